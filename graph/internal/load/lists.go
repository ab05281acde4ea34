package load

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"teamgraph/graph/internal/fanout"
	"teamgraph/graph/internal/model"
	"teamgraph/graph/internal/paging"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

type teamPage = upstream.Page[*upstream.Team]

// Teams loads the field Query.teams.
func (l *Loaders) Teams(ctx context.Context, sel *plan.Selection, page paging.Args, search, orderBy string, mine bool) (*model.Connection, error) {
	search, err := keyword("search", search)
	if err != nil {
		return nil, err
	}
	attribute, sort, descending := sortOf(orderBy)
	q := upstream.TeamQuery{Keyword: search, Mine: mine, Sort: sort}
	list := l.listTeams(q)
	list.Name, list.Order = listName("teams", strconv.FormatBool(mine), sort, search), paging.Order{By: paging.ByText, Descending: descending}
	if attribute == "user_count" {
		list.Order.By, list.Key = paging.ByCount, teamCountKey
	}

	window, err := list.Window(ctx, page)
	if list.Order.By == paging.ByCount && errors.Is(err, paging.UnsettledError{}) {
		// Datadog may order ties anew for every page. Names are unique, so that list holds still.
		q.Sort = "name"
		var all []*upstream.Team
		if all, err = l.listTeams(q).All(ctx); err == nil {
			list.Fetch = paging.Slice(sortedByCount(all, descending))
			window, err = list.Window(ctx, page)
		}
	}
	if window == nil {
		return nil, err
	}
	return connect(ctx, l, sel, []*paging.Window[*upstream.Team]{window}, nodeKind[*upstream.Team, model.Team]{
		node: func(t *upstream.Team) model.Team { return model.Team{Record: t} },
		fill: l.fillTeams,
	})[0], nil
}

// listTeams is a list whose pages bring all that the operation's `teams` fields need.
func (l *Loaders) listTeams(q upstream.TeamQuery) *paging.List[*upstream.Team] {
	list := &paging.List[*upstream.Team]{Key: teamKey, Expected: -1}
	if q.Keyword == "" && !q.Mine {
		list.Expected = l.session.Totals().Teams
	}
	shapes := listShapes(l.plan.Listed | l.plan.Includes)
	list.Fetch = func(ctx context.Context, number int, fresh bool) (*teamPage, error) {
		var pages [2]*teamPage
		var errs [2]error
		fanout.Each(len(shapes), func(i int) {
			q := q
			q.Parts = shapes[i]
			pages[i], errs[i] = view(l.session, fresh).Teams(ctx, q, number)
		})
		// What a failed reading would have brought is asked for again with the teams in hand.
		page := cmp.Or(pages[0], pages[1])
		if page == nil {
			return nil, errs[0]
		}
		if pages[0] != nil && pages[1] != nil {
			page.Items = merged(pages[0].Items, pages[1].Items)
		}
		l.primedTeams.add(page.Items)
		return page, nil
	}
	return list
}

func merged(teams, more []*upstream.Team) []*upstream.Team {
	byID := make(map[string]*upstream.Team, len(more))
	for _, t := range more {
		byID[t.ID] = t
	}
	teams = slices.Clone(teams)
	for i, t := range teams {
		if other := byID[t.ID]; other != nil {
			teams[i] = t.With(other)
		}
	}
	return teams
}

func teamCountKey(t *upstream.Team) paging.Key {
	return paging.Key{ID: t.ID, Text: t.Name, Count: max(int(ValueOf(t.UserCount)), 0)}
}

func sortedByCount(teams []*upstream.Team, descending bool) []*upstream.Team {
	return slices.SortedStableFunc(slices.Values(teams), func(a, b *upstream.Team) int {
		if descending {
			a, b = b, a
		}
		return cmp.Compare(ValueOf(a.UserCount), ValueOf(b.UserCount))
	})
}

// Users loads the field Query.users.
func (l *Loaders) Users(ctx context.Context, sel *plan.Selection, page paging.Args, search string, statuses []model.UserStatus) (*model.Connection, error) {
	search, err := keyword("search", search)
	if err != nil {
		return nil, err
	}
	q := upstream.UserQuery{Filter: search}
	for _, status := range slices.Compact(slices.Sorted(slices.Values(statuses))) {
		q.Statuses = append(q.Statuses, string(status[:1])+strings.ToLower(string(status[1:])))
	}
	window, err := l.listUsers(q).Window(ctx, page)
	if window == nil {
		return nil, err
	}
	return connect(ctx, l, sel, []*paging.Window[*upstream.User]{window}, nodeKind[*upstream.User, model.User]{
		node: func(u *upstream.User) model.User { return model.User{Record: u} },
		fill: l.fillUsers,
	})[0], nil
}

func (l *Loaders) listUsers(q upstream.UserQuery) *paging.List[*upstream.User] {
	list := &paging.List[*upstream.User]{
		Name: listName("users", strings.Join(q.Statuses, ","), q.Filter), Order: paging.Order{By: paging.ByText}, Expected: -1,
		Key: func(u *upstream.User) paging.Key { return paging.Key{ID: u.ID, Text: ValueOf(u.Name)} },
		Fetch: func(ctx context.Context, number int, fresh bool) (*upstream.Page[*upstream.User], error) {
			page, err := view(l.session, fresh).Users(ctx, q, number)
			if page != nil {
				l.primedUsers.add(page.Items)
			}
			return page, err
		},
	}
	if q.Filter == "" && len(q.Statuses) == 0 {
		list.Expected = l.session.Totals().Users
	}
	return list
}
