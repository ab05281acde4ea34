package gateway_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql/introspection"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// twoCalls makes its second call when the first has ended, so a latecomer can share only the whole run.
const twoCalls = `{ team(handle: "payments") { notificationRules { id } } }`

func TestSharedRunOutlivesItsFirstCaller(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=0")
		want := g.Query(twoCalls, nil) // only a request that has come before is shared
		w.ResetCalls()
		w.SetLatency(2 * time.Second)
		together(2, func(i int) {
			if i == 0 {
				first, leave := context.WithTimeout(t.Context(), 3*time.Second)
				defer leave()
				_, _ = g.Send(first, "POST", "/graphql", gt.Body(twoCalls, nil))
				return
			}
			time.Sleep(2500 * time.Millisecond)
			g.Query(twoCalls, nil).Is(string(want.Data))
		})
		w.ExpectCalls(2)
	})
}

func TestCallerWhoJoinsARunHasItsOwnTime(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=0", "--timeout=10s", "--upstream-timeout=1m")
		want := g.Query(twoCalls, nil)
		w.FailWhere("notification-rules", fakedd.Fault{Hang: true})
		together(2, func(i int) {
			if i == 0 {
				g.Query(twoCalls, nil).Fails("TIMEOUT")
				return
			}
			time.Sleep(8 * time.Second)
			w.SetFaults(nil)
			g.Query(twoCalls, nil).Is(string(want.Data))
		})
	})
}

func TestCallerWhoJoinsHasItsOwnTimeBehindAnotherError(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		const query = `{ viewer { id } team(handle: "payments") { notificationRules { id } } }`
		g := w.Start("--cache-ttl=0", "--timeout=10s", "--upstream-timeout=1m")
		g.Query(query, nil).OK()
		recovers := time.Now().Add(9 * time.Second)
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if strings.HasSuffix(r.URL.Path, "current_user") {
				return &fakedd.Fault{Status: 403}
			}
			return &fakedd.Fault{Hang: time.Now().Before(recovers)}
		})
		together(2, func(i int) {
			time.Sleep(time.Duration(i) * 8 * time.Second)
			gt.Equal(t, "timed out", strings.Contains(g.Query(query, nil).Body, "TIMEOUT"), i == 0)
		})
	})
}

func TestHeavyMutationsByHashAreBothAnswered(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		bulky(w, 0)
		g := w.Start(writes, "--max-memory=16MiB")
		w.SetLatency(10 * time.Millisecond)
		heavy := mutation(update(w.Team("payments").ID, "banner: 2", repeat(60, "a%[1]d: description")))
		byHash := `{"extensions": ` + persistedQuery(heavy) + `}`
		g.HTTP("POST", "/graphql", fmt.Sprintf(`{"query": %q, %s`, heavy, byHash[1:])).OK()
		g.HTTP("POST", "/graphql", byHash).OK()
		together(2, func(int) { gt.Equal(t, "errors", len(g.HTTP("POST", "/graphql", byHash).Errors), 0) })
		gt.Equal(t, "writes", len(writesOf(w)), 4)
	})
}

func TestQueryThatSpeaksOfMutationsIsKept(t *testing.T) {
	gt.Simulate(t, 1, func(t *testing.T, w *gt.World) {
		g := w.Start()
		for range 3 {
			g.Query(introspection.Query, nil).OK()
		}
		awaitLog(t, g, `"cached":true`, 1)
	})
}
