package batch

import (
	"context"
	"strings"

	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/paging"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

type slo = *upstream.SLO

func slos() owned[slo] {
	return owned[slo]{
		name:     "slos",
		isStatus: true,
		page:     (*upstream.Session).SLOs,
		length:   (*upstream.Session).SLOsLength,
		key:      func(o slo) paging.Key { return ownedKey(o.ID, o.Name) },
		keys:     func(o slo) []index.Key { return Map(o.TeamHandles(), ownerKey) },
	}
}

// SLOs returns a window on each team's SLOs, by name: on those in one of the states, if any is given.
func (l *Loaders) SLOs(
	ctx context.Context,
	page paging.Args,
	states []string,
	teams []*upstream.Team,
) []Result[*paging.Window[slo]] {
	lists := slos().ofTeams(ctx, l, &l.slos, teams)
	return slos().view("slos").inStates(states, SLOState).ofTeams(ctx, page, teams, lists)
}

// SLOState returns an SLO's state as the schema spells it, or "" if it has none.
func SLOState(o *upstream.SLO) string {
	switch state := strings.ToUpper(optional.Value(o.State)); state {
	case "", "OK", "WARNING", "BREACHED", "NO_DATA":
		return state
	}
	return "UNKNOWN"
}
