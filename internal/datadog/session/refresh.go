package session

import (
	"context"
	"math"
	"time"

	"teamgraph/internal/datadog/pace"
)

// dueAfter is the age at which an answer is read again, so that calls rise by a third at most.
func dueAfter(ttl time.Duration) time.Duration { return ttl - ttl/4 }

// keepFresh notes when an entry that the operation has used is due for a
// refresh, and begins one if it is. The caller holds mu.
func (s Session) keepFresh(e *entry, r *Read) {
	ttl := s.client.ttl(r.IsStatus)
	due, expires := e.readAt.Add(dueAfter(ttl)), e.readAt.Add(ttl)
	if s.began.Before(due) {
		s.report.Due = earlier(s.report.Due, due)
		return
	}
	s.report.Due = earlier(s.report.Due, expires)
	if s.passive || s.wrote || !s.began.Before(expires) || e.refreshed.Swap(true) {
		return
	}
	if s.refresher == nil {
		s.refresher = s.background()
	}
	// A younger answer, as from a replica that was first, spares the call.
	view := Session{operation: s.refresher, since: s.began.Add(-ttl / 2)}
	f := &fetch{Session: view, read: r, known: s.known, claim: view.demand.Claim()}
	go func() {
		ctx, cancel := s.client.backgroundContext(ttl)
		defer cancel()
		defer f.claim.End()
		f.share(ctx)
	}()
}

// background returns an operation that nobody waits for, with the credential of this one. The caller holds mu.
func (o *operation) background() *operation {
	return &operation{
		client: o.client, cred: o.cred, id: o.id, account: o.account,
		opts: Options{MaxCalls: math.MaxInt}, began: o.client.clock.now(),
		demand: pace.Operation{Caller: o.opts.Caller, Background: true},
		known:  o.known, memo: map[string]*memo{},
	}
}

// backgroundContext ends when what is being read would have expired, or with Close.
func (c *Client) backgroundContext(ttl time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeout(c.life, ttl+c.opts.Timeout)
}
