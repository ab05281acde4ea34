package batch

import (
	"cmp"
	"context"
	"slices"

	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/load"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

// teamKey asks for parts of a team. Without an id, its handle is as a caller typed it.
type teamKey struct {
	id, handle string
	// need must be loaded now. later only chooses the strategy, and is loaded beside the fields below the team.
	need, later upstream.Parts
	// known means that one of Datadog's answers named the team, so a list without it may only be older.
	known bool
	// linksWithheld means that a list will not bring its links.
	linksWithheld bool
	// member is the email of one of its members. A search for that finds all of the member's teams in one call.
	member string
	// isOwner means that the handle is what a service or a monitor names. Many of those are no
	// team and stay so, which a whole list of any age shows well enough to spare a call for each.
	isOwner bool
}

type teamEntry = load.Entry[teamKey, *upstream.Team]

// TeamRef is an id or else a handle, as a caller typed it.
type TeamRef struct{ ID, Handle *string }

// FindTeams looks teams up, each with a name at least, or nil if there is none. The parts are those wanted later.
func (l *Loaders) FindTeams(ctx context.Context, parts upstream.Parts, refs ...TeamRef) []Result[*upstream.Team] {
	return batched(l, &l.teams, l.fetchTeams).Load(ctx, Map(refs, func(ref TeamRef) teamKey {
		key := teamKey{need: upstream.TeamName, later: parts}
		if ref.ID != nil {
			key.id = ParseID(*ref.ID)
		} else {
			key.handle, _ = keyword("handle", optional.Value(ref.Handle)) // no team has a handle that is too long
		}
		return key
	}))
}

// NameTeams looks up those of the teams that came as a bare id, and gives nil for one that is gone.
func (l *Loaders) NameTeams(
	ctx context.Context,
	parts upstream.Parts,
	teams []*upstream.Team,
) []Result[*upstream.Team] {
	return l.amend(ctx, teams, upstream.TeamName, parts, nil)
}

// named returns the lists sorted by name, with the teams that came as a bare id looked up, and those
// that are gone dropped. If a lookup fails its whole list does, as that can be neither sorted nor shown.
// For the id of a team, members may hold the email of one of its members.
func (l *Loaders) named(
	ctx context.Context,
	parts upstream.Parts,
	members map[string]string,
	lists []Result[[]*upstream.Team],
) []Result[[]*upstream.Team] {
	all := slices.Concat(Map(lists, func(list Result[[]*upstream.Team]) []*upstream.Team { return list.Value })...)
	found := l.amend(ctx, all, upstream.TeamName, parts, members)
	return Map(lists, func(list Result[[]*upstream.Team]) Result[[]*upstream.Team] {
		teams := make([]*upstream.Team, 0, len(list.Value))
		for _, t := range found[:len(list.Value)] {
			list.Err = cmp.Or(list.Err, t.Err)
			if t.Value != nil {
				teams = append(teams, t.Value)
			}
		}
		found = found[len(list.Value):]
		slices.SortFunc(teams, byName)
		return Result[[]*upstream.Team]{Value: teams, Err: list.Err}
	})
}

// CompleteTeams adds the parts that the teams lack. If some still do, the error says why.
func (l *Loaders) CompleteTeams(
	ctx context.Context,
	parts upstream.Parts,
	teams []*upstream.Team,
) []Result[*upstream.Team] {
	results := l.amend(ctx, teams, parts, 0, nil)
	for i := range results {
		r := &results[i]
		r.Value = cmp.Or(r.Value, teams[i])
		if r.Err == nil && parts&^r.Value.Has != 0 {
			r.Err = Deleted(r.Value.ID)
		}
	}
	return results
}

func (l *Loaders) amend(
	ctx context.Context,
	teams []*upstream.Team,
	need, later upstream.Parts,
	members map[string]string,
) []Result[*upstream.Team] {
	isWhole := func(t *upstream.Team) bool { return t == nil || need&^t.Has == 0 }
	results := load.For(ctx, batched(l, &l.teams, l.fetchTeams), teams, func(t *upstream.Team) (teamKey, bool) {
		if isWhole(t) {
			return teamKey{}, false
		}
		return teamKey{
			id: t.ID, handle: t.Handle, need: need &^ t.Has, later: later &^ t.Has,
			known: true, linksWithheld: t.LinksWithheld, member: members[t.ID],
		}, true
	})
	for i, t := range teams {
		if isWhole(t) {
			results[i].Value = t
		} else if loaded := results[i].Value; loaded != nil {
			results[i].Value = t.With(loaded)
		}
	}
	return results
}

// Deleted is the error of a field whose team was on a list, but is not there when asked for.
func Deleted(teamID string) error {
	return fault.New(
		fault.Conflict,
		"team %s has been deleted since it was listed; ask again with Cache-Control: no-cache",
		teamID,
	)
}

// ExplainNotFound returns the error for a list of a team's that Datadog has answered with a 404.
// The team may be gone, but the organisation may also just lack the product.
func ExplainNotFound(ctx context.Context, s *upstream.Session, teamID string) error {
	team, err := s.SinceStart().Team(ctx, teamID)
	switch {
	case err != nil:
		return err
	case team == nil:
		return Deleted(teamID)
	}
	return fault.New(fault.UpstreamUnavailable, "Datadog has team %s, but answers 404 for this list of it", teamID)
}
