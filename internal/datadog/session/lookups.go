package session

import (
	"context"
	"fmt"
	"hash/maphash"
	"runtime/debug"
	"sync"
	"time"
)

const (
	// maxLists bounds the Lookups of all credentials, and maxSubjects what each remembers.
	maxLists    = 2_000
	maxSubjects = 16_384
	// failingFor is how long a list that has failed is left alone.
	failingFor = time.Minute
)

type listKey struct {
	account uint64
	name    string
}

// Lookups adds up what all the operations of one credential have looked up, within
// one TTL, that one whole list could have answered. It is safe for concurrent use.
type Lookups struct {
	ttl  time.Duration
	seed maphash.Seed

	mu       sync.Mutex
	subjects map[uint64]lookup
	calls    int
	swept    time.Time
	// since is the time before which a lookup's own answer is older than one that a fresh reader has got from the list.
	since        time.Time
	failingUntil time.Time

	// reading is set while the list is read in the background, and is closed at the end.
	reading chan struct{}
	// kept is true if the last such reading got all of it. The next is at due, or after a write past position.
	kept     bool
	due      time.Time
	position position
	// triedAt is what the lookups took when the last one began. If that gave up, twice as much is worth another.
	triedAt int
	// gaveUp counts the readings in a row that did not get all of it.
	gaveUp int
	// spent is the calls that readings have made in the TTL from spentFrom.
	spent     int
	spentFrom time.Time
}

type lookup struct {
	calls int
	asked time.Time
}

// Lookups returns those of the list with that name.
func (s Session) Lookups(list string, isStatus bool) *Lookups {
	return s.client.lookups.GetOrCreate(listKey{s.account.serial, list}, func() *Lookups {
		return &Lookups{ttl: s.client.ttl(isStatus), seed: s.client.seed, subjects: map[uint64]lookup{}}
	})
}

// Add notes a lookup, and the calls that it takes when nothing is cached. Those with one subject share their calls.
func (l *Lookups) Add(subject string, calls int) {
	if l.ttl <= 0 {
		return
	}
	key := maphash.String(l.seed, subject)
	l.mu.Lock()
	defer l.mu.Unlock()
	before, known := l.subjects[key]
	if !known && len(l.subjects) >= maxSubjects {
		return
	}
	calls = max(calls, before.calls)
	l.calls += calls - before.calls
	l.subjects[key] = lookup{calls, time.Now()}
}

// Calls returns what the lookups of the last TTL take.
func (l *Lookups) Calls() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	if now.Sub(l.swept) < l.ttl/16 {
		return l.calls
	}
	l.swept = now
	for key, old := range l.subjects {
		if now.Sub(old.asked) >= l.ttl {
			l.calls -= old.calls
			delete(l.subjects, key)
		}
	}
	return l.calls
}

// Fail notes that the list could not be read.
func (l *Lookups) Fail() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.failingUntil = time.Now().Add(failingFor)
}

// Failing reports whether Fail was called a short while ago.
func (l *Lookups) Failing() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return time.Now().Before(l.failingUntil)
}

// NoteListRead tells the lookups that the view has read their list itself.
func (s Session) NoteListRead(l *Lookups) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if s.since.After(l.since) {
		l.since = s.since
	}
}

// ByKey returns the view with which to look for the cached answers of single lookups.
// It skips those that are older than the list, and refreshes none while the list is kept fresh instead.
func (s Session) ByKey(l *Lookups) Session {
	l.mu.Lock()
	defer l.mu.Unlock()
	s.passive = s.passive || l.kept && s.began.Before(l.due.Add(l.ttl/4))
	return s.Since(l.since)
}

// ReadAhead has read go through the list in the background, from spare budget, if that is due. Only what is missing
// or due costs a call. read reports whether it got all of the list. The channel is nil if no reading is under way.
func (s Session) ReadAhead(l *Lookups, read func(context.Context, Session) (whole bool)) <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	isDue := !s.began.Before(l.due)
	if l.kept {
		// Frequent writes could otherwise make the list dearer than the lookups that it replaces.
		isDue = isDue || s.known.position > l.position && l.spent < l.calls
	} else {
		isDue = isDue || l.calls > 2*l.triedAt
	}
	if l.reading != nil || !isDue || s.wrote || l.ttl <= 0 {
		return l.reading
	}
	l.reading, l.triedAt = make(chan struct{}), l.calls
	o := s.background()
	go l.readAhead(Session{operation: o, since: o.began.Add(1 - dueAfter(l.ttl)), passive: true}, read)
	return l.reading
}

func (l *Lookups) readAhead(s Session, read func(context.Context, Session) bool) {
	ctx, cancel := s.client.backgroundContext(l.ttl)
	defer cancel()
	whole := false
	defer func() {
		if p := recover(); p != nil { // this goroutine is nobody's handler
			s.client.opts.Logger.Error("panic", "error", fmt.Sprint(p), "stack", string(debug.Stack()))
		}
		l.finish(s.Report(), s.known.position, whole)
	}()
	whole = read(ctx, s)
}

func (l *Lookups) finish(report Report, at position, whole bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	close(l.reading)
	l.reading, l.kept, l.position = nil, whole, at

	now := time.Now()
	if now.Sub(l.spentFrom) >= l.ttl {
		l.spent, l.spentFrom = 0, now
	}
	l.spent += report.Misses
	if whole {
		l.due, l.gaveUp = report.Due, 0
		return
	}
	const mostDoublings = 4
	l.due = now.Add(l.ttl << min(l.gaveUp, mostDoublings))
	l.gaveUp++
}

// Fits reports whether a list of so many bytes leaves room in the cache for all else.
func (s Session) Fits(bytes int) bool { return int64(bytes) <= s.client.opts.CacheBytes/3 }

// BytesUsed returns the size of the answers that the session has used, cached or not.
func (s Session) BytesUsed() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.used
}
