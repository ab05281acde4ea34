package gateway_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func rostersOf(teams int) string {
	return fmt.Sprintf(`{ teams(first: %d) { nodes { members(first: 5) { nodes { name } } } } }`, teams)
}

func rulesOf(teams int) string {
	return fmt.Sprintf(`{ teams(first: %d) { nodes { id notificationRules { id } } } }`, teams)
}

// fleet starts gateways, and returns a function that picks them in turn.
type fleet func(settings ...string) (next func() *gt.Gateway)

// aloneAndShared runs a scene on one gateway, and on two that share a Redis.
func aloneAndShared(t *testing.T, teams int, scene func(t *testing.T, w *gt.World, start fleet)) {
	t.Helper()
	gt.SimulateCase(t, "alone", teams, func(t *testing.T, w *gt.World) {
		scene(t, w, func(settings ...string) func() *gt.Gateway {
			g := w.Start(settings...)
			return func() *gt.Gateway { return g }
		})
	})
	gt.SimulateCase(t, "shared", teams, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		scene(t, w, func(settings ...string) func() *gt.Gateway {
			gateways := replicas(w, server, 2, settings...)
			var turn atomic.Int32
			return func() *gt.Gateway { return gateways[turn.Add(1)%2] }
		})
	})
}

func refusals(w *gt.World) int {
	_, limited := w.Count()
	return limited
}

// abandon sends a query whose answer does not matter, and leaves when the test ends.
func abandon(t *testing.T, g *gt.Gateway, query string) {
	ctx, leave := context.WithCancel(context.Background())
	var sent sync.WaitGroup
	sent.Go(func() { _, _ = g.Send(ctx, "POST", "/graphql", gt.Body(query, nil)) })
	t.Cleanup(func() {
		leave()
		sent.Wait()
	})
}

func TestNewProcessLearnsTheLimitBeforeItSpends(t *testing.T) {
	aloneAndShared(t, 70, func(t *testing.T, w *gt.World, start fleet) {
		w.SetRateLimit(30, time.Second)
		w.SetLatency(30 * time.Millisecond)
		next := start()
		together(2, func(int) { gt.Equal(t, "errors", len(next().Query(rostersOf(70), nil).Errors), 0) })
		if n := refusals(w); n > 1 {
			t.Errorf("%d of %d calls got a 429", n, w.CallCount())
		}
	})
}

func TestRouteWithoutLimitIsLearntInOneRound(t *testing.T) {
	for name, status := range map[string]int{"answers": 0, "404s": 404, "500s": 500} {
		gt.SimulateCase(t, name, 60, func(t *testing.T, w *gt.World) {
			g := w.Start("--cache-ttl=0")
			first, rest := make(chan struct{}), make(chan struct{})
			var calls atomic.Int32
			w.SetFaults(func(r *http.Request) *fakedd.Fault {
				switch {
				case !strings.HasSuffix(r.URL.Path, "notification-rules"):
					return nil
				case calls.Add(1) <= 4:
					return &fakedd.Fault{Status: status, Hold: first}
				}
				return &fakedd.Fault{Hold: rest}
			})
			abandon(t, g, rulesOf(60))
			gt.Eventually(t, "the first round", func() bool { return calls.Load() >= 4 })
			if n := calls.Load(); n > 20 {
				t.Errorf("%d calls before the first answer", n)
			}
			close(first)
			gt.Eventually(t, "all the rest are in flight together", func() bool { return calls.Load() >= 60 })
			close(rest)
		})
	}
}

func TestRetriesOfAQueryTooWideForTheBudgetFinish(t *testing.T) {
	for name, c := range map[string]struct {
		query string
		tries int
	}{
		"one level": {rulesOf(100), 4},
		// The rules fit in every window, and must not be read again at the cost of the level below.
		"two levels": {`{ teams(first: 30) { nodes { notificationRules { id } members(first: 1) { nodes { teams { totalCount } } } } } }`, 4},
	} {
		t.Run(name, func(t *testing.T) {
			aloneAndShared(t, 100, func(t *testing.T, w *gt.World, start fleet) {
				want := w.Start().Query(c.query, nil)
				w.ResetCalls()
				// The reset is too far off to wait for, and each try finds all that was read expired.
				const limit, reset = 40, 2 * time.Second
				next := start("--cache-ttl=1ms", "--timeout=1900ms")
				r := askUntilWhole(t, c.tries, func() gt.Result {
					w.SetRateLimit(limit, reset)
					return next().Query(c.query, nil)
				})
				r.Is(string(want.Data))
				gt.Equal(t, "stale", r.Extensions.Stale, true)
			})
		})
	}
}

func TestWideQueryLeavesTheLastTenthToOthers(t *testing.T) {
	aloneAndShared(t, 300, func(t *testing.T, w *gt.World, start fleet) {
		w.SetRateLimit(150, time.Hour)
		next := start()
		for range 3 { // nor does asking again get it
			next().Query(rostersOf(300), nil).Fails("RATE_LIMITED")
		}
		if calls := w.CallCount(); calls < 130 {
			t.Errorf("the wide query got only %d calls", calls)
		}
		for i := range 12 {
			next().Query(search(i), nil).Is(count(0))
		}
		gt.Equal(t, "429s", refusals(w), 0)
	})
}

func TestQueryThatCanFinishGetsTheLastTenth(t *testing.T) {
	aloneAndShared(t, 99, func(_ *testing.T, w *gt.World, start fleet) {
		w.SetRateLimit(100, time.Hour)
		start()().Query(rulesOf(99), nil).OK()
		w.ExpectCalls(100)
	})
}

func TestReserveIsLeftToOtherTools(t *testing.T) {
	aloneAndShared(t, 10, func(_ *testing.T, w *gt.World, start fleet) {
		w.SetRateLimit(20, time.Hour)
		next := start("--rate-reserve=25")
		for i := range 15 {
			next().Query(search(i), nil).Is(count(0))
		}
		for range 2 {
			next().Query(search(15), nil).Fails("RATE_LIMITED")
		}
		w.ExpectCalls(15)
	})
}

func TestNewReplicaLearnsOfASpentBudgetFromTheOthers(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		server := w.StartRedis()
		w.SetRateLimit(1, time.Hour)
		replicas(w, server, 1)[0].Query(search(1), nil).OK()
		replicas(w, server, 1)[0].Query(search(2), nil).Fails("RATE_LIMITED")
		w.ExpectCalls(1)
	})
}

func TestRefusedCredentialLeavesNoBudgetInRedis(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		w.FailWhere("/", fakedd.Fault{Status: 403, Header: http.Header{"X-RateLimit-Remaining": {"9"}, "X-RateLimit-Reset": {"60"}}})
		g := replicas(w, server, 1)[0]
		for i := range 2 {
			g.Query(search(i), nil).Fails("FORBIDDEN")
		}
		gt.Equal(t, "keys", len(server.Keys("*budget*")), 0)
	})
}

func TestBrokenRecordsDoNotShutTheirRoute(t *testing.T) {
	gt.Simulate(t, 100, func(t *testing.T, w *gt.World) {
		g, broken := w.Start("--cache-ttl=0"), map[string]bool{}
		for _, team := range g.Query(`{ teams(first: 20) { nodes { id } } }`, nil).OK().Teams.Nodes {
			broken["/api/v2/team/"+team.ID+"/notification-rules"] = true
		}
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if broken[r.URL.Path] {
				return &fakedd.Fault{Status: 500}
			}
			time.Sleep(20 * time.Millisecond) // failures come first
			return nil
		})
		for range 6 {
			gt.Equal(t, "errors", len(g.Query(rulesOf(100), nil).Fails("UPSTREAM_UNAVAILABLE").Errors), 20)
		}
	})
}

func TestHangingRouteHoldsUpNoOther(t *testing.T) {
	gt.Simulate(t, 60, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=0", "--upstream-concurrency=20", "--upstream-timeout=10m", "--timeout=10m")
		want := g.Query(rulesOf(60), nil)
		w.ResetCalls()
		hold := make(chan struct{})
		w.FailWhere("notification-rules", fakedd.Fault{Hold: hold})
		together(2, func(i int) {
			if i == 0 {
				g.Query(rulesOf(60), nil).Is(string(want.Data)) // the calls that gave way are made again
				return
			}
			defer close(hold)
			gt.Eventually(t, "every slot is taken", func() bool { return w.CallCount() == 21 })
			ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
			defer cancel()
			for range 5 {
				if r, err := g.Send(ctx, "POST", "/graphql", gt.Body(`{ viewer { id } }`, nil)); err != nil || len(r.Errors) > 0 {
					t.Errorf("%v %s", err, r.Body)
				}
			}
		})
	})
}
