package session

import (
	"context"
	"slices"
	"time"

	"teamgraph/internal/datadog/pace"
	"teamgraph/internal/datadog/transport"
)

// Write is a request that changes something.
type Write struct {
	*transport.Request
	// Accept is given the body of a 2xx answer.
	Accept func(body []byte) error
	// Outdates are the topics that the write can change.
	Outdates []Topic
	// MayOutdate are outdated too if its outcome is unknown, or if its refusal shows that the cache is behind.
	MayOutdate []Topic
	// RestsOn are topics that were read to choose Outdates. If another write has outdated one meanwhile, MayOutdate applies.
	RestsOn []Topic
}

// Write sends a write, and outdates its topics unless it is known to have changed nothing.
func (s Session) Write(ctx context.Context, w Write) *transport.Error {
	if s.readOnly {
		return w.Errorf(transport.Forbidden, "writes are off")
	}
	if ctx.Err() != nil {
		return w.Errorf(transport.Timeout, "the operation ended before this write was sent")
	}
	s.mu.Lock()
	before := s.known.position
	err := s.spend(w.Request)
	s.mu.Unlock()
	if err != nil {
		return err
	}

	began := time.Now()
	// A write waits as an operation of one call, however its operation's reads have fared.
	claim := (&pace.Operation{Caller: s.opts.Caller}).Claim()
	res, err := s.client.transport.Do(
		ctx,
		transport.Exchange{
			Request:    w.Request,
			Credential: s.cred,
			Limits:     &s.account.limits,
			Spender:    s.spender(w.Request),
			Claim:      claim,
			Accept:     w.Accept,
		},
	)
	status := 0
	if res != nil {
		status = res.Status
	}
	s.mu.Lock()
	s.explain(w.Request, status, time.Since(began), false)
	s.mu.Unlock()

	switch {
	case err == nil:
		s.outdate(ctx, w.Outdates)
		if len(w.RestsOn) > 0 && s.account.outdates(before, w.RestsOn) {
			s.outdate(ctx, w.MayOutdate)
		}
	case err.MayHaveApplied || err.Kind == transport.NotFound || err.Kind == transport.Conflict:
		s.outdate(ctx, slices.Concat(w.Outdates, w.MayOutdate))
	case !err.Passing():
		s.account.noteRefusal(w.Request, err)
		if link := s.client.replicas; link != nil {
			link.Refused(ctx, s.id)
		}
	}
	return err
}

func (o *operation) outdate(ctx context.Context, topics []Topic) {
	known := o.client.sync(ctx, o.id, o.account, topics)
	// The account may have been evicted and replaced since the session began.
	if current := o.client.account(o.id); current != o.account {
		o.client.sync(ctx, o.id, current, topics)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.wrote = true
	clear(o.memo)
	if known.position > o.known.position { // its writes may end in any order
		o.known = known
	}
}
