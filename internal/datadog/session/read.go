package session

import (
	"context"
	"time"

	"teamgraph/internal/datadog/transport"
)

// Read is a GET, and what to make of its answer.
type Read struct {
	*transport.Request
	// Decode turns the body of an answer into the value that is cached and shared.
	Decode func(body []byte) (any, error)
	// Topics returns what a value is about. It is given nil for Datadog's word that there is no such thing.
	Topics func(value any) []Topic
	// Without, if set, returns a value without the records in it that have been outdated since.
	Without func(value any, isOutdated func(Topic) bool) any
	// IsStatus marks what changes by the minute, and has a TTL of its own.
	IsStatus bool
	// Lapses, if set, returns when a value stops being true by its own word, as at the end of a shift, or zero.
	// It expires then, whatever the TTL.
	Lapses func(value any, readAt time.Time) time.Time
}

// result is how a read ended: with an entry or an error.
type result struct {
	entry *entry
	err   *transport.Error
	// asked is when the read that gave the error began.
	asked time.Time
	// cached is true if no call was made for the entry.
	cached bool
	// turnedAway is true if the error came from the priority of the
	// operation that made the call. Another may get through.
	turnedAway bool
}

func (r result) time() time.Time {
	if r.entry != nil {
		return r.entry.readAt
	}
	return r.asked
}

// memo is a session's read of one URL. It keeps an answer or a refusal, but no passing failure.
type memo struct {
	// result holds only asked until the read ends.
	result
	// running is nil once the read has ended.
	running chan struct{}
}

// Read returns the decoded answer to a GET, and the time at which its call
// began. The answer is nil if Datadog says that there is no such thing.
// If the call fails in passing, the read is repeated on the Stale view.
func (s Session) Read(ctx context.Context, r *Read) (any, time.Time, *transport.Error) {
	// The reads of a wide batch line up at the lock, and count as demand meanwhile.
	s.Expect(1)
	s.mu.Lock()
	s.Expect(-1)
	defer s.mu.Unlock()
	res := s.read(ctx, r)
	if res.err != nil && res.err.Passing() {
		if standIn := s.Stale().read(ctx, r); standIn.err == nil {
			res = standIn
		}
	}
	if res.err != nil {
		return nil, time.Time{}, res.err
	}

	e := res.entry
	s.keepFresh(e, r)
	s.noteLapse(e.dates)
	s.trace.add(r, e)
	s.noteNewer(r.Target, "")
	if r.Without == nil || e.value == nil || e.position >= s.known.position {
		return e.value, e.readAt, nil
	}
	isOutdated := func(t Topic) bool { return s.account.outdates(e.position, []Topic{t}) }
	return r.Without(e.value, isOutdated), e.readAt, nil
}

// read is called with mu held.
func (s Session) read(ctx context.Context, r *Read) result {
	f := fetch{Session: s, read: r, known: s.known, afterWrite: s.wrote}
	if res, ok := f.recall(ctx); ok {
		return res
	}
	if e := f.cached(); e != nil {
		res := result{entry: e, cached: true}
		s.memo[r.Target] = &memo{result: res}
		s.useCached(r, e.dates, e.status)
		s.report.Bytes += entryOverhead
		s.used += e.size
		return res
	}
	if s.cacheOnly {
		return result{err: transport.NotCachedError()}
	}
	if err := s.spend(r.Request); err != nil {
		return result{err: err}
	}
	return s.await(ctx, f)
}

// allowsAge reports whether the view takes an answer of that age: a fresh one or, if the view is Stale, an expired one.
// No expired one stands in once Datadog has refused the credential, so an outage revives no revoked key.
func (s Session) allowsAge(d dates, r *Read) bool {
	ttl := s.client.ttl(r.IsStatus)
	overdue := time.Since(d.expiry(ttl))
	switch {
	case ttl <= 0:
		return false
	case overdue < 0:
		return true
	}
	return s.takesStale && overdue < s.client.opts.StaleTTL && !s.account.deniedSince(r.Permission, d.readAt)
}

// await runs a fetch, for which the session's other reads of the URL wait. The caller holds mu.
func (s Session) await(ctx context.Context, f fetch) (res result) {
	target, began := f.read.Target, s.client.clock.now()
	m := &memo{result{asked: began}, make(chan struct{})}
	s.memo[target] = m
	f.claim = s.demand.Claim()
	s.unlocked(func() { res = f.run(ctx) })
	close(m.running)
	*m = memo{result: res}
	if res.err != nil && res.err.Passing() && s.memo[target] == m {
		delete(s.memo, target) // the next read is a fresh attempt
	}
	s.report.Bytes += entryOverhead
	if res.err != nil {
		s.explain(f.read.Request, res.err.Status, time.Since(began), res.err.IsRemembered())
		if res.err.Passing() {
			s.lastFailure = res.err.Kind
		}
		return res
	}
	s.explain(f.read.Request, res.entry.status, time.Since(began), res.cached)
	s.report.Bytes += res.entry.size
	s.used += res.entry.size
	s.noteExpiry(f.read, res.entry.dates)
	return res
}

// recall returns what the session has read, or is reading, if it counts. The caller holds mu.
func (f *fetch) recall(ctx context.Context) (result, bool) {
	for {
		m := f.memo[f.read.Target]
		if m == nil || m.time().Before(f.since) {
			return result{}, false
		}
		if m.running != nil && f.cacheOnly {
			return result{}, false
		}
		// One field reads a list with all of the operation's time, and another joins it
		// with half. That one must be free to leave, and to ask by key with the other half.
		if m.running != nil && !f.waitFor(ctx, m.running) {
			return result{err: f.read.TimedOut()}, true
		}
		// Another view, or another reader of the same URL, may have been content with an older answer.
		if f.accepts(m.result) {
			return m.result, true
		}
		if f.memo[f.read.Target] == m {
			return result{}, false
		}
	}
}

// waitFor returns false if ctx ends first. The caller holds mu.
func (o *operation) waitFor(ctx context.Context, done <-chan struct{}) (ended bool) {
	o.unlocked(func() {
		select {
		case <-done:
			ended = true
		case <-ctx.Done():
		}
	})
	return ended
}

func (o *operation) unlocked(wait func()) {
	o.mu.Unlock()
	defer o.mu.Lock()
	wait()
}

// useCached accounts for something that the cache has answered. The caller holds mu.
func (s Session) useCached(r *Read, d dates, status int) {
	s.explain(r.Request, status, 0, true)
	s.noteExpiry(r, d)
	if s.takesStale && time.Since(d.expiry(s.client.ttl(r.IsStatus))) >= 0 {
		s.report.Stale = true
		s.report.StaleCause = s.lastFailure
		s.report.StaleReadAt = earlier(s.report.StaleReadAt, d.readAt)
		s.looked("stale")
		return
	}
	s.looked("hit")
}

// noteExpiry notes when an answer that the operation has used is due, and when it expires. The caller holds mu.
func (o *operation) noteExpiry(r *Read, d dates) {
	ttl := o.client.ttl(r.IsStatus)
	due, expires := d.expiry(DueAfter(ttl)), d.expiry(ttl)
	if !o.began.Before(due) {
		due = expires // this operation begins the refresh
	}
	o.report.Due = earlier(o.report.Due, due)
	o.report.Expires = earlier(o.report.Expires, expires)
}

// noteLapse notes an answer that the operation has used, if it is the first to lapse. The caller holds mu.
func (o *operation) noteLapse(d dates) {
	if !d.lapses.IsZero() && (o.firstToLapse.lapses.IsZero() || d.lapses.Before(o.firstToLapse.lapses)) {
		o.firstToLapse = d
	}
}

// looked counts a lookup in the metrics, unless nobody waits for it.
func (o *operation) looked(result string) {
	if !o.demand.Background {
		o.client.opts.Observer.Looked(result)
	}
}

// earlier takes the zero time for none.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || b.Before(a) {
		return b
	}
	return a
}
