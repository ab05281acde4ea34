package paging

import (
	"cmp"
	"context"
	"slices"

	"teamgraph/graph/internal/fault"
)

// locate finds a cursor's place in the list as it is now. A window before the
// cursor ends at before, and a window after it starts at after.
//
// It looks where the item was, and widens the search until it has the item, or
// has both sides of the place where the item would be.
func (v *view[T]) locate(ctx context.Context, c *cursor) (before, after int, err error) {
	if page := v.pages[c.position/pageSize]; c.position%pageSize < len(page) && v.list.Key(page[c.position%pageSize]) == c.key {
		return c.position, c.position + 1, nil
	}
	if v.total == 0 {
		return 0, 0, nil
	}
	lastPage := Pages(v.total) - 1
	home := min(c.position/pageSize, lastPage)
	first, last := home, home
	for step := 1; ; step *= 2 {
		if err := v.load(ctx, first, last); err != nil {
			return 0, 0, err
		}
		first, last = v.run(home)
		items, base := v.span(first, last), first*pageSize
		keys := make([]Key, len(items))
		for i, item := range items {
			keys[i] = v.list.Key(item)
		}
		if i := slices.Index(keys, c.key); i >= 0 {
			return base + i, base + i + 1, nil
		}

		s := newSearch(c, keys, v.list.Order)
		lowSide := first == 0 || s.low >= 0 || s.surely(keys[0], -1)
		highSide := last == lastPage || s.high >= 0 || s.surely(keys[len(keys)-1], +1)
		if lowSide && highSide {
			before, after, ok := s.gap()
			if !ok {
				// The position alone could silently skip or repeat any number of items.
				return 0, 0, fault.New(fault.Conflict, "the cursor's item and those around it are gone, so its place cannot be found; start again without the cursor")
			}
			return base + before, base + after, nil
		}
		if !lowSide {
			first = max(first-step, 0)
		}
		if !highSide {
			last = min(last+step, lastPage)
		}
	}
}

// search places a cursor whose item is not among keys, as it was deleted or has moved.
type search struct {
	cursor *cursor
	keys   []Key
	// orders are the guesses at Datadog's order that the keys do not refute.
	orders []comparison
	// low and high are the indexes of the nearest old neighbours, or -1.
	low, high int
}

func newSearch(c *cursor, keys []Key, order Order) *search {
	s := &search{cursor: c, keys: keys, orders: fitting(order.guesses(), keys), low: -1, high: -1}
	for i, key := range keys {
		switch mark := key.mark(); {
		case slices.Contains(c.before, mark):
			s.low = i
		case s.high < 0 && slices.Contains(c.after, mark):
			s.high = i
		}
	}
	return s
}

// surely reports whether key lies on that side of the cursor by every order that fits.
func (s *search) surely(key Key, side int) bool {
	for _, compare := range s.orders {
		if cmp.Compare(compare(key, s.cursor.key), 0) != side {
			return false
		}
	}
	return len(s.orders) > 0
}

// gap returns the place as indexes into keys. Between the cursor and a surviving
// neighbour there are only new items, so a neighbour settles it whatever the order.
func (s *search) gap() (before, after int, ok bool) {
	c := s.cursor
	switch {
	// A cursor near an end of the list knew every item on that side.
	case s.high >= 0 || s.low < 0 && c.position+len(c.after) == c.total-1:
		at := s.high
		if at < 0 {
			at = len(s.keys)
		}
		for at > s.low+1 && s.surely(s.keys[at-1], +1) {
			at--
		}
		return at, at, true
	case s.low >= 0 || c.position == len(c.before):
		at := s.low + 1
		for at < len(s.keys) && s.surely(s.keys[at], -1) {
			at++
		}
		return at, at, true
	case len(s.orders) == 0:
		return 0, 0, false
	}

	compare := s.orders[0]
	for _, key := range s.keys {
		if side := cmp.Compare(compare(key, c.key), 0); side != 0 && !s.surely(key, side) {
			return 0, 0, false // the orders that fit disagree about this very place
		}
	}
	if exact := fitting(withTieBreaks(compare), s.keys); len(exact) > 0 && ties(s.keys, compare) >= enoughTies {
		compare = exact[0]
	}
	// Among ties in an unknown order, each window takes them all: repeating beats skipping.
	after, _ = slices.BinarySearchFunc(s.keys, c.key, compare)
	for before = after; before < len(s.keys) && compare(s.keys[before], c.key) == 0; {
		before++
	}
	return before, after, true
}

// enoughTies is how many ties must be in one order before that is taken for more than chance.
const enoughTies = 16

func ties(keys []Key, compare comparison) (n int) {
	for i := 1; i < len(keys); i++ {
		if compare(keys[i-1], keys[i]) == 0 {
			n++
		}
	}
	return n
}
