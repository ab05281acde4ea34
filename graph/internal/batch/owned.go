package batch

import (
	"context"
	"errors"

	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// fewOwners always use the filter, as one page of the whole list may outweigh all of theirs.
const fewOwners = 3

// owned is a list of things that teams own, which can be read whole or filtered by a key, such as a team's handle.
type owned[T any] struct {
	name     string
	isStatus bool
	// subject tells the keys of one filter from those of another on the same list.
	subject string
	page    func(s *upstream.Session, ctx context.Context, key string, number int) (*upstream.OwnedPage[T], error)
	length  func(*upstream.Session) upstream.Length
	key     func(T) paging.Key
	// of returns a page's items for a key. It has the last word, so that both ways give the same.
	of func(page *upstream.OwnedPage[T], key string) []T
}

// ownedLoaders are an operation's loaders for one such list.
type ownedLoaders[T any] struct {
	byHandle lazy[string, []T]
	whole    lazy[struct{}, []T]
}

// ofTeams returns what each team owns, by name.
func (o owned[T]) ofTeams(ctx context.Context, l *Loaders, in *ownedLoaders[T], teams []*upstream.Team) []Result[[]T] {
	return batched(l, &in.byHandle, o.fetch).load(ctx, Map(teams, func(t *upstream.Team) string { return t.Handle }))
}

// all returns the whole list, by name.
func (o owned[T]) all(ctx context.Context, l *Loaders, in *ownedLoaders[T]) ([]T, error) {
	list := atOnce(l, &in.whole, o.fetchAll).load(ctx, []struct{}{{}})[0]
	return list.Value, list.Err
}

// fetchAll settles the one entry that stands for the whole list. It wastes one call at most.
func (o owned[T]) fetchAll(ctx context.Context, from source, entries []*entry[struct{}, []T]) {
	pages, err := o.read(ctx, from, reading{known: o.length(from.Session).Pages, most: -1, wave: narrowWave})
	if err == nil {
		from.NoteListRead(from.Lookups(o.name, o.isStatus))
	}
	var items []T
	for _, page := range pages {
		items = append(items, page.All()...)
	}
	entries[0].settle(sortedOnce(items, o.key), err)
}

// fetch settles keys by the filter, at a call or more for each, or by
// the whole list if that has no more pages than there are keys.
func (o owned[T]) fetch(ctx context.Context, from source, asked *tally, entries []*entry[string, []T]) {
	for _, e := range entries {
		if e.key == "" { // it would be no filter at all
			e.settle(nil, nil)
		}
	}
	strategy[string, []T]{
		few: fewOwners, fromList: o.fromList,
		cost: func(e *entry[string, []T]) cost { return cost{subject: o.subject + e.key, calls: 1} },
		byKey: func(ctx context.Context, from source, e *entry[string, []T]) {
			pages, err := o.read(ctx, from, reading{key: e.key, most: -1, wave: wideWave})
			e.settle(o.itemsOf(e.key, pages), err)
		},
		list: wholeList{
			name: o.name, isStatus: o.isStatus,
			calls: func(s *upstream.Session) int { return max(o.length(s).Pages-1, fewOwners) },
			probe: func(ctx context.Context, from source) error {
				_, err := o.page(from.Session, ctx, "", 0)
				return err
			},
			load: func(ctx context.Context, from source, most int) bool {
				pages, _ := o.scan(ctx, from, most)
				return pages != nil
			},
		},
	}.fetch(ctx, from, asked, pending(entries))
}

// fromList leaves the entries open if Datadog fails at the whole list.
// In a large organisation it may, and still filter it.
func (o owned[T]) fromList(ctx context.Context, from source, open []*entry[string, []T], keys int) error {
	lookups := from.Lookups(o.name, o.isStatus)
	if !from.cacheOnly && lookups.Failing() {
		return nil
	}
	patient, cancel := halfOfTheTime(ctx)
	defer cancel()
	pages, err := o.scan(patient, from, keys)
	if upstream.IsKind(err, upstream.RateLimited) { // the whole of the time may outlast the limit
		pages, err = o.scan(ctx, from, keys)
	}
	isBroken := upstream.IsKind(err, upstream.Unavailable) || errors.Is(err, shiftingError{})
	if isBroken || upstream.IsKind(err, upstream.Timeout) && ctx.Err() == nil {
		lookups.Fail()
		return nil
	}
	if pages != nil {
		for _, e := range open {
			e.settle(o.itemsOf(e.key, pages), nil)
		}
	}
	return err
}

// itemsOf returns a key's items, by name.
func (o owned[T]) itemsOf(key string, pages []*upstream.OwnedPage[T]) []T {
	var items []T
	for _, page := range pages {
		items = append(items, o.of(page, key)...)
	}
	return sortedOnce(items, o.key)
}
