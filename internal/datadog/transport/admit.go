package transport

import (
	"context"

	"teamgraph/internal/datadog/breaker"
	"teamgraph/internal/datadog/pace"
	"teamgraph/internal/datadog/replica"
)

// permit is the right to send one call: a concurrency slot and a unit of rate budget.
type permit struct {
	*exchange
	route  string
	ticket *pace.Ticket
	share  replica.Share
}

// admit waits until the call may be sent. The breaker is asked after the queue, so that a call
// that waited acts on current knowledge, and before the shared budget, from which nothing is given back.
func (x *exchange) admit(ctx context.Context, route string, retry bool) (*permit, *Error) {
	r, queue, guard := x.Request, x.client.queue, &x.Limits.breaker
	permissions, isPatient := &x.Limits.permissions, true
	for ctx.Err() == nil {
		if refusal := permissions.refusalOf(r, x.RefusedSince); refusal != nil {
			return nil, r.statusError(x.Credential, refusal)
		}
		ticket, retryAfter := queue.Wait(ctx, pace.Call{Claim: x.Claim, Budget: &x.Limits.budget, Route: route, Expired: x.HasFallback})
		if retryAfter > 0 {
			return nil, r.rateLimited(retryAfter)
		}
		if ticket == nil {
			break
		}
		if permissions.refusalOf(r, x.RefusedSince) != nil { // it came while the call waited
			queue.Return(ticket, pace.Report{})
			continue
		}
		if turn := permissions.enter(r, isPatient); turn != nil {
			queue.Return(ticket, pace.Report{})
			isPatient = waitFor(ctx, turn)
			continue
		}
		if !guard.Allow(route, r.Target, retry) {
			permissions.leave(r, nil)
			queue.Return(ticket, pace.Report{})
			if !guard.Recovers(ctx, route, r.Target, retry) && ctx.Err() == nil {
				return nil, r.Errorf(Unavailable, "Datadog keeps failing, so calls to it are paused; try again in a few seconds")
			}
			continue
		}
		p := &permit{exchange: x, route: route, ticket: ticket}
		if link := x.client.opts.Replicas; link != nil && ticket.Limited {
			p.share = link.Take(ctx, x.Credential.ID(), route, ticket.Floor)
		}
		if !p.share.Denied {
			return p, nil
		}
		permissions.leave(r, nil)
		guard.Record(route, r.Target, breaker.Abandoned)
		queue.Return(ticket, p.share.Budget) // the queue decides again, knowing what the others have left
		sleep(ctx, p.share.Pause)
	}
	return nil, r.TimedOut()
}

// finish learns from the answer's headers, and then frees the slot.
func (p *permit) finish(ctx context.Context, res *Response) {
	p.Limits.permissions.leave(p.Request, res)
	if res.budget.Bucket != "" {
		res.budget.Bucket = p.Credential.Redact(res.budget.Bucket)
		p.client.opts.Observer.Budgeted(res.budget.Bucket, res.budget.Remaining)
		if link := p.client.opts.Replicas; link != nil {
			link.Report(ctx, p.Credential.ID(), p.route, res.budget, p.share)
		}
	}
	p.client.queue.Finish(p.ticket, res.budget)
}
