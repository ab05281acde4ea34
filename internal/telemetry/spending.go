package telemetry

import (
	"strconv"
	"strings"
	"sync"

	"teamgraph/upstream"
)

// maxValues bounds each label whose values come from outside.
const maxValues = 32

// bounded passes on the first values of a label that it sees.
type bounded struct {
	mu   sync.Mutex
	seen map[string]bool
}

func (b *bounded) admits(value string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.seen == nil {
		b.seen = map[string]bool{}
	}
	if len(b.seen) < maxValues {
		b.seen[value] = true
	}
	return b.seen[value]
}

// callerLabel names a token by its label, and people only by how they signed in, as anyone may read the metrics.
func (m *Metrics) callerLabel(caller string) string {
	kind, _, _ := strings.Cut(caller, ":")
	if !strings.HasSuffix(kind, "token") {
		return kind
	}
	if !m.callers.admits(caller) {
		return "other"
	}
	return strings.ToValidUTF8(caller, "?")
}

// Budgeted notes what is left in a rate-limit bucket.
func (m *Metrics) Budgeted(bucket string, remaining int) {
	if m.buckets.admits(bucket) {
		m.budget.WithLabelValues(strings.ToValidUTF8(bucket, "?")).Set(float64(remaining))
	}
}

func (m *Metrics) called(call upstream.Call) {
	if call.Sent == 0 {
		m.unsent.WithLabelValues(call.Route).Inc()
		return
	}
	if call.Sent > 1 {
		m.calls.WithLabelValues(call.Method, call.Route, "0").Add(float64(call.Sent - 1))
	}
	m.calls.WithLabelValues(call.Method, call.Route, strconv.Itoa(call.Status)).Inc()
	m.callLatency.WithLabelValues(call.Route).Observe(call.Duration.Seconds())
	m.spent.WithLabelValues(m.callerLabel(call.Caller), call.Route, strconv.FormatBool(call.Background)).Add(float64(call.Sent))
}
