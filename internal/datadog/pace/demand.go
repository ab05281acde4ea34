package pace

import (
	"container/list"
	"sync/atomic"
)

// Operation is what a Queue knows about the query or mutation that wants a call.
type Operation struct {
	Caller string
	// Request, unless 0, is the same for each try of one request.
	Request uint64
	// Background marks what nobody waits for. It goes last, and on spare budget only, unless it Saves.
	Background bool
	// Saves marks a background reading that replaces more calls than it takes.
	Saves bool

	// demand is the calls that it is about to ask for, and planned those that are left of its Plan.
	demand, planned atomic.Int64
	// refused and stale say that the budget has failed it, without and with an expired entry at hand.
	// The Queue's lock guards them.
	refused, stale bool
}

// Expect changes the number of calls that the operation is about to ask for.
func (o *Operation) Expect(calls int) { o.demand.Add(int64(calls)) }

// Plan says how many calls the operation will make in all from now on.
func (o *Operation) Plan(calls int) { o.planned.Store(int64(calls)) }

func (o *Operation) need() int { return int(max(o.demand.Load(), o.planned.Load(), 1)) }

// Claim is one request's place in a Queue, over all its attempts.
type Claim struct {
	owner *Operation
	met   atomic.Bool

	// The Queue's lock guards the rest. The claim waits as op, the lightest of those that share it.
	op    *Operation
	line  *line
	place *list.Element
	done  chan outcome
}

// Claim returns a claim for one call, which counts as demand until it is let through, or until End.
func (o *Operation) Claim() *Claim {
	o.Expect(1)
	return &Claim{owner: o, op: o}
}

// End takes the claim out of its operation's demand.
func (c *Claim) End() {
	if !c.met.Swap(true) {
		c.owner.Expect(-1)
	}
}

func (c *Claim) reopen() {
	if c.met.Swap(false) {
		c.owner.Expect(1)
	}
}

// IsOptional reports whether the call is only a refresh, which saves none.
func (c *Claim) IsOptional() bool { return c.owner.Background && !c.owner.Saves }
