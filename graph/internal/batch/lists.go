package batch

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"teamgraph/graph/internal/fanout"
	"teamgraph/graph/internal/paging"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

type teamPage = upstream.Page[*upstream.Team]

// pagesOf returns a paging.List's Fetch for one of the session's lists.
func pagesOf[Q, T any](
	s *upstream.Session,
	list func(*upstream.Session, context.Context, Q, int) (*upstream.Page[T], error),
	query Q,
) paging.Fetch[T] {
	return func(ctx context.Context, number int, since time.Time) (*upstream.Page[T], error) {
		return list(s.Since(since), ctx, query, number)
	}
}

// Teams returns a window on the teams that match, with the parts wanted of them.
func (l *Loaders) Teams(
	ctx context.Context,
	parts upstream.Parts,
	page paging.Args,
	search, orderBy string,
	mine bool,
) (*TeamWindow, error) {
	search, err := keyword("search", search)
	if err != nil {
		return nil, err
	}
	attribute, sort, descending := sortOf(orderBy)
	q := upstream.TeamQuery{Keyword: search, Mine: mine, Sort: sort, Parts: parts}
	list := l.listTeams(l.session, q)
	list.Name = listName("teams", strconv.FormatBool(mine), sort, search)
	list.Order = paging.Order{By: paging.ByText, Descending: descending}
	if attribute == "user_count" {
		list.Order.By, list.Key = paging.ByCount, teamCountKey
	}

	window, err := list.Window(ctx, page)
	if list.Order.By == paging.ByCount && errors.Is(err, paging.UnsettledError{}) {
		// Datadog may order ties anew for every page. Names are unique, so that list holds still.
		q.Sort = "name"
		var all []*upstream.Team
		if all, err = l.listTeams(l.session, q).All(ctx); err == nil {
			list.Fetch = paging.Slice(sortedByCount(all, descending))
			window, err = list.Window(ctx, page)
		}
	}
	return window, err
}

// teamList is the list of teams that a query selects, in one shape.
func teamList(s *upstream.Session, q upstream.TeamQuery) *paging.List[*upstream.Team] {
	list := &paging.List[*upstream.Team]{
		Expected: -1,
		Key:      teamNameKey,
		Fetch:    pagesOf(s, (*upstream.Session).Teams, q),
	}
	if q.Keyword == "" && !q.Mine {
		list.Expected = s.Totals().Teams
	}
	return list
}

// listTeams is a teamList whose pages bring all the parts, in two readings if need be.
func (l *Loaders) listTeams(s *upstream.Session, q upstream.TeamQuery) *paging.List[*upstream.Team] {
	list, shapes := teamList(s, q), listShapes(q.Parts|l.includes)
	list.Fetch = func(ctx context.Context, number int, since time.Time) (*teamPage, error) {
		var pages [2]*teamPage
		var errs [2]error
		fanout.Each(len(shapes), func(i int) {
			q := q
			q.Parts = shapes[i]
			pages[i], errs[i] = s.Since(since).Teams(ctx, q, number)
		})
		// What a failed reading would have brought is asked for again with the teams in hand.
		page := cmp.Or(pages[0], pages[1])
		if page == nil {
			return nil, errs[0]
		}
		if pages[0] != nil && pages[1] != nil {
			page.Items = merged(pages[0].Items, pages[1].Items)
		}
		return page, nil
	}
	return list
}

func merged(teams, more []*upstream.Team) []*upstream.Team {
	if len(more) == 0 {
		return teams
	}
	byID := make(map[string]*upstream.Team, len(more))
	for _, t := range more {
		byID[t.ID] = t
	}
	return Map(teams, func(t *upstream.Team) *upstream.Team { return t.With(cmp.Or(byID[t.ID], t)) })
}

// TeamID returns a team's id.
func TeamID(t *upstream.Team) string { return t.ID }

// UserID returns a user's id.
func UserID(u *upstream.User) string { return u.ID }

func teamNameKey(t *upstream.Team) paging.Key { return paging.Key{ID: t.ID, Text: t.Name} }

func teamCountKey(t *upstream.Team) paging.Key {
	return paging.Key{ID: t.ID, Text: t.Name, Count: max(int(optional.Value(t.UserCount)), 0)}
}

func sortedByCount(teams []*upstream.Team, descending bool) []*upstream.Team {
	return slices.SortedStableFunc(slices.Values(teams), func(a, b *upstream.Team) int {
		if descending {
			a, b = b, a
		}
		return cmp.Compare(optional.Value(a.UserCount), optional.Value(b.UserCount))
	})
}

// Users returns a window on the users that match. The statuses are in upper case.
func (l *Loaders) Users(
	ctx context.Context,
	page paging.Args,
	search string,
	statuses []string,
) (*paging.Window[*upstream.User], error) {
	search, err := keyword("search", search)
	if err != nil {
		return nil, err
	}
	statuses = slices.Compact(slices.Sorted(slices.Values(statuses)))
	statuses = Map(statuses, func(s string) string { return s[:1] + strings.ToLower(s[1:]) })
	return userList(l.session, upstream.UserQuery{Filter: search, Statuses: statuses}).Window(ctx, page)
}

func userList(s *upstream.Session, q upstream.UserQuery) *paging.List[*upstream.User] {
	list := &paging.List[*upstream.User]{
		Name:     listName("users", strings.Join(q.Statuses, ","), q.Filter),
		Order:    paging.Order{By: paging.ByText},
		Expected: -1,
		Key:      func(u *upstream.User) paging.Key { return paging.Key{ID: u.ID, Text: optional.Value(u.Name)} },
		Fetch:    pagesOf(s, (*upstream.Session).Users, q),
	}
	if q.Filter == "" && len(q.Statuses) == 0 {
		list.Expected = s.Totals().Users
	}
	return list
}
