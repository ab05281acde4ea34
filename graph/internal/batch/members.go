package batch

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/paging"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

// MembershipWindow is a window on a team's members, or on a user's teams.
type MembershipWindow = paging.Window[*upstream.Membership]

// MemberFilter selects, orders and cuts a team's members.
type MemberFilter struct {
	Page            paging.Args
	Search, OrderBy string
	// Role is ADMIN, MEMBER, or empty for both.
	Role string
	// CountOnly means that nothing but the total is wanted.
	CountOnly bool
}

// rosterKey asks for all of a team's members, by name.
type rosterKey struct {
	teamID string
	// count is the team's own count of its members, or -1.
	count int
}

func rosterOf(s *upstream.Session, t *upstream.Team) rosterKey {
	// The count may lag behind the session's own writes.
	if t.UserCount == nil || *t.UserCount < 0 || s.WroteMembers(t.ID) {
		return rosterKey{t.ID, -1}
	}
	return rosterKey{t.ID, int(*t.UserCount)}
}

type memberKey struct {
	MemberFilter
	rosterKey
}

// Members returns a window on each team's members.
func (l *Loaders) Members(
	ctx context.Context,
	filter MemberFilter,
	teams []*upstream.Team,
) []Result[*MembershipWindow] {
	keys := Map(teams, func(t *upstream.Team) memberKey { return memberKey{filter, rosterOf(l.session, t)} })
	return atOnce(l, &l.members, singly(memberWindow)).Load(ctx, keys)
}

func memberWindow(ctx context.Context, s *upstream.Session, key memberKey) (*MembershipWindow, error) {
	search, err := keyword("search", key.Search)
	if err != nil {
		return nil, err
	}
	list := memberList(s, key.teamID, search, key.OrderBy)
	if search == "" {
		list.Expected = key.count
	}
	if key.Role != "" {
		list.Name = listName("members as "+key.Role, list.Name)
	}
	// With no items wanted, or none to be had, the team's own count is the answer.
	wantsNone := !key.Page.HasCursor() && (key.CountOnly || key.Page.Last == nil && key.Page.Size() == 0)
	countIsAnswer := key.count == 0 || wantsNone && list.Expected >= 0 && key.Role == ""
	if counted, err := list.Count(key.Page, key.count); err != nil || countIsAnswer {
		return counted, err
	}
	if key.Role != "" { // Datadog has no such filter
		all, err := list.All(ctx)
		for _, m := range all {
			err = cmp.Or(err, m.Flaws.Of("role"))
		}
		if err != nil {
			return nil, err
		}
		if all == nil {
			return nil, ExplainNotFound(ctx, s, key.teamID)
		}
		hasOtherRole := func(m *upstream.Membership) bool { return m.Admin != (key.Role == "ADMIN") }
		list.Fetch = paging.Slice(slices.DeleteFunc(slices.Clone(all), hasOtherRole))
	}
	window, err := list.Window(ctx, key.Page)
	if window == nil && err == nil {
		err = ExplainNotFound(ctx, s, key.teamID)
	}
	return window, err
}

// roster returns nil for a team that is gone.
func roster(ctx context.Context, s *upstream.Session, key rosterKey) ([]*upstream.Membership, error) {
	if key.count == 0 {
		return []*upstream.Membership{}, nil
	}
	list := memberList(s, key.teamID, "", "")
	list.Expected = key.count
	return list.All(ctx)
}

// Roster returns all of a team's members by name, whatever the team's own count says.
func (l *Loaders) Roster(ctx context.Context, teamID string) ([]*upstream.Membership, error) {
	found := atOnce(l, &l.rosters, singly(roster)).Load(ctx, []rosterKey{{teamID, -1}})[0]
	if found.Value == nil && found.Err == nil {
		return nil, ExplainNotFound(ctx, l.session, teamID)
	}
	return found.Value, found.Err
}

// PlaceMember returns the window that holds just this membership, among its team's members in the default order.
func (l *Loaders) PlaceMember(ctx context.Context, m *upstream.Membership) (*MembershipWindow, error) {
	all, err := l.Roster(ctx, m.TeamID)
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(all, func(other *upstream.Membership) bool { return other.UserID == m.UserID })
	if at < 0 {
		return nil, fault.New(
			fault.UpstreamUnavailable,
			"the write was applied, but Datadog does not list the member yet, so the edge has no place",
		)
	}
	return memberList(l.session, m.TeamID, "", "").WindowAt(all, at), nil
}

// AllMembers returns a window on the members of each team and of all the teams below it: each user once, by email.
func (l *Loaders) AllMembers(
	ctx context.Context,
	page paging.Args,
	teams []*upstream.Team,
) []Result[*paging.Window[*upstream.User]] {
	below := l.walk(ctx, 0, teams, down)
	var keys []rosterKey
	places := map[string]int{}
	for i := range teams {
		below[i].Value = append(below[i].Value, teams[i])
		for _, t := range below[i].Value {
			if _, seen := places[t.ID]; !seen {
				places[t.ID], keys = len(keys), append(keys, rosterOf(l.session, t))
			}
		}
	}
	rosters := atOnce(l, &l.rosters, singly(roster)).Load(ctx, keys)

	key := func(u *upstream.User) paging.Key {
		return paging.Key{ID: u.ID, Text: strings.ToLower(optional.Value(u.Email))}
	}
	windows := make([]Result[*paging.Window[*upstream.User]], len(teams))
	for i, team := range teams {
		users, err := map[string]*upstream.User{}, below[i].Err
		for _, t := range below[i].Value { // one below that has just been deleted adds nobody
			err = cmp.Or(err, rosters[places[t.ID]].Err)
			for _, m := range rosters[places[t.ID]].Value {
				users[m.UserID] = m.User
			}
		}
		if err == nil && rosters[places[team.ID]].Value == nil {
			err = ExplainNotFound(ctx, l.session, team.ID)
		}
		windows[i].Err = err
		if err == nil {
			sorted := slices.SortedFunc(maps.Values(users), func(a, b *upstream.User) int {
				return cmp.Or(strings.Compare(key(a).Text, key(b).Text), strings.Compare(a.ID, b.ID))
			})
			list := paging.InMemory(listName("allMembers", team.ID), sorted, key)
			windows[i].Value, windows[i].Err = list.Window(ctx, page)
		}
	}
	return windows
}

func memberList(s *upstream.Session, teamID, search, orderBy string) *paging.List[*upstream.Membership] {
	attribute, sort, descending := sortOf(orderBy)
	query := upstream.MemberQuery{TeamID: teamID, Keyword: search, Sort: sort}
	list := &paging.List[*upstream.Membership]{
		Name:     listName("members", teamID, sort, search),
		Order:    paging.Order{By: paging.ByText, Descending: descending},
		Expected: -1,
		Fetch:    pagesOf(s, (*upstream.Session).Members, query),
		Key: func(m *upstream.Membership) paging.Key {
			var text *string
			switch attribute {
			case "name":
				text = m.User.Name
			case "handle":
				text = m.User.Handle
			case "email":
				text = m.User.Email
			}
			return paging.Key{ID: m.User.ID, Text: optional.Value(text)}
		},
	}
	if attribute == "manager_name" {
		list.Order.By = paging.ByUnknown
	}
	return list
}
