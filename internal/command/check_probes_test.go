package command_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// The results that a row can have. Only wrong gives status 1.
const (
	holds   = "holds"
	note    = "note:"
	wrong   = "does not hold:"
	untried = "could not be tried:"
)

// way is a Datadog, and the result that a probe must have there.
type way struct {
	result  string
	arrange breakage
}

// probeWays must hold on the healthy fake. It is broken in some ways, and its parameter is ignored or its route fails in others.
type probeWays struct {
	claim         string
	teams         int
	broken, blind []way
}

func failing(url string) breakage   { return when(url, fakedd.Fault{Status: 503}) }
func rejecting(url string) breakage { return when(url, fakedd.Fault{Status: 400}) }

// ignoring takes a pattern for the name of a parameter, with dots for its brackets.
func ignoring(name string) breakage {
	return asking(strings.ReplaceAll(name, ".", `(%5B|%5D|\[|\])`)+`=[^&]*&?`, "")
}

func both(first, second breakage) breakage {
	return func(w *gt.World) {
		first(w)
		second(w)
	}
}

// threeWays has a row for each probe. The test of a healthy organisation counts them.
func threeWays() []probeWays {
	const (
		none       = `{"data":[]}`
		noSLOs     = `{"data":{"attributes":{"slos":[]}},"meta":{"pagination":{"total":0}}}`
		named      = `fields\[team\]`
		userTeams  = `users/.*/memberships`
		roster     = `team/.*/memberships`
		responders = `/responders`
		sloSearch  = `slo/search.*query=`
	)
	ignoringFilters := quirk(fakedd.Quirks{IgnoreOwnerFilter: true})
	mindingCase := quirk(fakedd.Quirks{CatalogFiltersMindCase: true})
	return []probeWays{
		{
			"Lists have the expected shape", 8,
			[]way{{wrong, answering(`hierarchy`, `{"data":7}`)}, {wrong, replacing(`monitor`, `"priority":\d`, `"priority":[]`)}},
			[]way{{untried, failing(`users|hierarchy|catalog|monitor|slo`)}, {untried, answering(`monitor`, `[]`)}},
		},
		{
			"fields[team] keeps the plain attributes", 8,
			[]way{{wrong, replacing(named, `"user_count"`, `"other"`)}, {wrong, rejecting(named)}},
			[]way{{untried, both(withNoHierarchy, ignoring(`fields.team.`))}, {untried, failing(named)}},
		},
		{
			"fields[team] brings avatar and banner", 8,
			[]way{{wrong, quirk(fakedd.Quirks{IgnoreLookFields: true})}},
			[]way{{wrong, ignoring(`fields.team.`)}, {untried, failing(named)}},
		},
		{
			"fields[team] brings the modules", 8,
			[]way{{wrong, replacing(named, `"visible_modules":`, `"visible_modules":7,"other":`)}},
			[]way{{untried, both(withNoHierarchy, ignoring(`fields.team.`))}, {untried, failing(named)}},
		},
		{
			"include=team_links brings all links", 8,
			[]way{
				{wrong, replacing(`include=team_links`, `"label":"`, `"label":"x`)},
				{note, quirk(fakedd.Quirks{OmitIncludedLinks: true})},
			},
			[]way{{note, asking(`include=team_links`, ``)}, {untried, when(`/links`, fakedd.Fault{Status: 404})}},
		},
		{
			"include=user_team_permissions brings actions", 8,
			[]way{{wrong, replacing(`user_team_permissions`, `"permissions":`, `"other":`)}},
			[]way{{note, asking(`include=user_team_permissions`, ``)}, {untried, failing(`user_team_permissions`)}},
		},
		{
			"A user's memberships agree with the teams' members", 8,
			[]way{
				{wrong, answering(userTeams, none)},
				{wrong, when(userTeams, fakedd.Fault{Status: 404})},
				{wrong, replacing(userTeams, `"admin"`, `null`)},
				{wrong, replacing(userTeams, `(T|"t)eam`, `${1}x`)},
			},
			[]way{{untried, failing(userTeams)}, {untried, failing(roster)}},
		},
		{
			"user_count is the number of members", 8,
			[]way{{wrong, replacing(`v2/team\?`, `"user_count":`, `"user_count":1`)}},
			[]way{{untried, failing(roster)}, {untried, when(roster, fakedd.Fault{Status: 404})}},
		},
		{
			"A search finds a team by its handle", 8,
			[]way{{wrong, answering(`keyword`, none)}},
			[]way{{wrong, ignoring(`filter.keyword.`)}, {untried, failing(`keyword`)}},
		},
		{
			"Every page but the last is full", 200,
			[]way{{wrong, asking(`size(%5D|\])=100`, `size%5D=50`)}},
			[]way{{wrong, ignoring(`page.number.`)}, {untried, failing(`v2/team\?.*number\]=1`)}},
		},
		{
			"Names are in a known order", 8,
			[]way{{note, replacing(`v2/team\?`, `"name":"Payments"`, `"name":"0"`)}},
			[]way{{wrong, asking(`sort=name`, `sort=-name`)}},
		},
		{
			"Ties in user_count keep their order", 130,
			[]way{{note, quirk(fakedd.Quirks{UnstableTies: true})}},
			[]way{
				{wrong, asking(`sort=user_count`, `sort=name`)},
				{untried, failing(`sort=user_count`)},
				{untried, replacing(`v2/team\?`, `"user_count"`, `"other"`)},
			},
		},
		{
			"A team without On-Call gives 404", 8,
			[]way{{wrong, rejecting(`on-call`)}},
			[]way{{untried, when(`on-call`, fakedd.Fault{Status: 404})}, {untried, failing(`on-call`)}},
		},
		{
			"On-Call includes its escalations", 8,
			[]way{{wrong, replacing(`on-call`, `"included"`, `"other"`)}},
			[]way{{wrong, asking(`(%2C|,)escalations.responders`, ``)}, {untried, when(`on-call`, fakedd.Fault{Status: 404})}},
		},
		{
			"The list of schedules names their teams", 8,
			[]way{{wrong, both(withRota, replacing(`schedules\?.*size`, `"teams":`, `"other":`))}},
			[]way{{untried, replacing(`schedules`, `"teams":`, `"other":`)}, {untried, failing(`schedules`)}},
		},
		{
			"Pages of schedules start at 0", 250,
			[]way{
				{wrong, asking(`number%5D=1(&.*include=teams$)`, `number%5D=0$1`)},
				{wrong, asking(`size%5D=100(&include=teams$)`, `size%5D=50$1`)},
				{note, both(withRota, asking(`number%5D=1(&.*include=teams$)`, `number%5D=0$1`))},
			},
			[]way{{untried, failing(`schedules\?page\[number\]=1`)}, {untried, answering(`schedules`, none)}},
		},
		{
			"team.id finds a team's schedules", 8,
			[]way{{wrong, answering(`team\.id`, none)}, {wrong, replacing(`team\.id`, `"teams":`, `"other":`)}, {wrong, rejecting(`team\.id`)}},
			[]way{{note, asking(`team\.id[^&]*`, ``)}, {untried, failing(`team\.id`)}, {untried, withRota}},
		},
		{
			"Shifts come with their times and users", 8,
			[]way{
				{wrong, replacing(responders, `"included"`, `"other"`)},
				{wrong, replacing(responders, `"end":"`, `"end":"x`)},
				{wrong, when(responders, fakedd.Fault{Status: 404})},
				{wrong, rejecting(responders)},
				{note, replacing(responders, `"end":`, `"other":`)},
			},
			[]way{
				{note, asking(`%2Cresponders.shifts.user`, ``)},
				{untried, failing(responders)},
				{untried, answering(`schedules`, none)},
			},
		},
		{
			"filter[position] gives current and next shifts", 8,
			[]way{{wrong, replacing(responders, `"position":"next"`, `"position":"current"`)}},
			[]way{{untried, ignoring(`filter.position.`)}, {untried, failing(responders)}},
		},
		{
			"user.id finds a person's schedules", 8,
			[]way{
				{wrong, answering(`user\.id`, none)},
				{note, both(withRota, withStandIn)},
				{holds, withRota}, // its people are in all schedules
			},
			[]way{{wrong, asking(`user\.id[^&]*`, ``)}, {untried, failing(`user\.id`)}, {untried, failing(responders)}},
		},
		{
			"Services come with their schemas", 8,
			[]way{{wrong, rejecting(`include=schema`)}, {wrong, replacing(`catalog`, `"included"`, `"other"`)}},
			[]way{{note, asking(`include=schema`, `include=`)}, {untried, failing(`catalog`)}},
		},
		{
			"filter[owner] finds an owner's services", 8,
			[]way{{wrong, answering(`owner\]=`, none)}},
			[]way{{note, ignoringFilters}, {untried, failing(`owner\]=`)}},
		},
		{
			"filter[owner] ignores case", 250,
			[]way{
				{wrong, both(withService("a", "Payments"), mindingCase)},
				{note, both(withService("a", "payments"), mindingCase)},
				{note, both(withService("a", "Nobody"), mindingCase)},
			},
			[]way{{untried, ignoringFilters}, {untried, failing(`owner\]=`)}},
		},
		{
			"filter[owner] leaves out further owners", 8,
			[]way{{note, both(withService("a", "x"), asking(`(owner(%5D|\]))=further`, `$1=x`))}},
			[]way{{untried, ignoringFilters}, {untried, failing(`owner\]=`)}},
		},
		{
			"filter[name] finds a service in any case", 8,
			[]way{
				{wrong, both(withService("Abc", "x"), mindingCase)},
				{wrong, answering(`name\]=`, none)},
				{note, both(withService("abc", "x"), mindingCase)},
			},
			[]way{{note, ignoringFilters}, {untried, failing(`name\]=`)}},
		},
		{
			"monitor_tags finds a team's monitors", 8,
			[]way{{wrong, answering(`monitor_tags`, `[]`)}},
			[]way{{note, ignoring(`monitor_tags`)}, {untried, failing(`monitor_tags`)}},
		},
		{
			"monitor_tags ignores case", 8,
			[]way{
				{wrong, replacing(`monitor_tags`, `"id":1,`, `"id":2,`)},
				{note, both(withNoPayments, replacing(`monitor_tags`, `"id":1,`, `"id":2,`))},
			},
			[]way{{untried, ignoring(`monitor_tags`)}, {untried, failing(`monitor_tags`)}},
		},
		{
			"A search finds a team's SLOs", 8,
			[]way{{wrong, answering(sloSearch, noSLOs)}},
			[]way{{note, ignoring(`query`)}, {untried, failing(sloSearch)}},
		},
		{
			"The search for SLOs ignores case", 8,
			[]way{{wrong, replacing(sloSearch, `"id":"a"`, `"id":"b"`)}},
			[]way{{untried, ignoring(`query`)}, {untried, failing(sloSearch)}},
		},
		{
			"Pages of SLOs do not overlap", 130,
			[]way{{note, replacing(`slo/search.*number\]=1`, `"id":"\w+"`, `"id":"a"`)}},
			[]way{{untried, failing(`slo/search.*number\]=1`)}},
		},
		{
			"Every SLO has a timeframe and a target", 8,
			[]way{{note, replacing(`slo/search`, `"(target_threshold|thresholds)"`, `"other"`)}},
			[]way{{untried, failing(`slo/search`)}},
		},
	}
}

func TestCheckTriesEachProbeThreeWays(t *testing.T) {
	for _, probe := range threeWays() {
		if len(probe.broken) == 0 || len(probe.blind) == 0 {
			t.Errorf("%q lacks a way", probe.claim)
		}
		healthy := way{holds, func(*gt.World) {}}
		for i, way := range slices.Concat([]way{healthy}, probe.broken, probe.blind) {
			gt.SimulateCase(t, fmt.Sprint(probe.claim, " ", i), probe.teams, func(t *testing.T, w *gt.World) {
				withCapitalTags(w)
				way.arrange(w)
				status := 0
				if way.result == wrong {
					status = 1
				}
				r := check(t, w).ends(t, status, probe.claim+" "+way.result)
				gt.Equal(t, "it asks for a report", strings.Contains(r.out+r.err, "please report it"), status == 1)
			})
		}
	}
}

func TestCheckSpeaksOnlyOfTheRosterThatItRead(t *testing.T) {
	gt.Simulate(t, 8, func(t *testing.T, w *gt.World) {
		w.Org.AddTeam(fakedd.Team{Name: "0 First", Handle: "0-first"})
		replacing(`v2/team\?`, `"user_count"`, `"other"`)(w) // so that no team is known to be larger
		check(t, w).ends(t, 0, "agree with the teams' members could not be tried: the team tried has no member")
	})
}

// withRota leaves one schedule, in which the first two users take turns.
func withRota(w *gt.World) {
	users := w.Org.Users()
	layer := fakedd.Layer{UserIDs: []string{users[0].ID, users[1].ID}, Start: time.Now(), Length: time.Hour}
	rota := w.Org.Schedules()[0]
	rota.TeamIDs, rota.Layers = []string{w.Org.Teams()[0].ID}, []fakedd.Layer{layer}
	w.Org.SetSchedules([]fakedd.Schedule{rota})
}

// withStandIn gives the second user's shifts to one who is in no layer.
func withStandIn(w *gt.World) {
	replacing(`/responders`, w.Org.Users()[1].ID, w.Org.Users()[2].ID)(w)
}

// withService leaves that service, and one for a filter to leave out.
func withService(name, owner string) breakage {
	return func(w *gt.World) {
		w.Org.SetEntities([]fakedd.Entity{
			{ID: "1", Kind: "service", Name: name, Owner: owner, AdditionalOwners: []string{"further"}},
			{ID: "2", Kind: "service", Name: "other", Owner: "other"},
		})
	}
}

// withNoHierarchy takes away the only other witness of avatars and banners.
func withNoHierarchy(w *gt.World) {
	for _, team := range w.Org.Teams()[1:] {
		w.Org.DeleteTeam(team.ID)
	}
}

func withNoPayments(w *gt.World) {
	for _, team := range w.Org.Teams() {
		if team.Handle == "payments" {
			w.Org.DeleteTeam(team.ID)
		}
	}
}
