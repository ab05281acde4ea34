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
	// Prune, if set, returns a value without the records in it that have been outdated since.
	Prune func(value any, isOutdated func(Topic) bool) any
	// IsStatus marks what changes by the minute, and has a TTL of its own.
	IsStatus bool
}

// result is how a read ended: with an entry or an error.
type result struct {
	entry *entry
	err   *transport.Error
	// asked is when the read that gave the error began.
	asked time.Time
	// cached is true if no call was made for the entry.
	cached bool
	// stale is true if the entry stands in for a failed call.
	stale bool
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
func (s Session) Read(ctx context.Context, r *Read) (any, time.Time, *transport.Error) {
	// The reads of a wide batch line up at the lock, and count as demand meanwhile.
	s.Expect(1)
	s.mu.Lock()
	s.Expect(-1)
	defer s.mu.Unlock()
	res := s.read(ctx, r)
	if res.err != nil {
		return nil, time.Time{}, res.err
	}
	s.keepFresh(res.entry, r)
	e := res.entry
	if r.Prune == nil || e.value == nil || e.position >= s.known.position {
		return e.value, e.readAt, nil
	}
	isOutdated := func(t Topic) bool { return s.account.outdates(e.position, []Topic{t}) }
	return r.Prune(e.value, isOutdated), e.readAt, nil
}

// read is called with mu held.
func (s Session) read(ctx context.Context, r *Read) result {
	f := fetch{Session: s, read: r, known: s.known, private: s.wrote}
	if res, ok := f.recall(); ok {
		return res
	}
	if e := f.fresh(); e != nil {
		res := result{entry: e, cached: true}
		s.memo[r.Target] = &memo{result: res}
		s.looked("hit")
		return s.use(r, res, 0)
	}
	if s.takesStale {
		if e := f.standIn(); e != nil {
			return s.use(r, result{entry: e, cached: true, stale: true}, 0)
		}
	}
	if s.cacheOnly {
		return result{err: transport.NotCachedError()}
	}
	if err := s.spend(r.Request); err != nil {
		return result{err: err}
	}
	return s.await(ctx, f)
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
	if res.entry != nil {
		s.report.Bytes += res.entry.size
	}
	return s.use(f.read, res, time.Since(began))
}

// recall returns what the session has read, or is reading, if it counts. The caller holds mu.
func (f *fetch) recall() (result, bool) {
	for {
		m := f.memo[f.read.Target]
		if m == nil || m.time().Before(f.since) {
			return result{}, false
		}
		if running := m.running; running != nil {
			if f.cacheOnly {
				return result{err: transport.NotCachedError()}, true
			}
			f.unlocked(func() { <-running }) // it ends with the operation's context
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

func (o *operation) unlocked(wait func()) {
	o.mu.Unlock()
	defer o.mu.Lock()
	wait()
}

// use accounts for the result of a read, and returns it. The caller holds mu.
func (o *operation) use(r *Read, res result, took time.Duration) result {
	o.report.Bytes += entryOverhead
	if res.err != nil {
		o.explain(r.Request, res.err.Status, took, false)
		return res
	}
	o.explain(r.Request, res.entry.status, took, res.cached)
	o.used += res.entry.size
	if res.stale {
		o.report.Stale = true
		o.looked("stale")
	}
	o.report.Expires = earlier(o.report.Expires, res.entry.readAt.Add(o.client.ttl(r.IsStatus)))
	return res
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
