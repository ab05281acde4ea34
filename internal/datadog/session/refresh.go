package session

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"time"

	"teamgraph/internal/datadog/pace"
)

// DueAfter is the age at which an answer is read again, so that calls rise by a third at most.
func DueAfter(ttl time.Duration) time.Duration { return ttl - ttl/4 }

// keepFresh begins the refresh of an entry that the operation has used, if it is due. The caller holds mu.
func (s Session) keepFresh(e *entry, r *Read) {
	ttl, age := s.client.ttl(r.IsStatus), s.began.Sub(e.readAt)
	isDue := age >= DueAfter(ttl) && age < ttl
	if !isDue || s.noRefresh || s.wrote || e.refreshed.Swap(true) {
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

// InBackground runs a reading that nobody waits for, in a session of its own with the same credential.
// It has until its answers would have expired. The reading must save more calls than it takes.
func (s Session) InBackground(ttl time.Duration, read func(context.Context, Session)) {
	s.mu.Lock()
	o := s.background()
	s.mu.Unlock()
	o.demand.Saves = true
	go func() {
		ctx, cancel := o.client.backgroundContext(ttl)
		defer cancel()
		defer func() {
			if p := recover(); p != nil { // this goroutine is nobody's handler
				o.client.opts.Logger.Error("panic", "error", fmt.Sprint(p), "stack", string(debug.Stack()))
			}
		}()
		read(ctx, Session{operation: o, noRefresh: true})
	}()
}

// IsBackground reports whether nobody waits for the session.
func (s Session) IsBackground() bool { return s.demand.Background }

// background returns an operation that nobody waits for, with the credential of this one. The caller holds mu.
func (o *operation) background() *operation {
	return &operation{
		client: o.client, cred: o.cred, id: o.id, account: o.account,
		opts: Options{MaxCalls: math.MaxInt, Caller: o.opts.Caller}, began: o.client.clock.now(),
		demand: pace.Operation{Caller: o.opts.Caller, Background: true},
		known:  o.known, memo: map[string]*memo{},
	}
}

// backgroundContext ends when what is being read would have expired, or with Close.
func (c *Client) backgroundContext(ttl time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeout(c.life, ttl+c.opts.Timeout)
}
