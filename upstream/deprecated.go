package upstream

import (
	"context"
	"maps"
	"sync"
	"time"

	"teamgraph/internal/datadog/session"
)

// Needing returns the session as it is.
//
// Deprecated: a list always brings its ListShape.
func (s *Session) Needing(Parts) *Session { return s }

// Lookups adds up what all the sessions of one credential have looked up, within
// one TTL, that one whole list could have answered. It is safe for concurrent use.
//
// Deprecated: package graph keeps its own indexes, and neither reads nor changes this.
type Lookups struct {
	ttl time.Duration

	mu       sync.Mutex
	subjects map[string]lookedUp
	// since is the time before which a lookup's own answer is older than the list.
	since        time.Time
	failingUntil time.Time
	// reading is set while the list is read in the background, and due is when it may be read again.
	reading chan struct{}
	due     time.Time
}

type lookedUp struct {
	calls int
	asked time.Time
}

// Lookups returns those of the list with that name. isStatus says which TTL its answers have.
//
// Deprecated: see the type Lookups.
func (s *Session) Lookups(list string, isStatus bool) *Lookups {
	l, _ := s.account.lookups.LoadOrStore(list, &Lookups{ttl: s.core().TTL(isStatus), subjects: map[string]lookedUp{}})
	return l.(*Lookups)
}

// Add notes a lookup, and the calls that it takes when nothing is cached. Those with one subject share their calls.
func (l *Lookups) Add(subject string, calls int) {
	const maxSubjects = 16_384
	l.mu.Lock()
	defer l.mu.Unlock()
	if before, known := l.subjects[subject]; known || len(l.subjects) < maxSubjects {
		l.subjects[subject] = lookedUp{max(calls, before.calls), time.Now()}
	}
}

// Calls returns what the lookups of the last TTL take.
func (l *Lookups) Calls() (calls int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	maps.DeleteFunc(l.subjects, func(_ string, old lookedUp) bool { return time.Since(old.asked) >= l.ttl })
	for _, lookup := range l.subjects {
		calls += lookup.calls
	}
	return calls
}

// Fail notes that the list could not be read.
func (l *Lookups) Fail() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.failingUntil = time.Now().Add(time.Minute)
}

// Failing reports whether Fail was called in the last minute.
func (l *Lookups) Failing() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return time.Now().Before(l.failingUntil)
}

// ByKey returns a view that skips the answers which are older than the last list given to NoteListRead.
//
// Deprecated: use Since with the list's Page.ReadAt.
func (s *Session) ByKey(l *Lookups) *Session {
	l.mu.Lock()
	defer l.mu.Unlock()
	return s.Since(l.since)
}

// NoteListRead tells the lookups that the view has read their list itself.
//
// Deprecated: see ByKey.
func (s *Session) NoteListRead(l *Lookups) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if since := s.core().Earliest(); since.After(l.since) {
		l.since = since
	}
}

// ReadAhead has read go through the list in the background, if that is due. read reports whether it
// got all of the list. The channel is closed at the end, and is nil if no reading is under way.
//
// Deprecated: see the type Lookups.
func (s *Session) ReadAhead(l *Lookups, read func(context.Context, *Session) (whole bool)) <-chan struct{} {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	if l.reading != nil || now.Before(l.due) || l.ttl <= 0 || s.core().Wrote() {
		return l.reading
	}
	l.reading = make(chan struct{})
	s.core().InBackground(l.ttl, func(ctx context.Context, core session.Session) {
		due := now.Add(l.ttl)
		defer func() {
			l.mu.Lock()
			defer l.mu.Unlock()
			close(l.reading)
			l.reading, l.due = nil, due
		}()
		notDue := now.Add(time.Nanosecond - session.DueAfter(l.ttl))
		if read(ctx, s.view(core.Since(notDue))) {
			due = core.Report().Due
		}
	})
	return l.reading
}

// BytesUsed returns the size of the answers that the session has used, cached or not.
//
// Deprecated: it served ReadAhead.
func (s *Session) BytesUsed() int { return s.core().BytesUsed() }

// Fits reports whether a list of so many bytes leaves room in the cache for all else.
//
// Deprecated: it served ReadAhead.
func (s *Session) Fits(bytes int) bool { return s.core().Fits(bytes) }
