package batch

import (
	"context"
	"slices"

	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/paging"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

type (
	membershipsEntry = load.Entry[string, []*upstream.Membership]
	teamListEntry    = load.Entry[teamListKey, *paging.List[*upstream.Membership]]
)

// teamListKey asks for a user's memberships in the order of their teams' names. With countOnly, any order will do.
type teamListKey struct {
	userID, email string
	parts         upstream.Parts
	countOnly     bool
}

// UserTeams returns a window on each user's teams, or nil for a user that is gone. It sorts and pages in
// memory, as Datadog gives a user's memberships whole. With countOnly, the teams' names are not looked up.
func (l *Loaders) UserTeams(
	ctx context.Context,
	page paging.Args,
	parts upstream.Parts,
	countOnly bool,
	users []*upstream.User,
) []Result[*MembershipWindow] {
	keys := Map(users, func(u *upstream.User) teamListKey {
		return teamListKey{u.ID, optional.Value(u.Email), parts, countOnly && !page.HasCursor()}
	})
	lists := atOnce(l, &l.teamLists, l.sortTeamLists).Load(ctx, keys)
	windows := make([]Result[*MembershipWindow], len(lists))
	for i, list := range lists {
		windows[i].Err = list.Err
		if list.Value != nil {
			windows[i].Value, windows[i].Err = list.Value.Window(ctx, page)
		}
	}
	return windows
}

// sortTeamLists makes no call itself. It waits for other loaders, which
// it must not do when it is asked for what is cached.
func (l *Loaders) sortTeamLists(ctx context.Context, from load.Source, entries []*teamListEntry) {
	if from.CacheOnly {
		return
	}
	userIDs := Map(entries, func(e *teamListEntry) string { return e.Key.userID })
	memberships := batched(l, &l.memberships, l.fetchMemberships).Load(ctx, userIDs)
	unsorted, parts := make([]Result[[]*upstream.Team], len(entries)), upstream.Parts(0)
	emails, searches := map[string]string{}, 0
	for i, e := range entries {
		unsorted[i].Err = memberships[i].Err
		if e.Key.countOnly {
			continue
		}
		before := len(emails)
		for _, m := range memberships[i].Value {
			unsorted[i].Value = append(unsorted[i].Value, m.Team)
			if m.Team.Has&upstream.TeamName == 0 && emails[m.Team.ID] == "" {
				emails[m.Team.ID] = e.Key.email
			}
		}
		parts, searches = parts|e.Key.parts, searches+min(len(emails)-before, 1)
	}
	if searches >= len(emails) {
		emails = nil // a search for each user would spare no call
	}

	for i, teams := range l.named(ctx, parts, emails, unsorted) {
		e, items := entries[i], memberships[i].Value
		if teams.Err != nil || items == nil {
			e.Settle(nil, teams.Err)
			continue
		}
		if !e.Key.countOnly {
			items = Map(teams.Value, func(t *upstream.Team) *upstream.Membership {
				m := *items[slices.IndexFunc(items, func(m *upstream.Membership) bool { return m.TeamID == t.ID })]
				m.Team = t
				return &m
			})
		}
		key := func(m *upstream.Membership) paging.Key { return teamNameKey(m.Team) }
		e.Settle(paging.InMemory(listName("userTeams", e.Key.userID), items, key), nil)
	}
}
