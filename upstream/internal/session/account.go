package session

import (
	"net/http"
	"sync"
	"time"

	"teamgraph/upstream/internal/transport"
)

// MaxAccounts bounds the credentials of which anything is remembered.
const MaxAccounts = 10_000

// account is what a Client knows about one credential. Losing it is safe: its
// successor has a new generation, which no cache entry matches.
type account struct {
	limits transport.Limits
	clock  *clock

	mu         sync.Mutex
	generation *generation
	version    Version
	// denied is when Datadog last refused a read, by the permission it needed.
	denied map[string]time.Time
	// revoked is when it last refused the credential as a whole.
	revoked time.Time
}

// generation is compared by its address, and never changes.
type generation struct {
	// The generation reflects every write that was done when it began.
	began time.Time
	// epoch is its name in Redis, or "" if it has none.
	epoch string
	// private marks the generation of one session, whose answers are neither cached nor shared.
	private bool
}

// Version names the state of the cache for one credential. What was derived
// from answers under one Version holds, until they expire, while it stays equal.
type Version struct{ changed time.Time }

func (c *Client) account(id string) *account {
	return c.accounts.GetOrCreate(id, func() *account {
		now := c.clock.now()
		return &account{clock: c.clock, generation: &generation{began: now}, version: Version{now}, denied: map[string]time.Time{}}
	})
}

func (a *account) current() (*generation, Version) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.generation, a.version
}

// advance starts a generation, unless a later one has begun or the epoch is the same.
func (a *account) advance(began time.Time, epoch string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if began.After(a.generation.began) && (epoch == "" || epoch != a.generation.epoch) {
		a.generation, a.version = &generation{began: began, epoch: epoch}, Version{a.clock.now()}
	}
}

// revise notes that a cached answer has changed with no write from here.
func (a *account) revise() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.version = Version{a.clock.now()}
}

// noteRefusal remembers a 401 or a 403.
func (a *account) noteRefusal(r *transport.Request, err *transport.Error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch {
	case err.Kind == transport.Unauthenticated:
		a.revoked = a.clock.now()
	case err.Kind == transport.Forbidden && r.Method == http.MethodGet:
		a.denied[r.Permission] = a.clock.now()
	}
}

func (a *account) deniedSince(permission string, t time.Time) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return !a.denied[permission].Before(t) || !a.revoked.Before(t)
}
