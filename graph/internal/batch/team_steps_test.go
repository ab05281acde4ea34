package batch

import (
	"testing"

	"teamgraph/upstream"
)

func TestOneTeamsCalls(t *testing.T) {
	const name, links, badge, managed = upstream.TeamName, upstream.TeamLinks, upstream.TeamBadge, upstream.TeamManaged
	for key, want := range map[teamKey]int{
		{id: "i", need: name}: 1, {id: "i", need: name, later: links}: 2, {id: "i", need: name, later: badge | links}: 2,
		{handle: "h", need: name, later: badge | links}: 1, {handle: "h", need: name, later: badge | managed}: 2,
		{id: "i", handle: "h", need: links}: 1, {id: "i", handle: "h", need: links, linksWithheld: true}: 0,
	} {
		if calls := teamCost(&teamEntry{Key: key}).Calls; calls != want {
			t.Errorf("%+v costs %d, want %d", key, calls, want)
		}
	}
}

func TestStepsBringEveryPartOfATeam(t *testing.T) {
	if _, left := countSteps(upstream.TeamPlain|upstream.TeamNamed|upstream.TeamIncludes, true, false); left != 0 {
		t.Errorf("no step brings the parts %b, counted from TeamName", left)
	}
}
