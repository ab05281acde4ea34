package batch

import (
	"context"
	"slices"
	"strings"

	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// teamsPerFilter keeps a URL that lists team ids near 4 KB.
const teamsPerFilter = 100

type externalEntry = load.Entry[string, []*upstream.Connection]

// ExternalTeams returns each team's connections, by their external id.
func (l *Loaders) ExternalTeams(ctx context.Context, teams []*upstream.Team) []Result[[]*upstream.Connection] {
	return batched(l, &l.external, fetchExternal).Load(ctx, Map(teams, TeamID))
}

func fetchExternal(ctx context.Context, from load.Source, _ *index.Tally, entries []*externalEntry) {
	// Sorted, so that the same teams give the same URL, which the cache knows.
	entries = slices.SortedFunc(
		slices.Values(entries),
		func(a, b *externalEntry) int { return strings.Compare(a.Key, b.Key) },
	)
	chunks := slices.Collect(slices.Chunk(entries, teamsPerFilter))
	from.Each(len(chunks), func(i int) {
		list := paging.List[*upstream.Connection]{
			Expected: -1,
			Key:      func(c *upstream.Connection) paging.Key { return paging.Key{ID: c.ID} },
			Fetch: pagesOf(
				from.Session,
				(*upstream.Session).Connections,
				Map(chunks[i], func(e *externalEntry) string { return e.Key }),
			),
		}
		all, err := list.All(ctx)
		found := map[string][]*upstream.Connection{}
		for _, c := range slices.SortedStableFunc(slices.Values(all), byExternalID) {
			found[c.TeamID] = append(found[c.TeamID], c)
		}
		for _, e := range chunks[i] {
			e.Settle(append([]*upstream.Connection{}, found[e.Key]...), err)
		}
	})
}

func byExternalID(a, b *upstream.Connection) int { return strings.Compare(a.ExternalID, b.ExternalID) }
