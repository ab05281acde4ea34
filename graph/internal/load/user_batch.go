package load

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"teamgraph/upstream"
)

// userWant asks for a user's whole record, which stays nil if there is no such user.
type userWant struct {
	outcome
	id     string
	record *upstream.User
}

func (l *Loaders) resolveUsers(ctx context.Context, r road, wants []*userWant) {
	open := map[string][]*userWant{}
	for _, w := range wants {
		open[w.id] = append(open[w.id], w)
	}
	settle := func(id string, user *upstream.User, err error) {
		if upstream.IsKind(err, upstream.NotCached) {
			return
		}
		for _, w := range open[id] {
			w.record = user
			w.settle(err)
		}
		delete(open, id)
	}
	absorb := func(users []*upstream.User) {
		for _, u := range users {
			settle(u.ID, u, nil)
		}
	}
	// A user on no page may still exist, so a scan leaves those to be asked for by id.
	read := func(first, last int) error {
		count := last - first + 1
		pages, errs := make([]*upstream.Page[*upstream.User], count), make([]error, count)
		r.each(count, func(i int) { pages[i], errs[i] = r.Users(ctx, upstream.UserQuery{}, first+i) })
		for _, page := range pages {
			if page != nil {
				absorb(page.Items)
			}
		}
		return cmp.Or(errs...)
	}

	for _, list := range l.primedUsers.all() {
		absorb(list)
	}
	choice{
		ledger: &l.users.byKey, few: 2, callsPerPage: 1, read: read,
		total: func() int { return r.Totals().Users },
		open: func() costs {
			keys := make(costs, len(open))
			for id := range open {
				keys[id] = 1
			}
			return keys
		},
		fail: func(err error) {
			for id := range open {
				settle(id, nil, err)
			}
		},
		byKey: func() {
			ids := slices.Collect(maps.Keys(open))
			users, errs := make([]*upstream.User, len(ids)), make([]error, len(ids))
			r.each(len(ids), func(i int) { users[i], errs[i] = r.User(ctx, ids[i]) })
			for i, id := range ids {
				settle(id, users[i], errs[i])
			}
		},
	}.take(r)
}
