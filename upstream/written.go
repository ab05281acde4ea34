package upstream

import (
	"slices"
	"sync"
)

// written is what a session's own writes have changed. Datadog's reads may lag behind its
// writes, so the session lays these changes over all that it reads afterwards.
type written struct {
	mu sync.Mutex
	// Each is a patch[K, V].
	patches []any
}

// patch amends a V that was read for a K. It changes nothing in place, and leaves a V that has caught up as it is.
type patch[K, V any] func(key K, read V) V

// wrote notes a write's change, unless the write failed. It returns err.
func wrote[K, V any](s *Session, err error, p patch[K, V]) error {
	if err == nil {
		addPatch(s, p)
	}
	return err
}

func addPatch[K, V any](s *Session, p patch[K, V]) {
	s.written.mu.Lock()
	defer s.written.mu.Unlock()
	s.written.patches = append(s.written.patches, p)
}

// wroteList is wrote for a list that belongs to a team.
func wroteList[T any](s *Session, err error, teamID string, change func([]T) []T) error {
	return wrote(s, err, func(id string, list []T) []T {
		if id != teamID || list == nil {
			return list
		}
		return change(slices.Clone(list))
	})
}

func (s *Session) patches() []any {
	if s.core().IsBackground() {
		return nil // what it reads is for all sessions
	}
	s.written.mu.Lock()
	defer s.written.mu.Unlock()
	return s.written.patches
}

func patched[K, V any](s *Session, key K, read V) V {
	for _, p := range s.patches() {
		if p, ok := p.(patch[K, V]); ok {
			read = p(key, read)
		}
	}
	return read
}

// replaced returns a copy of the list with the item that matches replaced by those given, or with them added.
func replaced[T any](list []T, matches func(T) bool, with ...T) []T {
	if i := slices.IndexFunc(list, matches); i >= 0 {
		return slices.Replace(slices.Clone(list), i, i+1, with...)
	}
	return append(slices.Clip(list), with...)
}

// withItems returns the page with other items. Only the one page of a short list can grow or shrink.
func (p *Page[T]) withItems(items []T) *Page[T] {
	switch {
	case len(items) == len(p.Items):
		return &Page[T]{items, p.Total, p.ReadAt}
	case len(p.Items) == p.Total && max(len(items), p.Total) <= PageSize:
		return &Page[T]{items, len(items), p.ReadAt}
	}
	return p
}
