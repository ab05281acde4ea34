package load

import (
	"context"
	"maps"
	"slices"
	"strings"

	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// teamsPerFilter keeps a URL that lists team ids near 4 KB.
const teamsPerFilter = 100

// externalWant asks for a team's connections.
type externalWant struct {
	outcome
	teamID      string
	connections []*upstream.Connection
}

func (l *Loaders) loadExternalTeams(ctx context.Context, teams []*upstream.Team, set setter) {
	wants := make([]*externalWant, len(teams))
	for i, t := range teams {
		wants[i] = &externalWant{teamID: t.ID}
	}
	l.external.load(ctx, l.session, wants, resolveExternal)
	for i, w := range wants {
		set(i, w.connections, w.err)
	}
}

func resolveExternal(ctx context.Context, r road, wants []*externalWant) {
	byTeam := map[string][]*externalWant{}
	for _, w := range wants {
		byTeam[w.teamID] = append(byTeam[w.teamID], w)
	}
	// Sorted, so that the same teams give the same URL, which the cache knows.
	chunks := slices.Collect(slices.Chunk(slices.Sorted(maps.Keys(byTeam)), teamsPerFilter))
	r.each(len(chunks), func(i int) {
		list := paging.List[*upstream.Connection]{
			Expected: -1,
			Key:      func(c *upstream.Connection) paging.Key { return paging.Key{ID: c.ID} },
			Fetch:    pagesOf(r.Session, (*upstream.Session).Connections, chunks[i]),
		}
		all, err := list.All(ctx)
		found := map[string][]*upstream.Connection{}
		for _, c := range slices.SortedStableFunc(slices.Values(all), byExternalID) {
			found[c.TeamID] = append(found[c.TeamID], c)
		}
		for _, id := range chunks[i] {
			for _, w := range byTeam[id] {
				if w.settle(err); err == nil {
					w.connections = append([]*upstream.Connection{}, found[id]...)
				}
			}
		}
	})
}

func byExternalID(a, b *upstream.Connection) int { return strings.Compare(a.ExternalID, b.ExternalID) }
