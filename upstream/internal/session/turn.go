package session

import (
	"context"
	"sync"
)

// turns are locks by name. They span credentials, as two callers may change the same team with their own.
type turns struct {
	mu sync.Mutex
	// taken holds a channel for each turn, which is closed when that ends.
	taken map[string]chan struct{}
}

// TakeTurn takes the turn in this process first, so that only one of its sessions asks Redis for it.
func (s Session) TakeTurn(ctx context.Context, name string) (lost <-chan struct{}, end func(), ok bool) {
	turns, link := &s.client.turns, s.client.replicas
	if !turns.take(ctx, name) {
		return nil, nil, false
	}
	if link == nil {
		return nil, func() { turns.end(name) }, true
	}
	shared := link.TakeTurn(ctx, name)
	if shared == nil {
		turns.end(name)
		return nil, nil, false
	}
	return shared.Lost, func() {
		shared.End()
		turns.end(name)
	}, true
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
