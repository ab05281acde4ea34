package check

import (
	"context"
	"slices"

	"teamgraph/upstream"
)

const (
	noMembers = "the team tried has no member"
	noRoster  = "a listed team's members give 404"
)

// readLargestRoster returns no page if there is no team.
func (s *sample) readLargestRoster(ctx context.Context) (*upstream.Team, answer[*memberPage]) {
	teams := s.bySize()
	if len(teams) == 0 {
		return nil, answer[*memberPage]{}
	}
	return teams[0], s.readMembers(ctx, upstream.MemberQuery{TeamID: teams[0].ID})
}

func (s *sample) tryUserCount(ctx context.Context) verdict {
	team, roster := s.readLargestRoster(ctx)
	switch {
	case roster.err != nil:
		return failed(roster.err)
	case team == nil:
		return cannotTry(noTeams)
	case roster.value == nil:
		return cannotTry(noRoster)
	case team.UserCount == nil:
		return noted("none came, so userCount is null and members { totalCount } costs a call")
	case int(*team.UserCount) != roster.value.Total:
		return refuted("they differ, so members { totalCount } may be wrong")
	case roster.value.Total == 0:
		return cannotTry(noMembers)
	}
	return held()
}

// tryUserMemberships goes from a roster to one member's teams, and from another of those back to its roster.
func (s *sample) tryUserMemberships(ctx context.Context) verdict {
	team, roster := s.readLargestRoster(ctx)
	if roster.err != nil {
		return cannotTry(reason(roster.err))
	}
	if team != nil && roster.value == nil {
		return cannotTry(noRoster)
	}
	if team == nil || len(roster.value.Items) == 0 {
		return cannotTry(noMembers)
	}
	// Only an admin shows whether roles come.
	member := find(roster.value.Items, func(m *upstream.Membership) bool { return m.Admin })
	if member == nil {
		member = roster.value.Items[0]
	}
	own := read(ctx, s.meter, func(ctx context.Context) ([]*upstream.Membership, error) {
		return s.session.UserMemberships(ctx, member.UserID)
	})
	if own.err != nil {
		return failed(own.err)
	}
	if own.value == nil {
		return refuted("a member's own list gives 404, so a user's teams are null")
	}
	same := find(own.value, func(m *upstream.Membership) bool { return m.TeamID == team.ID })
	if same == nil || same.Admin != member.Admin {
		return refuted("a team or a role is missing, so a user's teams may be wrong")
	}

	other := find(own.value, func(m *upstream.Membership) bool { return m.TeamID != team.ID })
	if other == nil {
		return held()
	}
	back := s.readMembers(ctx, upstream.MemberQuery{TeamID: other.TeamID})
	isMember := func(m *upstream.Membership) bool { return m.UserID == member.UserID }
	switch {
	case back.err != nil:
		return cannotTry(reason(back.err))
	case back.value == nil:
		return refuted("they name a team that does not exist")
	case back.value.Total <= len(back.value.Items) && !slices.ContainsFunc(back.value.Items, isMember):
		return refuted("they name a team whose members lack the user")
	}
	return held()
}
