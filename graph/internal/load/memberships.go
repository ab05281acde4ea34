package load

import (
	"context"
	"slices"

	"teamgraph/graph/internal/fanout"
	"teamgraph/graph/internal/model"
	"teamgraph/graph/internal/paging"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

type membershipWindow = paging.Window[*upstream.Membership]

func (l *Loaders) loadMembers(ctx context.Context, f *plan.Field, teams []*upstream.Team, set setter) {
	search, err := keyword("search", f.Search)
	sort, order, key := memberOrder(f.OrderBy)
	// Without items or page info, or with an empty window, the team's own count is the answer.
	countOnly := !f.Page.HasCursor() &&
		(!f.Of.Has("nodes", "edges", "pageInfo") || f.Page.Last == nil && f.Page.Size() == 0)

	windows, errs := make([]*membershipWindow, len(teams)), make([]error, len(teams))
	fanout.Each(len(teams), func(i int) {
		if errs[i] = err; err != nil {
			return
		}
		q := upstream.MemberQuery{TeamID: teams[i].ID, Keyword: search, Sort: sort}
		list := &paging.List[*upstream.Membership]{
			Name: listName("members", q.TeamID, sort, search), Order: order, Key: key, Expected: -1,
			Fetch: pagesOf(l.session, (*upstream.Session).Members, q),
		}
		count := teams[i].UserCount
		if count != nil && search == "" {
			list.Expected = int(*count)
		}
		if count != nil && (*count == 0 || countOnly && search == "") {
			windows[i], errs[i] = list.Count(f.Page, int(*count))
		} else if windows[i], errs[i] = list.Window(ctx, f.Page); windows[i] == nil && errs[i] == nil {
			errs[i] = deleted(q.TeamID)
		}
	})
	connections := connect(ctx, l, f.Of, windows, nodeKind[*upstream.Membership, model.User]{
		node: func(m *upstream.Membership) model.User { return model.User{Record: m.User} },
		fill: l.fillUsers, membership: ownMembership,
	})
	for i, c := range connections {
		set(i, c, errs[i])
	}
}

func memberOrder(orderBy string) (sort string, order paging.Order, key func(*upstream.Membership) paging.Key) {
	attribute, sort, descending := sortOf(orderBy)
	order = paging.Order{By: paging.ByText, Descending: descending}
	if attribute == "manager_name" {
		order.By = paging.ByUnknown
	}
	return sort, order, func(m *upstream.Membership) paging.Key {
		var text *string
		switch attribute {
		case "name":
			text = m.User.Name
		case "handle":
			text = m.User.Handle
		case "email":
			text = m.User.Email
		}
		return paging.Key{ID: m.User.ID, Text: ValueOf(text)}
	}
}

// loadUserTeams sorts and pages in memory: Datadog gives a user's memberships whole.
func (l *Loaders) loadUserTeams(ctx context.Context, f *plan.Field, userIDs []string, set setter) {
	// A user stands once for each team that led to it.
	index := map[string]int{}
	var ids []string
	for _, id := range userIDs {
		if _, ok := index[id]; !ok {
			index[id], ids = len(ids), append(ids, id)
		}
	}
	memberships, teams, errs := make([][]*upstream.Membership, len(ids)), make([][]*upstream.Team, len(ids)), make([]error, len(ids))
	fanout.Each(len(ids), func(i int) {
		memberships[i], errs[i] = l.session.UserMemberships(ctx, ids[i])
		for _, m := range memberships[i] {
			teams[i] = append(teams[i], m.Team)
		}
	})
	// A count alone needs no names.
	if f.Of.Has("nodes", "edges", "pageInfo") {
		l.name(ctx, teams, errs, f.Of.NodeNeeds())
	}

	distinct := make([]*membershipWindow, len(ids))
	for i, id := range ids {
		if errs[i] == nil && memberships[i] != nil {
			distinct[i], errs[i] = userTeamList(id, memberships[i], teams[i]).Window(ctx, f.Page)
		}
	}
	windows := make([]*membershipWindow, len(userIDs))
	for i, id := range userIDs {
		windows[i] = distinct[index[id]]
	}
	connections := connect(ctx, l, f.Of, windows, nodeKind[*upstream.Membership, model.Team]{
		node: func(m *upstream.Membership) model.Team { return model.Team{Record: m.Team} },
		fill: l.fillTeams, membership: ownMembership,
	})
	for i, c := range connections {
		set(i, c, errs[index[userIDs[i]]])
	}
}

// userTeamList pairs each membership with its named team, and drops those whose team is gone.
func userTeamList(userID string, memberships []*upstream.Membership, teams []*upstream.Team) *paging.List[*upstream.Membership] {
	var items []*upstream.Membership
	for i, m := range memberships {
		if teams[i] != nil {
			items = append(items, &upstream.Membership{Team: teams[i], Admin: m.Admin})
		}
	}
	slices.SortFunc(items, func(a, b *upstream.Membership) int { return byName(a.Team, b.Team) })
	return &paging.List[*upstream.Membership]{
		Name: listName("userTeams", userID), Order: paging.Order{By: paging.ByText}, Expected: -1, Fetch: paging.Slice(items),
		Key: func(m *upstream.Membership) paging.Key { return teamKey(m.Team) },
	}
}
