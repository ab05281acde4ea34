// Package batch fetches teams, users and what hangs on them by key, with the fewest calls.
// It knows keys, and whether single calls or list pages are cheaper, but no field's name.
package batch

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"teamgraph/graph/internal/fanout"
	"teamgraph/upstream"
)

// window is how long keys wait for others, such as those of sibling aliases.
const window = time.Millisecond

// Result is what a key was loaded to. With an error, Value may still hold a part of it.
type Result[V any] struct {
	Value V
	Err   error
}

// entry is a key on its way to its result.
type entry[K comparable, V any] struct {
	Result[V]
	key  K
	done bool
	// ready is closed when the load that first asked for the key has ended.
	ready chan struct{}
}

// settle ends the entry, unless all that happened is that the cache could not answer.
func (e *entry[K, V]) settle(value V, err error) {
	if !upstream.IsKind(err, upstream.NotCached) {
		e.Value, e.Err, e.done = value, err, true
	}
}

func pending[K comparable, V any](entries []*entry[K, V]) []*entry[K, V] {
	return slices.DeleteFunc(slices.Clone(entries), func(e *entry[K, V]) bool { return e.done })
}

// source is where answers come from: the cache alone, or calls too.
type source struct {
	*upstream.Session
	cacheOnly bool
}

// each runs jobs side by side, unless none of them can wait.
func (s source) each(n int, do func(int)) {
	if !s.cacheOnly {
		s.Expect(n)
		fanout.Each(n, func(i int) {
			s.Expect(-1)
			do(i)
		})
		return
	}
	for i := range n {
		do(i)
	}
}

// fetcher settles entries: all of them, unless its source is the cache alone.
type fetcher[K comparable, V any] func(ctx context.Context, from source, entries []*entry[K, V])

// loader loads each key of one kind once in an operation, and remembers an error like a value.
type loader[K comparable, V any] struct {
	session *upstream.Session
	fetch   fetcher[K, V]
	batcher batcher

	mu      sync.Mutex
	entries map[K]*entry[K, V]
}

func newLoader[K comparable, V any](s *upstream.Session, wait time.Duration, fetch fetcher[K, V]) *loader[K, V] {
	l := &loader[K, V]{session: s, fetch: fetch, entries: map[K]*entry[K, V]{}}
	l.batcher = newBatcher(wait, func(ctx context.Context, loads []any) {
		var entries []*entry[K, V]
		for _, load := range loads {
			entries = append(entries, load.([]*entry[K, V])...)
		}
		l.run(ctx, entries)
	})
	return l
}

// load returns the results of the keys, in their order.
func (l *loader[K, V]) load(ctx context.Context, keys []K) []Result[V] {
	ready := make(chan struct{})
	entries, unseen := l.entriesOf(keys, ready)
	l.resolve(ctx, unseen, ready)
	return Map(entries, func(e *entry[K, V]) Result[V] {
		<-e.ready
		if !e.done && e.Err == nil {
			panic("a batch left one of its keys unsettled")
		}
		return e.Result
	})
}

// entriesOf returns the entry of each key, and those of them that are new.
func (l *loader[K, V]) entriesOf(keys []K, ready chan struct{}) (entries, unseen []*entry[K, V]) {
	l.mu.Lock()
	defer l.mu.Unlock()
	entries = make([]*entry[K, V], len(keys))
	for i, key := range keys {
		e := l.entries[key]
		if e == nil {
			e = &entry[K, V]{key: key, ready: ready}
			l.entries[key] = e
			unseen = append(unseen, e)
		}
		entries[i] = e
	}
	return entries, unseen
}

// resolve looks in the cache first, so that only the keys which need a call wait for a batch.
func (l *loader[K, V]) resolve(ctx context.Context, entries []*entry[K, V], ready chan struct{}) {
	defer close(ready)
	if len(entries) == 0 {
		return
	}
	l.fetch(ctx, source{l.session.Cached(), true}, entries)
	if open := pending(entries); len(open) > 0 {
		l.batcher(ctx, open)
	}
}

// loadFor loads a key for those of the values that need one. The results of the others are empty.
func loadFor[T any, K comparable, V any](
	ctx context.Context,
	l *loader[K, V],
	values []T,
	keyOf func(T) (key K, needed bool),
) []Result[V] {
	results := make([]Result[V], len(values))
	var keys []K
	var places []int
	for i, value := range values {
		if key, needed := keyOf(value); needed {
			keys, places = append(keys, key), append(places, i)
		}
	}
	for k, result := range l.load(ctx, keys) {
		results[places[k]] = result
	}
	return results
}

func (l *loader[K, V]) run(ctx context.Context, entries []*entry[K, V]) {
	l.fetch(ctx, source{Session: l.session}, entries)
	// The strategy that failed had no expired answer to fall back on, but the other may.
	var failed []*entry[K, V]
	for _, e := range entries {
		if cause, ok := errors.AsType[*upstream.Error](e.Err); ok && cause.Passing() {
			e.done, failed = false, append(failed, e)
		}
	}
	if len(failed) > 0 {
		l.fetch(ctx, source{l.session.Stale(), true}, failed) // an entry that it leaves open keeps its error
	}
}
