package batch

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"teamgraph/upstream"
)

// ServiceTeams returns the team of each service, or nil where its owner is none. The parts are those wanted later.
func (l *Loaders) ServiceTeams(
	ctx context.Context,
	parts upstream.Parts,
	services []*upstream.Service,
) []Result[*upstream.Team] {
	teams := l.teamsCalled(ctx, parts, Map(services, serviceOwner))
	for i, s := range services {
		teams[i].Err = cmp.Or(s.Flaws.Of("owner"), teams[i].Err)
	}
	return teams
}

// MonitorTeams returns the teams that each monitor's tags name, by name.
func (l *Loaders) MonitorTeams(
	ctx context.Context,
	parts upstream.Parts,
	monitors []*upstream.Monitor,
) []Result[[]*upstream.Team] {
	handles := Map(monitors, func(m monitor) []string { return distinctOwners(m.TeamHandles()) })
	found := l.teamsCalled(ctx, parts, slices.Concat(handles...))
	return Map(handles, func(own []string) Result[[]*upstream.Team] {
		list := Result[[]*upstream.Team]{Value: []*upstream.Team{}}
		for _, team := range found[:len(own)] {
			list.Err = cmp.Or(list.Err, team.Err)
			if team.Value != nil {
				list.Value = append(list.Value, team.Value)
			}
		}
		found = found[len(own):]
		slices.SortFunc(list.Value, byName)
		return list
	})
}

// teamsCalled returns the team whose handle each owner is, or nil. It goes by the rule of a team's
// own lists, so that both directions agree: unlike a typed handle, an owner may have no prefix.
func (l *Loaders) teamsCalled(ctx context.Context, parts upstream.Parts, owners []string) []Result[*upstream.Team] {
	teams := batched(l, &l.teams, l.fetchTeams).Load(ctx, Map(owners, func(owner string) teamKey {
		handle, _ := keyword("owner", owner) // no team has a handle that is too long
		return teamKey{handle: handle, need: upstream.TeamName, later: parts, isOwner: true}
	}))
	for i, team := range teams {
		if team.Value != nil && strings.ToLower(team.Value.Handle) != plainOwner(owners[i]) {
			teams[i].Value = nil
		}
	}
	return teams
}

func plainOwner(owner string) string { return strings.ToLower(strings.TrimSpace(owner)) }

func distinctOwners(owners []string) []string {
	plain := Map(owners, plainOwner)
	slices.Sort(plain)
	return slices.Compact(plain)
}
