package upstream

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/maypok86/otter/v2"

	"teamgraph/upstream/internal/breaker"
	"teamgraph/upstream/internal/pace"
)

const maxAccounts = 10_000

// account is what a Client knows about one credential. Losing it is safe: its
// successor has a new generation, which no cache entry matches.
type account struct {
	pacer   pace.Pacer
	breaker breaker.Breaker
	// generation changes with every write through this replica.
	generation atomic.Uint64
	// revision changes when a fresh cache entry is replaced by a different answer.
	revision atomic.Uint64
	// The sizes that the whole lists last had, plus one; 0 is unknown.
	teams, users, hierarchy atomic.Int64

	mu sync.Mutex
	// epoch is the last one read from Redis, and holds while Redis is away.
	epoch string
	// denied is when Datadog last refused a read, by the permission it needed.
	denied map[string]time.Time
}

// generation names the state of an organisation between two writes. An answer
// is used only in the generation in which its call began.
type generation struct {
	local uint64
	epoch string
}

func (c *Client) account(id Fingerprint) *account {
	if a, ok := c.accounts.GetIfPresent(id); ok {
		return a
	}
	a, _ := c.accounts.Compute(id, func(old *account, found bool) (*account, otter.ComputeOp) {
		if found {
			return old, otter.CancelOp
		}
		fresh := &account{denied: map[string]time.Time{}}
		fresh.generation.Store(c.ticks.Add(1))
		return fresh, otter.WriteOp
	})
	return a
}

// currentGeneration takes the epoch just read from Redis, or "" if none was.
func (a *account) currentGeneration(epoch string) generation {
	a.mu.Lock()
	defer a.mu.Unlock()
	if epoch != "" {
		a.epoch = epoch
	}
	return generation{a.generation.Load(), a.epoch}
}

func (a *account) deny(permission string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.denied[permission] = time.Now()
}

func (a *account) deniedSince(permission string, t time.Time) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return !a.denied[permission].Before(t)
}

// Totals are the sizes that an organisation's whole lists had when last read,
// or -1. They may be out of date: plan calls by them, never answer from them.
type Totals struct{ Teams, Users, HierarchyLinks int }

// Totals returns the sizes last seen with the session's credential.
func (s *Session) Totals() Totals {
	a := s.account
	return Totals{int(a.teams.Load()) - 1, int(a.users.Load()) - 1, int(a.hierarchy.Load()) - 1}
}
