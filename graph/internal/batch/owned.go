package batch

import (
	"context"
	"errors"
	"slices"
	"strings"

	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// fewOwners always use the filter, as one page of the whole list may outweigh all of theirs.
const fewOwners = 3

// owned is a list of things that teams own, which can be read whole or filtered by a team's handle.
type owned[T any] struct {
	name     string
	isStatus bool
	// overlaps is true if its pages do.
	overlaps bool
	page     func(s *upstream.Session, ctx context.Context, handle string, number int) (*upstream.OwnedPage[T], error)
	length   func(*upstream.Session) upstream.Length
	key      func(T) paging.Key
	// keys returns those under which an item is found. It has the last word, so that the filter and the index agree.
	keys func(T) []index.Key
}

// ownedLoaders are an operation's loaders for one such list.
type ownedLoaders[T any] struct {
	byHandle lazy[string, []T]
	whole    lazy[struct{}, []T]
}

func ownerKey(handle string) index.Key { return index.Key{By: "owner", Value: strings.ToLower(handle)} }

// ofTeams returns what each team owns, by name.
func (o owned[T]) ofTeams(ctx context.Context, l *Loaders, in *ownedLoaders[T], teams []*upstream.Team) []Result[[]T] {
	fetch := o.fetcher(ownerKey, func(ctx context.Context, from load.Source, handle string) ([]T, error) {
		return o.filtered(ctx, from, handle, ownerKey(handle))
	})
	return batched(l, &in.byHandle, fetch).Load(ctx, Map(teams, func(t *upstream.Team) string { return t.Handle }))
}

// all returns the whole list, by name.
func (o owned[T]) all(ctx context.Context, l *Loaders, in *ownedLoaders[T]) ([]T, error) {
	fetch := func(ctx context.Context, from load.Source, entries []*load.Entry[struct{}, []T]) {
		if !from.CacheOnly {
			items, err := o.list().All(ctx, from.Session)
			entries[0].Settle(sortedOnce(items, o.key), err)
		}
	}
	list := atOnce(l, &in.whole, fetch).Load(ctx, []struct{}{{}})[0]
	return list.Value, list.Err
}

// fetcher looks texts up, each by a filter at a call or more, or all in the whole list.
func (o owned[T]) fetcher(
	keyOf func(text string) index.Key,
	filter func(ctx context.Context, from load.Source, text string) ([]T, error),
) func(context.Context, load.Source, *index.Tally, []*load.Entry[string, []T]) {
	return func(ctx context.Context, from load.Source, asked *index.Tally, entries []*load.Entry[string, []T]) {
		for _, e := range entries {
			if e.Key == "" { // it would be no filter at all
				e.Settle(nil, nil)
			}
		}
		index.Resource[string, []T, T]{
			List: o.list(),
			Key:  func(e *load.Entry[string, []T]) index.Key { return keyOf(e.Key) },
			ByKey: func(ctx context.Context, from load.Source, e *load.Entry[string, []T]) {
				e.Settle(filter(ctx, from, e.Key))
			},
			FromIndex: func(e *load.Entry[string, []T], m index.Match[T]) bool {
				// A service that is asked for by its name may be newer than the index.
				if len(m.Items) > 0 || m.Many || keyOf(e.Key) == ownerKey(e.Key) {
					e.Settle(sortedOnce(m.Items, o.key), nil)
				}
				return e.Done
			},
		}.Fetch(ctx, from, asked, entries)
	}
}

// filtered returns the items that the filter finds for a text, and that have the key, by name.
func (o owned[T]) filtered(ctx context.Context, from load.Source, text string, key index.Key) ([]T, error) {
	found, err := o.read(ctx, from, reading{filter: text, most: -1, wave: wideWave})
	hasKey := func(item T) bool { return slices.Contains(o.keys(item), key) }
	return sortedOnce(those(found, hasKey), o.key), err
}

func (o owned[T]) list() index.List[T] {
	return index.List[T]{
		About: index.About{
			Name:     o.name,
			IsStatus: o.isStatus,
			Seamless: o.overlaps,
			Few:      fewOwners,
			// It is read if it has no more pages than there are keys.
			Calls: func(s *upstream.Session, _ upstream.Parts) int { return max(o.length(s).Pages-1, fewOwners) },
			Probe: func(ctx context.Context, from load.Source, _ upstream.Parts) error {
				_, err := o.page(from.Session, ctx, "", 0)
				return err
			},
		},
		Read: o.readWhole,
		Keys: o.keys,
	}
}

// readWhole gives the list half of the time if there are lookups that the filter could answer instead.
// In a large organisation Datadog may fail at the whole list, and still filter it.
func (o owned[T]) readWhole(ctx context.Context, from load.Source, _ upstream.Parts, most int) ([]T, error) {
	if most < 0 { // this way wastes one call at most
		return o.read(ctx, from, reading{known: o.length(from.Session).Pages, most: -1, wave: narrowWave})
	}
	patient, cancel := index.HalfOfTheTime(ctx)
	defer cancel()
	items, err := o.scan(patient, from, most)
	if upstream.IsKind(err, upstream.RateLimited) { // the whole of the time may outlast the limit
		items, err = o.scan(ctx, from, most)
	}
	isBroken := upstream.IsKind(err, upstream.Unavailable) || errors.Is(err, shiftingError{})
	if isBroken || upstream.IsKind(err, upstream.Timeout) && ctx.Err() == nil {
		return nil, index.BrokenError{Cause: err}
	}
	return items, err
}
