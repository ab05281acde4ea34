package paging

import (
	"cmp"
	"slices"
	"strings"

	"teamgraph/internal/collation"
)

// Order says what a list is sorted by.
type Order struct {
	By         Basis
	Descending bool
}

// Basis is the part of a Key that a list is sorted by.
type Basis int

// The bases.
const (
	ByUnknown Basis = iota // something that the items do not show
	ByText
	ByCount
)

type comparison func(a, b Key) int

// guesses returns the orders that Datadog may mean, likeliest first. It
// documents no collation, so each is checked against the pages before use.
func (o Order) guesses() []comparison {
	var guesses []comparison
	switch o.By {
	case ByText:
		guesses = textOrders()
		for _, compare := range guesses {
			guesses = append(guesses, blanksLast(compare))
		}
	case ByCount:
		guesses = []comparison{func(a, b Key) int { return cmp.Compare(a.Count, b.Count) }}
	case ByUnknown:
	}
	if o.Descending {
		for i, compare := range guesses {
			guesses[i] = reversed(compare)
		}
	}
	return guesses
}

func textOrders() (orders []comparison) {
	for _, form := range collation.Forms() {
		orders = append(orders, func(a, b Key) int { return strings.Compare(form(a.Text), form(b.Text)) })
	}
	return orders
}

// withTieBreaks returns the likely ways to make an order total.
func withTieBreaks(primary comparison) (total []comparison) {
	for _, tie := range append(textOrders(), func(a, b Key) int { return strings.Compare(a.ID, b.ID) }) {
		for _, tie := range [...]comparison{tie, reversed(tie)} {
			total = append(total, func(a, b Key) int { return cmp.Or(primary(a, b), tie(a, b)) })
		}
	}
	return total
}

// blanksLast is where most databases put a user who has no name.
func blanksLast(compare comparison) comparison {
	return func(a, b Key) int {
		if (a.Text == "") != (b.Text == "") {
			return len(b.Text) - len(a.Text)
		}
		return compare(a, b)
	}
}

func reversed(compare comparison) comparison {
	return func(a, b Key) int { return compare(b, a) }
}

// fitting returns the orders in which the keys are sorted.
func fitting(orders []comparison, keys []Key) []comparison {
	return slices.DeleteFunc(orders, func(compare comparison) bool { return !slices.IsSortedFunc(keys, compare) })
}
