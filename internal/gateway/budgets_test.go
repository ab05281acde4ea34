package gateway_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

type budget struct {
	name, query string
	vars        gt.Vars
	calls       int
}

func budgets(org *fakedd.Org) []budget {
	teams := org.Teams()
	memberPages, hierarchyLinks := 0, 0
	for i, team := range teams {
		if hierarchyLinks += len(team.ChildIDs); i < 100 {
			memberPages += pages(len(team.Members))
		}
	}
	byID := gt.Map(teams[100:200], func(t fakedd.Team) representation { return representation{TypeName: "Team", ID: t.ID} })
	byHandle := gt.Map(teams[75:175], func(t fakedd.Team) representation { return representation{TypeName: "Team", Handle: t.Handle} })
	mixed := append(append([]representation{{TypeName: "Team", ID: unknownID}, {TypeName: "Team", Handle: "nobody"}}, byID[:49]...), byHandle[:49]...)
	payments, _ := org.TeamByHandle("payments")
	const links = `{ ... on Team { links { url } } }`

	return []budget{
		{"includes", `{ teams(first: 100) { nodes { links { url } viewerPermissions { allowed } avatar } } }`, nil, 1},
		{"includes, spelt apart", `{ a: teams(first: 100) { nodes { ...L } } b: teams(first: 100) { edges { node { p: viewerPermissions { allowed } } } }
			c: teams(first: 7) { n: nodes { ... on Team { avatar } } } } fragment L on Team { l: links { url team { banner } } }`, nil, 1},
		{"includes and isManaged", `{ teams(first: 100) { nodes { links { url } viewerPermissions { allowed } avatar isManaged } } }`, nil, 2},
		{"isManaged alone", `{ teams(first: 100) { nodes { links { url } isManaged } } }`, nil, 1},
		{"250 teams", `{ teams(first: 250) { nodes { links { url } } } }`, nil, 3},
		{"more than there are", `{ teams(first: 1000) { nodes { name } } }`, nil, 3},
		{"by id", `{ team(id: "` + payments.ID + `") { name } }`, nil, 1},
		{"by handle", `{ team(handle: "payments") { links { url } avatar } }`, nil, 1},
		{"member counts", `{ teams(first: 100) { nodes { members { totalCount } } } }`, nil, 1},
		{"members", `{ teams(first: 100) { nodes { members(first: 1000) { nodes { name email } } } } }`, nil, 1 + memberPages},
		{"members' titles", `{ teams(first: 100) { nodes { members(first: 1000) { nodes { title } edges { node { roles { name } } } } } } }`,
			nil, 1 + memberPages + pages(len(org.Users()))},
		{"two members' titles", `{ team(handle: "payments") { members(first: 2) { nodes { title } } } }`, nil, 4},
		{"hierarchy", `{ teams(first: 100) { nodes { parents { name } children { name } } } }`, nil, 1 + pages(hierarchyLinks)},
		{"one team's hierarchy", `{ team(handle: "payments") { parents { name } children { name } } }`, nil, 3},
		{"connections", `{ teams(first: 100) { nodes { externalTeams { externalId } } } }`, nil, 2},
		{"entities by id", entities(links), gt.Vars{"r": byID}, 3},
		{"entities by handle", entities(links), gt.Vars{"r": byHandle}, 3},
		{"entities, mixed and unknown", entities(links), gt.Vars{"r": mixed}, 3},
	}
}

func TestCallBudgets(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		for _, b := range budgets(w.Org) {
			t.Log(b.name)
			g := w.Start()
			cold := g.Query(b.query, b.vars)
			cold.OK()
			w.ExpectCalls(b.calls)
			// The header keeps the cache of whole responses out of it.
			g.Query(b.query, b.vars, "Teamgraph-Explain: true").Is(string(cold.Data))
			w.ExpectCalls(0)
			g.Stop()

			g = w.Start("--cache-ttl=0")
			g.Query(b.query, b.vars).Is(string(cold.Data))
			w.ExpectCalls(b.calls)
			g.Stop()
		}
	})
}

func TestFiftyCallersAtOnceCostOne(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		w.SetLatency(20 * time.Millisecond)
		for _, b := range budgets(w.Org) {
			t.Log(b.name)
			g := w.Start("--timeout=5m")
			together(50, func(int) {
				if r, err := g.Send(t.Context(), "POST", "/graphql", gt.Body(b.query, b.vars), "Accept-Encoding: gzip"); err != nil || r.Status != 200 {
					t.Errorf("status %d: %v", r.Status, err)
				}
			})
			w.ExpectCalls(b.calls)
			g.Query(b.query, b.vars).OK()
			w.ExpectCalls(0)
			g.Stop()
		}
	})
}

func TestWindowAfterACursorTakesTwoCalls(t *testing.T) {
	gt.Simulate(t, 350, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=0")
		edges := g.Query(`{ teams(first: 350) { edges { cursor } } }`, nil).OK().Teams.Edges
		for _, at := range []int{0, 1, 98, 99, 100, 101, 199, 250, 349} {
			for _, query := range []string{`first: 100, after: $c`, `last: 100, before: $c`} {
				w.ResetCalls()
				g.Query(`query($c: String) { teams(`+query+`) { nodes { links { url } } } }`, gt.Vars{"c": edges[at].Cursor}).OK()
				if calls := w.CallCount(); calls > 2 {
					t.Errorf("%s at %d took %d calls", query, at, calls)
				}
			}
		}
	})
}

func TestFewKeysNeverScanALargeOrganisation(t *testing.T) {
	gt.Simulate(t, 3000, func(t *testing.T, w *gt.World) {
		g, teams := w.Start("--cache-ttl=0"), w.Org.Teams()
		ask := func(n int) {
			t.Helper()
			list := gt.Map(teams[2000:2000+n], func(t fakedd.Team) representation { return representation{TypeName: "Team", ID: t.ID} })
			got := g.Query(entities(`{ ... on Team { id name } }`), gt.Vars{"r": list}).OK().Entities
			gt.Equal(t, "ids", gt.Map(got, func(t *gt.Team) string { return t.ID }), stateIDs(teams[2000:2000+n]))
		}
		ask(2)
		w.ExpectCalls(2)
		ask(10) // the first page tells the size
		w.ExpectCalls(11)
		ask(10)
		w.ExpectCalls(10)
		ask(500)
		w.ExpectCalls(30)
	})
}

func TestPagesAreFetchedSideBySide(t *testing.T) {
	gt.Simulate(t, 500, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=0")
		g.Query(`{ teams { totalCount } }`, nil).OK()
		w.ResetCalls()
		hold := make(chan struct{})
		w.FailWhere("/team", fakedd.Fault{Hold: hold})
		go func() {
			defer close(hold)
			gt.Eventually(t, "five calls at once", func() bool { return w.CallCount() == 5 })
		}()
		gt.Equal(t, "teams", len(g.Query(`{ teams(first: 1000) { nodes { id } } }`, nil).OK().Teams.Nodes), 500)
	})
}

func TestConcurrencyIsBounded(t *testing.T) {
	gt.Simulate(t, 60, func(t *testing.T, w *gt.World) {
		w.SetLatency(5 * time.Millisecond)
		w.Start("--upstream-concurrency=4").Query(`{ teams(first: 60) { nodes { notificationRules { id } } } }`, nil).OK()
		if peak := w.PeakConcurrency(); peak < 2 || peak > 4 {
			t.Errorf("%d calls at once, want 2 to 4", peak)
		}
	})
}

func TestSmallBatchesTurnToTheList(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		var arrivals atomic.Int64
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if strings.HasSuffix(r.URL.Path, "/memberships") { // so that no two aliases share a batch
				time.Sleep(time.Duration(arrivals.Add(1)) * 10 * time.Millisecond)
			}
			return nil
		})
		query := ""
		for i, team := range w.Org.Teams()[:30] {
			query += fmt.Sprintf(`a%d: team(id: %q) { members(first: 5) { nodes { title } } } `, i, team.ID)
		}
		w.Start().Query("{"+query+"}", nil).OK()
		calls := slices.DeleteFunc(w.Calls(), func(c fakedd.Call) bool { return !strings.Contains(c.Path, "/users") })
		if most := 2 * pages(len(w.Org.Users())); len(calls) > most {
			t.Errorf("%d calls for users, want %d at most", len(calls), most)
		}
	})
}

func TestABatchTakesTheFewerCalls(t *testing.T) {
	type span struct{ from, to int }
	for name, c := range map[string]struct {
		knowsTotal bool
		broken     []string
		batch      span
		// pages counts those of the whole list that were asked for, however often.
		pages, byKey, failed int
	}{
		"a few keys, without a look":     {batch: span{500, 503}, byKey: 3},
		"more keys look at one page":     {batch: span{500, 509}, pages: 1, byKey: 9},
		"the page looked at is paid for": {batch: span{500, 510}, pages: 10},
		"the keys are on that page":      {batch: span{0, 50}, pages: 1},
		"a known total needs no look":    {knowsTotal: true, batch: span{500, 510}, byKey: 10},
		"many keys":                      {knowsTotal: true, batch: span{500, 511}, pages: 10},
		"a broken first page":            {broken: []string{"0"}, batch: span{95, 195}, pages: 10, failed: 5},
		"a list that is down":            {broken: []string{"0", "1"}, batch: span{0, 50}, pages: 2, failed: 50},
	} {
		gt.SimulateCase(t, name, 0, func(t *testing.T, w *gt.World) {
			ids := stateIDs(w.Replace(fakedd.OrgOptions{Seed: 1, Teams: 1000, Users: 10}).Teams())
			g := w.Start("--cache-ttl=0")
			if c.knowsTotal {
				g.Query(countQuery, nil).OK()
			}
			w.ResetCalls()
			w.SetFaults(func(r *http.Request) *fakedd.Fault {
				if slices.Contains(c.broken, r.URL.Query().Get("page[number]")) {
					return &fakedd.Fault{Status: http.StatusBadGateway}
				}
				return nil
			})
			r := g.Query(`query($ids: [ID!]!) { teamsById(ids: $ids) { name } }`, gt.Vars{"ids": ids[c.batch.from:c.batch.to]})

			pages, byKey := map[string]bool{}, 0
			for _, call := range w.Calls() {
				if call.Path == teamsPath {
					pages[call.Query.Get("page[number]")] = true
				} else {
					byKey++
				}
			}
			gt.Equal(t, "pages, calls by key and errors", []int{len(pages), byKey, len(r.Errors)}, []int{c.pages, c.byKey, c.failed})
		})
	}
}
