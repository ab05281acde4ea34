package fakedd

import (
	"math/rand/v2"
	"slices"
	"time"
)

const day = 24 * time.Hour

// scheduleInventor draws from a generator of its own, so that what it invents moves nothing else.
type scheduleInventor struct {
	dice      *Org
	schedules []Schedule
}

// inventSchedules gives each team that has On-Call a weekly rota, whose present shift is that of the team's responder.
func inventSchedules(o *Org, onCall map[string]OnCall, seed uint64) []Schedule {
	v := &scheduleInventor{dice: &Org{random: rand.New(rand.NewPCG(scramble(seed+4), seed))}}
	for _, t := range o.derived.teams["name"]() {
		people := slices.Concat(onCall[t.ID].Responders, slices.Concat(onCall[t.ID].Escalations...))
		people = slices.Compact(people) // the first step pages the responder
		switch {
		case len(people) == 0:
		case t.Handle == "payments":
			v.inventForPayments(o, t, people)
		default:
			v.add(t.Name+" primary", []string{t.ID}, people)
		}
	}
	v.add("Holiday cover", nil)
	return shuffled(v.schedules, func(s Schedule) string { return s.ID })
}

// inventForPayments has the viewer come next, and shares a schedule of two layers with platform.
func (v *scheduleInventor) inventForPayments(o *Org, payments *team, people []string) {
	others := filtered(people[1:], func(id string) bool { return id != o.viewer.ID })
	v.add("Payments primary", []string{payments.ID}, slices.Concat(people[:1], []string{o.viewer.ID}, others))
	if len(others) < 2 {
		return
	}
	teamIDs := []string{payments.ID}
	for _, t := range o.teams {
		if t.Handle == "platform" {
			teamIDs = append(teamIDs, t.ID)
		}
	}
	v.add("Payments secondary", teamIDs, others, slices.Concat(others[1:], people[:1]))
}

// add invents a schedule with a layer for each list of users. Its first shifts began at nine, a few days ago.
func (v *scheduleInventor) add(name string, teamIDs []string, layers ...[]string) {
	// These zones have no summer time, so the demo needs no database of zones.
	zones := []Schedule{
		{TimeZone: "Asia/Tokyo", Offset: 9 * time.Hour},
		{TimeZone: "Asia/Kolkata", Offset: 5*time.Hour + 30*time.Minute},
		{TimeZone: "Africa/Lagos", Offset: time.Hour},
		{TimeZone: "America/Sao_Paulo", Offset: -3 * time.Hour},
	}
	s := zones[v.dice.random.IntN(len(zones))]
	s.ID, s.Name, s.TeamIDs = v.dice.newID(), name, teamIDs
	daysAgo := time.Duration(1 + v.dice.random.IntN(4))
	start := time.Now().UTC().Truncate(day).Add(9*time.Hour - s.Offset - daysAgo*day)
	for _, userIDs := range layers {
		s.Layers = append(s.Layers, Layer{UserIDs: userIDs, Start: start, Length: 7 * day})
	}
	v.schedules = append(v.schedules, s)
}
