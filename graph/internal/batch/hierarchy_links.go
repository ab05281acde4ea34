package batch

import (
	"context"

	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/paging"
	"teamgraph/internal/datadog/topic"
	"teamgraph/upstream"
)

type link = *upstream.HierarchyLink

// HierarchyLinks returns all the links that match. Their likely number is expected, or -1.
func HierarchyLinks(
	ctx context.Context,
	s *upstream.Session,
	q upstream.HierarchyQuery,
	expected int,
) ([]*upstream.HierarchyLink, error) {
	list := paging.List[link]{
		Expected: expected,
		Fetch:    pagesOf(s, (*upstream.Session).Hierarchy, q),
		Key:      func(l link) paging.Key { return paging.Key{ID: l.ID} },
	}
	return list.All(ctx)
}

func keyOfEnd(q upstream.HierarchyQuery) index.Key {
	if q.ChildID != "" {
		return index.Key{By: "child", Value: q.ChildID}
	}
	return index.Key{By: "parent", Value: q.ParentID}
}

func allLinks() index.List[link] {
	total := func(s *upstream.Session) int { return s.Totals().HierarchyLinks }
	return index.List[link]{
		About: index.About{
			Name:   "hierarchy",
			Topics: []topic.Topic{topic.WholeHierarchy()},
			Few:    2,
			Calls:  func(s *upstream.Session, _ upstream.Parts) int { return pagesFor(total(s)) },
			Probe: func(ctx context.Context, from load.Source, _ upstream.Parts) error {
				return probe(from, total, func(number int) error {
					_, err := from.Hierarchy(ctx, upstream.HierarchyQuery{}, number)
					return err
				})
			},
		},
		Read: func(ctx context.Context, from load.Source, _ upstream.Parts, _ int) ([]link, error) {
			links, err := HierarchyLinks(ctx, from.Session, upstream.HierarchyQuery{}, total(from.Session))
			return links, brokenIfUnsettled(err)
		},
		Keys: func(l link) []index.Key { return []index.Key{keyOfEnd(up(l.Child.ID)), keyOfEnd(down(l.Parent.ID))} },
	}
}

func fetchFamily(ctx context.Context, from load.Source, asked *index.Tally, entries []*familyEntry) {
	index.Resource[familyKey, []*upstream.Team, link]{
		List:      allLinks(),
		Key:       func(e *familyEntry) index.Key { return keyOfEnd(e.Key.HierarchyQuery) },
		Cost:      familyCost,
		ByKey:     lookUpFamily,
		FromIndex: familyFromIndex,
	}.Fetch(ctx, from, asked, entries)
}

func familyCost(e *familyEntry) index.Cost {
	if e.Key.walking {
		return index.Cost{Calls: 1, LikelyMore: furtherSteps}
	}
	return index.Cost{Calls: 1}
}

func lookUpFamily(ctx context.Context, from load.Source, e *familyEntry) {
	links, err := HierarchyLinks(ctx, from.Session, e.Key.HierarchyQuery, -1)
	e.Settle(farEnds(e.Key.HierarchyQuery, links), err)
}

// familyFromIndex leaves only the id of a team that has changed. Most writes then cost the hierarchy nothing.
func familyFromIndex(e *familyEntry, m index.Match[link]) bool {
	if !m.Whole {
		return false
	}
	for _, l := range m.Items {
		if m.Outdated(topic.ExistenceOf(l.Parent.ID), topic.ExistenceOf(l.Child.ID)) {
			return false
		}
	}
	teams := farEnds(e.Key.HierarchyQuery, m.Items)
	for i, t := range teams {
		if m.Outdated(topic.RecordOf(t.ID)) {
			teams[i] = &upstream.Team{ID: t.ID}
		}
	}
	e.Settle(teams, nil)
	return true
}

// farEnds returns the teams that the links lead to. It checks their near ends, in case Datadog ignores the filter.
func farEnds(q upstream.HierarchyQuery, links []link) (teams []*upstream.Team) {
	for _, l := range links {
		switch q {
		case up(l.Child.ID):
			teams = append(teams, l.Parent)
		case down(l.Parent.ID):
			teams = append(teams, l.Child)
		}
	}
	return teams
}
