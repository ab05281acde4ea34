package gateway_test

import (
	"fmt"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func TestATagThatNoFilterFindsIsNoTeams(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		var monitors []fakedd.Monitor
		var slos []fakedd.SLO
		for i, tag := range []string{
			"team:shop", "team: shop", "team:shop ", " team:shop", "team:\tshop", "team:shop\n", "team:\u00a0shop",
			"team:\u200bshop", "team:\ufeffshop", "team:my shop", "team:shop,eu",
		} {
			monitors = append(monitors, fakedd.Monitor{ID: int64(i + 1), Name: fmt.Sprintf("%02d", i), Tags: []string{tag}})
			slos = append(slos, fakedd.SLO{ID: fmt.Sprint(i), Name: fmt.Sprint(i), Tags: []string{tag}})
		}
		w.Org.SetMonitors(monitors)
		w.Org.SetSLOs(slos)
		owns := map[string]int{"shop": 1, "my shop": 0, "shop,eu": 0}
		for handle := range owns {
			w.Org.AddTeam(fakedd.Team{Handle: handle})
		}

		const counts = `{ handle monitors { totalCount } slos { totalCount } }`
		type counted struct {
			Handle         string
			Monitors, SLOs struct{ TotalCount int }
		}
		expect := func(how string, team counted) {
			want := owns[team.Handle]
			gt.Equal(t, team.Handle+" "+how, []int{team.Monitors.TotalCount, team.SLOs.TotalCount}, []int{want, want})
		}
		g := w.Start("--cache-ttl=0")
		for _, team := range dataAs[struct{ Teams gt.Connection[counted] }](t, g.Query(ofTeams(100, counts), nil)).Teams.Nodes {
			expect("among all teams", team)
		}
		expectCallsTo(t, w, "/api/v1/monitor", 0, 1)
		for handle := range owns {
			expect("alone", dataAs[struct{ Team counted }](t, g.Query(ofTeam(handle, counts), nil)).Team)
		}

		type tagged struct{ Teams []gt.Team }
		r := g.Query(`{ all: datadogMonitors { nodes { teams { id } } } }`, nil)
		all := dataAs[struct{ All gt.Connection[tagged] }](t, r).All.Nodes
		want := make([]int, len(monitors))
		want[0] = 1
		gt.Equal(t, "each monitor's teams", gt.Map(all, func(m tagged) int { return len(m.Teams) }), want)
	})
}
