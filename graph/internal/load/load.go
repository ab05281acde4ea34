// Package load gathers the keys that an operation asks for into batches, and loads each key once.
// It knows no resource, and nothing of how a batch is fetched.
package load

import (
	"context"
	"slices"
	"sync"
	"time"

	"teamgraph/graph/internal/fanout"
	"teamgraph/upstream"
)

// Result is what a key was loaded to. With an error, Value may still hold a part of it.
type Result[V any] struct {
	Value V
	Err   error
}

// Entry is a key on its way to its result.
type Entry[K comparable, V any] struct {
	Result[V]
	Key  K
	Done bool
	// ready is closed when the load that first asked for the key has ended.
	ready chan struct{}
}

// Settle ends the entry, unless all that happened is that the cache could not answer.
func (e *Entry[K, V]) Settle(value V, err error) {
	if !upstream.IsKind(err, upstream.NotCached) {
		e.Value, e.Err, e.Done = value, err, true
	}
}

// Pending returns the entries that are not settled.
func Pending[K comparable, V any](entries []*Entry[K, V]) []*Entry[K, V] {
	return slices.DeleteFunc(slices.Clone(entries), func(e *Entry[K, V]) bool { return e.Done })
}

// Source is where answers come from: the cache alone, or calls too.
type Source struct {
	*upstream.Session
	CacheOnly bool
}

// Each runs jobs side by side, unless none of them can wait.
func (s Source) Each(n int, do func(int)) {
	if !s.CacheOnly {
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

// Fetcher settles entries: all of them, unless its source is the cache alone.
type Fetcher[K comparable, V any] func(ctx context.Context, from Source, entries []*Entry[K, V])

// Loader loads each key of one kind once in an operation, and remembers an error like a value.
type Loader[K comparable, V any] struct {
	session *upstream.Session
	fetch   Fetcher[K, V]
	// batcher is nil if keys wait for no others. A batch ends as a whole, so it would only tie a quick load to a slow one.
	batcher batcher

	mu      sync.Mutex
	entries map[K]*Entry[K, V]
}

// New returns a Loader whose keys wait that long for others.
func New[K comparable, V any](s *upstream.Session, wait time.Duration, fetch Fetcher[K, V]) *Loader[K, V] {
	l := &Loader[K, V]{session: s, fetch: fetch, entries: map[K]*Entry[K, V]{}}
	if wait == 0 {
		return l
	}
	l.batcher = newBatcher(wait, func(ctx context.Context, loads []*any) {
		var entries []*Entry[K, V]
		for _, load := range loads {
			entries = append(entries, (*load).([]*Entry[K, V])...)
		}
		fetch(ctx, Source{Session: s}, entries)
	})
	return l
}

// Load returns the results of the keys, in their order.
func (l *Loader[K, V]) Load(ctx context.Context, keys []K) []Result[V] {
	ready := make(chan struct{})
	entries, unseen := l.entriesOf(keys, ready)
	l.resolve(ctx, unseen, ready)
	results := make([]Result[V], len(entries))
	for i, e := range entries {
		<-e.ready
		if !e.Done && e.Err == nil {
			panic("a batch left one of its keys unsettled")
		}
		results[i] = e.Result
	}
	return results
}

// entriesOf returns the entry of each key, and those of them that are new.
func (l *Loader[K, V]) entriesOf(keys []K, ready chan struct{}) (entries, unseen []*Entry[K, V]) {
	l.mu.Lock()
	defer l.mu.Unlock()
	entries = make([]*Entry[K, V], len(keys))
	for i, key := range keys {
		e := l.entries[key]
		if e == nil {
			e = &Entry[K, V]{Key: key, ready: ready}
			l.entries[key] = e
			unseen = append(unseen, e)
		}
		entries[i] = e
	}
	return entries, unseen
}

// resolve looks in the cache first, so that only the keys which need a call wait for a batch.
func (l *Loader[K, V]) resolve(ctx context.Context, entries []*Entry[K, V], ready chan struct{}) {
	defer close(ready)
	if len(entries) == 0 {
		return
	}
	l.fetch(ctx, Source{l.session.Cached(), true}, entries)
	switch open := Pending(entries); {
	case len(open) == 0:
	case l.batcher == nil:
		l.fetch(ctx, Source{Session: l.session}, open)
	default:
		l.batcher(ctx, open)
	}
}

// For loads a key for those of the values that need one. The results of the others are empty.
func For[T any, K comparable, V any](
	ctx context.Context,
	l *Loader[K, V],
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
	for k, result := range l.Load(ctx, keys) {
		results[places[k]] = result
	}
	return results
}
