package batch

import (
	"cmp"
	"context"
	"slices"

	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/load"
	"teamgraph/internal/datadog/topic"
	"teamgraph/upstream"
)

func idKey(id string) index.Key         { return index.Key{By: "id", Value: id} }
func handleKey(handle string) index.Key { return index.Key{By: "handle", Value: bareHandle(handle)} }

func allTeams() index.List[*upstream.Team] {
	total := func(s *upstream.Session) int { return s.Totals().Teams }
	page := func(ctx context.Context, s *upstream.Session, shape upstream.Parts, number int) (*teamPage, error) {
		return s.Teams(ctx, upstream.TeamQuery{Parts: shape}, number)
	}
	return index.List[*upstream.Team]{
		About: index.About{
			Name:   "teams",
			Topics: []topic.Topic{topic.AllTeams()},
			Few:    3,
			Calls: func(s *upstream.Session, parts upstream.Parts) int {
				return max(pagesFor(total(s))*len(listShapes(parts)), -1)
			},
			Probe: func(ctx context.Context, from load.Source, parts upstream.Parts) error {
				return probe(from, total, func(number int) error {
					_, err := page(ctx, from.Session, listShapes(parts)[0], number)
					return err
				})
			},
			Brings: func(parts upstream.Parts) (brought upstream.Parts) {
				for _, shape := range listShapes(parts) {
					brought |= upstream.ListShape(shape)
				}
				return brought
			},
		},
		Read: readTeams,
		Keys: func(t *upstream.Team) []index.Key { return []index.Key{idKey(t.ID), handleKey(t.Handle)} },
		Pages: func(ctx context.Context, from load.Source, parts upstream.Parts) (pages []*teamPage) {
			// The pages with links serve lookups without them too.
			for _, shape := range slices.Compact(append(listShapes(parts), listShapes(parts | upstream.TeamLinks)[0])) {
				pages = append(pages, cachedPages(total(from.Session), func(number int) (*teamPage, error) {
					return page(ctx, from.Session, shape, number)
				})...)
			}
			return pages
		},
	}
}

// readTeams reads all teams, in two shapes if no one brings all the parts.
func readTeams(ctx context.Context, from load.Source, parts upstream.Parts, _ int) ([]*upstream.Team, error) {
	shapes := listShapes(parts)
	var lists [2][]*upstream.Team
	var errs [2]error
	from.Each(len(shapes), func(i int) {
		lists[i], errs[i] = teamList(from.Session, upstream.TeamQuery{Parts: shapes[i]}).All(ctx)
	})
	return merged(lists[0], lists[1]), brokenIfUnsettled(cmp.Or(errs[:]...))
}

func (l *Loaders) fetchTeams(ctx context.Context, from load.Source, asked *index.Tally, entries []*teamEntry) {
	for _, e := range entries {
		if e.Key.id == "" && e.Key.handle == "" {
			e.Settle(nil, nil)
		}
	}
	index.Resource[teamKey, *upstream.Team, *upstream.Team]{
		List:     allTeams(),
		Parts:    func(e *teamEntry) upstream.Parts { return missing(e) | l.includes },
		Key:      keyOfTeam,
		OtherKey: otherKeyOfTeam,
		Cost:     teamCost,
		ByKey: func(ctx context.Context, from load.Source, e *teamEntry) {
			teamLookup{from, l.includes}.complete(ctx, e)
		},
		FromIndex: teamFromIndex,
	}.Fetch(ctx, from, asked, entries)
}

func keyOfTeam(e *teamEntry) index.Key {
	if e.Key.id != "" {
		return idKey(e.Key.id)
	}
	return handleKey(e.Key.handle)
}

func otherKeyOfTeam(e *teamEntry) index.Key {
	id, handle := namesOf(e)
	if e.Key.id != "" {
		return handleKey(handle)
	}
	return idKey(id)
}

func teamFromIndex(e *teamEntry, m index.Match[*upstream.Team]) bool {
	var best *upstream.Team
	for _, t := range m.Items {
		if m.Outdated(topic.RecordOf(t.ID)) {
			return false
		}
		if t.ID == e.Key.id {
			best = t
		} else {
			best = betterMatch(e.Key.handle, best, t)
		}
	}
	// Unless the index is whole, a better match than another spelling may exist.
	if best != nil && (e.Key.id != "" || best.Handle == e.Key.handle || m.Whole) {
		absorbTeam(e, best)
		return true
	}
	if best == nil && !e.Key.known && m.Whole && (m.Many || e.Key.isOwner) {
		e.Settle(nil, nil)
	}
	return e.Done
}

func missing(e *teamEntry) upstream.Parts {
	if e.Value == nil {
		return e.Key.need | e.Key.later
	}
	return (e.Key.need | e.Key.later) &^ e.Value.Has
}

func absorbTeam(e *teamEntry, t *upstream.Team) {
	e.Value = cmp.Or(e.Value, t).With(t)
	if missing(e)&e.Key.need == 0 {
		e.Settle(e.Value, nil)
	}
}
