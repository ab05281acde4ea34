package check

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync"
	"time"

	"teamgraph/upstream"
)

const (
	maxCalls = 50
	// dearestRead is three attempts, each of which net/http may send again if a kept connection has closed.
	dearestRead = 6
)

var errSpent = errors.New("the calls are spent")

// meter keeps the requests that leave the process within maxCalls, retries included.
type meter struct {
	timeout time.Duration

	mu   sync.Mutex
	sent int
	// schemasRejected tells a 400 from a page that was too large, which the client treats alike.
	schemasRejected bool
	// stop ends the reading under way, which for monitors may be several reads.
	stop context.CancelCauseFunc
}

// answer is what a reading gave.
type answer[T any] struct {
	value T
	err   error
}

// read runs one reading, if even the dearest is affordable. Readings must not overlap.
func read[T any](ctx context.Context, m *meter, reading func(context.Context) (T, error)) answer[T] {
	if m.isSpent() {
		return answer[T]{err: errSpent}
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	ctx, cancel := context.WithTimeout(ctx, m.timeout)
	defer cancel()
	m.mu.Lock()
	m.stop = stop
	m.mu.Unlock()

	value, err := reading(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{WroteHeaders: m.count}))
	if err != nil && errors.Is(context.Cause(ctx), errSpent) {
		err = errSpent
	}
	return answer[T]{value, err}
}

func (m *meter) count() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.sent++
}

func (m *meter) calls() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.sent
}

func (m *meter) isSpent() bool { return m.calls()+dearestRead > maxCalls }

// Called implements upstream.Observer.
func (m *meter) Called(_ context.Context, call upstream.Call) {
	isSpent := m.isSpent()
	m.mu.Lock()
	defer m.mu.Unlock()
	if call.Status == http.StatusBadRequest && strings.Contains(call.Path, "include=schema") {
		m.schemasRejected = true
	}
	if isSpent {
		m.stop(errSpent)
	}
}

func (m *meter) sawSchemasRejected() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.schemasRejected
}

// Looked implements upstream.Observer.
func (*meter) Looked(string) {}

// Budgeted implements upstream.Observer.
func (*meter) Budgeted(string, int) {}
