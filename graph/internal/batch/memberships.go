package batch

import (
	"cmp"
	"context"
	"slices"

	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/paging"
	"teamgraph/internal/datadog/topic"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

// membershipBytes is about what one member of a cached team takes.
const membershipBytes = 700

// allMemberships is the members of every team, turned around. The list of teams comes with the includes.
func allMemberships(includes upstream.Parts) index.List[*upstream.Membership] {
	teams := func(from load.Source) *paging.List[*upstream.Team] {
		return teamList(from.Session, upstream.TeamQuery{Parts: includes})
	}
	return index.List[*upstream.Membership]{
		About: index.About{
			Name:     "memberships",
			Few:      8,
			Seamless: true,
			Calls: func(s *upstream.Session, _ upstream.Parts) int {
				return max(pagesFor(s.Totals().Teams)+s.Totals().Teams, -1)
			},
			Probe: func(ctx context.Context, from load.Source, _ upstream.Parts) error {
				_, _ = teams(from).Window(ctx, paging.Args{}) // if it fails, the users' own calls may still work
				return nil
			},
			Bytes: func(ctx context.Context, from load.Source) (bytes int) {
				all, _ := teams(from).All(ctx) // Read meets the same error
				for _, t := range all {
					bytes += int(optional.Value(t.UserCount)) * membershipBytes
				}
				return bytes
			},
		},
		Read: func(ctx context.Context, from load.Source, _ upstream.Parts, _ int) ([]*upstream.Membership, error) {
			var all []*upstream.Team
			err := index.ReadTogether(from, func(from load.Source) (err error) {
				all, err = teams(from).All(ctx)
				return err
			})
			if err != nil {
				return nil, brokenIfUnsettled(err)
			}
			return membersOfAll(ctx, from, all)
		},
		Keys: func(m *upstream.Membership) []index.Key { return []index.Key{idKey(m.UserID)} },
	}
}

func membersOfAll(ctx context.Context, from load.Source, teams []*upstream.Team) ([]*upstream.Membership, error) {
	members, errs := make([][]*upstream.Membership, len(teams)), make([]error, len(teams))
	missed := false
	from.Each(len(teams), func(i int) {
		if missed {
			return
		}
		members[i], errs[i] = roster(ctx, from.Session, rosterOf(from.Session, teams[i]))
		if from.CacheOnly && errs[i] != nil { // the cache is read in order, and the rest would be in vain
			missed = true
		}
	})
	// Without one team's members, nobody's teams are known. If only that team is broken, the users' own calls still work.
	err := cmp.Or(errs...)
	if upstream.IsKind(err, upstream.Unavailable) || upstream.IsKind(err, upstream.Forbidden) {
		return nil, index.BrokenError{Cause: err}
	}
	return slices.Concat(members...), err
}

// fetchMemberships makes a call for each user, or reads the members of every team.
func (l *Loaders) fetchMemberships(ctx context.Context, from load.Source, asked *index.Tally, entries []*membershipsEntry) {
	index.Resource[string, []*upstream.Membership, *upstream.Membership]{
		List: allMemberships(l.includes),
		Key:  func(e *membershipsEntry) index.Key { return idKey(e.Key) },
		ByKey: func(ctx context.Context, from load.Source, e *membershipsEntry) {
			e.Settle(from.UserMemberships(ctx, e.Key))
		},
		FromIndex: membershipsFromIndex,
	}.Fetch(ctx, from, asked, entries)
}

// membershipsFromIndex names each team only by its id, as a user's own call does, so that its record has one source.
func membershipsFromIndex(e *membershipsEntry, m index.Match[*upstream.Membership]) bool {
	if m.Outdated(topic.TeamsOf(e.Key)) {
		return false
	}
	for i, membership := range m.Items {
		if m.Outdated(topic.ExistenceOf(membership.TeamID)) {
			return false
		}
		turned := *membership
		turned.User, turned.Team = nil, &upstream.Team{ID: membership.TeamID}
		m.Items[i] = &turned
	}
	e.Settle(m.Items, nil)
	return true
}
