package batch

import (
	"context"

	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

const (
	// manyOwners scan without a probe: few lists have that many pages, so it would nearly always be wasted.
	manyOwners = 100
	// pagesOneByOne of a list of unknown length are read before any are read side by side.
	// So a short list wastes no call past its end.
	pagesOneByOne = 8
	// The pages after those are read in waves, of which the last wastes all but one call at worst.
	wideWave, narrowWave = 8, 2
)

// reading says which pages of an owned list to read, and how.
type reading struct {
	// filter is what the list is filtered by, or empty.
	filter string
	// known pages exist, and are read side by side.
	known int
	// most is the length at which to give up, or -1.
	most int
	wave int
}

// scan reads the whole list, or gives up on finding that it has more pages than there are keys.
func (o owned[T]) scan(ctx context.Context, from load.Source, keys int) ([]T, error) {
	if !o.length(from.Session).Exact {
		first, err := o.page(from.Session, ctx, "", 0)
		if err != nil {
			return nil, err
		}
		if first.More && first.Total == 0 && keys < manyOwners {
			_, _ = o.page(from.Session, ctx, "", keys-1) // a probe only adds to what is known of the length
		}
	}
	if known := o.length(from.Session).Pages; known <= keys {
		return o.read(ctx, from, reading{known: known, most: keys, wave: wideWave})
	}
	return nil, index.TooLongError{}
}

// read returns a list's items. If one may have slipped between two pages, it reads them once more.
func (o owned[T]) read(ctx context.Context, from load.Source, r reading) (items []T, _ error) {
	pages, err := o.readOnce(ctx, from, r)
	if o.hasShifted(pages) {
		pages, err = o.readOnce(ctx, load.Source{Session: from.Fresh(), CacheOnly: from.CacheOnly}, r)
	}
	if o.hasShifted(pages) {
		return nil, shiftingError{}
	}
	for _, page := range pages {
		items = append(items, page.All()...)
	}
	return items, err
}

// shiftingError means that a list's pages may have missed some of its items twice.
type shiftingError struct{}

func (shiftingError) Error() string {
	return "Datadog's pages of this list did not fit together in two readings; try again"
}

func (e shiftingError) Unwrap() error { return fault.New(fault.UpstreamUnavailable, "%s", e.Error()) }

// hasShifted tells by the overlap of the pages or, where they have none, by their total.
func (o owned[T]) hasShifted(pages []*upstream.OwnedPage[T]) bool {
	if len(pages) > 0 && !last(pages).Follows(last(pages[:len(pages)-1])) {
		return true // the reading has stopped there
	}
	if len(pages) < 2 || pages[0].Total == 0 {
		return false
	}
	total := 0
	ids := make(map[string]bool, len(pages)*upstream.PageSize)
	for _, page := range pages {
		total = max(total, page.Total)
		for _, item := range page.All() {
			ids[o.key(item).ID] = true
		}
	}
	return len(ids) < total
}

func (o owned[T]) readOnce(ctx context.Context, from load.Source, r reading) (pages []*upstream.OwnedPage[T], _ error) {
	width := max(r.known, 1)
	for len(pages) != r.most {
		wave := make([]Result[*upstream.OwnedPage[T]], width)
		from.Each(width, func(i int) { wave[i].Value, wave[i].Err = o.page(from.Session, ctx, r.filter, len(pages)+i) })
		for _, page := range wave {
			if page.Err != nil {
				return nil, page.Err
			}
			if len(pages) > 0 && page.Value.Repeats(last(pages)) {
				return nil, fault.New(
					fault.UpstreamUnavailable,
					"Datadog sent the same page twice, so the list would have no end",
				)
			}
			follows := page.Value.Follows(last(pages))
			pages = append(pages, page.Value)
			if !page.Value.More || !follows {
				return pages, nil
			}
		}
		width = r.nextWidth(len(pages), last(pages).Total)
	}
	return nil, index.TooLongError{}
}

func (r reading) nextWidth(read, total int) int {
	width := r.wave
	switch {
	case total > 0:
		width = max(paging.Pages(total)-read, 1)
	case read < pagesOneByOne:
		width = 1
	}
	if r.most < 0 {
		return width
	}
	return min(width, r.most-read)
}

// last returns nil if there is no page.
func last[T any](pages []*upstream.OwnedPage[T]) *upstream.OwnedPage[T] {
	if len(pages) == 0 {
		return nil
	}
	return pages[len(pages)-1]
}
