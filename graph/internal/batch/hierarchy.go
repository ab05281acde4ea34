package batch

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"teamgraph/graph/internal/fanout"
	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// furtherSteps is how many are expected after a step on a walk through the hierarchy.
const furtherSteps = 2

type familyKey struct {
	upstream.HierarchyQuery
	walking bool
}

type (
	familyEntry = load.Entry[familyKey, []*upstream.Team]
	// TeamWindow is a window on a list of teams.
	TeamWindow = paging.Window[*upstream.Team]
	// direction gives the query for the links that lead on from a team.
	direction func(teamID string) upstream.HierarchyQuery
)

func up(id string) upstream.HierarchyQuery   { return upstream.HierarchyQuery{ChildID: id} }
func down(id string) upstream.HierarchyQuery { return upstream.HierarchyQuery{ParentID: id} }

// Parents returns the teams directly above each team, by name. The parts are those wanted of them later.
func (l *Loaders) Parents(
	ctx context.Context,
	parts upstream.Parts,
	teams []*upstream.Team,
) []Result[[]*upstream.Team] {
	return l.step(ctx, parts, Map(teams, TeamID), up, false)
}

// Children is Parents for the teams directly below.
func (l *Loaders) Children(
	ctx context.Context,
	parts upstream.Parts,
	teams []*upstream.Team,
) []Result[[]*upstream.Team] {
	return l.step(ctx, parts, Map(teams, TeamID), down, false)
}

// Ancestors returns all the teams above each team: the nearest first, and then by name.
func (l *Loaders) Ancestors(
	ctx context.Context,
	parts upstream.Parts,
	teams []*upstream.Team,
) []Result[[]*upstream.Team] {
	return l.walk(ctx, parts, teams, up)
}

// Descendants returns a window on all the teams below each team, by name.
func (l *Loaders) Descendants(
	ctx context.Context,
	parts upstream.Parts,
	page paging.Args,
	teams []*upstream.Team,
) []Result[*TeamWindow] {
	windows := make([]Result[*TeamWindow], len(teams))
	for i, below := range l.walk(ctx, parts, teams, down) {
		windows[i].Err = below.Err
		if below.Err == nil {
			name := listName("descendants", teams[i].ID)
			windows[i].Value, windows[i].Err = windowByName(ctx, name, below.Value, page)
		}
	}
	return windows
}

// TopLevelTeams returns a window on the teams that have no parent, by name.
func (l *Loaders) TopLevelTeams(ctx context.Context, parts upstream.Parts, page paging.Args) (*TeamWindow, error) {
	name := listName("topLevelTeams")
	if _, err := windowByName(ctx, name, nil, page); err != nil {
		return nil, err // bad arguments cost no call
	}
	var teams []*upstream.Team
	var links []*upstream.HierarchyLink
	var errs [2]error
	fanout.All(
		func() { teams, errs[0] = l.listTeams(l.session, upstream.TeamQuery{Parts: parts}).All(ctx) },
		func() {
			expected := l.session.Totals().HierarchyLinks
			links, errs[1] = HierarchyLinks(ctx, l.session, upstream.HierarchyQuery{}, expected)
		},
	)
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	isChild := map[string]bool{}
	for _, link := range links {
		isChild[link.Child.ID] = true
	}
	topLevel := slices.DeleteFunc(slices.Clone(teams), func(t *upstream.Team) bool { return isChild[t.ID] })
	return windowByName(ctx, name, topLevel, page)
}

// windowByName sorts the teams in place.
func windowByName(ctx context.Context, name string, teams []*upstream.Team, page paging.Args) (*TeamWindow, error) {
	slices.SortFunc(teams, byName)
	return paging.InMemory(name, teams, teamNameKey).Window(ctx, page)
}

func (l *Loaders) step(
	ctx context.Context,
	parts upstream.Parts,
	ids []string,
	towards direction,
	walking bool,
) []Result[[]*upstream.Team] {
	keys := Map(ids, func(id string) familyKey { return familyKey{towards(id), walking} })
	relatives := batched(l, &l.family, fetchFamily).Load(ctx, keys)
	return l.named(ctx, parts, nil, relatives)
}

// walk returns the teams that can be reached from each team, each once: the nearest first, and then
// by name. A team is not among its own, even in a cycle. All the walks share a batch for each level.
func (l *Loaders) walk(
	ctx context.Context,
	parts upstream.Parts,
	teams []*upstream.Team,
	towards direction,
) []Result[[]*upstream.Team] {
	next := map[string]Result[[]*upstream.Team]{}
	for level := teams; len(level) > 0; {
		var ids []string
		for _, t := range level {
			if _, seen := next[t.ID]; !seen {
				next[t.ID], ids = Result[[]*upstream.Team]{}, append(ids, t.ID)
			}
		}
		level = nil
		for i, found := range l.step(ctx, parts, ids, towards, true) {
			next[ids[i]], level = found, append(level, found.Value...)
		}
	}

	return Map(teams, func(start *upstream.Team) Result[[]*upstream.Team] {
		reached, seen := []*upstream.Team{}, map[string]bool{start.ID: true}
		for level := []*upstream.Team{start}; len(level) > 0; slices.SortFunc(level, byName) {
			from := len(reached)
			for _, t := range level {
				if err := next[t.ID].Err; err != nil {
					return Result[[]*upstream.Team]{Err: err}
				}
				for _, other := range next[t.ID].Value {
					if !seen[other.ID] {
						seen[other.ID], reached = true, append(reached, other)
					}
				}
			}
			level = reached[from:]
		}
		return Result[[]*upstream.Team]{Value: reached}
	})
}

func byName(a, b *upstream.Team) int {
	return cmp.Or(strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)), strings.Compare(a.ID, b.ID))
}
