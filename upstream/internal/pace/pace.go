// Package pace keeps one credential's calls within Datadog's rate limits.
//
// It never assumes that a bucket has refilled, since the reset comes in whole
// seconds and others spend from the same bucket. After a reset, what was left
// is spent, or else one call goes first, and its answer tells the new budget.
package pace

import (
	"sync"
	"time"
)

// probePatience is how long the first call after a reset may hold up the others.
const probePatience = time.Second

// Pacer tracks the buckets of one credential. The zero value is ready.
type Pacer struct {
	mu     sync.Mutex
	routes map[string]*route
	// settled is closed when a call ends, for those who wait on calls in flight.
	settled chan struct{}
}

type route struct {
	bucket   *bucket
	inFlight int
}

type bucket struct {
	// name is empty for a bucket guessed from a 429 without headers.
	name      string
	remaining int
	resetAt   time.Time
	probeAt   time.Time
}

// Ticket stands for a call in flight. It must be settled or cancelled.
type Ticket struct {
	// Bucket is empty while the route's bucket is unknown.
	Bucket string
	route  *route
	sent   time.Time
	probe  bool
}

// Wait tells a caller when to ask again.
type Wait struct {
	For time.Duration
	// Wake, if not nil, may end the wait early.
	Wake <-chan struct{}
	// Spent means that there is no budget until For has passed.
	Spent bool
}

// Reserve returns a ticket for a call on the route, or else a Wait with For > 0.
func (p *Pacer) Reserve(name string, now time.Time) (Ticket, Wait) {
	p.mu.Lock()
	defer p.mu.Unlock()
	r := p.routes[name]
	if r == nil {
		if p.routes == nil {
			p.routes = map[string]*route{}
		}
		r = &route{}
		p.routes[name] = r
	}
	ticket := Ticket{route: r, sent: now}
	if b := r.bucket; b != nil {
		ticket.Bucket = b.name
		switch {
		case b.remaining > p.inFlight(b):
		case now.Before(b.resetAt) && b.remaining == 0:
			return Ticket{}, Wait{For: b.resetAt.Sub(now), Spent: true}
		case now.Before(b.resetAt):
			return Ticket{}, Wait{For: b.resetAt.Sub(now), Wake: p.nextSettled()}
		case now.Before(b.probeAt):
			return Ticket{}, Wait{For: b.probeAt.Sub(now), Wake: p.nextSettled()}
		default:
			b.probeAt, ticket.probe = now.Add(probePatience), true
		}
	}
	r.inFlight++
	return ticket, Wait{}
}

// Cancel returns a ticket whose call was not sent.
func (p *Pacer) Cancel(t Ticket) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.release(t)
}

// Settle ends a ticket with what its answer said; the zero Report if none came.
func (p *Pacer) Settle(t Ticket, report Report, now time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.release(t)
	r := t.route
	switch {
	case report.Bucket != "":
		r.bucket = p.named(report.Bucket)
	case report.Refused && r.bucket == nil:
		r.bucket = &bucket{}
	case report.Refused:
	case report.Unlimited:
		if r.bucket != nil && !t.sent.Before(r.bucket.resetAt) {
			r.bucket = nil
		}
		return
	default: // a failed call may have been counted
		if r.bucket != nil {
			r.bucket.remaining = max(r.bucket.remaining-1, 0)
		}
		return
	}

	b, resetAt := r.bucket, now.Add(report.Reset)
	if report.Refused || !t.sent.Before(b.resetAt) {
		b.remaining, b.resetAt = report.Remaining, resetAt
		return
	}
	// Answers come out of order, and each reset is rounded up: the least is the truest.
	b.remaining = min(b.remaining, report.Remaining)
	if resetAt.Before(b.resetAt) {
		b.resetAt = resetAt
	}
}

func (p *Pacer) release(t Ticket) {
	t.route.inFlight--
	if t.probe && t.route.bucket != nil {
		t.route.bucket.probeAt = time.Time{}
	}
	if p.settled != nil {
		close(p.settled)
		p.settled = nil
	}
}

func (p *Pacer) named(name string) *bucket {
	for _, r := range p.routes {
		if r.bucket != nil && r.bucket.name == name {
			return r.bucket
		}
	}
	return &bucket{name: name}
}

func (p *Pacer) inFlight(b *bucket) (n int) {
	for _, r := range p.routes {
		if r.bucket == b {
			n += r.inFlight
		}
	}
	return n
}

func (p *Pacer) nextSettled() <-chan struct{} {
	if p.settled == nil {
		p.settled = make(chan struct{})
	}
	return p.settled
}
