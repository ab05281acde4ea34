package pace

import (
	"cmp"
	"container/list"
	"context"
	"sync"
	"time"
)

// Queue holds the calls that wait for a slot or for budget. It is safe for concurrent use.
type Queue struct {
	reserve int

	mu      sync.Mutex
	slots   slots
	lines   map[ask]*line
	callers map[string]*caller
	// count numbers the arrivals of lines and the turns of callers.
	count   uint64
	waiting int
	timer   *time.Timer
}

// line is calls that wait with the same ask, in the order of their arrival.
type line struct {
	ask
	lane    *lane
	caller  *caller
	arrival uint64
	claims  list.List
}

type caller struct {
	lastTurn uint64
	lines    int
}

// outcome is a ticket, or else the time until the budget is reset.
type outcome struct {
	ticket     *Ticket
	retryAfter time.Duration
}

// NewQueue returns a Queue with that many slots, which leaves reserve percent of each bucket unspent.
func NewQueue(size, reserve int) *Queue {
	q := &Queue{reserve: reserve, slots: slots{size: size, lanes: map[string]*lane{}}, lines: map[ask]*line{}, callers: map[string]*caller{}}
	q.timer = time.AfterFunc(time.Hour, func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.dispatch()
	})
	q.timer.Stop()
	return q
}

// Call is what waits in a Queue.
type Call struct {
	Claim  *Claim
	Budget *Budget
	Route  string
	// Expired means that an expired entry can stand in for the call.
	Expired bool
}

// Wait returns a ticket when it is the call's turn. It returns nil if ctx ends first,
// or if the budget will not allow the call; retryAfter is then the time until its reset.
func (q *Queue) Wait(ctx context.Context, call Call) (ticket *Ticket, retryAfter time.Duration) {
	c, done := call.Claim, make(chan outcome, 1)
	deadline, _ := ctx.Deadline()
	q.mu.Lock()
	c.done = done
	q.enter(c, ask{call.Budget.route(call.Route), c.op, call.Expired, deadline}, q.slots.lane(call.Route))
	q.dispatch()
	q.mu.Unlock()

	select {
	case o := <-done:
		return o.ticket, o.retryAfter
	case <-ctx.Done():
	}
	q.mu.Lock()
	if c.line != nil {
		q.leave(c)
		done <- outcome{}
	}
	q.mu.Unlock()
	if o := <-done; o.ticket != nil {
		q.Return(o.ticket, Report{})
	}
	return nil, 0
}

// Join tells the Queue that op waits for the claim's answer too, so that
// a light operation is not held up by sharing a call with a heavy one.
func (q *Queue) Join(c *Claim, op *Operation) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if op.Background || !c.op.Background && !c.op.refused && c.op.need() <= op.need() {
		return
	}
	c.op = op
	if l := c.line; l != nil {
		q.leave(c)
		q.enter(c, ask{l.route, op, l.expired, l.deadline}, l.lane)
		q.dispatch()
	}
}

// Finish ends a ticket with what its answer said.
func (q *Queue) Finish(t *Ticket, report Report) {
	q.mu.Lock()
	defer q.mu.Unlock()
	now := time.Now()
	t.finish(report, now)
	q.slots.release(t, report, now)
	q.dispatch()
}

// Return ends a ticket whose call was not sent, with what other replicas have said, if anything.
func (q *Queue) Return(t *Ticket, report Report) {
	t.claim.reopen()
	t.claim.owner.planned.Add(1)
	q.Finish(t, report)
}

// Waiting returns the number of calls that wait for a slot or for budget.
func (q *Queue) Waiting() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.waiting
}

func (q *Queue) enter(c *Claim, a ask, lane *lane) {
	l := q.lines[a]
	if l == nil {
		who := q.callers[a.op.Caller]
		if who == nil {
			who = &caller{}
			q.callers[a.op.Caller] = who
		}
		who.lines++
		q.count++
		l = &line{ask: a, lane: lane, caller: who, arrival: q.count}
		q.lines[a] = l
	}
	c.line, c.place = l, l.claims.PushBack(c)
	q.waiting++
}

func (q *Queue) leave(c *Claim) {
	l := c.line
	l.claims.Remove(c.place)
	c.line, c.place = nil, nil
	q.waiting--
	if l.claims.Len() == 0 {
		delete(q.lines, l.ask)
		l.caller.lines--
		if l.caller.lines == 0 {
			delete(q.callers, l.op.Caller)
		}
	}
}

func (l *line) first() *Claim { return l.claims.Front().Value.(*Claim) }

// before is the order of service: callers take turns, and each one's lightest operation goes first.
func (l *line) before(other *line) bool {
	if l.op.Background != other.op.Background {
		return other.op.Background
	}
	if l.op == other.op && l.expired != other.expired {
		return other.expired
	}
	return cmp.Or(
		cmp.Compare(l.caller.lastTurn, other.caller.lastTurn),
		cmp.Compare(l.op.need(), other.op.need()),
		cmp.Compare(l.arrival, other.arrival),
	) < 0
}

// dispatch lets through all the calls that can go.
func (q *Queue) dispatch() {
	now := time.Now()
	for {
		l, v, retryAt := q.next(now)
		if l == nil {
			if !retryAt.IsZero() {
				q.timer.Reset(retryAt.Sub(now))
			}
			return
		}
		c := l.first()
		t := &Ticket{Floor: v.floor, Limited: l.route.bucket != nil || !l.route.answered && !l.lane.unlimited, spending: l.route.spend(v.probe, now), claim: c}
		q.slots.take(t, l.lane, now)
		q.count++
		l.caller.lastTurn = q.count
		q.leave(c)
		c.End()
		c.owner.planned.Add(-1)
		c.done <- outcome{ticket: t}
	}
}

// next refuses the lines that the budget fails, and returns the first of those
// that can go. If none can, soonest is when time alone may change that.
func (q *Queue) next(now time.Time) (best *line, its verdict, soonest time.Time) {
	slotAt := q.slots.nextFree(now)
	for _, l := range q.lines {
		v := verdict{ok: true, floor: -1}
		if l.route.bucket != nil || !l.lane.unlimited || l.route.budget.limited() {
			v = l.judge(q.reserve, now)
		}
		if v.ok && q.slots.full() {
			v.ok, v.retryAt = false, time.Time{}
			if q.slots.mayEvict(l) && !slotAt.IsZero() {
				v.ok, v.retryAt = !now.Before(slotAt), slotAt
			}
		}
		switch {
		case v.refuse:
			l.refuse(now)
			for l.claims.Len() > 0 {
				c := l.first()
				q.leave(c)
				c.done <- outcome{retryAfter: max(v.retryAt.Sub(now), time.Millisecond)}
			}
		case v.ok && (best == nil || l.before(best)):
			best, its = l, v
		case !v.ok && !v.retryAt.IsZero() && (soonest.IsZero() || v.retryAt.Before(soonest)):
			soonest = v.retryAt
		}
	}
	return best, its, soonest
}
