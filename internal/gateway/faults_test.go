package gateway_test

import (
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func search(i int) string { return fmt.Sprintf(`{ teams(search: "term %d") { totalCount } }`, i) }

func TestReadsAreRetried(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		var attempts atomic.Int32
		w.SetFaults(func(*http.Request) *fakedd.Fault {
			return map[int32]*fakedd.Fault{1: {Status: 503}, 2: {Hang: true}}[attempts.Add(1)]
		})
		w.Start("--upstream-timeout=2s").Query(countQuery, nil).Is(count(10))
		w.ExpectCalls(3)
	})
}

func TestOneFailedCallCostsOnlyItsOwnFields(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		g, broken := w.Start(), w.Team("payments")
		w.FailWhere(broken.ID+"/memberships", fakedd.Fault{Status: 500})
		for range 5 { // often enough to open the breaker for that team
			r := g.Query(`{ teams(first: 30) { nodes { id members { nodes { id } } } } }`, nil, noCache).Fails("UPSTREAM_UNAVAILABLE")
			gt.Equal(t, "errors", len(r.Errors), 1)
			for _, team := range r.Decode().Teams.Nodes {
				gt.Equal(t, "no members", team.Members == nil, team.ID == broken.ID)
			}
		}

		// isManaged is the only field that needs the list without fields[team].
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if r.URL.Query().Has("fields[team]") {
				return nil
			}
			return &fakedd.Fault{Status: 500}
		})
		r := g.Query(`{ teams(first: 1, search: "payments") { nodes { avatar isManaged } } }`, nil, noCache).Fails("UPSTREAM_UNAVAILABLE")
		gt.Equal(t, "paths", gt.Map(r.Errors, func(e gt.Error) string { return string(e.Path) }), []string{`["teams","nodes",0,"isManaged"]`})
	})
}

func TestUpstreamThatIsDownIsLeftAlone(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start()
		w.FailWhere("/", fakedd.Fault{Status: 503})
		const callers, each = 10, 50
		together(callers, func(i int) {
			for j := range each {
				g.Query(search(i*each+j), nil).Fails("UPSTREAM_UNAVAILABLE")
			}
		})
		if calls := w.CallCount(); calls > callers*each/5 {
			t.Errorf("%d calls for %d queries", calls, callers*each)
		}
		g.HTTP("GET", "/readyz", "").HasStatus(200)

		w.SetFaults(nil)
		gt.Eventually(t, "recovery", func() bool { return len(g.Query(countQuery, nil).Errors) == 0 })
		together(callers, func(i int) { g.Query(search(i), nil).Is(count(0)) })
	})
}

func TestOversizedAnswerIsRefused(t *testing.T) {
	gt.Simulate(t, 50, func(_ *testing.T, w *gt.World) {
		w.Compress()
		w.Start("--upstream-max-bytes=4KiB").Query(countQuery, nil).Fails("UPSTREAM_UNAVAILABLE", "4096 bytes")
	})
}

func TestSpentBudgetIsWaitedFor(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.SetRateLimit(2, time.Second)
		g := w.Start()
		for i := range 5 {
			g.Query(search(i), nil).Is(count(0))
		}
		calls, limited := w.Count()
		gt.Equal(t, "calls and 429s", []int{calls, limited}, []int{5, 0})
	})
}

func TestSpentBudgetGivesStaleOrRateLimited(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.SetRateLimit(2, time.Hour)
		g := w.Start(shortTTL)
		g.Query(countQuery, nil).OK()
		g.Query(`{ team(id: "`+unknownID+`") { id } }`, nil).OK()
		w.ResetCalls()

		gt.Equal(t, "stale", g.Query(countQuery, nil).Extensions.Stale, true)
		r := g.Query(search(1), nil).Fails("RATE_LIMITED", "try again")
		if wait := r.Errors[0].Extensions.RetryAfter; wait < 31 || wait > 3600 {
			t.Errorf("retryAfter %d", wait)
		}
		w.ExpectCalls(0)
		g.Query(`{ users { totalCount } }`, nil).OK() // another bucket
	})
}

// overload offers about ten times the allowed demand for some windows, and checks the share of 429s.
func overload(t *testing.T, w *gt.World, start func(settings ...string) []*gt.Gateway) {
	t.Helper()
	const limit, windows = 40, 4
	w.SetRateLimit(limit, time.Second)
	w.SetLatency(10 * time.Millisecond)
	replicas := start("--timeout=500ms")
	for i, g := range replicas {
		gt.Eventually(t, "the limit is known", func() bool { return len(g.Query(search(-1-i), nil).Errors) == 0 })
	}
	var answered, refused atomic.Int32
	together(10*limit*windows, func(i int) {
		time.Sleep(time.Duration(i) * time.Second / (10 * limit))
		switch r := replicas[i%len(replicas)].Query(search(i), nil); {
		case len(r.Errors) == 0:
			answered.Add(1)
		case r.Errors[0].Extensions.Code == "RATE_LIMITED":
			refused.Add(1)
		default:
			r.Fails("TIMEOUT")
		}
	})
	calls, limited := w.Count()
	t.Logf("%d calls, %d got a 429; %d queries answered, %d rate limited", calls, limited, answered.Load(), refused.Load())
	if limited*100 >= calls || calls < limit || refused.Load() == 0 {
		t.Error("want the budget used, the rest refused, and under 1% of calls refused by Datadog")
	}
}

func TestOverloadSendsAlmostNothingThatIsRefused(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		overload(t, w, func(settings ...string) []*gt.Gateway { return []*gt.Gateway{w.Start(settings...)} })
	})
}

func TestBrokenFirstPageCostsOnlyItsOwnUsers(t *testing.T) {
	gt.Simulate(t, 100, func(t *testing.T, w *gt.World) {
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if r.URL.Path == "/api/v2/users" && r.URL.Query().Get("page[number]") == "0" {
				return &fakedd.Fault{Status: 500}
			}
			return nil
		})
		lost := map[string]bool{}
		for _, user := range w.Org.Users()[:100] {
			lost[user.ID] = true
		}
		r := w.Start().Query(`{ teams(first: 30) { nodes { members { nodes { id createdAt } } } } }`, nil).Fails("UPSTREAM_UNAVAILABLE")
		for _, team := range r.Decode().Teams.Nodes {
			for _, user := range team.Members.Nodes {
				gt.Equal(t, "no time", user.CreatedAt == "", lost[user.ID])
			}
		}
	})
}
