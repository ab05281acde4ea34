package upstream

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/http"
	"time"

	"teamgraph/upstream/internal/breaker"
)

const (
	maxAttempts  = 3
	firstBackoff = 100 * time.Millisecond
	// A call cut off sooner than this by its operation's deadline says nothing about Datadog.
	fairChance = time.Second
)

// exchange is one request on its way through the layers below the cache.
type exchange struct {
	client  *Client
	account *account
	cred    Credential
	request *request
	// accept decodes a 2xx answer. Its failure counts as a failure of the call.
	accept func(body []byte) error
	// hasFallback means that an expired entry is at hand, which beats a second long wait.
	hasFallback bool
}

func (x *exchange) isRead() bool { return x.request.method == http.MethodGet }

// run tries the request until it works, may not be repeated, or time is short.
func (x *exchange) run(ctx context.Context) (*response, *Error) {
	var last *Error
	for attempt := 1; ; attempt++ {
		res, err := x.guarded(ctx)
		if res == nil && last != nil && err.Kind != RateLimited {
			return nil, last // what Datadog did says more than why no further try was made
		}
		if err == nil || res == nil || attempt == maxAttempts || !x.repeatable(err) {
			return res, err
		}
		last = err
		backoff := firstBackoff << (attempt - 1)
		backoff = backoff/2 + rand.N(backoff/2)
		if !hasTime(ctx, backoff) || !sleep(ctx, backoff, nil) {
			return res, err
		}
	}
}

func (x *exchange) repeatable(err *Error) bool {
	switch {
	case err.Kind == RateLimited || err.unsent:
		return true // even a write: it was not applied
	case !x.isRead():
		return false
	case err.Kind == Timeout:
		return !x.hasFallback
	default:
		return err.Kind == Unavailable && !err.refusal()
	}
}

// guarded makes one attempt behind the breaker. Its response is nil if nothing was tried.
func (x *exchange) guarded(ctx context.Context) (*response, *Error) {
	r := x.request
	route := r.method + " " + r.route
	permit, err := x.admit(ctx, route)
	if err != nil {
		err.unsent = true
		return nil, err
	}
	callCtx, cancel := x.attemptContext(ctx)
	defer cancel()
	res, err := x.client.roundTrip(callCtx, x.cred, r)
	permit.settle(ctx, res)
	if err == nil {
		if cause := x.accept(res.body); cause != nil {
			err = r.malformed(x.cred, res.status, cause)
		}
	}

	outcome := breaker.Worked
	if err != nil && (err.Kind == Unavailable || err.Kind == Timeout) {
		outcome = breaker.Failed
		if errors.Is(ctx.Err(), context.Canceled) || ctx.Err() != nil && time.Since(res.sent) < fairChance {
			outcome = breaker.Abandoned
		}
	}
	x.account.breaker.Record(route, r.target, outcome)
	return res, err
}

// attemptContext gives a write, which gets one chance, all the time there is. Once sent it
// is seen through, or a caller that leaves would let the invalidation overtake it.
func (x *exchange) attemptContext(ctx context.Context) (context.Context, context.CancelFunc) {
	if x.isRead() {
		return context.WithTimeout(ctx, x.client.opts.Timeout)
	}
	return detach(ctx)
}

// hasTime reports whether a call could still be made after waiting.
func hasTime(ctx context.Context, wait time.Duration) bool {
	const shortestCall = 50 * time.Millisecond
	deadline, ok := ctx.Deadline()
	return !ok || time.Until(deadline) > wait+shortestCall
}

// sleep waits for the duration or for wake. It returns false if ctx ends first.
func sleep(ctx context.Context, d time.Duration, wake <-chan struct{}) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-wake:
	case <-ctx.Done():
		return false
	}
	return true
}
