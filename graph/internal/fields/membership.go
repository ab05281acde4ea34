package fields

import (
	"context"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

type (
	membership  = *upstream.Membership
	memberships = *batch.MembershipWindow
)

func roleOf(m membership) *string {
	if m.Admin {
		return new("ADMIN")
	}
	return new("MEMBER")
}

func declareMembership(s *registry) *objectType[membership] {
	return declare(s, "TeamMembership",
		attribute("id", func(m membership) *string { return new(m.TeamID + ":" + m.UserID) }),
		attribute("role", roleOf),
		attribute("provisionedBy", func(m membership) *string { return m.ProvisionedBy }),
	)
}

func memberOf(m membership) user { return m.User }

func declareMemberEdge(s *registry) *objectType[edge[membership]] {
	return declareEdge(s, "TeamMember", s.user, memberOf,
		attribute("role", func(e edge[membership]) *string { return roleOf(e.item()) }),
		attribute("provisionedBy", func(e edge[membership]) *string { return e.item().ProvisionedBy }),
		one("membership", s.membership, edge[membership].item),
	)
}

func declareMembers(s *registry) *objectType[memberships] {
	return connectionOf(s, "TeamMember", s.memberEdge, s.user, memberOf)
}

func loadMembers(ctx context.Context, l *batch.Loaders, f *plan.Field, teams []team) []batch.Result[memberships] {
	return l.Members(ctx, batch.MemberFilter{Page: f.Page, Search: f.Text("search"), OrderBy: f.Text("orderBy"), Role: f.Text("role"), CountOnly: !f.Of.Items}, teams)
}

func declareUserTeams(s *registry) *objectType[memberships] {
	return connection(s, "UserTeam", s.team, func(m membership) team { return m.Team },
		attribute("role", func(e edge[membership]) *string { return roleOf(e.item()) }),
		one("membership", s.membership, edge[membership].item),
	)
}

func loadUserTeams(ctx context.Context, l *batch.Loaders, f *plan.Field, users []user) []batch.Result[memberships] {
	return l.UserTeams(ctx, f.Page, f.Of.Needs, !f.Of.Items, users)
}
