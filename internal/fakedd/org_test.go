package fakedd_test

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
)

func TestSeedDecidesTheOrganisation(t *testing.T) {
	a, again := fakedd.NewOrg(fakedd.OrgOptions{Teams: 50}), fakedd.NewOrg(fakedd.OrgOptions{Teams: 50})
	equal(t, "teams", a.Teams(), again.Teams())
	equal(t, "users", a.Users(), again.Users())

	uuid := regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
	seen := map[string]bool{}
	for _, org := range []*fakedd.Org{a, fakedd.NewOrg(fakedd.OrgOptions{Seed: 1, Teams: 50})} {
		for _, id := range append(teamIDs(org.Teams()), each(org.Users(), func(u fakedd.User) string { return u.ID })...) {
			if seen[id] || !uuid.MatchString(id) {
				t.Errorf("id %s is repeated or malformed", id)
			}
			seen[id] = true
		}
	}
}

func TestOrganisationIsVaried(t *testing.T) {
	org := fakedd.NewOrg(fakedd.OrgOptions{Seed: 1, Teams: 250})
	teams, users := org.Teams(), org.Users()
	equal(t, "teams and users", []int{len(teams), len(users)}, []int{250, 1150})

	var links, members, edges int
	for _, team := range teams {
		links, members, edges = links+len(team.Links), members+len(team.Members), edges+len(team.ParentIDs)
	}
	if links < 400 || links > 600 || members < 1750 || members > 2250 || edges <= 100 {
		t.Errorf("%d links, %d memberships and %d hierarchy links", links, members, edges)
	}
	byPosition := func(a, b fakedd.Link) int { return cmp.Compare(a.Position, b.Position) }
	for kind, matches := range map[string]func(fakedd.Team) bool{
		"no members":         func(t fakedd.Team) bool { return len(t.Members) == 0 },
		"over 200 members":   func(t fakedd.Team) bool { return len(t.Members) > 200 },
		"two parents":        func(t fakedd.Team) bool { return len(t.ParentIDs) == 2 },
		"no description":     func(t fakedd.Team) bool { return t.Description == nil },
		"a lower-case name":  func(t fakedd.Team) bool { return t.Name == strings.ToLower(t.Name) },
		"quotes in its name": func(t fakedd.Team) bool { return strings.Contains(t.Name, `"`) },
		"links out of order": func(t fakedd.Team) bool { return !slices.IsSortedFunc(t.Links, byPosition) },
	} {
		if count(teams, matches) == 0 {
			t.Errorf("no team has %s", kind)
		}
	}
	if n := count(teams, func(t fakedd.Team) bool { return onTeam(t, org.Viewer().ID) }); n < 3 {
		t.Errorf("the viewer is on %d teams", n)
	}
}

func TestSmallOrganisationHasItsLandmarks(t *testing.T) {
	h := start(t, 10)
	for _, handle := range []string{"engineering", "data-engineering", "platform", "payments"} {
		if team := h.team(handle); len(team.Links) == 0 || len(team.Members) == 0 || team.Avatar == nil {
			t.Errorf("%s lacks links, members or an avatar", handle)
		}
	}
	payments := h.team("payments")
	if payments.Rule == nil || len(payments.Connections) == 0 || !slices.Contains(h.team("engineering").ChildIDs, payments.ID) {
		t.Errorf("payments lacks a rule, a connection or its parent: %+v", payments)
	}
	users := fakedd.NewOrg(fakedd.OrgOptions{}).Users()
	equal(t, "fewest users", len(users), 10)
	for kind, matches := range map[string]func(fakedd.User) bool{
		"pending and nameless": func(u fakedd.User) bool { return u.Status == "Pending" && u.Name == nil },
		"disabled":             func(u fakedd.User) bool { return u.Status == "Disabled" && u.Disabled },
		"a service account":    func(u fakedd.User) bool { return u.ServiceAccount && u.Handle == u.ID },
	} {
		if count(users, matches) == 0 {
			t.Errorf("no user is %s", kind)
		}
	}
}

func TestLargeOrganisationPagesWithUniqueHandles(t *testing.T) {
	h := start(t, 10_000)
	handles := each(h.all("team?fields[team]=handle"), func(r resource) string { return string(r.Attributes["handle"]) })
	equal(t, "distinct handles", len(slices.Compact(sorted(handles))), 10_000)
	emails := each(h.org.Users(), func(u fakedd.User) string { return u.Email })
	equal(t, "distinct emails", len(slices.Compact(sorted(emails))), 46_000)
}

func TestCopiesAreDeep(t *testing.T) {
	h, untouched := start(t, 10), start(t, 10)
	team, viewer := h.team("payments"), h.org.Viewer()
	*team.Avatar, *team.Rule.SlackChannel, *viewer.Name = "x", "x", "x"
	team.Links[0].Label, team.Settings[0].Options[0], team.ParentIDs[0], viewer.Roles[0].Name = "x", "x", "x", "x"
	equal(t, "team", h.team("payments"), untouched.team("payments"))
	equal(t, "viewer", h.org.Viewer(), untouched.org.Viewer())
}

func TestChangesWithoutACallShowAtOnce(t *testing.T) {
	h := start(t, 10)
	const search = "team?filter[keyword]=aardvark"
	equal(t, "before", len(h.list(search).Data), 0)

	platform, payments := h.team("platform"), h.team("payments")
	added := h.org.AddTeam(fakedd.Team{
		Name: "Aardvark Care", Links: []fakedd.Link{{Label: "Wiki", URL: "https://example.com"}},
		Members: []fakedd.Member{{UserID: h.org.Viewer().ID}, {UserID: unknownID}}, ParentIDs: []string{platform.ID},
	})
	equal(t, "handle", added.Handle, "aardvark-care")
	equal(t, "known members", len(added.Members), 1)
	equal(t, "after adding", ids(h.list(search).Data), []string{added.ID})
	equal(t, "links", ids(h.list("team/"+added.ID+"/links").Data), []string{added.Links[0].ID})

	h.org.EditTeam(added.ID, func(team *fakedd.Team) { team.ParentIDs = []string{h.team("payments").ID} })
	equal(t, "old parent's children", h.team("platform").ChildIDs, append([]string{}, platform.ChildIDs...))
	equal(t, "parents", relatedIDs(t, h.list("team-hierarchy-links?filter[sub_team]="+added.ID).Data, "parent_team"), []string{payments.ID})

	h.org.DeleteTeam(added.ID)
	equal(t, "after deleting", len(h.list(search).Data), 0)
	equal(t, "new parent's children", len(h.team("payments").ChildIDs), len(payments.ChildIDs))
}
