// Package pace decides which call to Datadog goes next. One Queue hands out the
// slots of all credentials and the rate budget of each, by caller and by demand.
//
// It never assumes that a bucket has refilled, since the reset comes in whole
// seconds and others spend from the same bucket. After a reset, what was left
// is spent, or else one call goes first, and its answer tells the new budget.
package pace

import (
	"cmp"
	"time"
)

const (
	// probePatience is how long calls that are out to learn a budget may hold up the others.
	probePatience = time.Second
	// firstCalls is how many calls go together on a route that has never answered.
	firstCalls = 4
)

// Budget is what answers have told about the rate limits of one credential.
// The zero value is ready. It belongs to one Queue, whose lock guards it.
type Budget struct {
	routes map[string]*route
}

type route struct {
	budget *Budget
	// bucket is nil if no limit is known.
	bucket   *bucket
	answered bool
	inFlight int
	lastSent time.Time
	latency  average
}

// average is a moving average of the time that calls take.
type average struct{ time.Duration }

func (a *average) add(took time.Duration) { a.Duration = (7*cmp.Or(a.Duration, took) + took) / 8 }

type bucket struct {
	// name is empty, and limit 0, for a bucket guessed from a 429 without headers.
	name             string
	limit, remaining int
	// spent counts the calls that have ended since the reset. An answer may not know yet of those that were abandoned.
	spent            int
	period           time.Duration
	resetAt, probeAt time.Time
	// These are the callers and the requests that the bucket has failed. They are expected back before shortUntil.
	refusedCallers  map[string]bool
	refusedRequests map[uint64]bool
	shortUntil      time.Time
}

// spending is one call's part in a Budget.
type spending struct {
	route *route
	sent  time.Time
	probe bool
}

func (b *Budget) route(name string) *route {
	r := b.routes[name]
	if r == nil {
		if b.routes == nil {
			b.routes = map[string]*route{}
		}
		r = &route{budget: b}
		b.routes[name] = r
	}
	return r
}

func (r *route) spend(probe bool, now time.Time) spending {
	r.inFlight++
	r.lastSent = now
	if probe {
		r.bucket.probeAt = now.Add(probePatience)
	}
	return spending{r, now, probe}
}

// finish ends a spending with what is now known. The zero Report stands for a call that was not sent.
func (s spending) finish(report Report, now time.Time) {
	r := s.route
	r.inFlight--
	if s.probe && r.bucket != nil {
		r.bucket.probeAt = time.Time{}
	}
	r.answered = r.answered || report.Status != 0
	calls := 0
	if report.Status != 0 || report.Lost { // a failed call may have been counted
		calls = 1
	}
	if took := now.Sub(s.sent); report.Status != 0 || report.Lost && took > r.latency.Duration {
		r.latency.add(took)
	}
	switch {
	case report.Bucket != "":
		r.bucket = r.budget.named(report.Bucket)
		r.bucket.limit, r.bucket.period = report.Limit, max(report.Period, r.bucket.period)
	case report.Refused() && r.bucket == nil:
		r.bucket = &bucket{}
	case report.Refused():
	case r.bucket == nil:
		return
	case report.unlimited():
		if !s.sent.Before(r.bucket.resetAt) {
			r.bucket = nil
		}
		return
	default:
		r.bucket.remaining, r.bucket.spent = max(r.bucket.remaining-calls, 0), r.bucket.spent+calls
		return
	}

	b, resetAt := r.bucket, now.Add(report.Reset)
	if report.Refused() || !s.sent.Before(b.resetAt) {
		b.remaining, b.resetAt, b.spent = report.Remaining, resetAt, calls
		return
	}
	// Answers come out of order, and each reset is rounded up: the least is the truest.
	b.remaining = min(b.remaining, report.Remaining)
	b.spent += calls
	if b.limit > 0 {
		b.remaining = min(b.remaining, max(b.limit-b.spent, 0))
	}
	if resetAt.Before(b.resetAt) {
		b.resetAt = resetAt
	}
}

func (b *Budget) named(name string) *bucket {
	for _, r := range b.routes {
		if r.bucket != nil && r.bucket.name == name {
			return r.bucket
		}
	}
	return &bucket{name: name}
}

func (b *Budget) inFlight(of *bucket) (n int) {
	for _, r := range b.routes {
		if r.bucket == of {
			n += r.inFlight
		}
	}
	return n
}

func (b *Budget) limited() bool {
	for _, r := range b.routes {
		if r.bucket != nil {
			return true
		}
	}
	return false
}
