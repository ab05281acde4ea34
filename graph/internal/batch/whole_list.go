package batch

import (
	"cmp"
	"context"
	"time"

	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// wholeList is a list that can answer lookups in their place.
type wholeList struct {
	// name is the same for all the lookups that add up.
	name     string
	isStatus bool
	// calls returns what reading it takes, or -1 until a probe has told.
	calls func(*upstream.Session) int
	// probe reads its first page.
	probe func(context.Context, source) error
	// load reads all of it into the cache, unless that turns out to take
	// more than most calls, and reports whether it has.
	load func(ctx context.Context, from source, most int) bool
	// bytes, if set, estimates its size after a probe. Otherwise each page counts as much as the first.
	bytes func(context.Context, source) int
}

// readAhead keeps the list in the cache while lookups of that many calls cost more than it does.
// It returns a channel that is closed when the reading ends, or nil if none is under way.
func (l wholeList) readAhead(from source, lookups *upstream.Lookups, calls, few int) <-chan struct{} {
	listCalls := l.calls(from.Session)
	if calls <= listCalls || listCalls < 0 && calls <= few || lookups.Failing() {
		return nil
	}
	return from.ReadAhead(lookups, func(ctx context.Context, s *upstream.Session) bool {
		from := source{Session: s}
		if l.probe(ctx, from) != nil || calls <= l.calls(s) {
			return false
		}
		bytes := s.BytesUsed() * l.calls(s)
		if l.bytes != nil {
			bytes = l.bytes(ctx, from)
		}
		return s.Fits(bytes) && l.load(ctx, from, calls)
	})
}

// paged is a list whose every page tells its total. A page that is read in two shapes takes two calls.
func paged(
	name string,
	total func(upstream.Totals) int,
	callsPerPage int,
	read func(ctx context.Context, from source, first, last int) error,
) wholeList {
	return wholeList{
		name: name,
		calls: func(s *upstream.Session) int {
			if total(s.Totals()) < 0 {
				return -1
			}
			return paging.Pages(total(s.Totals())) * callsPerPage
		},
		probe: func(ctx context.Context, from source) error {
			err := read(ctx, from, 0, 0)
			if total(from.Totals()) < 0 && upstream.IsKind(err, upstream.Unavailable) {
				_ = read(ctx, from, 1, 1) // a broken first page costs only its own keys
			}
			return err
		},
		load: func(ctx context.Context, from source, _ int) bool {
			return read(ctx, from, 0, lastPage(total(from.Totals()))) == nil
		},
	}
}

func lastPage(total int) int { return paging.Pages(total) - 1 }

// readPages reads the pages first to last side by side. Those that fail are nil.
func readPages[T any](
	from source,
	first, last int,
	read func(number int) (*upstream.Page[T], error),
) ([]*upstream.Page[T], error) {
	pages, errs := make([]*upstream.Page[T], last-first+1), make([]error, last-first+1)
	from.each(len(pages), func(i int) { pages[i], errs[i] = read(first + i) })
	return pages, cmp.Or(errs...)
}

// sameMoment is how close together pages must have been read to prove that an item is on none.
const sameMoment = time.Second

// wholeOf returns the items of pages that make up their whole list, or
// else none, and whether they were read at one moment.
func wholeOf[T any](pages []*upstream.Page[T], id func(T) string) (all []T, atOnce bool) {
	atOnce = true
	for _, page := range pages {
		if page == nil || page.Total != pages[0].Total {
			return nil, false
		}
		all = append(all, page.Items...)
		atOnce = atOnce && page.ReadAt.Sub(pages[0].ReadAt).Abs() <= sameMoment
	}
	ids := make(map[string]bool, len(all))
	for _, item := range all {
		ids[id(item)] = true
	}
	if len(ids) != pages[0].Total {
		return nil, false
	}
	return all, atOnce
}

// provesAbsence reports whether a key that is on none of a whole list's pages can be taken not to exist. A few
// lookups that merely find the list cached ask Datadog, as what they look for may be newer than the list.
func provesAbsence(atOnce bool, lookups, few int) bool { return atOnce && lookups > few }
