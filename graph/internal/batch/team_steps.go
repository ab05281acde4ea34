package batch

import (
	"cmp"
	"context"

	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/load"
	"teamgraph/upstream"
)

const (
	// namedOnly comes only with a list that names its fields, and plainOnly never does.
	namedOnly = upstream.TeamNamed &^ upstream.TeamPlain
	plainOnly = upstream.TeamPlain &^ upstream.TeamNamed
	listOnly  = namedOnly | upstream.TeamIncludes&^upstream.TeamLinks
)

// listShapes returns what to ask of a list for the parts: one reading, or two.
func listShapes(parts upstream.Parts) []upstream.Parts {
	if parts&plainOnly != 0 && parts&namedOnly != 0 {
		return []upstream.Parts{parts &^ plainOnly, plainOnly}
	}
	return []upstream.Parts{parts}
}

// step is one call towards one team's missing parts.
type step int

const (
	byID     step = iota // GET /team/{id}
	byHandle             // a keyword search, the only way to one team's list-only parts
	ownLinks             // GET /team/{id}/links
)

// nextStep returns the step to take, and the parts that it brings. They may be none of those missing.
func nextStep(missing upstream.Parts, hasID, hasHandle bool) (step, upstream.Parts) {
	plain := missing&upstream.TeamPlain != 0
	switch {
	case !hasID, hasHandle && (missing&listOnly != 0 || plain && missing&upstream.TeamLinks != 0):
		return byHandle, upstream.ListShape(listShapes(missing)[0])
	case plain:
		return byID, upstream.TeamPlain
	}
	return ownLinks, upstream.TeamLinks
}

// countSteps returns how many steps bring the parts, and those that no step brings.
func countSteps(parts upstream.Parts, hasID, hasHandle bool) (steps int, left upstream.Parts) {
	for parts != 0 {
		_, brings := nextStep(parts, hasID, hasHandle)
		if parts&brings == 0 {
			break
		}
		steps++
		parts &^= brings
		hasID, hasHandle = true, true
	}
	return steps, parts
}

// namesOf returns what an entry's team is known by so far.
func namesOf(e *teamEntry) (id, handle string) {
	if e.Value == nil {
		return e.Key.id, e.Key.handle
	}
	return e.Value.ID, cmp.Or(e.Value.Handle, e.Key.handle)
}

func teamCost(e *teamEntry) index.Cost {
	id, handle := namesOf(e)
	left := missing(e)
	if e.Key.member != "" {
		return index.Cost{Subject: emailKey(e.Key.member), Calls: 1}
	}
	if left == upstream.TeamLinks && (e.Key.linksWithheld || e.Value != nil && e.Value.LinksWithheld) {
		return index.Cost{}
	}
	calls, _ := countSteps(left, id != "", handle != "")
	return index.Cost{Calls: calls}
}

// teamLookup completes teams one by one.
type teamLookup struct {
	load.Source
	// includes are asked for in every search.
	includes upstream.Parts
}

// complete takes steps until the entry has what it needs, or its team turns out not to
// exist. A step that fails or gains nothing is not taken again, and costs only its own parts.
func (l teamLookup) complete(ctx context.Context, e *teamEntry) {
	if e.Key.member != "" {
		shape := listShapes(missing(e) | l.includes)[0]
		search := teamList(l.Session, upstream.TeamQuery{Keyword: e.Key.member, Parts: shape})
		// If it fails or does not have the team, the steps below still may.
		if team, _ := search.Find(ctx, func(t *upstream.Team) bool { return t.ID == e.Key.id }); team != nil {
			absorbTeam(e, team)
		}
	}
	var tried upstream.Parts
	var failure error
	for !e.Done {
		id, handle := namesOf(e)
		untried := missing(e) &^ tried
		next, brings := nextStep(untried, id != "", handle != "")
		if untried&e.Key.need == 0 || untried&brings == 0 {
			e.Settle(e.Value, cmp.Or(failure, outOfReach(id)))
			return
		}
		switch team, err := l.take(ctx, next, id, handle, brings); {
		case err != nil && l.CacheOnly:
			return
		case err != nil:
			failure = err
			tried |= brings
		case team == nil:
			e.Settle(e.Value, nil)
		default:
			before := missing(e)
			absorbTeam(e, team)
			if missing(e) == before {
				tried |= brings
			}
		}
	}
}

func outOfReach(teamID string) error {
	return fault.New(
		fault.UpstreamUnavailable,
		"Datadog's answers about team %s lack this field, or the handle by which it is found",
		teamID,
	)
}

func (l teamLookup) take(
	ctx context.Context,
	next step,
	id, handle string,
	brings upstream.Parts,
) (*upstream.Team, error) {
	switch next {
	case byID:
		return l.Team(ctx, id)
	case ownLinks:
		links, err := l.Links(ctx, id)
		if links == nil {
			return nil, err
		}
		return &upstream.Team{ID: id, Has: upstream.TeamLinks, Links: links}, nil
	default:
		return l.search(ctx, id, handle, brings|l.includes)
	}
}

func (l teamLookup) search(ctx context.Context, id, handle string, parts upstream.Parts) (*upstream.Team, error) {
	var nearest *upstream.Team
	find := func(s *upstream.Session, handle string) (*upstream.Team, error) {
		found := teamList(s, upstream.TeamQuery{Keyword: bareHandle(handle), Handle: handle, Parts: parts})
		return found.Find(ctx, func(t *upstream.Team) bool {
			nearest = betterMatch(handle, nearest, t)
			return t.ID == id || id == "" && t.Handle == handle
		})
	}
	switch team, err := find(l.Session, handle); {
	case team != nil || err != nil:
		return team, err
	case id == "":
		return nearest, nil
	}
	// The team is known, and not under its handle: it has a new one, or is gone.
	fresh := l.Fresh()
	team, err := fresh.Team(ctx, id)
	if team == nil {
		return nil, err
	}
	if team, err = find(fresh, team.Handle); team == nil && err == nil {
		err = fault.New(
			fault.UpstreamUnavailable,
			"Datadog's search does not find team %s by its handle yet; try again",
			id,
		)
	}
	return team, err
}
