package gateway_test

import (
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const (
	sloPath  = "/api/v1/slo/search"
	slosOnly = `{ handle slos(first: 1000) { totalCount edges { cursor node {
		id name description type timeframe target sli errorBudgetRemaining state tags url } } } }`
)

type sloOwner struct {
	Handle string
	SLOs   gt.Connection[struct {
		ID, Name, State string
		SLI             *float64
	}]
}

func sloOwners(t *testing.T, g *gt.Gateway, teams int) []sloOwner {
	t.Helper()
	return dataAs[struct{ Teams gt.Connection[sloOwner] }](t, g.Query(ofTeams(teams, slosOnly), nil)).Teams.Nodes
}

func sloOwnerOf(t *testing.T, g *gt.Gateway, handle string) sloOwner {
	t.Helper()
	return dataAs[struct{ Team sloOwner }](t, g.Query(ofTeam(handle, slosOnly), nil)).Team
}

// spreadSLOs deals that many SLOs out to the teams.
func spreadSLOs(org *fakedd.Org, n int) []fakedd.SLO {
	teams, slos := org.Teams(), make([]fakedd.SLO, n)
	for i := range slos {
		tags := []string{"team:" + teams[i%len(teams)].Handle}
		slos[i] = fakedd.SLO{ID: fmt.Sprint(i), Name: fmt.Sprint(i % 7), Tags: tags}
	}
	org.SetSLOs(slos)
	return slos
}

func TestTheDemosSLOsAreInSeveralStates(t *testing.T) {
	gt.Simulate(t, 5, func(_ *testing.T, w *gt.World) {
		w.Start().Query(ofTeam("payments", `{
			all: slos { totalCount }
			slos(state: [BREACHED, WARNING, NO_DATA]) { nodes { timeframe target sli errorBudgetRemaining state } }
		}`), nil).Is(`{"team": {"all": {"totalCount": 5}, "slos": {"nodes": [
			{"timeframe": "30d", "target": 99.9, "sli": 99.862, "errorBudgetRemaining": -38, "state": "BREACHED"},
			{"timeframe": "7d", "target": 99, "sli": 99.17, "errorBudgetRemaining": 17, "state": "WARNING"},
			{"timeframe": "30d", "target": 99, "sli": null, "errorBudgetRemaining": null, "state": "NO_DATA"}]}}}`)
		w.ExpectCalls(2)
	})
}

func TestSLOsAreTheSameByTheFilterAndFromTheWholeList(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		plain := []string{"a", "ab", "A_b-1"}
		var slos []fakedd.SLO
		for i, handle := range append([]string{"(a)", "a*", `a"`, "a:b", "Zürich"}, plain...) {
			w.Org.AddTeam(fakedd.Team{Handle: handle})
			slos = append(slos, fakedd.SLO{ID: fmt.Sprint(i), Name: handle, Tags: []string{"Team:" + handle}})
		}
		w.Org.SetSLOs(slos)
		warm, uncached := w.Start(), w.Start("--cache-ttl=0")
		for _, o := range sloOwners(t, warm, 10) {
			gt.Equal(t, "SLOs of "+o.Handle, o.SLOs.TotalCount, 1)
			gt.Equal(t, "warm", sloOwnerOf(t, warm, o.Handle), o)
			w.ResetCalls()
			gt.Equal(t, "by the filter", sloOwnerOf(t, uncached, o.Handle), o)
			isSearch := func(call fakedd.Call) bool { return call.Query.Has("query") }
			searched := slices.ContainsFunc(w.Calls(), isSearch)
			gt.Equal(t, "a search for "+o.Handle, searched, slices.Contains(plain, o.Handle))
		}
	})
}

func TestATotalSparesSLOsTheProbe(t *testing.T) {
	for _, c := range []struct{ slos, teams, filtered, whole int }{
		{1000, 3, 3, 0}, {1000, 5, 5, 1}, {1000, 10, 0, 10}, {1001, 30, 0, 11}, {0, 30, 0, 1},
	} {
		gt.SimulateCase(t, fmt.Sprint(c), 30, func(t *testing.T, w *gt.World) {
			spreadSLOs(w.Org, c.slos)
			sloOwners(t, w.Start(), c.teams)
			expectCallsTo(t, w, sloPath, c.filtered, c.whole)
		})
	}
}

func TestNoSLOSlipsBetweenTwoPages(t *testing.T) {
	for name, c := range map[string]struct{ shifts, filtered int }{"once": {1, 0}, "always": {100, 10}} {
		gt.SimulateCase(t, name, 10, func(t *testing.T, w *gt.World) {
			slos := spreadSLOs(w.Org, 150)
			want := sloOwners(t, w.Start(), 10)
			shifted := slices.Concat(slos[140:], slos[:140])
			var shifts atomic.Int32
			w.SetFaults(func(r *http.Request) *fakedd.Fault {
				w.Org.SetSLOs(slos)
				if r.URL.Query().Get("page[number]") == "1" && int(shifts.Add(1)) <= c.shifts {
					w.Org.SetSLOs(shifted)
				}
				return nil
			})
			w.ResetCalls()
			gt.Equal(t, "SLOs", sloOwners(t, w.Start(), 10), want)
			expectCallsTo(t, w, sloPath, c.filtered, 4)
		})
	}
}

func TestSLOsExpireWithTheStatusTTL(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=1h", "--status-ttl=10s")
		sloOwnerOf(t, g, "payments")
		w.ExpectCalls(2)
		w.Org.SetSLOs(nil)
		time.Sleep(11 * time.Second)
		gt.Equal(t, "SLOs", sloOwnerOf(t, g, "payments").SLOs.TotalCount, 0)
		w.ExpectCalls(1)
	})
}

func TestOddAttributesOfAnSLOCostOnlyTheirFields(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		w.FailWhere(sloPath, fakedd.Fault{Rewrite: func([]byte) []byte {
			return []byte(`{"data": {"attributes": {"slos": [
				{"data": {"id": "a&b", "attributes": {"name": "a", "all_tags": [7, "team:payments"],
					"status": {"sli": 1e999, "state": "paused"}}}},
				{"data": {"id": "b", "attributes": {"name": "b", "all_tags": ["team:payments"],
					"thresholds": [{"timeframe": "7d", "target": 95}],
					"overall_status": [{"timeframe": "30d", "state": "ok"}, {"timeframe": "7d", "state": "breached"}]}}}
			]}}}`)
		}})
		r := w.Start().Query(ofTeam("payments", `{ slos { nodes { target sli state url } } }`), nil)
		gt.Equal(t, "errors", len(r.Fails("UPSTREAM_UNAVAILABLE", "sli").Errors), 1)
		gt.Equal(t, "data", string(r.Data), `{"team":{"slos":{"nodes":[`+
			`{"target":null,"sli":null,"state":"UNKNOWN","url":"https://app.datadoghq.com/slo?slo_id=a%26b"},`+
			`{"target":95,"sli":null,"state":"BREACHED","url":"https://app.datadoghq.com/slo?slo_id=b"}]}}}`)
	})
}

func TestAHandleWithADotOrASlashFindsItsSLOsByTheFilter(t *testing.T) {
	for _, handle := range []string{"shop.eu", "shop/eu"} {
		gt.SimulateCase(t, handle, 5, func(t *testing.T, w *gt.World) {
			others := spreadSLOs(w.Org, 1000)
			w.Org.AddTeam(fakedd.Team{Handle: handle})
			w.Org.SetSLOs(append(others, fakedd.SLO{ID: "own", Name: "own", Tags: []string{"team:" + handle}}))
			w.Start().Query(ofTeam(handle, `{ slos { nodes { id } } }`), nil).Is(`{"team": {"slos": {"nodes": [{"id": "own"}]}}}`)
			expectCallsTo(t, w, sloPath, 1, 0)
		})
	}
}
