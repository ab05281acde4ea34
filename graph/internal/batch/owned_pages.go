package batch

import (
	"context"

	"teamgraph/graph/internal/fault"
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
	// key is what the list is filtered by, or empty.
	key string
	// known pages exist, and are read side by side.
	known int
	// most is the length at which to give up, or -1.
	most int
	wave int
}

// scan reads the whole list, or returns nil on finding that it has more pages than there are keys.
func (o owned[T]) scan(ctx context.Context, from source, keys int) ([]*upstream.OwnedPage[T], error) {
	if from.cacheOnly {
		return o.read(ctx, from, reading{most: -1, wave: wideWave})
	}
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
	return nil, nil
}

// read returns a list's pages, or nil if it gave up. Pages that fall short of a stated total are read once more.
func (o owned[T]) read(ctx context.Context, from source, r reading) ([]*upstream.OwnedPage[T], error) {
	pages, err := o.readOnce(ctx, from, r)
	if !o.lacksItems(pages) {
		return pages, err
	}
	pages, err = o.readOnce(ctx, source{from.Fresh(), from.cacheOnly}, r)
	if o.lacksItems(pages) {
		return nil, shiftingError{}
	}
	return pages, err
}

// shiftingError means that a list's pages missed some of its items twice.
type shiftingError struct{}

func (shiftingError) Error() string {
	return "Datadog's pages of this list did not add up to its total in two readings; try again"
}

func (e shiftingError) Unwrap() error { return fault.New(fault.UpstreamUnavailable, "%s", e.Error()) }

// lacksItems reports whether an item has slipped between two pages, as far as a total can tell.
func (o owned[T]) lacksItems(pages []*upstream.OwnedPage[T]) bool {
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

func (o owned[T]) readOnce(ctx context.Context, from source, r reading) (pages []*upstream.OwnedPage[T], _ error) {
	width := max(r.known, 1)
	for len(pages) != r.most {
		wave := make([]Result[*upstream.OwnedPage[T]], width)
		from.each(width, func(i int) { wave[i].Value, wave[i].Err = o.page(from.Session, ctx, r.key, len(pages)+i) })
		for _, page := range wave {
			if page.Err != nil {
				return nil, page.Err
			}
			if len(pages) > 0 && page.Value.Repeats(pages[len(pages)-1]) {
				return nil, fault.New(
					fault.UpstreamUnavailable,
					"Datadog sent the same page twice, so the list would have no end",
				)
			}
			pages = append(pages, page.Value)
			if !page.Value.More {
				return pages, nil
			}
		}
		width = r.nextWidth(len(pages), pages[len(pages)-1].Total)
	}
	return nil, nil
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
