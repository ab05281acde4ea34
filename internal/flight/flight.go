// Package flight lets callers who want the same thing at the same time share one run.
package flight

import (
	"context"
	"errors"
	"sync"

	"teamgraph/internal/detach"
)

// Group holds the runs under way, by key. Each has a tag of type T and gives a V. The zero value is ready.
type Group[K comparable, T, V any] struct {
	mu     sync.Mutex
	active map[K]*Flight[T, V]
}

// Flight is one run.
type Flight[T, V any] struct {
	// Tag is what its first caller said about it.
	Tag T

	done  chan struct{}
	value V
	// The group's lock guards callers.
	callers int
	cancel  context.CancelFunc
}

// Join joins the run under that key if fits accepts its tag, and otherwise starts one with the tag given.
// A run has its first caller's deadline. Its context lasts until the last of its callers has called leave.
func (g *Group[K, T, V]) Join(
	ctx context.Context,
	key K,
	tag T,
	fits func(T) bool,
	run func(context.Context) V,
) (f *Flight[T, V], led bool, leave func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	f = g.active[key]
	led = f == nil || !fits(f.Tag)
	if led {
		f = g.start(ctx, key, tag, run)
	}
	f.callers++
	return f, led, func() { g.leave(ctx, key, f) }
}

// Wait returns the run's value, or false if ctx ends first.
func (f *Flight[T, V]) Wait(ctx context.Context) (none V, ok bool) {
	select {
	case <-f.done:
		return f.value, true
	case <-ctx.Done():
		return none, false
	}
}

func (g *Group[K, T, V]) start(ctx context.Context, key K, tag T, run func(context.Context) V) *Flight[T, V] {
	ctx, cancel := detach.Context(ctx)
	f := &Flight[T, V]{Tag: tag, done: make(chan struct{}), cancel: cancel}
	if g.active == nil {
		g.active = map[K]*Flight[T, V]{}
	}
	g.active[key] = f
	go func() {
		defer close(f.done)
		f.value = run(ctx)
		g.mu.Lock()
		defer g.mu.Unlock()
		g.retire(key, f)
	}()
	return f
}

func (g *Group[K, T, V]) leave(ctx context.Context, key K, f *Flight[T, V]) {
	g.mu.Lock()
	defer g.mu.Unlock()
	f.callers--
	if f.callers > 0 {
		return
	}
	g.retire(key, f)
	// At a deadline the run ends by itself, and so can tell a timeout from a caller who has left.
	if !errors.Is(ctx.Err(), context.DeadlineExceeded) {
		f.cancel()
	}
}

func (g *Group[K, T, V]) retire(key K, f *Flight[T, V]) {
	if g.active[key] == f {
		delete(g.active, key)
	}
}
