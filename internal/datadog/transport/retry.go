package transport

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/http"
	"time"

	"teamgraph/internal/datadog/breaker"
	"teamgraph/internal/datadog/pace"
	"teamgraph/internal/detach"
)

const (
	maxAttempts  = 3
	firstBackoff = 100 * time.Millisecond
	// A call cut off sooner than this by its operation's deadline says nothing about Datadog.
	fairChance = time.Second
)

// errEvicted ends an attempt whose slot went to another call. It does not count as one.
var errEvicted = &Error{Kind: Timeout}

// exchange is an Exchange under way.
type exchange struct {
	Exchange
	client *Client
}

// Do sends the request, and never repeats a write that may have been applied.
// The response is that of the last attempt, or nil.
func (c *Client) Do(ctx context.Context, e Exchange) (*Response, *Error) {
	x := &exchange{e, c}
	res, err := x.run(ctx)
	if err != nil && !x.isRead() {
		refused := err.refusal() && err.Kind != Timeout
		err.MayHaveApplied = !refused && !err.unsent
		if err.MayHaveApplied {
			err.message = "the outcome is unknown: the write may have been applied, so read before you repeat it. Cause: " + err.message
		}
	}
	return res, err
}

func (x *exchange) isRead() bool { return x.Request.Method == http.MethodGet }

// run tries the request until it works, may not be repeated, or time is short.
func (x *exchange) run(ctx context.Context) (*Response, *Error) {
	var last *Error
	for attempt := 1; ; attempt++ {
		res, err := x.guarded(ctx, attempt > 1)
		for err == errEvicted {
			res, err = x.guarded(ctx, attempt > 1)
		}
		if res == nil && last != nil && err.Kind != RateLimited {
			return nil, last // what Datadog did says more than why no further try was made
		}
		if err == nil || res == nil || attempt == maxAttempts || !x.repeatable(err) {
			return res, err
		}
		last = err
		backoff := firstBackoff << (attempt - 1)
		backoff = backoff/2 + rand.N(backoff/2)
		if !HasTime(ctx, backoff) || !sleep(ctx, backoff) {
			return res, err
		}
	}
}

func (x *exchange) repeatable(err *Error) bool {
	switch {
	case x.Claim.IsOptional():
		return false
	case err.Kind == RateLimited || err.unsent:
		return true // even a write: it was not applied
	case !x.isRead():
		return false
	case err.Kind == Timeout:
		return !x.HasFallback
	default:
		return err.Kind == Unavailable && !err.refusal()
	}
}

// guarded makes one attempt behind the breaker. Its response is nil if nothing was tried.
func (x *exchange) guarded(ctx context.Context, retry bool) (*Response, *Error) {
	r := x.Request
	route := r.Method + " " + r.Route
	permit, err := x.admit(ctx, route, retry)
	if err != nil {
		err.unsent = true
		return nil, err
	}
	callCtx, cancel := x.attemptContext(ctx)
	defer cancel()
	if x.isRead() {
		x.client.queue.Evictable(permit.ticket, cancel)
	}
	res, err := x.client.roundTrip(callCtx, x.Credential, r, x.Spender.Sent)
	call := x.describe(res)
	permit.finish(ctx, res)
	if err == nil {
		if cause := x.Accept(res.Body); cause != nil {
			err = r.Malformed(x.Credential, res.Status, cause)
		}
	}
	if err != nil {
		call.Failure = err.message
	}
	x.client.opts.Observer.Called(callCtx, call)
	if err != nil && err.Kind == Timeout && ctx.Err() == nil && errors.Is(callCtx.Err(), context.Canceled) {
		x.Limits.breaker.Record(route, r.Target, breaker.Abandoned)
		return nil, errEvicted
	}

	outcome := breaker.Worked
	if err != nil && (err.Kind == Unavailable || err.Kind == Timeout) {
		outcome = breaker.Failed
		if errors.Is(ctx.Err(), context.Canceled) || ctx.Err() != nil && time.Since(res.Sent) < fairChance {
			outcome = breaker.Abandoned
		}
	}
	x.Limits.breaker.Record(route, r.Target, outcome)
	return res, err
}

func (x *exchange) describe(res *Response) Call {
	r := x.Request
	call := Call{
		Method: r.Method, Route: r.Route, Path: r.Target,
		Status: res.Status, Began: res.Sent, Duration: time.Since(res.Sent),
		Sent: int(res.sends.Load()), Caller: x.Spender.Caller, Background: x.Spender.Background,
	}
	if r.IsOptional {
		call.OptionalPermission = r.Permission
	}
	return call
}

// attemptContext gives a write, which gets one chance, all the time there is. Once sent it
// is seen through, or a caller that leaves would let the invalidation overtake it.
func (x *exchange) attemptContext(ctx context.Context) (context.Context, context.CancelFunc) {
	if x.isRead() {
		return context.WithTimeout(ctx, x.client.opts.Timeout)
	}
	return detach.Context(ctx)
}

// HasTime reports whether a call could still be made after waiting.
func HasTime(ctx context.Context, wait time.Duration) bool {
	deadline, ok := ctx.Deadline()
	return !ok || time.Until(deadline) > wait+pace.ShortestCall
}

// sleep waits for the duration. It returns false if ctx ends first.
func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
		return false
	}
	return true
}
