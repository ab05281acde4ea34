package load

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

const (
	// look comes only with a list that names its fields, which TeamManaged never does.
	look     = upstream.TeamBadge | upstream.TeamModules
	listOnly = look | upstream.TeamPermissions
	// sameMoment is how close together pages must have been read to prove that a team is on none.
	sameMoment = time.Second
)

// teamWant asks for parts of a team, known by id or by handle.
type teamWant struct {
	outcome
	id, handle string
	need       upstream.Parts
	// lookup is content with the team's name. The other parts are wanted later,
	// side by side with the fields below the team, and only choose the road.
	lookup bool
	// record is what is known so far. It stays nil if there is no such team.
	record *upstream.Team
}

func (w *teamWant) missing() upstream.Parts {
	if w.record == nil {
		return w.need | upstream.TeamName
	}
	return (w.need | upstream.TeamName) &^ w.record.Has
}

func (w *teamWant) absorb(t *upstream.Team) {
	if w.record == nil {
		w.record = t
	} else {
		w.record = w.record.With(t)
	}
	if w.id = t.ID; w.record.Has&upstream.TeamName != 0 {
		w.handle = w.record.Handle
		if w.lookup || w.missing() == 0 {
			w.settle(nil)
		}
	}
}

// listable reports whether a list could bring anything that is missing.
func (w *teamWant) listable() bool {
	return w.missing() != upstream.TeamLinks || !w.record.LinksWithheld
}

// teamBatch is one batch of wants on one road.
type teamBatch struct {
	road
	// includes are added to every list call, so that calls are shared.
	includes upstream.Parts
	wants    []*teamWant
	// A want is under one key only.
	byID, byHandle map[string][]*teamWant
}

func (l *Loaders) resolveTeams(ctx context.Context, r road, wants []*teamWant) {
	b := &teamBatch{road: r, includes: l.plan.Includes, wants: wants, byID: map[string][]*teamWant{}, byHandle: map[string][]*teamWant{}}
	var missing upstream.Parts
	for _, w := range wants {
		if w.id != "" {
			b.byID[w.id] = append(b.byID[w.id], w)
		} else {
			key := strings.ToLower(w.handle)
			b.byHandle[key] = append(b.byHandle[key], w)
		}
	}
	for _, list := range l.primedTeams.all() {
		b.absorb(list)
	}
	for _, w := range pending(wants) {
		missing |= w.missing()
	}
	shapes := listShapes(missing | b.includes)
	choice{
		ledger: &l.teams.byKey, open: b.costs, few: 3, callsPerPage: len(shapes),
		total: func() int { return r.Totals().Teams },
		read:  func(first, last int) error { return b.read(ctx, shapes, first, last) },
		fail: func(err error) {
			for _, w := range pending(wants) {
				if w.listable() {
					w.settle(err)
				}
			}
		},
		byKey: func() {
			open := pending(wants)
			r.each(len(open), func(i int) { open[i].settle(b.complete(ctx, open[i])) })
		},
	}.take(r)
}

// listShapes returns what to ask of a list for the parts: one reading, or two.
func listShapes(parts upstream.Parts) []upstream.Parts {
	if parts&upstream.TeamManaged != 0 && parts&look != 0 {
		return []upstream.Parts{parts &^ upstream.TeamManaged, upstream.TeamManaged}
	}
	return []upstream.Parts{parts}
}

func (b *teamBatch) absorb(teams []*upstream.Team) {
	for _, t := range teams {
		matches := b.byID[t.ID]
		if len(b.byHandle) > 0 {
			matches = append(slices.Clip(matches), b.byHandle[strings.ToLower(t.Handle)]...)
		}
		for _, w := range matches {
			if w.pending() && (w.id == "" || w.id == t.ID) {
				w.absorb(t)
			}
		}
	}
}

func (b *teamBatch) costs() costs {
	open := costs{}
	for _, w := range b.wants {
		if key := cmp.Or(w.id, w.handle); w.pending() && w.listable() {
			open[key] = max(open[key], callsFor(w.missing(), w.id != "", w.handle != ""))
		}
	}
	return open
}

// read reads pages of all teams, in each shape.
func (b *teamBatch) read(ctx context.Context, shapes []upstream.Parts, first, last int) error {
	count := last - first + 1
	pages, errs := make([]*teamPage, len(shapes)*count), make([]error, len(shapes)*count)
	b.each(len(pages), func(i int) {
		pages[i], errs[i] = b.Teams(ctx, upstream.TeamQuery{Parts: shapes[i/count]}, first+i%count)
	})
	for _, page := range pages {
		if page != nil {
			b.absorb(page.Items)
		}
	}
	if open := pending(b.wants); len(open) > 0 && isWhole(pages[:count]) {
		for _, w := range open {
			if w.record == nil {
				w.settle(nil)
			}
		}
	}
	return cmp.Or(errs...)
}

// isWhole reports whether the pages are all of one list at one moment.
func isWhole(pages []*teamPage) bool {
	if slices.Contains(pages, nil) || len(pages) < paging.Pages(pages[0].Total) {
		return false
	}
	ids := make(map[string]struct{}, len(pages)*upstream.PageSize)
	for _, page := range pages {
		if page.Total != pages[0].Total || page.ReadAt.Sub(pages[0].ReadAt).Abs() > sameMoment {
			return false
		}
		for _, t := range page.Items {
			ids[t.ID] = struct{}{}
		}
	}
	return len(ids) == pages[0].Total
}
