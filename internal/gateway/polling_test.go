package gateway_test

import (
	"fmt"
	"testing"
	"time"

	gt "teamgraph/internal/gatewaytest"
)

// The manual gives these counts, under "Polling".
func TestPollersShareTheirCalls(t *testing.T) {
	for _, tabs := range []int{1, 50} {
		gt.SimulateCase(t, fmt.Sprint(tabs), 250, func(t *testing.T, w *gt.World) {
			w.SetLatency(100 * time.Millisecond)
			g := w.Start("--cache-ttl=5m", "--status-ttl=30s", "--log-level=error")
			const every, minutes = 10 * time.Second, 10
			together(tabs, func(i int) {
				time.Sleep(every * time.Duration(i) / time.Duration(tabs))
				for range minutes * time.Minute / every {
					g.Query(deferringPage, nil).OK()
					time.Sleep(every)
				}
			})
			if perMinute := float64(w.CallCount()) / minutes; perMinute < 4 || perMinute > 6 {
				t.Errorf("%.1f calls a minute", perMinute)
			}
		})
	}
}
