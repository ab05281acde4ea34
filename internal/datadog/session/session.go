package session

import (
	"context"
	"slices"
	"sync"
	"time"

	"teamgraph/internal/datadog/pace"
	"teamgraph/internal/datadog/transport"
)

// Options configure one operation's use of a Client.
type Options struct {
	// MaxCalls bounds the reads and writes that no cache answers.
	MaxCalls int
	// Fresh accepts only answers to calls that begin after the session does.
	Fresh bool
	// Explain keeps a list of the calls for Report.
	Explain bool
	// Caller names who asks. Callers take turns when the rate budget or the slots are short.
	Caller string
	// Request, unless 0, is the same for each try of one request. A try
	// after a refusal spends the budget only on what is missing.
	Request uint64
}

// Session is a view of one operation: its reads, and what they may use. It is safe for concurrent use.
type Session struct {
	*operation
	// since is the time before which answers do not count.
	since     time.Time
	cacheOnly bool
	// takesStale lets a cacheOnly view use the entries that may stand in for a failed call.
	takesStale bool
	noRefresh  bool
	readOnly   bool
	// list is the name of the whole list that holds what the view reads, if any.
	list string
	// indexStandsIn is true if an expired index can stand in for the view's calls.
	indexStandsIn bool
	// trace, unless nil, collects the answers that the view uses.
	trace *Trace
}

// operation is the state that all views share.
type operation struct {
	client  *Client
	cred    transport.Credential
	id      string
	account *account
	opts    Options
	began   time.Time
	demand  pace.Operation

	mu    sync.Mutex
	known knowledge
	// wrote is true once it has written. Datadog's reads may lag behind its
	// writes, so what it reads then is for itself alone.
	wrote  bool
	memo   map[string]*memo
	report Report
	// used is the size of the answers that it has used.
	used int
	// usedIndexes are those that Report has accounted for.
	usedIndexes []*Reading
	// newer names what the operation has read with no-cache, for Announce. It holds what
	// stands for each if there are too many: its list, or the empty name for a URL.
	newer map[string]string
	// refresher makes the refreshes that this operation begins. It is nil until the first.
	refresher *operation
	// firstToLapse is of the answers that it has used. It is zero if none will.
	firstToLapse dates
	// lastFailure is the kind of its last passing one.
	lastFailure transport.Kind

	// These are for End. They have a lock of their own, as calls are sent from the HTTP client's goroutines.
	sentMu sync.Mutex
	sent   int
	ended  bool
}

// Report sums up a session.
type Report struct {
	// Misses counts the reads and writes that needed Datadog.
	Misses int
	// Bytes is about how much memory the session holds: what it keeps of each read, and the answers that it waited for.
	Bytes int
	// Stale is true if an expired entry stood in for a failed call, or a shift that was read has since ended or begun.
	Stale bool
	// StaleCause is the kind of the last such failure, and StaleReadAt when the oldest such entry was read.
	StaleCause  transport.Kind
	StaleReadAt time.Time
	// Expires is when the first of the answers used expires; zero if none was used.
	Expires time.Time
	// Due is when the first of them should be read again, so that it is refreshed in time. It is not after Expires.
	Due time.Time
	// Calls is filled in only with Options.Explain.
	Calls []transport.Call
}

// Begin starts a session.
func (c *Client) Begin(ctx context.Context, cred transport.Credential, opts Options) Session {
	id := cred.ID()
	s := Session{operation: &operation{
		client: c, cred: cred, id: id, account: c.account(id), opts: opts, began: c.clock.now(),
		demand: pace.Operation{Caller: opts.Caller, Request: opts.Request},
		memo:   map[string]*memo{},
	}}
	if opts.Fresh {
		s = s.Fresh()
	}
	s.known = c.sync(ctx, id, s.account, nil)
	return s
}

// Cached returns a view that never calls or waits.
func (s Session) Cached() Session {
	s.cacheOnly, s.takesStale = true, false
	return s
}

// Stale is Cached, but an expired answer will do. No other view takes one.
func (s Session) Stale() Session {
	s.cacheOnly, s.takesStale = true, true
	return s
}

// WithoutRefresh returns a view that refreshes nothing in the background.
func (s Session) WithoutRefresh() Session {
	s.noRefresh = true
	return s
}

// ReadOnly returns a view that refuses every write, as do all views of it.
func (s Session) ReadOnly() Session {
	s.readOnly = true
	return s
}

// IsReadOnly reports whether the view refuses every write.
func (s Session) IsReadOnly() bool { return s.readOnly }

// Slots returns how many calls all operations together may have in flight.
func (s Session) Slots() int { return s.client.opts.Concurrency }

// Expect changes the number of reads that the operation is about to begin.
func (s Session) Expect(reads int) { s.demand.Expect(reads) }

// ExpectInAll says how many calls the operation will make in all from now on, as half of them would be of no use.
func (s Session) ExpectInAll(calls int) { s.demand.Plan(calls) }

// Since returns a view for which answers from before t do not count either.
func (s Session) Since(t time.Time) Session {
	if t.After(s.client.clock.now()) {
		return s.Fresh() // no call could meet that demand
	}
	if t.After(s.since) {
		s.since = t
	}
	return s
}

// Fresh is Since now.
func (s Session) Fresh() Session {
	s.since = s.client.clock.now()
	return s
}

// IsFresh reports whether the view accepts only answers from after the session began.
func (s Session) IsFresh() bool { return !s.since.Before(s.began) }

// SinceStart is Since the session began.
func (s Session) SinceStart() Session { return s.Since(s.began) }

// Began returns when the operation did.
func (s Session) Began() time.Time { return s.began }

// Earliest returns the time before which answers do not count for the view.
func (s Session) Earliest() time.Time { return s.since }

// Wrote reports whether the session has written.
func (s Session) Wrote() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.wrote
}

// BytesUsed returns the size of the answers that the session has used, cached or not.
func (s Session) BytesUsed() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.used
}

// Version returns the version under which the session reads.
func (s Session) Version() Version {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.known.version
}

// Report returns what the session has done so far.
func (s Session) Report() Report {
	s.mu.Lock()
	defer s.mu.Unlock()
	report := s.report
	report.Calls = slices.Clone(report.Calls)
	// The shifts are read, the operation waits for a slow call, and a shift ends meanwhile.
	if s.firstToLapse.hasLapsed() && !report.Stale {
		report.Stale, report.StaleCause, report.StaleReadAt = true, transport.Handover, s.firstToLapse.readAt
	}
	return report
}

// BeginResponse is for a session that serves several in turn. A shift that an earlier one has shown makes no later one stale.
func (s Session) BeginResponse() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.firstToLapse = dates{}
}

// spend counts a call against the session's limit. The caller holds mu.
func (o *operation) spend(r *transport.Request) *transport.Error {
	if o.report.Misses >= o.opts.MaxCalls {
		return r.Errorf(transport.TooManyCalls, "the operation needs more than %d Datadog calls", o.opts.MaxCalls)
	}
	o.report.Misses++
	return nil
}

// explain notes a call for Report. The caller holds mu.
func (o *operation) explain(r *transport.Request, status int, took time.Duration, cached bool) {
	if o.opts.Explain {
		o.report.Calls = append(
			o.report.Calls,
			transport.Call{
				Method:   r.Method,
				Route:    r.Route,
				Path:     r.Target,
				Status:   status,
				Began:    time.Now().Add(-took),
				Duration: took,
				Cached:   cached,
			},
		)
	}
}
