package load

import (
	"maps"
	"sync"

	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// costs gives, for each key, the calls that it takes by itself.
type costs map[string]int

// ledger remembers the keys that went one by one in an operation, so that many
// small batches, as from aliases, turn to the list once that is cheaper than their sum.
type ledger struct {
	mu    sync.Mutex
	spent costs
}

// claim enters the keys, and returns true, if they fit the limit together with those before.
func (l *ledger) claim(open costs, fits func(keys, calls int) bool) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	all, calls := costs{}, 0
	maps.Copy(all, l.spent)
	maps.Copy(all, open)
	for _, n := range all {
		calls += n
	}
	if len(open) > 0 && !fits(len(all), calls) {
		return false
	}
	l.spent = all
	return true
}

// choice is a batch that can be resolved key by key, or by reading a whole list.
type choice struct {
	ledger *ledger
	// open returns the keys that are still open and that a list could settle.
	open func() costs
	// total returns the size of the list, or -1 if it is unknown.
	total func() int
	// few is how many keys go one by one without a look at the list's size.
	few int
	// callsPerPage is 2 if a page must be read in two shapes.
	callsPerPage int
	// read settles what it can from the pages first to last.
	read func(first, last int) error
	// fail settles the open keys with an error: a call for each is no cure for a list that fails.
	fail  func(error)
	byKey func()
}

// take goes by the cheaper road, and then by key for whatever a scan left open.
func (c choice) take(r road) {
	defer c.byKey()
	if r.offline { // both roads are free, and the cache may hold either
		if len(c.open()) <= c.few {
			c.byKey()
		}
		if total := c.total(); total >= 0 && len(c.open()) > 0 {
			_ = c.read(0, paging.Pages(total)-1) // it only tells that a page is not cached
		}
		return
	}

	paid := 0
	if c.total() < 0 {
		if c.ledger.claim(c.open(), func(keys, _ int) bool { return keys <= c.few }) {
			return
		}
		// Any page tells the total, so a broken first one costs only its own keys.
		err := c.read(0, 0)
		if c.total() < 0 && upstream.IsKind(err, upstream.Unavailable) {
			_ = c.read(1, 1) // if it fails too, the first error is the one to give
		}
		if c.total() < 0 {
			c.fail(err)
			return
		}
		paid = 1
	}
	pages := paging.Pages(c.total())
	if !c.ledger.claim(c.open(), func(_, calls int) bool { return calls <= (pages-paid)*c.callsPerPage }) {
		if err := c.read(0, pages-1); err != nil {
			c.fail(err)
		}
	}
}
