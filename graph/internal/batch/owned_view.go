package batch

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// maxSortText keeps the cursor of any name short enough to be read back.
const maxSortText = 1000

func ownedKey(id, name string) paging.Key {
	return paging.Key{ID: id, Text: name[:min(len(name), maxSortText)]}
}

// view is how a field shows an owned list, which is loaded by name: its filter, its order, and the name of both.
type view[T any] struct {
	name string
	key  func(T) paging.Key
	// keep is nil if no item is left out.
	keep     func(T) bool
	reorders bool
}

func (o owned[T]) view(name string) view[T] { return view[T]{name: name, key: o.key} }

// inStates keeps the items in one of the states, if any is given.
func (v view[T]) inStates(states []string, stateOf func(T) string) view[T] {
	states = slices.Compact(slices.Sorted(slices.Values(states)))
	v.name = listName(v.name, strings.Join(states, ","))
	if len(states) > 0 {
		v.keep = func(item T) bool { return slices.Contains(states, stateOf(item)) }
	}
	return v
}

func (v view[T]) orderedBy(order string, key func(T) paging.Key) view[T] {
	v.name = listName(v.name, order)
	v.key = key
	v.reorders = true
	return v
}

// ofTeams returns a window on the list of each team.
func (v view[T]) ofTeams(
	ctx context.Context,
	page paging.Args,
	teams []*upstream.Team,
	lists []Result[[]T],
) []Result[*paging.Window[T]] {
	windows := make([]Result[*paging.Window[T]], len(teams))
	for i, t := range teams {
		windows[i].Err = cmp.Or(t.Flaws.Of("handle"), lists[i].Err)
		if windows[i].Err == nil {
			windows[i].Value, windows[i].Err = v.list(listName(v.name, t.ID), lists[i].Value).Window(ctx, page)
		}
	}
	return windows
}

// ofAll returns a window on a list of the whole organisation.
func (v view[T]) ofAll(ctx context.Context, page paging.Args, load func() ([]T, error)) (*paging.Window[T], error) {
	if _, err := v.list(v.name, nil).Count(page, 0); err != nil {
		return nil, err // bad arguments cost no call
	}
	items, err := load()
	if err != nil {
		return nil, err
	}
	return v.list(v.name, items).Window(ctx, page)
}

func (v view[T]) list(name string, items []T) *paging.List[T] {
	if v.keep != nil {
		items = those(items, v.keep)
	}
	if v.reorders {
		items = sortedOnce(items, v.key)
	}
	return paging.InMemory(name, items, v.key)
}

// sortedOnce returns the items in the order of their keys, and each id once:
// pages can shift while they are read, so an item may be on two.
func sortedOnce[T any](items []T, keyOf func(T) paging.Key) []T {
	type sortable struct {
		item     T
		text, id string
	}
	found := make([]sortable, 0, len(items))
	seen := make(map[string]bool, len(items))
	for _, item := range items {
		if key := keyOf(item); !seen[key.ID] {
			seen[key.ID] = true
			found = append(found, sortable{item, strings.ToLower(key.Text), key.ID})
		}
	}
	slices.SortFunc(found, func(a, b sortable) int {
		return cmp.Or(strings.Compare(a.text, b.text), strings.Compare(a.id, b.id))
	})
	return Map(found, func(s sortable) T { return s.item })
}

// those returns the items to keep, and leaves the list as it is, since others share it.
func those[T any](items []T, keep func(T) bool) (kept []T) {
	for _, item := range items {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}
