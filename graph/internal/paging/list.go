// Package paging lays Relay connections over Datadog's numbered pages.
package paging

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"teamgraph/graph/internal/fanout"
	"teamgraph/graph/internal/fault"
	"teamgraph/upstream"
)

const pageSize = upstream.PageSize

// attempts is how often pages that disagree are read.
const attempts = 3

// mostExpected bounds the pages that are asked for on a guess, such as a team's own count of its members.
const mostExpected = 100 * pageSize

// List is one of Datadog's lists, with a filter and an order.
type List[T any] struct {
	// Name differs between any two lists, filters and orders. It is part of the cursor format.
	Name  string
	Order Order
	Key   func(T) Key
	Fetch Fetch[T]
	// Expected is the likely total, or -1. It lets pages be asked for side by side.
	Expected int
}

// Fetch returns a page that was read at or after since, or nil if the list does not exist.
type Fetch[T any] func(ctx context.Context, number int, since time.Time) (*upstream.Page[T], error)

// InMemory returns the list of items that are already sorted by the texts of their keys.
func InMemory[T any](name string, items []T, key func(T) Key) *List[T] {
	return &List[T]{Name: name, Order: Order{By: ByText}, Key: key, Fetch: Slice(items), Expected: len(items)}
}

// Slice returns a Fetch for a list that is already in memory.
func Slice[T any](items []T) Fetch[T] {
	return func(_ context.Context, number int, _ time.Time) (*upstream.Page[T], error) {
		start := min(number*pageSize, len(items))
		return &upstream.Page[T]{Items: items[start:min(start+pageSize, len(items))], Total: len(items)}, nil
	}
}

// Pages returns how many pages a list of that size has. An empty list has one.
func Pages(total int) int { return (max(total, 1)-1)/pageSize + 1 }

// UnsettledError means that the pages of a list never agreed with each other.
type UnsettledError struct{}

func (UnsettledError) Error() string {
	return "Datadog's pages of this list did not agree with each other in three readings; try again, or ask for fewer items"
}

func (e UnsettledError) Unwrap() error { return fault.New(fault.UpstreamUnavailable, "%s", e.Error()) }

// goneError means that the list does not exist, as when its team was deleted.
type goneError struct{}

func (goneError) Error() string { return "the list does not exist" }

// view is a set of pages that agree: one total, full pages, no item twice.
type view[T any] struct {
	list  *List[T]
	pages map[int][]T
	// total is -1 until a page is loaded.
	total int
	// Pages must have been read at or after since, unless they have the total that is trusted.
	since   time.Time
	trusted int
	// newest is the page that was read last, of those seen.
	newest       upstream.Page[T]
	totalsDiffer bool
}

// untilConsistent runs read on a new view until its pages agree. Each view goes by the times of the pages
// before it and not by the clock, so that callers who meet the same pages share their calls.
func untilConsistent[T, R any](list *List[T], read func(*view[T]) (R, error)) (result R, err error) {
	since, trusted := time.Time{}, -1
	for attempt := range attempts {
		v := &view[T]{list: list, pages: map[int][]T{}, total: -1, since: since, trusted: trusted}
		// Ties in a count may be ordered anew for every page, which reading again does not mend.
		if result, err = read(v); !errors.Is(err, UnsettledError{}) || list.Order.By == ByCount && !v.totalsDiffer {
			break
		}
		since, trusted = v.newest.ReadAt.Add(1), -1
		if attempt == 0 && v.totalsDiffer {
			trusted = v.newest.Total // the list has changed, and only the pages from before that are read again
		}
	}
	if errors.Is(err, goneError{}) {
		err = nil
	}
	return result, err
}

// All returns the whole list, or nil if it does not exist.
func (l *List[T]) All(ctx context.Context) ([]T, error) {
	return untilConsistent(l, func(v *view[T]) ([]T, error) {
		guess := Pages(l.Expected)
		if l.Expected > mostExpected {
			guess = 1
		}
		if err := v.load(ctx, 0, guess-1); err != nil {
			return nil, err
		}
		last := Pages(v.total) - 1
		if err := v.load(ctx, 0, last); err != nil {
			return nil, err
		}
		return v.span(0, last), nil
	})
}

// Find returns the first item that matches. It reads pages in growing waves, to stop early.
func (l *List[T]) Find(ctx context.Context, match func(T) bool) (T, error) {
	return untilConsistent(l, func(v *view[T]) (none T, _ error) {
		for first, last := 0, 0; first <= last; first, last = last+1, min(2*last+1, Pages(v.total)-1) {
			if err := v.load(ctx, first, last); err != nil {
				return none, err
			}
			items := v.span(first, last)
			if i := slices.IndexFunc(items, match); i >= 0 {
				return items[i], nil
			}
		}
		return none, nil
	})
}

// load adds the pages first to last, side by side.
func (v *view[T]) load(ctx context.Context, first, last int) error {
	var numbers []int
	for n := first; n <= last; n++ {
		if _, ok := v.pages[n]; !ok {
			numbers = append(numbers, n)
		}
	}
	if len(numbers) == 0 {
		return nil
	}
	pages, errs := make([]*upstream.Page[T], len(numbers)), make([]error, len(numbers))
	fanout.Each(len(numbers), func(i int) { pages[i], errs[i] = v.fetch(ctx, numbers[i]) })
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	for _, page := range pages {
		if page == nil {
			return goneError{}
		}
		if v.total < 0 {
			v.total = page.Total
		}
		v.totalsDiffer = v.totalsDiffer || page.Total != v.total
		if !page.ReadAt.Before(v.newest.ReadAt) {
			v.newest = *page
		}
	}
	for i, page := range pages {
		if v.totalsDiffer || len(page.Items) != min(max(v.total-numbers[i]*pageSize, 0), pageSize) {
			return UnsettledError{}
		}
		v.pages[numbers[i]] = page.Items
	}
	if len(v.pages) > 1 && v.repeats() {
		return UnsettledError{}
	}
	return nil
}

func (v *view[T]) fetch(ctx context.Context, number int) (*upstream.Page[T], error) {
	since := v.since
	if v.trusted >= 0 {
		page, err := v.list.Fetch(ctx, number, time.Time{})
		if page == nil || page.Total == v.trusted {
			return page, err
		}
		// Any later reading may do, such as a refresh that is under way.
		if page.ReadAt.Before(since) {
			since = page.ReadAt.Add(1)
		}
	}
	return v.list.Fetch(ctx, number, since)
}

func (v *view[T]) repeats() bool {
	seen := make(map[string]struct{}, len(v.pages)*pageSize)
	count := 0
	for _, page := range v.pages {
		count += len(page)
		for _, item := range page {
			seen[v.list.Key(item).ID] = struct{}{}
		}
	}
	return len(seen) < count
}

// run returns the ends of the unbroken run of loaded pages around a loaded one.
func (v *view[T]) run(number int) (first, last int) {
	loaded := func(n int) bool { return len(v.pages[n]) > 0 }
	for first = number; loaded(first - 1); {
		first--
	}
	for last = number; loaded(last + 1); {
		last++
	}
	return first, last
}

// span returns the items of loaded pages. The result is never nil and must not be changed.
func (v *view[T]) span(first, last int) []T {
	if first == last && v.pages[first] != nil {
		return v.pages[first]
	}
	items := make([]T, 0, (last-first+1)*pageSize)
	for n := first; n <= last; n++ {
		items = append(items, v.pages[n]...)
	}
	return items
}
