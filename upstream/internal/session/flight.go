package session

import (
	"context"
	"errors"
	"sync"
	"time"

	"teamgraph/internal/detach"
	"teamgraph/upstream/internal/pace"
)

// The generation is in the key, so that no read after a write joins one from before it.
type flightKey struct {
	cacheKey
	generation *generation
}

// flight is one read that any number of callers wait for.
type flight struct {
	began   time.Time
	claim   *pace.Claim
	waiters int
	cancel  context.CancelFunc
	done    chan struct{}
	result  result
}

type flights struct {
	clock  *clock
	mu     sync.Mutex
	active map[flightKey]*flight
}

// share runs the fetch's load, or joins a run that began at or after its since.
// It returns false if ctx ends first. A run has its first caller's deadline
// but not its cancellation: it is cancelled when the last caller has left.
func (fs *flights) share(ctx context.Context, want *fetch) (res result, led, ok bool) {
	key := want.key
	fs.mu.Lock()
	f := fs.active[key]
	if led = f == nil || f.began.Before(want.since); led {
		f = &flight{began: fs.clock.now(), claim: want.claim, done: make(chan struct{})}
		var runCtx context.Context
		runCtx, f.cancel = detach.Context(ctx)
		fs.active[key] = f
		go func() {
			defer f.cancel()
			f.result = want.load(runCtx)
			f.result.asked = f.began
			fs.mu.Lock()
			fs.retire(key, f)
			fs.mu.Unlock()
			close(f.done)
		}()
	}
	f.waiters++
	fs.mu.Unlock()
	if !led {
		want.client.transport.Queue().Join(f.claim, &want.demand)
	}

	select {
	case <-f.done:
		return f.result, led, true
	case <-ctx.Done():
	}
	fs.mu.Lock()
	defer fs.mu.Unlock()
	if f.waiters--; f.waiters == 0 {
		fs.retire(key, f)
		// At a deadline the run ends by itself, and the breaker learns of the timeout.
		if errors.Is(ctx.Err(), context.Canceled) {
			f.cancel()
		}
	}
	return result{}, led, false
}

func (fs *flights) retire(key flightKey, f *flight) {
	if fs.active[key] == f {
		delete(fs.active, key)
	}
}
