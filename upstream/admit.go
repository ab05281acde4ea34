package upstream

import (
	"context"
	"time"

	"teamgraph/upstream/internal/breaker"
	"teamgraph/upstream/internal/pace"
)

// permit is the right to send one call: a concurrency slot and a unit of rate budget.
type permit struct {
	*exchange
	ticket pace.Ticket
	// afterReset is what Redis said when it granted the unit.
	afterReset bool
}

// admit waits until the call may be sent. The breaker and the budget are asked
// while holding a slot, so that a call that queued acts on current knowledge,
// and waited for without one, so that one credential cannot block the others.
func (x *exchange) admit(ctx context.Context, route string) (*permit, *Error) {
	r := x.request
	for {
		if ctx.Err() != nil {
			return nil, r.timedOut()
		}
		select {
		case x.client.slots <- struct{}{}:
		case <-ctx.Done():
			return nil, r.timedOut()
		}
		p, wait := x.reserve(ctx, route)
		if p != nil {
			return p, nil
		}
		<-x.client.slots

		switch {
		case wait.For <= 0:
			return nil, r.errorf(Unavailable, "Datadog keeps failing, so calls to it are paused; try again in a few seconds")
		case wait.Spent && !hasTime(ctx, wait.For):
			return nil, r.rateLimited(wait.For)
		case !sleep(ctx, wait.For, wait.Wake):
			return nil, r.timedOut()
		}
	}
}

// reserve asks this replica's budget, the breaker, and last the shared budget,
// from which nothing is given back. No permit and no wait means that the breaker is open.
func (x *exchange) reserve(ctx context.Context, route string) (*permit, pace.Wait) {
	ticket, wait := x.account.pacer.Reserve(route, time.Now())
	if wait.For > 0 {
		return nil, wait
	}
	verdict := x.account.breaker.Allow(route, x.request.target)
	if !verdict.Go {
		x.account.pacer.Cancel(ticket)
		return nil, pace.Wait{For: verdict.Wait, Wake: verdict.Wake}
	}
	p := &permit{exchange: x, ticket: ticket}
	if link := x.client.replicas; link != nil && ticket.Bucket != "" {
		if wait, p.afterReset = link.Take(ctx, x.cred.fingerprint.String(), ticket.Bucket); wait.For > 0 {
			x.account.pacer.Cancel(ticket)
			x.account.breaker.Record(route, x.request.target, breaker.Abandoned)
			return nil, wait
		}
	}
	return p, pace.Wait{}
}

// settle learns from the answer's headers, and then frees the slot.
func (p *permit) settle(ctx context.Context, res *response) {
	if res.budget.Bucket != "" {
		p.client.opts.Observer.Budgeted(p.cred.redact(res.budget.Bucket), res.budget.Remaining)
		if link := p.client.replicas; link != nil {
			link.Report(ctx, p.cred.fingerprint.String(), res.budget, p.afterReset)
		}
	}
	p.account.pacer.Settle(p.ticket, res.budget, time.Now())
	<-p.client.slots
}
