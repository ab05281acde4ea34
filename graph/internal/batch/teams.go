package batch

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"teamgraph/graph/internal/fault"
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

// fewTeams are looked up without a look at the size of the list.
const fewTeams = 3

type teamEntry = entry[teamKey, *upstream.Team]

// TeamRef is an id or else a handle, as a caller typed it.
type TeamRef struct{ ID, Handle *string }

// FindTeams looks teams up, each with a name at least, or nil if there is none. The parts are those wanted later.
func (l *Loaders) FindTeams(ctx context.Context, parts upstream.Parts, refs ...TeamRef) []Result[*upstream.Team] {
	return batched(l, &l.teams, l.fetchTeams).load(ctx, Map(refs, func(ref TeamRef) teamKey {
		key := teamKey{need: upstream.TeamName, later: parts}
		if ref.ID != nil {
			key.id = ParseID(*ref.ID)
		} else {
			key.handle, _ = keyword("handle", ValueOf(ref.Handle)) // no team has a handle that is too long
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
		return Result[[]*upstream.Team]{teams, list.Err}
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
	results := loadFor(ctx, batched(l, &l.teams, l.fetchTeams), teams, func(t *upstream.Team) (teamKey, bool) {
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

func (l *Loaders) fetchTeams(ctx context.Context, from source, asked *tally, entries []*teamEntry) {
	parts := l.includes
	for _, e := range entries {
		if e.key.id == "" && e.key.handle == "" {
			e.settle(nil, nil)
		} else {
			parts |= missing(e)
		}
	}
	list, withLinks := teamsIn(listShapes(parts)), teamsIn(listShapes(parts|upstream.TeamLinks))
	// The list with links serves lookups without them too, so while anyone wants links, all add up to that one.
	ahead := list
	if from.Lookups(withLinks.name, false).Calls() > 0 {
		ahead = withLinks
	}
	strategy[teamKey, *upstream.Team]{
		few: fewTeams, cost: teamCost, list: list, ahead: &ahead,
		byKey: func(ctx context.Context, from source, e *teamEntry) { teamLookup{from, l.includes}.complete(ctx, e) },
		fromList: func(ctx context.Context, from source, open []*teamEntry, lookups int) error {
			err := teamsFromList(ctx, from, listShapes(parts), open, lookups)
			open = pending(open)
			if from.cacheOnly && len(open) > 0 && parts&upstream.TeamIncludes == 0 {
				return teamsFromList(ctx, from, listShapes(upstream.TeamLinks|parts), open, lookups)
			}
			return err
		},
	}.fetch(ctx, from, asked, pending(entries))
}

func missing(e *teamEntry) upstream.Parts {
	if e.Value == nil {
		return e.key.need | e.key.later
	}
	return (e.key.need | e.key.later) &^ e.Value.Has
}

func absorbTeam(e *teamEntry, t *upstream.Team) {
	e.Value = cmp.Or(e.Value, t).With(t)
	if missing(e)&e.key.need == 0 {
		e.settle(e.Value, nil)
	}
}

// teamsIn is the list of all teams, read in each of the shapes.
func teamsIn(shapes []upstream.Parts) wholeList {
	name := fmt.Sprint("teams", Map(shapes, upstream.ListShape))
	total := func(t upstream.Totals) int { return t.Teams }
	return paged(name, total, len(shapes), func(ctx context.Context, from source, first, last int) error {
		_, err := readTeams(ctx, from, shapes, first, last)
		return err
	})
}

// readTeams reads pages of all teams, in each shape.
func readTeams(ctx context.Context, from source, shapes []upstream.Parts, first, last int) ([][]*teamPage, error) {
	lists, errs := make([][]*teamPage, len(shapes)), make([]error, len(shapes))
	from.each(len(shapes), func(i int) {
		lists[i], errs[i] = readPages(from, first, last, func(n int) (*teamPage, error) {
			return from.Teams(ctx, upstream.TeamQuery{Parts: shapes[i], OmitOutdated: from.cacheOnly}, n)
		})
	})
	return lists, cmp.Or(errs...)
}

func teamsFromList(ctx context.Context, from source, shapes []upstream.Parts, open []*teamEntry, lookups int) error {
	// A handle is taken only as it is spelt: a better match for any other may be on another page.
	byID, byHandle := map[string][]*teamEntry{}, map[string][]*teamEntry{}
	for _, e := range open {
		if e.key.id != "" {
			byID[e.key.id] = append(byID[e.key.id], e)
		} else {
			byHandle[e.key.handle] = append(byHandle[e.key.handle], e)
		}
	}
	lists, err := readTeams(ctx, from, shapes, 0, lastPage(from.Totals().Teams))
	for _, page := range slices.Concat(lists...) {
		if page == nil {
			continue
		}
		for _, t := range page.Items {
			for _, e := range slices.Concat(byID[t.ID], byHandle[t.Handle]) {
				if !e.done {
					absorbTeam(e, t)
				}
			}
		}
	}
	open = pending(open)
	if len(open) > 0 {
		conclude(open, lists[0], lookups)
	}
	return err
}

// conclude settles the lookups that only the whole list can: a handle in
// another spelling, and a team that does not exist.
func conclude(open []*teamEntry, pages []*teamPage, lookups int) {
	all, atOnce := wholeOf(pages, TeamID)
	byHandle := map[string][]*upstream.Team{}
	for _, t := range all {
		byHandle[bareHandle(t.Handle)] = append(byHandle[bareHandle(t.Handle)], t)
	}
	for _, e := range open {
		var best *upstream.Team
		for _, t := range byHandle[bareHandle(e.key.handle)] {
			best = betterMatch(e.key.handle, best, t)
		}
		isAbsent := provesAbsence(atOnce, lookups, max(len(pages), fewTeams)) || e.key.isOwner && len(all) > 0
		if !e.key.known && (best != nil || isAbsent) {
			e.settle(best, nil)
		}
	}
}
