package session

import (
	"context"
	"net/http"
	"sync"
	"time"

	"teamgraph/internal/datadog/replica"
	"teamgraph/internal/datadog/transport"
)

// MaxAccounts bounds the credentials of which anything is remembered.
const MaxAccounts = 10_000

// account is what a Client knows about one credential.
type account struct {
	// serial is in the keys of its answers, so that they are lost when the account and its log are.
	serial uint64
	limits transport.Limits
	clock  *clock
	// attached holds what other packages keep for the credential, by name.
	attached sync.Map

	mu      sync.Mutex
	log     writeLog
	version Version
	// heard is when Redis last gave news.
	heard time.Time
	// denied is when Datadog last refused a read, by the permission it needed.
	denied map[string]time.Time
	// revoked is when it last refused the credential as a whole.
	revoked time.Time
}

// Version names the state of the cache for one credential. What was derived
// from answers under one Version holds, until they expire, while it stays equal.
type Version struct{ changed time.Time }

// knowledge is what an operation knows of the writes before it.
type knowledge struct {
	position position
	// shared is its place in the log in Redis, or zero if it must do without the other replicas.
	shared  replica.Place
	version Version
}

func (c *Client) account(id string) *account {
	return c.accounts.GetOrCreate(id, func() *account {
		return &account{
			serial:  c.lastSerial.Add(1),
			clock:   c.clock,
			version: Version{c.clock.now()},
			denied:  map[string]time.Time{},
		}
	})
}

// sync logs the topics of a write, if any, here and in Redis, and learns of the other replicas' writes.
func (c *Client) sync(ctx context.Context, id string, a *account, outdated []Topic) knowledge {
	var news *replica.News
	var asked time.Time
	if c.replicas != nil {
		asked = c.clock.now()
		news = c.replicas.Sync(ctx, id, a.sharedPlace(), outdated)
	}

	a.mu.Lock()
	defer a.mu.Unlock()
	before, oldLog := a.log.end, a.log.shared.Log
	copied := news != nil && a.log.copyFrom(news, asked)
	if oldLog != "" && a.log.shared.Log != oldLog {
		c.replicas.NoteNewLog(id, asked.Sub(a.heard))
	}
	if copied {
		a.heard = asked
	}
	if !copied && len(outdated) > 0 {
		a.log.addUnshared(outdated, c.clock.now())
	}
	if a.log.end != before {
		a.version = Version{c.clock.now()}
	}
	known := knowledge{position: a.log.end, version: a.version}
	if news != nil {
		known.shared = a.log.shared
	}
	return known
}

func (a *account) sharedPlace() replica.Place {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.log.shared
}

func (a *account) outdates(at position, topics []Topic) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.log.outdates(at, topics)
}

func (a *account) caughtUp(topics []Topic) time.Time {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.log.caughtUp(topics)
}

func (a *account) positionOf(place replica.Place) (_ position, known bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.log.positionOf(place)
}

// noteChange notes that a cached answer has changed with no write from here.
func (a *account) noteChange() {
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

// Attached returns what is kept under a name for the session's credential, which it creates if there is nothing.
func (s Session) Attached(name string, create func() any) any {
	value, found := s.account.attached.Load(name)
	if !found {
		value, _ = s.account.attached.LoadOrStore(name, create())
	}
	return value
}
