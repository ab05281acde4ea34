package gateway_test

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// An entry is due after three of these four seconds.
const (
	withRefresh = "--cache-ttl=4s"
	refreshTTL  = 4 * time.Second
	refreshDue  = 3*time.Second + 50*time.Millisecond
)

// waited returns the calls that the request made itself.
func waited(g *gt.Gateway, query string) (calls int) {
	for _, call := range g.Query(query, nil, "Teamgraph-Explain: true").Extensions.Upstream {
		if !call.Cached {
			calls++
		}
	}
	return calls
}

func TestRepeatedQueryIsRefreshedInTheBackground(t *testing.T) {
	aloneAndShared(t, 10, func(t *testing.T, w *gt.World, start fleet) {
		next := start(withRefresh)
		for range 6 { // often enough for the whole response to be kept
			next().Query(countQuery, nil).Is(count(10))
		}
		read := time.Now()
		w.ExpectCalls(1)
		w.Org.AddTeam(fakedd.Team{})
		hold := make(chan struct{})
		w.FailWhere("/", fakedd.Fault{Hold: hold})

		time.Sleep(time.Until(read.Add(refreshDue)))
		for range 6 {
			next().Query(countQuery, nil).Is(count(10))
		}
		gt.Eventually(t, "the refresh", func() bool { return w.CallCount() > 0 })
		close(hold)

		time.Sleep(time.Until(read.Add(refreshTTL)))
		for range 2 {
			next().Query(countQuery, nil).Is(count(11))
		}
		w.ExpectCalls(1)
	})
}

func TestChangedListIsRefreshedOnceAndNeverMixed(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		const query = `{ teams(first: 300) { totalCount nodes { id } } }`
		g := w.Start(withRefresh)
		g.Query(query, nil).OK()
		read := time.Now()
		w.ResetCalls()
		w.Org.AddTeam(fakedd.Team{})
		hold := make(chan struct{})
		var held atomic.Int32
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if r.URL.Query().Get("page[number]") == "1" && held.Add(1) == 1 {
				return &fakedd.Fault{Hold: hold}
			}
			return nil
		})
		time.Sleep(time.Until(read.Add(refreshDue)))
		gt.Equal(t, "calls waited for", waited(g, query), 0)
		// While only some pages are new they disagree with the rest, so readers wait for the refresh.
		time.AfterFunc(100*time.Millisecond, func() { close(hold) })
		together(8, func(int) { gt.Equal(t, "teams", len(g.Query(query, nil).OK().Teams.Nodes), 251) })
		w.ExpectCalls(3)
	})
}

func TestNothingIsRefreshedWithoutNeedOrBudget(t *testing.T) {
	for name, c := range map[string]struct {
		limit       int
		first, then string
	}{
		"idle":                   {0, countQuery, `{ __typename }`},
		"half the budget spent":  {2, countQuery, countQuery},
		"a list, for one lookup": {0, `{ teams(first: 300) { nodes { name } } }`, `{ team(handle: "payments") { name } }`},
	} {
		gt.SimulateCase(t, name, 250, func(_ *testing.T, w *gt.World) {
			w.SetRateLimit(c.limit, time.Hour)
			g := w.Start(withRefresh)
			g.Query(c.first, nil).OK()
			w.ResetCalls()
			time.Sleep(refreshDue)
			g.Query(c.then, nil).OK()
			time.Sleep(time.Second)
			w.ExpectCalls(0)
		})
	}
}

func TestFailedRefreshIsNotRepeated(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start(withRefresh)
		g.Query(countQuery, nil).OK()
		w.ResetCalls()
		w.FailWhere("/", fakedd.Fault{Status: 500})
		time.Sleep(refreshDue)
		for range 5 {
			r := g.Query(countQuery, nil)
			gt.Equal(t, "stale or failed", strings.Contains(r.Body, "stale") || len(r.Errors) > 0, false)
			time.Sleep(50 * time.Millisecond)
		}
		gt.Eventually(t, "the refresh", func() bool { return w.CallCount() > 0 })
		w.ExpectCalls(1)
	})
}
