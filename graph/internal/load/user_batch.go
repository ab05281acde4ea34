package load

import (
	"cmp"
	"context"

	"teamgraph/graph/internal/paging"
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
	scan := func(count int) {
		pages, errs := make([]*upstream.Page[*upstream.User], count), make([]error, count)
		r.each(count, func(i int) { pages[i], errs[i] = r.Users(ctx, upstream.UserQuery{}, i) })
		for _, page := range pages {
			if page != nil {
				absorb(page.Items)
			}
		}
		if err := cmp.Or(errs...); err != nil && !r.offline {
			for id := range open {
				settle(id, nil, err)
			}
		}
	}

	for _, list := range l.primedUsers.all() {
		absorb(list)
	}
	choice{
		few: 2, callsPerPage: 1,
		keys:      func() (int, int) { return len(open), len(open) },
		total:     func() int { return r.Totals().Users },
		firstPage: func() { scan(1) },
		scan:      func() { scan(paging.Pages(r.Totals().Users)) },
		byKey: func() {
			ids := make([]string, 0, len(open))
			for id := range open {
				ids = append(ids, id)
			}
			users, errs := make([]*upstream.User, len(ids)), make([]error, len(ids))
			r.each(len(ids), func(i int) { users[i], errs[i] = r.User(ctx, ids[i]) })
			for i, id := range ids {
				settle(id, users[i], errs[i])
			}
		},
	}.take(r)
}
