package fakedd

import (
	"maps"
	"slices"
	"sync"
)

// derived is all that is computed from an organisation's teams. A change replaces it whole, and each
// part is built on first use, under the organisation's read lock.
type derived struct {
	teams       map[string]func() []*team // by sort value
	teamsOfUser func() map[string][]*team
	connections func() []teamConnection
	answers     answerCache
}

type teamConnection struct {
	Connection
	teamID string
}

func derive(o *Org) *derived {
	d := &derived{teams: map[string]func() []*team{}}
	for _, sort := range []string{"name", "-name", "user_count", "-user_count"} {
		d.teams[sort] = sync.OnceValue(func() []*team {
			return slices.SortedFunc(maps.Values(o.teams), teamOrder(sort, 0))
		})
	}
	d.teamsOfUser = sync.OnceValue(func() map[string][]*team {
		teams := map[string][]*team{}
		for _, t := range d.teams["user_count"]() { // any order but by name, which clients must not expect
			for _, m := range t.Members {
				teams[m.UserID] = append(teams[m.UserID], t)
			}
		}
		return teams
	})
	d.connections = sync.OnceValue(func() []teamConnection {
		var all []teamConnection
		for _, t := range o.teams {
			for _, c := range t.Connections {
				all = append(all, teamConnection{c, t.ID})
			}
		}
		return shuffled(all, func(c teamConnection) string { return c.ID })
	})
	return d
}
