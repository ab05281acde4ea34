package pace

import "time"

// ShortestCall is the least time in which a call is worth beginning.
const ShortestCall = 50 * time.Millisecond

// maxRefused bounds the requests that a bucket remembers.
const maxRefused = 10_000

// ask is all that the budget's answer to a call depends on. Calls with the same ask wait in one line.
type ask struct {
	route *route
	op    *Operation
	// expired means that an expired entry can stand in for the call.
	expired  bool
	deadline time.Time
}

// verdict is the budget's answer: go, refuse, or else wait until a call ends or retryAt comes.
type verdict struct {
	ok, probe, refuse bool
	// floor is how many calls must be left in the bucket after this one, or -1 if no bucket is known.
	floor   int
	retryAt time.Time
}

// judge says whether the budget allows a call now. It leaves reserve percent of each bucket alone.
// Only the probe after a reset goes whatever the reserve.
func (a ask) judge(reserve int, now time.Time) verdict {
	r, b := a.route, a.route.bucket
	if b == nil {
		together := firstCalls
		if r.budget.limited() {
			together = 1 // the route may well share a bucket that is nearly spent
		}
		retryAt := r.lastSent.Add(probePatience)
		return verdict{ok: r.answered || r.inFlight < together || !now.Before(retryAt), floor: -1, retryAt: retryAt}
	}

	floor, forgo := a.floors(reserve, now)
	v := verdict{floor: max(floor, forgo), retryAt: b.resetAt}
	switch reset := !now.Before(b.resetAt); {
	case b.remaining-r.budget.inFlight(b) > v.floor:
		v.ok = true
	case !reset && b.remaining > v.floor: // the calls in flight will tell
	case !reset:
		v.refuse = b.remaining <= forgo || !a.lastsUntil(b.resetAt)
	case b.limit > 0 && b.limit <= forgo:
		v.refuse = true
	case now.Before(b.probeAt):
		v.retryAt = b.probeAt
	default:
		v.ok, v.probe = true, true
	}
	return v
}

// floors returns two levels of the bucket. At floor the call waits for the reset.
// At forgo it is not worth its cost; that is -1 for a call that cannot be done without.
func (a ask) floors(reserve int, now time.Time) (floor, forgo int) {
	b, need := a.route.bucket, a.op.need()
	reserved := max(min((b.limit*reserve+99)/100, b.limit-1), 0)
	usable := b.limit - reserved
	tenth := usable / 10
	floor = reserved + min(tenth, need-1) // the last tenth is for those that can finish with it
	if a.op.refused {
		floor = reserved + tenth
	}

	short := now.Before(b.shortUntil)
	switch {
	case a.op.Saves:
		// Half of a list is not worth its calls, so it waits for a bucket that has room for the rest.
		floor = reserved + tenth + need - 1
		if b.limit > 0 && floor >= b.limit {
			return floor, b.limit
		}
		return floor, -1
	case a.op.Background && short:
		return floor, b.limit
	case a.op.Background:
		return floor, reserved + usable/2 + need - 1
	case !a.expired || b.limit == 0:
		return floor, -1
	case a.op.stale, short && b.refusedRequests[a.op.Request]:
		return floor, b.limit
	case short && b.refusedCallers[a.op.Caller] && need > 1:
		// This may be a second try, whose deeper levels are missing, and cannot be counted yet.
		if need > tenth {
			return floor, b.limit
		}
		return floor, reserved + tenth + need - 1
	}
	if uncovered := need - a.refills(now)*(usable-tenth); uncovered > 0 {
		return floor, reserved + uncovered - 1
	}
	return floor, -1
}

// refills counts the resets to come that the call can wait for.
func (a ask) refills(now time.Time) int {
	b := a.route.bucket
	next := b.resetAt
	if !now.Before(next) {
		next = now.Add(b.period)
	}
	switch {
	case a.deadline.IsZero():
		return 1 << 16
	case !a.lastsUntil(next):
		return 0
	}
	return 1 + int(a.deadline.Sub(next)/(b.period+time.Second)) // each reset is rounded up
}

// lastsUntil reports whether the call could be answered after a reset, where a probe goes before it.
func (a ask) lastsUntil(reset time.Time) bool {
	return a.deadline.IsZero() || a.deadline.Sub(reset) > ShortestCall+2*a.route.latency.Duration
}

// refuse notes that the budget has failed the operation.
func (a ask) refuse(now time.Time) {
	switch b := a.route.bucket; {
	case a.op.Background:
	case a.expired:
		a.op.stale = true
	default:
		a.op.refused = true
		if !now.Before(b.shortUntil) || len(b.refusedRequests) >= maxRefused {
			b.refusedCallers, b.refusedRequests = map[string]bool{}, map[uint64]bool{}
		}
		b.refusedCallers[a.op.Caller] = true
		b.refusedRequests[a.op.Request] = a.op.Request != 0
		b.shortUntil = b.resetAt.Add(max(b.period, time.Second))
	}
}
