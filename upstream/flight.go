package upstream

import (
	"context"
	"errors"
	"sync"
)

// The generation is in the key, so that no read after a write joins one from before it.
type flightKey struct {
	cacheKey
	generation generation
}

// flight is one read that any number of callers wait for.
type flight struct {
	// tick is when it began, or 0 if it may be answered by a cache.
	tick    uint64
	waiters int
	cancel  context.CancelFunc
	done    chan struct{}
	result  result
}

type result struct {
	entry *entry
	// cached is true if no call was made for the entry.
	cached bool
	// stale is true if the entry stands in for a failed call.
	stale bool
	err   *Error
}

type flights struct {
	mu     sync.Mutex
	active map[flightKey]*flight
}

// share runs load, or joins a run that began at or after the tick given.
// It returns false if ctx ends first. A run has its first caller's deadline
// but not its cancellation: it is cancelled when the last caller has left.
func (fs *flights) share(ctx context.Context, key flightKey, notBefore, tick uint64, load func(context.Context) result) (res result, led, ok bool) {
	fs.mu.Lock()
	f := fs.active[key]
	if led = f == nil || f.tick < notBefore; led {
		f = &flight{tick: tick, done: make(chan struct{})}
		var runCtx context.Context
		runCtx, f.cancel = detach(ctx)
		fs.active[key] = f
		go func() {
			defer f.cancel()
			f.result = load(runCtx)
			fs.mu.Lock()
			fs.retire(key, f)
			fs.mu.Unlock()
			close(f.done)
		}()
	}
	f.waiters++
	fs.mu.Unlock()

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

// detach keeps the values and the deadline of ctx, and drops its cancellation.
func detach(ctx context.Context) (context.Context, context.CancelFunc) {
	if deadline, ok := ctx.Deadline(); ok {
		return context.WithDeadline(context.WithoutCancel(ctx), deadline)
	}
	return context.WithCancel(context.WithoutCancel(ctx))
}
