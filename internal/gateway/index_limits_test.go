package gateway_test

import (
	"io"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	gt "teamgraph/internal/gatewaytest"
	"teamgraph/internal/portal"
)

// portalMinute is what a minute of the portal's traffic took, once warm.
type portalMinute struct {
	// calls are all of them, and busiest those of the bucket that had the most.
	calls, busiest int
	stale, failed  int64
}

func runPortalMinute(w *gt.World) portalMinute {
	g, traffic := w.Start("--log-level=error"), portal.New(w.Org)
	defer g.Stop()
	const perMinute = int(time.Minute / portal.RequestEvery)
	const warmUp = perMinute * 3 / 2 // a cold start may spend the first minute's budget
	queries := make([]string, warmUp+perMinute)
	for i := range queries {
		queries[i] = traffic.Read()
	}
	var stale, failed atomic.Int64
	together(len(queries), func(i int) {
		time.Sleep(time.Duration(i) * portal.RequestEvery)
		if i == warmUp {
			w.ResetCalls()
		}
		r := g.Query(queries[i], nil)
		if i >= warmUp && r.Extensions.Stale {
			stale.Add(1)
		}
		if i >= warmUp && len(r.Errors) > 0 {
			failed.Add(1)
		}
	})

	calls, ofTeams := w.Calls(), 0
	for _, call := range calls {
		if strings.HasPrefix(call.Path, teamsPath) {
			ofTeams++
		}
	}
	return portalMinute{len(calls), max(ofTeams, len(calls)-ofTeams), stale.Load(), failed.Load()}
}

func TestPortalIsUnharmedByALimitThatItFits(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		w.Replace(portal.Organisation(250))
		w.SetLatency(100 * time.Millisecond)
		w.Log = io.Discard
		free := runPortalMinute(w)

		limit := free.busiest * 4 / 3
		w.SetRateLimit(limit, time.Minute)
		limited := runPortalMinute(w)
		if limited.stale > 0 || limited.failed > 0 || limited.calls > free.calls*11/10 {
			t.Errorf("under a limit of %d a minute: %+v; without one: %+v", limit, limited, free)
		}
	})
}
