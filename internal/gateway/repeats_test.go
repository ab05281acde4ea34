package gateway_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// These tests are about work that must not be done twice.

func TestRefusedURLIsAskedForOnce(t *testing.T) {
	gt.Simulate(t, 100, func(t *testing.T, w *gt.World) {
		w.FailWhere("notification-rules", fakedd.Fault{Status: 403})
		const rules = `notificationRules { id }`
		w.Start().Query(`{ teams(first: 30) { nodes { `+rules+` members { nodes { teams { nodes { `+rules+` parents { `+rules+` } } } } } } } }`, nil).Fails("FORBIDDEN")
		urls := gt.Map(w.Calls(), func(c fakedd.Call) string { return c.Path + "?" + c.Query.Encode() })
		gt.Equal(t, "calls", len(urls), len(slices.Compact(slices.Sorted(slices.Values(urls)))))
	})
}

func TestCallersShareTheRereadingOfAChangedList(t *testing.T) {
	gt.Simulate(t, 950, func(t *testing.T, w *gt.World) {
		g := w.Start("--timeout=5m")
		g.Query(countQuery, nil).OK()
		w.Org.AddTeam(fakedd.Team{Name: "A new one"})
		w.SetLatency(20 * time.Millisecond)
		w.ResetCalls()
		want := stateIDs(w.Org.Teams())
		together(50, func(i int) {
			time.Sleep(time.Duration(i) * time.Millisecond)
			if r := g.Query(fmt.Sprintf(`#%d`+"\n"+`{ teams(first: 1000) { nodes { id } } }`, i), nil); len(r.Errors) > 0 || !slices.Equal(idsOf(r.Decode().Teams.Nodes), want) {
				t.Errorf("got %.300s", r.Body)
			}
		})
		w.ExpectCalls(10)
	})
}

func TestUnstableTiesCostNothingOnceCached(t *testing.T) {
	gt.Simulate(t, 1000, func(t *testing.T, w *gt.World) {
		w.SetQuirks(fakedd.Quirks{UnstableTies: true})
		g := w.Start()
		const window = `teams(first: 1000, orderBy: USER_COUNT_DESC)`
		first := g.Query(`{ `+window+` { nodes { id } } }`, nil).OK().Teams.Nodes
		w.ExpectCalls(20)
		gt.Equal(t, "teams", g.Query(`{ a: `+window+` { nodes { id } } }`, nil).OK().A.Nodes, first)
		w.ExpectCalls(0)
	})
}

func TestPayloadsErrorsCountTowardsTheLimit(t *testing.T) {
	gt.Simulate(t, 60, func(t *testing.T, w *gt.World) {
		w.FailWhere("/users", fakedd.Fault{Status: 403})
		g, id := w.Start(writes, "--max-result-bytes=512KiB"), w.Team("incident-responders").ID
		r := g.Query(mutation(update(id, "banner: 1", `members(first: 1000) { nodes { `+repeat(150, "a%[1]d: title")+` } }`), "next: "+update(id, "banner: 2", "id")), nil)
		r.Fails("TOO_EXPENSIVE", "was applied", "--max-result-bytes")
		gt.Equal(t, "size and banner", []any{len(r.Body) < 1024, *w.Team("incident-responders").Banner}, []any{true, 1})
	})
}

func TestIdenticalQueriesInFlightRunOnce(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g, id := w.Start(writes, "--cache-ttl=0"), w.Team("payments").ID
		const query = `{ team(handle: "payments") { banner notificationRules { id } } }`
		before := g.Query(query, nil)
		before.OK()
		hold := make(chan struct{})
		w.FailWhere("notification-rules", fakedd.Fault{Hold: hold})
		w.ResetCalls()
		together(11, func(i int) {
			if i > 0 {
				// The first call has ended when these come, so only the whole operation can be shared.
				gt.Eventually(t, "the second call", func() bool { return i == 1 || w.CallCount() >= 2 })
				g.Query(query, nil).Is(string(before.Data))
				return
			}
			defer close(hold)
			gt.Eventually(t, "all have come", func() bool { return strings.Contains(g.HTTP("GET", "/metrics", "").Body, "in_flight 10\n") })
			if calls := w.CallCount(); calls != 2 {
				t.Errorf("%d calls, want 2", calls)
			}
			w.SetFaults(nil)
			g.Query(mutation(update(id, "banner: 99", "id")), nil)
			if r := g.Query(query, nil); !strings.Contains(r.Body, `"banner":99`) {
				t.Errorf("a query after a write joined one from before it: %s", r.Body)
			}
		})

		w.SetLatency(50 * time.Millisecond)
		links := len(w.Team("payments").Links)
		together(5, func(int) {
			g.Query(mutation(`createTeamLink(input: {teamId: "`+id+`" label: "l" url: "u"}) { link { id } }`), nil)
		})
		gt.Equal(t, "links after five identical mutations", len(w.Team("payments").Links), links+5)
	})
}

func TestSiblingAliasesShareABatch(t *testing.T) {
	gt.Simulate(t, 250, func(_ *testing.T, w *gt.World) {
		var query strings.Builder
		for i, team := range w.Org.Teams()[100:] {
			fmt.Fprintf(&query, `a%d: team(id: %q) { name } `, i, team.ID)
		}
		w.Start().Query("{"+query.String()+"}", nil).OK()
		w.ExpectCalls(3)
	})
}
