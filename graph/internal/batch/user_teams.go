package batch

import (
	"cmp"
	"context"
	"slices"

	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

type (
	membershipsEntry = entry[string, []*upstream.Membership]
	teamListEntry    = entry[teamListKey, *paging.List[*upstream.Membership]]
)

// teamListKey asks for a user's memberships in the order of their teams' names. With countOnly, any order will do.
type teamListKey struct {
	userID, email string
	parts         upstream.Parts
	countOnly     bool
}

// UserTeams returns a window on each user's teams, or nil for a user that is gone. It sorts and pages in
// memory, as Datadog gives a user's memberships whole. With countOnly, the teams' names are not looked up.
func (l *Loaders) UserTeams(ctx context.Context, page paging.Args, parts upstream.Parts, countOnly bool, users []*upstream.User) []Result[*MembershipWindow] {
	keys := Map(users, func(u *upstream.User) teamListKey {
		return teamListKey{u.ID, ValueOf(u.Email), parts, countOnly && !page.HasCursor()}
	})
	return Map(l.teamLists.atOnce(l, l.sortTeamLists).load(ctx, keys), func(list Result[*paging.List[*upstream.Membership]]) (window Result[*MembershipWindow]) {
		if window.Err = list.Err; list.Value != nil {
			window.Value, window.Err = list.Value.Window(ctx, page)
		}
		return window
	})
}

// sortTeamLists makes no call itself. It waits for other loaders, which it must not do when it is asked for what is cached.
func (l *Loaders) sortTeamLists(ctx context.Context, from source, entries []*teamListEntry) {
	if from.cacheOnly {
		return
	}
	memberships := l.memberships.by(l, l.fetchMemberships).load(ctx, Map(entries, func(e *teamListEntry) string { return e.key.userID }))
	unsorted, parts := make([]Result[[]*upstream.Team], len(entries)), upstream.Parts(0)
	emails, searches := map[string]string{}, 0
	for i, e := range entries {
		if unsorted[i].Err = memberships[i].Err; e.key.countOnly {
			continue
		}
		before := len(emails)
		for _, m := range memberships[i].Value {
			if unsorted[i].Value = append(unsorted[i].Value, m.Team); m.Team.Has&upstream.TeamName == 0 && emails[m.Team.ID] == "" {
				emails[m.Team.ID] = e.key.email
			}
		}
		parts, searches = parts|e.key.parts, searches+min(len(emails)-before, 1)
	}
	if searches >= len(emails) {
		emails = nil // a search for each user would spare no call
	}

	for i, teams := range l.named(ctx, parts, emails, unsorted) {
		e, items := entries[i], memberships[i].Value
		if teams.Err != nil || items == nil {
			e.settle(nil, teams.Err)
			continue
		}
		if !e.key.countOnly {
			items = Map(teams.Value, func(t *upstream.Team) *upstream.Membership {
				m := *items[slices.IndexFunc(items, func(m *upstream.Membership) bool { return m.TeamID == t.ID })]
				m.Team = t
				return &m
			})
		}
		e.settle(paging.InMemory(listName("userTeams", e.key.userID), items, func(m *upstream.Membership) paging.Key { return teamNameKey(m.Team) }), nil)
	}
}

// fetchMemberships makes a call for each user, or reads the members of every team and turns them around.
func (l *Loaders) fetchMemberships(ctx context.Context, from source, asked *tally, entries []*membershipsEntry) {
	const few = 8
	teams := l.listTeams(from.Session, upstream.TeamQuery{})
	strategy[string, []*upstream.Membership]{
		few: few, cost: func(e *membershipsEntry) (string, int) { return e.key, 1 },
		byKey: func(e *membershipsEntry) { e.settle(from.UserMemberships(ctx, e.key)) },
		list: wholeList{
			calls: func() int {
				// A few users are not worth a look at every team in the cache, and their own answers are newer.
				if total := from.Totals().Teams; total >= 0 && (!from.cacheOnly || len(entries) > few) {
					return paging.Pages(total) + total
				}
				return -1
			},
			probe: func() error {
				_, _ = teams.Window(ctx, paging.Args{}) // if it fails, the users' own calls may still work
				return nil
			},
			read: func() error { return turnAround(ctx, from, teams, pending(entries)) },
		},
	}.fetch(from, asked, entries)
}

func turnAround(ctx context.Context, from source, list *paging.List[*upstream.Team], entries []*membershipsEntry) error {
	teams, err := list.All(ctx)
	rosters, errs := make([][]*upstream.Membership, len(teams)), make([]error, len(teams))
	from.each(len(teams), func(i int) { rosters[i], errs[i] = roster(from.Session, ctx, rosterOf(from.Session, teams[i])) })
	// Without one team's members, nobody's teams are known. If only that team is broken, the users' own calls still work.
	if err = cmp.Or(err, cmp.Or(errs...)); err != nil {
		if teams != nil && (upstream.IsKind(err, upstream.Unavailable) || upstream.IsKind(err, upstream.Forbidden)) {
			return nil
		}
		return err
	}
	byUser := map[string][]*upstream.Membership{}
	for i, members := range rosters {
		for _, m := range members {
			turned := *m
			turned.User, turned.Team = nil, teams[i]
			byUser[m.UserID] = append(byUser[m.UserID], &turned)
		}
	}
	for _, e := range entries {
		e.settle(append([]*upstream.Membership{}, byUser[e.key]...), nil)
	}
	return nil
}
