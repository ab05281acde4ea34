// Package batch says, for each resource, how to look it up by key and in its whole list. It knows
// no field's name and no time: package index chooses between the two, and package load makes the batches.
package batch

import (
	"context"
	"sync"
	"time"

	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// window is how long keys wait for others, such as those of sibling aliases.
// Keys under very many root aliases can miss it, and their separate batches then cost up to twice the calls.
const window = time.Millisecond

// Result is what a key was loaded to.
type Result[V any] = load.Result[V]

// Loaders are the dataloaders of one operation. A write needs a new set.
type Loaders struct {
	session *upstream.Session
	// includes are asked for in every list of teams, so that all places in the query share their calls.
	includes upstream.Parts

	teams       lazy[teamKey, *upstream.Team]
	users       lazy[userKey, accounts]
	family      lazy[familyKey, []*upstream.Team]
	external    lazy[string, []*upstream.Connection]
	memberships lazy[string, []*upstream.Membership]
	teamLists   lazy[teamListKey, *paging.List[*upstream.Membership]]
	members     lazy[memberKey, *MembershipWindow]
	rosters     lazy[rosterKey, []*upstream.Membership]

	services       ownedLoaders[service]
	servicesByName lazy[string, []service]
	monitors       ownedLoaders[monitor]
	slos           ownedLoaders[slo]
	schedules      lazy[index.Key, []schedule]

	// single holds a loader for each Endpoint that has been used.
	single sync.Map
}

// New returns the loaders for one operation. Each is made when it is first used.
// The parts are all that the operation wants of teams.
func New(s *upstream.Session, parts upstream.Parts) *Loaders {
	return &Loaders{session: s, includes: parts & upstream.TeamIncludes}
}

// lazy is a loader that costs nothing until it is used. It has no methods and hides the
// loader's type, or each package that sees Loaders would compile all the loaders again.
type lazy[K comparable, V any] struct {
	once   sync.Once
	loader any
}

// batched returns the loader, whose keys wait for others and are then fetched together.
func batched[K comparable, V any](l *Loaders, z *lazy[K, V], fetch func(context.Context, load.Source, *index.Tally, []*load.Entry[K, V])) *load.Loader[K, V] {
	z.once.Do(func() {
		asked := &index.Tally{}
		z.loader = load.New(l.session, window, func(ctx context.Context, from load.Source, entries []*load.Entry[K, V]) {
			fetch(ctx, from, asked, entries)
		})
	})
	return z.loader.(*load.Loader[K, V])
}

// atOnce returns the loader, whose keys wait for no others.
func atOnce[K comparable, V any](l *Loaders, z *lazy[K, V], fetch load.Fetcher[K, V]) *load.Loader[K, V] {
	z.once.Do(func() { z.loader = load.New(l.session, 0, fetch) })
	return z.loader.(*load.Loader[K, V])
}

// Endpoint is something that Datadog gives for one key at a time.
type Endpoint[K comparable, V any] struct {
	Get func(ctx context.Context, s *upstream.Session, key K) (V, error)
}

// Load gets the keys side by side. They wait for no window, as more of them would make no call cheaper.
func (p *Endpoint[K, V]) Load(ctx context.Context, l *Loaders, keys []K) []Result[V] {
	held, ok := l.single.Load(p)
	if !ok {
		held, _ = l.single.LoadOrStore(p, load.New(l.session, 0, singly(p.Get)))
	}
	return held.(*load.Loader[K, V]).Load(ctx, keys)
}

// singly gets each key by itself.
func singly[K comparable, V any](get func(context.Context, *upstream.Session, K) (V, error)) load.Fetcher[K, V] {
	return func(ctx context.Context, from load.Source, entries []*load.Entry[K, V]) {
		from.Each(len(entries), func(i int) {
			load.LeavingHeadroom(ctx, from, func() { entries[i].Settle(get(ctx, from.Session, entries[i].Key)) })
		})
	}
}

// Map returns f of each item.
func Map[T, R any](items []T, f func(T) R) []R {
	out := make([]R, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}
