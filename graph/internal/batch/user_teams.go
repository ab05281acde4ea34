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
func (l *Loaders) UserTeams(
	ctx context.Context,
	page paging.Args,
	parts upstream.Parts,
	countOnly bool,
	users []*upstream.User,
) []Result[*MembershipWindow] {
	keys := Map(users, func(u *upstream.User) teamListKey {
		return teamListKey{u.ID, ValueOf(u.Email), parts, countOnly && !page.HasCursor()}
	})
	lists := atOnce(l, &l.teamLists, l.sortTeamLists).load(ctx, keys)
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
func (l *Loaders) sortTeamLists(ctx context.Context, from source, entries []*teamListEntry) {
	if from.cacheOnly {
		return
	}
	userIDs := Map(entries, func(e *teamListEntry) string { return e.key.userID })
	memberships := batched(l, &l.memberships, l.fetchMemberships).load(ctx, userIDs)
	unsorted, parts := make([]Result[[]*upstream.Team], len(entries)), upstream.Parts(0)
	emails, searches := map[string]string{}, 0
	for i, e := range entries {
		unsorted[i].Err = memberships[i].Err
		if e.key.countOnly {
			continue
		}
		before := len(emails)
		for _, m := range memberships[i].Value {
			unsorted[i].Value = append(unsorted[i].Value, m.Team)
			if m.Team.Has&upstream.TeamName == 0 && emails[m.Team.ID] == "" {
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
		key := func(m *upstream.Membership) paging.Key { return teamNameKey(m.Team) }
		e.settle(paging.InMemory(listName("userTeams", e.key.userID), items, key), nil)
	}
}

// membershipBytes is about what one member of a cached roster takes.
const membershipBytes = 700

// fetchMemberships makes a call for each user, or reads the members of every team and turns them around.
func (l *Loaders) fetchMemberships(ctx context.Context, from source, asked *tally, entries []*membershipsEntry) {
	const few = 8
	allTeams := func(from source) *paging.List[*upstream.Team] { return l.listTeams(from.Session, upstream.TeamQuery{}) }
	strategy[string, []*upstream.Membership]{
		few:  few,
		cost: func(e *membershipsEntry) cost { return cost{subject: e.key, calls: 1} },
		byKey: func(ctx context.Context, from source, e *membershipsEntry) {
			e.settle(from.UserMemberships(ctx, e.key))
		},
		fromList: func(ctx context.Context, from source, open []*membershipsEntry, _ int) error {
			return turnAround(ctx, from, allTeams(from), open)
		},
		list: wholeList{
			name: "rosters",
			calls: func(s *upstream.Session) int {
				if total := s.Totals().Teams; total >= 0 {
					return paging.Pages(total) + total
				}
				return -1
			},
			probe: func(ctx context.Context, from source) error {
				_, _ = allTeams(from).Window(ctx, paging.Args{}) // if it fails, the users' own calls may still work
				return nil
			},
			load: func(ctx context.Context, from source, _ int) bool {
				_, _, err := readRosters(ctx, from, allTeams(from))
				return err == nil
			},
			bytes: func(ctx context.Context, from source) (bytes int) {
				teams, _ := allTeams(from).All(ctx) // load meets the same error
				for _, t := range teams {
					bytes += int(ValueOf(t.UserCount)) * membershipBytes
				}
				return bytes
			},
		},
	}.fetch(ctx, from, asked, entries)
}

// readRosters returns all teams, and the members of each.
func readRosters(
	ctx context.Context,
	from source,
	list *paging.List[*upstream.Team],
) ([]*upstream.Team, [][]*upstream.Membership, error) {
	teams, err := list.All(ctx)
	rosters, errs := make([][]*upstream.Membership, len(teams)), make([]error, len(teams))
	missed := false
	from.each(len(teams), func(i int) {
		if missed {
			return
		}
		rosters[i], errs[i] = roster(ctx, from.Session, rosterOf(from.Session, teams[i]))
		if from.cacheOnly && errs[i] != nil { // the cache is read in order, and the rest would be in vain
			missed = true
		}
	})
	return teams, rosters, cmp.Or(err, cmp.Or(errs...))
}

func turnAround(
	ctx context.Context,
	from source,
	list *paging.List[*upstream.Team],
	entries []*membershipsEntry,
) error {
	teams, rosters, err := readRosters(ctx, from, list)
	// Without one team's members, nobody's teams are known. If only that
	// team is broken, the users' own calls still work.
	if teams != nil && (upstream.IsKind(err, upstream.Unavailable) || upstream.IsKind(err, upstream.Forbidden)) {
		return nil
	}
	if err != nil {
		return err
	}
	byUser := make(map[string][]*upstream.Membership, len(entries))
	for _, e := range entries {
		byUser[e.key] = []*upstream.Membership{}
	}
	for i, members := range rosters {
		for _, m := range members {
			if found, wanted := byUser[m.UserID]; wanted {
				turned := *m
				turned.User, turned.Team = nil, teams[i]
				byUser[m.UserID] = append(found, &turned)
			}
		}
	}
	for _, e := range entries {
		e.settle(byUser[e.key], nil)
	}
	return nil
}
