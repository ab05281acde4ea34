package telemetry

import (
	"context"

	"teamgraph/upstream"
)

// Observer reports the Datadog client's work to the metrics, the traces and the log.
type Observer struct {
	*Metrics
	Traces  *Traces
	Outages *Outages
}

// Called implements upstream.Observer.
func (o Observer) Called(ctx context.Context, call upstream.Call) {
	o.called(call)
	o.Traces.called(ctx, call)
	o.Outages.called(ctx, call)
}

// Evicted implements session.Watcher.
func (o Observer) Evicted(isFresh bool) {
	state := "expired"
	if isFresh {
		state = "fresh"
	}
	o.evictions.WithLabelValues(state).Inc()
}

// IndexTooLarge implements session.Watcher.
func (o Observer) IndexTooLarge(list string) {
	o.tooLarge.WithLabelValues(list).Inc()
	o.Outages.indexTooLarge(list)
}
