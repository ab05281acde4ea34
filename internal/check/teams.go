package check

import (
	"context"
	"slices"

	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

const noTeams = "there is no team"

func teamByID(teams []*upstream.Team, id string) *upstream.Team {
	return find(teams, func(t *upstream.Team) bool { return t.ID == id })
}

func (s *sample) readNamed(ctx context.Context) answer[*teamPage] {
	return s.readTeams(ctx, upstream.TeamQuery{Parts: upstream.TeamNamed}, 0)
}

// tryNamedFields compares the list that names its fields with the one that does not.
func (s *sample) tryNamedFields(ctx context.Context) verdict {
	if len(s.teams.value.Items) == 0 {
		return cannotTry(noTeams)
	}
	named := s.readNamed(ctx)
	if named.err != nil {
		return failed(named.err)
	}
	if named.value.Total != s.teams.value.Total {
		return cannotTry("the teams changed meanwhile")
	}
	if !slices.EqualFunc(s.teams.value.Items, named.value.Items, haveSameAttributes) {
		return refuted("the teams differ from those of the plain list")
	}
	if !slices.ContainsFunc(named.value.Items, hasBadge) && !slices.ContainsFunc(named.value.Items, hasModules) {
		return cannotTry("the parameter was not seen to have an effect")
	}
	return held()
}

func haveSameAttributes(a, b *upstream.Team) bool {
	return a.ID == b.ID && a.Name == b.Name && a.Handle == b.Handle &&
		optional.Value(a.Summary) == optional.Value(b.Summary) &&
		optional.Value(a.Description) == optional.Value(b.Description) &&
		optional.Value(a.UserCount) == optional.Value(b.UserCount) &&
		optional.Value(a.LinkCount) == optional.Value(b.LinkCount) &&
		optional.Value(a.CreatedAt).Equal(optional.Value(b.CreatedAt))
}

func hasBadge(t *upstream.Team) bool {
	return optional.Value(t.Avatar) != "" || optional.Value(t.Banner) != 0
}

// tryBadges compares with the hierarchy, the only other read that has them.
func (s *sample) tryBadges(ctx context.Context) verdict {
	named := s.readNamed(ctx)
	if named.err != nil {
		return cannotTry(reason(named.err))
	}
	listed := named.value.Items
	witnesses := s.badgesInHierarchy()
	isListed := func(t *upstream.Team) bool { return teamByID(listed, t.ID) != nil }
	if len(witnesses) > 0 && !slices.ContainsFunc(witnesses, isListed) {
		found := s.readTeams(ctx, upstream.TeamQuery{Parts: upstream.TeamNamed, Keyword: witnesses[0].Handle}, 0)
		if found.err == nil {
			listed = slices.Concat(listed, found.value.Items)
		}
	}
	for _, witness := range witnesses {
		t := teamByID(listed, witness.ID)
		if t != nil && (optional.Value(t.Avatar) != optional.Value(witness.Avatar) || optional.Value(t.Banner) != optional.Value(witness.Banner)) {
			return refuted("the hierarchy shows others, so avatar and banner may be wrong or null")
		}
	}
	if !slices.ContainsFunc(listed, hasBadge) {
		return cannotTry("no team was seen to have either")
	}
	return held()
}

func (s *sample) badgesInHierarchy() (teams []*upstream.Team) {
	if s.hierarchy.err != nil {
		return nil
	}
	for _, link := range s.hierarchy.value.Items {
		teams = append(teams, link.Parent, link.Child)
	}
	return slices.DeleteFunc(teams, func(t *upstream.Team) bool { return !hasBadge(t) })
}

func hasModules(t *upstream.Team) bool { return t.VisibleModules != nil || t.HiddenModules != nil }

// tryModules cannot miss them, as no other read has them.
func (s *sample) tryModules(ctx context.Context) verdict {
	named := s.readNamed(ctx)
	if named.err != nil {
		return cannotTry(reason(named.err))
	}
	isFlawed := func(t *upstream.Team) bool {
		return t.Flaws.Of("VisibleModules") != nil || t.Flaws.Of("HiddenModules") != nil
	}
	if slices.ContainsFunc(named.value.Items, isFlawed) {
		return refuted("they are of another type, so their fields fail")
	}
	if !slices.ContainsFunc(named.value.Items, hasModules) {
		return cannotTry("none came, and no other read shows them")
	}
	return held()
}

// tryIncludedLinks compares with each team's count, and with one team's own list.
func (s *sample) tryIncludedLinks(ctx context.Context) verdict {
	page := s.readTeams(ctx, upstream.TeamQuery{Parts: upstream.TeamLinks}, 0)
	if page.err != nil {
		return failed(page.err)
	}
	if slices.ContainsFunc(page.value.Items, func(t *upstream.Team) bool { return t.LinksWithheld }) {
		return noted("fewer came than link_count, so links cost a call for each team")
	}
	team := find(page.value.Items, func(t *upstream.Team) bool { return len(t.Links) > 0 })
	if team == nil {
		return cannotTry("no team on the first page has a link")
	}
	own := read(ctx, s.meter, func(ctx context.Context) ([]*upstream.Link, error) {
		return s.session.Links(ctx, team.ID)
	})
	if own.err != nil {
		return failed(own.err)
	}
	if own.value == nil {
		return cannotTry("the team's own list gives 404")
	}
	same := func(a, b *upstream.Link) bool {
		return a.ID == b.ID && a.Label == b.Label && a.URL == b.URL && optional.Value(a.Position) == optional.Value(b.Position)
	}
	if !slices.EqualFunc(team.Links, own.value, same) {
		return refuted("they differ from the team's own list")
	}
	return held()
}

func (s *sample) tryIncludedPermissions(ctx context.Context) verdict {
	if len(s.teams.value.Items) == 0 {
		return cannotTry(noTeams)
	}
	page := s.readTeams(ctx, upstream.TeamQuery{Parts: upstream.TeamPermissions}, 0)
	if page.err != nil {
		return failed(page.err)
	}
	result := cannotTry(noTeams)
	for _, team := range page.value.Items {
		switch {
		case team.Permissions == nil:
			result = noted("a team came without them, so its viewerPermissions is null")
		case len(team.Permissions) == 0:
			return refuted("a team came with none that can be read, so its viewerPermissions is empty")
		case result.outcome == untried:
			result = held()
		}
	}
	return result
}

func (s *sample) trySearch(ctx context.Context) verdict {
	if len(s.teams.value.Items) == 0 {
		return cannotTry(noTeams)
	}
	// The longest handle is the least likely to match many other teams.
	team := slices.MaxFunc(s.teams.value.Items, func(a, b *upstream.Team) int { return len(a.Handle) - len(b.Handle) })
	found := s.search(ctx, team.Handle)
	if found.err != nil {
		return failed(found.err)
	}
	came := teamByID(found.value.Items, team.ID) != nil
	if found.value.Total >= s.teams.value.Total {
		// All teams may match, as by their members' emails, but not this as well.
		control := s.search(ctx, "teamgraph-check-matches-no-team")
		if control.err != nil {
			return failed(control.err)
		}
		if control.value.Total >= s.teams.value.Total {
			return refuted("any keyword finds all teams, so teams(search:) is wrong")
		}
	}
	switch {
	case came:
		return held()
	case found.value.Total > len(found.value.Items):
		return cannotTry("too many teams match")
	}
	return refuted("it is not found, so team(handle:) may be null")
}
