package session

import (
	"context"
	"time"

	"teamgraph/upstream/internal/pace"
	"teamgraph/upstream/internal/transport"
)

// Write sends a request that changes something, and gives a 2xx answer to accept.
// It ends the credential's generation unless the request is known to have changed nothing.
func (s Session) Write(ctx context.Context, r *transport.Request, accept func(body []byte) error) *transport.Error {
	if ctx.Err() != nil {
		return r.Errorf(transport.Timeout, "the operation ended before this write was sent")
	}
	s.mu.Lock()
	err := s.spend(r)
	s.mu.Unlock()
	if err != nil {
		return err
	}

	began := time.Now()
	// A write waits as an operation of one call, however its operation's reads have fared.
	claim := (&pace.Operation{Caller: s.opts.Caller}).Claim()
	res, err := s.client.transport.Do(ctx, transport.Exchange{Request: r, Credential: s.cred, Limits: &s.account.limits, Claim: claim, Accept: accept})
	status := 0
	if res != nil {
		status = res.Status
	}
	s.mu.Lock()
	s.explain(r, status, time.Since(began), false)
	s.mu.Unlock()

	if err == nil {
		s.invalidate(ctx)
		return nil
	}
	s.account.noteRefusal(r, err)
	// A 404 or a 409 shows that the caller's picture, perhaps from the cache, is out of date.
	if err.MayHaveApplied || err.Kind == transport.NotFound || err.Kind == transport.Conflict {
		s.invalidate(ctx)
	} else if link := s.client.replicas; link != nil && !err.Passing() {
		link.Refused(ctx, s.id)
	}
	return err
}

func (o *operation) invalidate(ctx context.Context) {
	// Redis comes first, or a reader could carry the old epoch into the new generation.
	if link := o.client.replicas; link != nil {
		link.Invalidate(ctx, o.id)
	}
	// The account may have been evicted and replaced since the session began.
	current := o.client.account(o.id)
	current.advance(o.client.clock.now(), "")
	o.enter(ctx, current)
	// Datadog's reads may lag behind its writes, so what this session reads next is for itself alone.
	o.mu.Lock()
	defer o.mu.Unlock()
	o.generation = &generation{private: true}
}
