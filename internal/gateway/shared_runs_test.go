package gateway_test

import (
	"context"
	"testing"
	"time"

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
