package load

import (
	"context"
	"strings"

	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// step is one call towards one team's missing parts.
type step int

const (
	byID     step = iota // GET /team/{id}
	byHandle             // a keyword search, the only way to one team's list-only parts
	ownLinks             // GET /team/{id}/links
)

// nextStep returns the step to take, and the parts that it brings.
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

func callsFor(missing upstream.Parts, hasID, hasHandle bool) (calls int) {
	for ; missing != 0; calls++ {
		_, brings := nextStep(missing, hasID, hasHandle)
		missing, hasID, hasHandle = missing&^brings, true, true
	}
	return calls
}

// complete takes steps until the want is met, or its team turns out not to
// exist. A step that fails costs only the parts that it would have brought.
func (b *teamBatch) complete(ctx context.Context, w *teamWant) (failure error) {
	var failed upstream.Parts
	for w.pending() && w.missing()&^failed != 0 {
		next, brings := nextStep(w.missing()&^failed, w.id != "", w.handle != "")
		team, err := b.take(ctx, w, next, brings)
		switch {
		case err != nil && (b.offline || w.missing()&upstream.TeamName != 0):
			return err
		case err != nil:
			failure, failed = err, failed|brings
		case team == nil && w.record != nil && !w.lookup:
			return deleted(w.id)
		case team == nil:
			return nil
		default:
			w.absorb(team)
		}
	}
	return failure
}

func (b *teamBatch) take(ctx context.Context, w *teamWant, next step, brings upstream.Parts) (*upstream.Team, error) {
	switch next {
	case byID:
		return b.Team(ctx, w.id)
	case ownLinks:
		links, err := b.Links(ctx, w.id)
		if links == nil {
			return nil, err
		}
		return &upstream.Team{ID: w.id, Has: upstream.TeamLinks, Links: links}, nil
	default:
		return b.search(ctx, w, brings|b.includes)
	}
}

func (b *teamBatch) search(ctx context.Context, w *teamWant, parts upstream.Parts) (*upstream.Team, error) {
	find := func(s *upstream.Session, handle string) (*upstream.Team, error) {
		list := teamList(s, upstream.TeamQuery{Keyword: handle, Parts: parts})
		return list.Find(ctx, func(t *upstream.Team) bool {
			return t.ID == w.id || w.id == "" && strings.EqualFold(t.Handle, handle)
		})
	}
	team, err := find(b.Session, w.handle)
	if team != nil || err != nil || w.id == "" {
		return team, err
	}
	// The team is known, and not under its handle: it has a new one, or is gone.
	fresh := b.Fresh()
	if team, err = fresh.Team(ctx, w.id); team == nil {
		return nil, err
	}
	if team, err = find(fresh, team.Handle); team == nil && err == nil {
		err = fault.New(fault.UpstreamUnavailable, "Datadog's search does not find team %s by its handle yet; try again", w.id)
	}
	return team, err
}

// deleted is the error of a field whose team was on a list, but is not there when asked for.
func deleted(teamID string) error {
	return fault.New(fault.Conflict, "team %s has been deleted since it was listed; ask again with Cache-Control: no-cache", teamID)
}

// teamList is the list of teams that a query selects, in one shape.
func teamList(s *upstream.Session, q upstream.TeamQuery) *paging.List[*upstream.Team] {
	return &paging.List[*upstream.Team]{
		Expected: -1,
		Key:      teamKey,
		Fetch:    pagesOf(s, (*upstream.Session).Teams, q),
	}
}

func teamKey(t *upstream.Team) paging.Key { return paging.Key{ID: t.ID, Text: t.Name} }
