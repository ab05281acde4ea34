package load

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"teamgraph/graph/internal/model"
	"teamgraph/graph/internal/paging"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

// familyWant asks for the teams at the open end of a query's links.
type familyWant struct {
	outcome
	query upstream.HierarchyQuery
	teams []*upstream.Team
}

// HierarchyLinks returns all the links that match.
func HierarchyLinks(ctx context.Context, s *upstream.Session, q upstream.HierarchyQuery, expected int) ([]*upstream.HierarchyLink, error) {
	list := paging.List[*upstream.HierarchyLink]{
		Expected: expected,
		Key:      func(link *upstream.HierarchyLink) paging.Key { return paging.Key{ID: link.ID} },
		Fetch:    pagesOf(s, (*upstream.Session).Hierarchy, q),
	}
	return list.All(ctx)
}

func (l *Loaders) resolveFamily(ctx context.Context, r road, wants []*familyWant) {
	deal := func(links []*upstream.HierarchyLink, err error, wants ...*familyWant) {
		ends := map[upstream.HierarchyQuery][]*upstream.Team{}
		for _, link := range links {
			up, down := upstream.HierarchyQuery{ChildID: link.Child.ID}, upstream.HierarchyQuery{ParentID: link.Parent.ID}
			ends[up], ends[down] = append(ends[up], link.Parent), append(ends[down], link.Child)
		}
		for _, w := range wants {
			w.teams = ends[w.query]
			w.settle(err)
		}
	}
	choice{
		ledger: &l.family.byKey, few: 2, callsPerPage: 1,
		total: func() int { return r.Totals().HierarchyLinks },
		open: func() costs {
			keys := costs{}
			for _, w := range pending(wants) {
				keys[w.query.ParentID+">"+w.query.ChildID] = 1
			}
			return keys
		},
		// Any page may hold any team's link, so less than the whole list settles nothing.
		read: func(first, _ int) error {
			total := r.Totals().HierarchyLinks
			if total < 0 {
				_, err := r.Hierarchy(ctx, upstream.HierarchyQuery{}, first)
				return err
			}
			links, err := HierarchyLinks(ctx, r.Session, upstream.HierarchyQuery{}, total)
			if err == nil {
				deal(links, nil, pending(wants)...)
			}
			return err
		},
		fail: func(err error) { deal(nil, err, pending(wants)...) },
		byKey: func() {
			open := pending(wants)
			r.each(len(open), func(i int) {
				links, err := HierarchyLinks(ctx, r.Session, open[i].query, -1)
				deal(links, err, open[i])
			})
		},
	}.take(r)
}

// loadFamily loads the field parents or children.
func (l *Loaders) loadFamily(ctx context.Context, f *plan.Field, teams []*upstream.Team, set setter) {
	wants := make([]*familyWant, len(teams))
	for i, t := range teams {
		wants[i] = &familyWant{query: upstream.HierarchyQuery{ParentID: t.ID}}
		if f.Name == "parents" {
			wants[i].query = upstream.HierarchyQuery{ChildID: t.ID}
		}
	}
	l.family.load(ctx, l.session, wants, l.resolveFamily)

	total := 0
	for _, w := range wants {
		total += len(w.teams)
	}
	if !l.admit(f.Of, total) {
		return
	}
	lists, errs := make([][]*upstream.Team, len(wants)), make([]error, len(wants))
	for i, w := range wants {
		lists[i], errs[i] = slices.Clone(w.teams), w.err
	}
	l.name(ctx, lists, errs, f.Of.Needs)
	var all []*model.Team
	for i, list := range lists {
		if errs[i] != nil {
			set(i, nil, errs[i])
			continue
		}
		list = slices.DeleteFunc(list, func(t *upstream.Team) bool { return t == nil })
		slices.SortFunc(list, byName)
		placed := placeTeams(list)
		set(i, placed, nil)
		all = append(all, placed...)
	}
	l.fillAdmittedTeams(ctx, f.Of, all)
}

// name replaces the teams that came as a bare id, with nil if they are gone. If
// that fails the whole list does, as it can be neither sorted nor shown.
func (l *Loaders) name(ctx context.Context, lists [][]*upstream.Team, errs []error, need upstream.Parts) {
	var wants []*teamWant
	var places [][2]int
	for i, list := range lists {
		for j, t := range list {
			if t.Has&upstream.TeamName == 0 {
				wants, places = append(wants, &teamWant{id: t.ID, need: need, lookup: true}), append(places, [2]int{i, j})
			}
		}
	}
	l.teams.load(ctx, l.session, wants, l.resolveTeams)
	for k, w := range wants {
		i, j := places[k][0], places[k][1]
		lists[i][j], errs[i] = w.record, cmp.Or(errs[i], w.err)
	}
}

func byName(a, b *upstream.Team) int {
	return cmp.Or(strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)), strings.Compare(a.ID, b.ID))
}
