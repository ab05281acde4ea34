package session

import (
	"cmp"
	"context"
	"sync"

	"teamgraph/internal/cache"
	"teamgraph/internal/datadog/replica"
)

// turns are locks by name. They span credentials, as two callers may change the same team with their own.
type turns struct {
	mu sync.Mutex
	// taken holds a channel for each turn, which is closed when that ends.
	taken map[string]chan struct{}
	notes *cache.Cache[string, string]
}

func newNotes() *cache.Cache[string, string] {
	return cache.New(cache.Options[string, string]{
		Capacity: 4 << 20,
		Weigh:    func(name, note string) int { return entryOverhead + len(name) + len(note) },
		Lifetime: replica.NoteLife,
	})
}

// Turn is a lock by name. It must be ended.
type Turn struct {
	// Lost is closed if another replica has taken the turn over, or may have, as when this one is cut off from Redis.
	Lost <-chan struct{}
	// Note is what the holders of the last few seconds have left for the next. End passes it on.
	Note string

	name, found string
	turns       *turns
	shared      *replica.Turn
}

// TakeTurn takes the turn in this process first, so that only one of its sessions asks Redis for it.
func (s Session) TakeTurn(ctx context.Context, name string) *Turn {
	t := &Turn{name: name, turns: &s.client.turns}
	if !t.turns.take(ctx, name) {
		return nil
	}
	t.found, _ = t.turns.notes.Get(name)
	if link := s.client.replicas; link != nil {
		t.shared = link.TakeTurn(ctx, name)
		if t.shared == nil {
			t.turns.end(name)
			return nil
		}
		t.Lost, t.found = t.shared.Lost, cmp.Or(t.shared.Note, t.found)
	}
	t.Note = t.found
	return t
}

// Holds reports whether a write may begin under the turn. Unlike Lost, it is never late.
// It is no method, as those of Turn are part of the public API.
func Holds(t *Turn) bool { return t.shared == nil || t.shared.Held() }

// End passes the turn on.
func (t *Turn) End() {
	note := ""
	if t.Note != t.found { // one that is only handed on must still expire
		note = t.Note
		t.turns.notes.Set(t.name, note)
	}
	if t.shared != nil {
		t.shared.End(note)
	}
	t.turns.end(t.name)
}

func (t *turns) take(ctx context.Context, name string) bool {
	for {
		t.mu.Lock()
		ended, isTaken := t.taken[name]
		if !isTaken {
			t.taken[name] = make(chan struct{})
		}
		t.mu.Unlock()
		if !isTaken {
			return true
		}
		select {
		case <-ended:
		case <-ctx.Done():
			return false
		}
	}
}

func (t *turns) end(name string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	close(t.taken[name])
	delete(t.taken, name)
}
