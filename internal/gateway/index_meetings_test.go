package gateway_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// namesOfTeams looks each team up by its handle, in one query.
func namesOfTeams(teams []fakedd.Team) string {
	var fields strings.Builder
	for i, team := range teams {
		fmt.Fprintf(&fields, `t%d: team(handle: %q) { name } `, i, team.Handle)
	}
	return fields.String()
}

// wideRead takes more calls than a replica announces by name.
const wideRead = `teams(first: 250) { nodes { permissionSettings { action } } }`

func TestChangeThatAWideNoCacheFoundShowsOnEveryReplica(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		gateways, teams := replicas(w, w.StartRedis(), 2, "--cache-ttl=5m"), w.Org.Teams()
		query := ofTeam(teams[0].Handle, `{ name }`)
		gateways[1].Query(query, nil).OK()
		time.Sleep(10 * time.Second)

		rename(w, teams[0])
		found := gateways[0].Query(`{ `+namesOfTeams(teams[:20])+wideRead+` }`, nil, noCache)
		found.OK()
		gt.Equal(t, "no-cache found the change", strings.Contains(found.Body, "Renamed"), true)
		gateways[1].Query(query, nil).Is(renamed)
	})
}

func TestWideNoCacheLeavesLookupsTheirList(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		spreadMonitors(w.Org, 250)
		gateways := replicas(w, w.StartRedis(), 2, "--cache-ttl=5m")
		g := gateways[1]
		const query = `{ teams(first: 250) { nodes { monitors { totalCount } } } }`
		gateways[0].Query(query, nil).OK()
		cold := w.CallCount()
		gateways[0].Query(`{ `+wideRead+` }`, nil, noCache).OK()
		time.Sleep(time.Second)

		w.ResetCalls()
		g.Query(query, nil).OK()
		if calls := w.CallCount(); calls > cold {
			t.Errorf("%d calls, where a cold start took %d", calls, cold)
		}
	})
}

func TestTeamsOfUsersAreNotJoinedFromPagesOfDifferentAges(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		w.Replace(fakedd.OrgOptions{Seed: 1, Teams: 110, Users: 300})
		g, teams := w.Start("--cache-ttl=5m"), w.Org.Teams()
		g.Query(`{ teams(first: 1) { nodes { id } } }`, nil).OK()
		time.Sleep(time.Minute)
		w.Org.DeleteTeam(teams[0].ID)
		w.Org.AddTeam(fakedd.Team{Handle: "zzz", Name: "zzz"})
		time.Sleep(time.Minute)

		slipped := teams[100]
		const query = `{ users(first: 300) { nodes { teams { nodes { id } } } } }`
		got, want := g.Query(query, nil), w.Start().Query(query, nil)
		got.OK()
		gt.Equal(t, "members of the team that slipped", strings.Count(got.Body, slipped.ID), strings.Count(want.Body, slipped.ID))
	})
}

func TestSlowListThatIsCachedIsNotReadAgain(t *testing.T) {
	for _, size := range []string{"1MiB", "600KiB"} {
		gt.SimulateCase(t, size, 40, func(t *testing.T, w *gt.World) {
			fillCatalog(w.Org)
			w.SetLatency(1500 * time.Millisecond)
			g := w.Start("--cache-ttl=5m", "--cache-bytes="+size)
			g.Query(`{ datadogServices { totalCount } }`, nil).OK()
			w.ResetCalls()
			for n := range 10 {
				time.Sleep(5 * time.Second)
				g.Query(fmt.Sprintf(`{ datadogServices(first: %d) { totalCount } }`, n+1), nil).OK()
			}
			gt.Equal(t, "calls", w.CallCount(), 0)
		})
	}
}

func TestCallersShareOneReadingOfASlowList(t *testing.T) {
	gt.Simulate(t, 40, func(t *testing.T, w *gt.World) {
		fillCatalog(w.Org)
		w.SetLatency(1500 * time.Millisecond)
		callsOf := func(callers int) int {
			g := w.Start("--cache-ttl=5m")
			w.ResetCalls()
			together(callers, func(i int) {
				time.Sleep(time.Duration(i) * 300 * time.Millisecond)
				g.Query(fmt.Sprintf(`{ datadogServices(first: %d) { totalCount } }`, i+1), nil).OK()
			})
			return w.CallCount()
		}
		gt.Equal(t, "calls of twenty callers, against one's", callsOf(20), callsOf(1))
	})
}

func TestRateLimitJoinsNoPagesOfDifferentAges(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		slos := spreadSLOs(w.Org, 250)
		g := w.Start("--cache-ttl=5m", "--timeout=10s")
		const query = `{ teams { nodes { slos(first: 100) { nodes { id } } } } }`
		g.Query(`{ teams { nodes { handle } } }`, nil).OK()
		w.SetRateLimit(2, time.Minute)
		g.Query(query, nil) // two of the three pages

		time.Sleep(70 * time.Second)
		w.Org.SetSLOs(append(slos[1:], fakedd.SLO{ID: "999", Name: "new"}))
		r := g.Query(query, nil)
		for _, slo := range slos[1:] {
			if len(r.Errors) == 0 && !strings.Contains(r.Body, `"`+slo.ID+`"`) {
				t.Errorf("SLO %s is missing, with no error", slo.ID)
			}
		}
	})
}

// nameBeside asks for a team's name, and for a part of the others that no list of names brings.
// The lookups share a batch only once they need a call.
func nameBeside(team fakedd.Team, others []fakedd.Team) string {
	handles := gt.Map(others, func(t fakedd.Team) string { return t.Handle })
	return fmt.Sprintf(`{ team(handle: %q) { name } teamsByHandle(handles: %s) { isManaged } }`, team.Handle, quotedList(handles))
}

func expectRenamedToStandIn(t *testing.T, w *gt.World, g *gt.Gateway, query string) {
	t.Helper()
	gt.Equal(t, "name", g.Query(query, nil).OK().Team.Name, "Renamed")
	w.FailWhere("/", fakedd.Fault{Status: http.StatusServiceUnavailable})
	time.Sleep(time.Minute)
	last := g.Query(query, nil)
	gt.Equal(t, "name in the outage", last.OK().Team.Name, "Renamed")
	gt.Equal(t, "stale", last.Extensions.Stale, true)
}

func TestNewestAnswerStandsInBesideALookupOfOtherParts(t *testing.T) {
	gt.SimulateCase(t, "no index has the parts of both", 30, func(t *testing.T, w *gt.World) {
		g, teams := w.Start(), w.Org.Teams()
		query := nameBeside(teams[0], teams[20:21])
		g.Query(query, nil).OK()
		rename(w, teams[0])
		time.Sleep(time.Minute)
		pollTeams(g, teams[1:10], `{ name }`, 2*time.Minute)
		expectRenamedToStandIn(t, w, g, query)
	})
	gt.SimulateCase(t, "an older index has the parts of both", 30, func(t *testing.T, w *gt.World) {
		g, teams := w.Start(), w.Org.Teams()
		query := nameBeside(teams[0], teams[20:28])
		g.Query(query, nil).OK()
		rename(w, teams[0])
		time.Sleep(5 * time.Second)
		g.Query(batchOfTeams(teams[1:20]), nil, noCache).OK()
		expectRenamedToStandIn(t, w, g, query)
	})
}

func TestARetryThatOutlastsAWriteIsNotFollowedByAnOlderAnswer(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g, teams := w.Start(writes, "--upstream-timeout=2s"), w.Org.Teams()
		query := fmt.Sprintf(`{ team(id: %q) { name } }`, teams[0].ID)
		never := make(chan struct{})
		defer close(never)
		w.FailWhere(teams[0].ID, fakedd.Fault{Hold: never})
		retried := make(chan gt.Result)
		go func() { retried <- g.Query(query, nil) }()
		time.Sleep(time.Second)

		w.SetFaults(nil)
		g.Query(mutation(update(teams[1].ID, `description: "Another team"`, "id")), nil).OK()
		gt.Equal(t, "before the change", g.Query(query, nil).OK().Team.Name, teams[0].Name)
		rename(w, teams[0])
		gt.Equal(t, "the retry", (<-retried).OK().Team.Name, "Renamed")
		gt.Equal(t, "afterwards", g.Query(query, nil).OK().Team.Name, "Renamed")
	})
}
