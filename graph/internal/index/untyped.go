package index

import (
	"cmp"
	"context"

	"teamgraph/graph/internal/load"
	"teamgraph/internal/datadog/session"
	"teamgraph/upstream"
)

// The rest of the package works without the types of keys and items, so that Go compiles it only once.

// list is a List, as one batch wants it.
type list struct {
	About
	// parts are those of all its lookups.
	parts upstream.Parts
	store *store
	read  func(ctx context.Context, from load.Source, parts upstream.Parts, most int) (*contents, error)
	// pages may be nil.
	pages func(ctx context.Context, from load.Source, parts upstream.Parts) []*index
}

// contents are the items of a list, and their places by key.
type contents struct {
	// items is a []T.
	items  any
	places map[Key][]int32
}

// lookup is an entry of a batch.
type lookup struct {
	key   Key
	parts upstream.Parts
	cost  Cost
	done  *bool
	err   *error

	otherKey  func() Key
	byKey     func(context.Context, load.Source)
	fromIndex func(*contents, Certainty) bool
}

func (l List[T]) untyped(from load.Source, parts upstream.Parts) *list {
	u := &list{About: l.About, parts: parts, store: storeOf(session.Of(from.Session), l.About)}
	u.read = func(ctx context.Context, from load.Source, parts upstream.Parts, most int) (*contents, error) {
		items, err := l.Read(ctx, from, parts, most)
		if err != nil {
			return nil, err
		}
		return l.contentsOf(items), nil
	}
	if l.Pages != nil {
		u.pages = func(ctx context.Context, from load.Source, parts upstream.Parts) (pages []*index) {
			view, trace := session.Of(from.Session).Traced()
			found := l.Pages(ctx, viewOf(from, view), parts)
			all := trace.Reading()
			for _, page := range found {
				pages = append(pages, &index{contents: l.contentsOf(page.Items), Reading: all.PageAt(page.ReadAt)})
			}
			return pages
		}
	}
	return u
}

func (l List[T]) contentsOf(items []T) *contents {
	c := &contents{items: items, places: map[Key][]int32{}}
	for place, item := range items {
		for _, key := range l.Keys(item) {
			c.places[key] = append(c.places[key], int32(place))
		}
	}
	return c
}

func (r *Resource[K, V, T]) lookupOf(e *load.Entry[K, V]) *lookup {
	k := &lookup{key: r.Key(e), cost: Cost{Calls: 1}, done: &e.Done, err: &e.Err}
	if r.Parts != nil {
		k.parts = r.Parts(e)
	}
	if r.Cost != nil {
		k.cost = r.Cost(e)
	}
	k.cost.Subject = cmp.Or(k.cost.Subject, k.key)
	if r.OtherKey != nil {
		k.otherKey = func() Key { return r.OtherKey(e) }
	}
	k.byKey = func(ctx context.Context, from load.Source) { r.ByKey(ctx, from, e) }
	k.fromIndex = func(c *contents, certainty Certainty) bool {
		all, places := c.items.([]T), c.places[k.key]
		items := make([]T, len(places))
		for i, place := range places {
			items[i] = all[place]
		}
		return r.FromIndex(e, Match[T]{items, certainty})
	}
	return k
}

// keys returns all those under which the lookup's answer could be asked for.
func (k *lookup) keys() []Key {
	if k.otherKey == nil {
		return []Key{k.key}
	}
	return []Key{k.key, k.otherKey()}
}

func pending(lookups []*lookup) (open []*lookup) {
	for _, k := range lookups {
		if !*k.done {
			open = append(open, k)
		}
	}
	return open
}

// viewOf returns a source that reads through another view of the same session.
func viewOf(from load.Source, view session.Session) load.Source {
	return load.Source{Session: session.With(from.Session, view), CacheOnly: from.CacheOnly}
}
