package gateway_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func TestEveryTeamFieldByEveryQuery(t *testing.T) {
	t.Parallel()
	for name, quirks := range map[string]fakedd.Quirks{
		"as recorded":           {},
		"links withheld":        {OmitIncludedLinks: true},
		"links without linkage": {OmitLinkage: true},
		"teams included":        {MembershipsIncludeTeams: true},
	} {
		gt.SimulateCase(t, name, 110, func(t *testing.T, w *gt.World) {
			w.SetQuirks(quirks)
			g := w.Start("--cache-ttl=0")
			want := gt.Map(w.Org.Teams(), func(team fakedd.Team) gt.Team { return gt.ExpectedTeam(w.Org, team) })
			gt.Equal(t, "the list", g.Query(`{ teams(first: 1000) { nodes `+gt.WholeTeam+` } }`, nil).OK().Teams.Nodes, want)

			for _, handle := range []string{"payments", "engineering", "incident-responders"} {
				one := gt.ExpectedTeam(w.Org, w.Team(handle))
				gt.Equal(t, "by id", *g.Query(`query($id: ID) { team(id: $id) `+gt.WholeTeam+` }`, gt.Vars{"id": one.ID}).OK().Team, one)
				gt.Equal(t, "by handle", *g.Query(`{ team(handle: "`+handle+`") `+gt.WholeTeam+` }`, nil).OK().Team, one)
			}

			// These come as partial records, which lack even the times.
			child := w.Team("payments")
			for _, parent := range g.Query(`{ team(handle: "payments") { parents `+gt.WholeTeam+` } }`, nil).OK().Team.Parents {
				state, _ := w.Org.Team(parent.ID)
				gt.Equal(t, "a parent", parent, gt.ExpectedTeam(w.Org, state))
				child.ParentIDs = slices.DeleteFunc(child.ParentIDs, func(id string) bool { return id == parent.ID })
			}
			gt.Equal(t, "parents not seen", len(child.ParentIDs), 0)

			viewer := w.Org.Viewer().ID
			mine := slices.DeleteFunc(slices.Clone(want), func(team gt.Team) bool {
				return !slices.ContainsFunc(team.Members.Edges, func(e gt.Edge[gt.User]) bool { return e.Node.ID == viewer })
			})
			data := g.Query(`{ viewer { teams { nodes `+gt.WholeTeam+` } } teams(mine: true) { nodes { id } } }`, nil).OK()
			gt.Equal(t, "the viewer's teams", data.Viewer.Teams.Nodes, mine)
			gt.Equal(t, "mine", idsOf(data.Teams.Nodes), idsOf(mine))
		})
	}
}

func TestEveryUserFieldByEveryQuery(t *testing.T) {
	gt.Simulate(t, 40, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=0")
		want, byID := []gt.User{}, map[string]gt.User{}
		for _, u := range w.Org.Users() {
			byID[u.ID] = gt.ExpectedUser(w.Org, u)
			want = append(want, byID[u.ID])
		}
		gt.Equal(t, "users", g.Query(`{ users(first: 1000) { nodes `+gt.WholeUser+` } }`, nil).OK().Users.Nodes, want)
		viewer := byID[w.Org.Viewer().ID]
		gt.Equal(t, "viewer", *g.Query(`{ viewer `+gt.WholeUser+` }`, nil).OK().Viewer, viewer)
		gt.Equal(t, "by id", *g.Query(`{ user(id: "`+viewer.ID+`") `+gt.WholeUser+` }`, nil).OK().User, viewer)
		gt.Equal(t, "by email", *g.Query(`{ user(email: " `+strings.ToUpper(viewer.Email)+`") `+gt.WholeUser+` }`, nil).OK().User, viewer)
		g.Query(`{ user(email: "`+viewer.Email[1:]+`") { id } }`, nil).Is(`{"user": null}`)

		for _, first := range []int{1, 100} {
			members := g.Query(fmt.Sprintf(`{ team(handle: "payments") { members(first: %d) { nodes %s } } }`, first, gt.WholeUser), nil).OK().Team.Members
			gt.Equal(t, "members", len(members.Nodes), min(first, len(w.Team("payments").Members)))
			for _, member := range members.Nodes {
				gt.Equal(t, "a member", member, byID[member.ID])
			}
		}

		waiting := slices.DeleteFunc(want, func(u gt.User) bool { return u.Status == "Active" })
		// A variable's enum value may be typed in any case.
		got := g.Query(`query($s: [UserStatus!]) { users(first: 1000, status: $s) { nodes `+gt.WholeUser+` } }`, gt.Vars{"s": []string{"pending", " Disabled"}})
		gt.Equal(t, "by status", got.OK().Users.Nodes, waiting)
	})
}

func TestMemberOrdersAndSearch(t *testing.T) {
	gt.Simulate(t, 60, func(t *testing.T, w *gt.World) {
		g, team := w.Start(), w.Team("incident-responders")
		const query = `query($o: MemberOrder, $s: String) { team(handle: "incident-responders") { members(first: 1000, orderBy: $o, search: $s) { totalCount nodes { id } } } }`
		for _, by := range []string{"name", "handle", "email", "manager_name"} {
			for sign, suffix := range map[string]string{"": "_ASC", "-": "_DESC"} {
				got := g.Query(query, gt.Vars{"o": strings.ToUpper(by) + suffix}).OK().Team.Members.Nodes
				gt.Equal(t, sign+by, gt.Map(got, func(u gt.User) string { return u.ID }),
					gt.Map(w.Org.MembersSorted(team.ID, sign+by), func(m fakedd.Member) string { return m.UserID }))
			}
		}
		user, _ := w.Org.User(team.Members[0].UserID)
		found := g.Query(query, gt.Vars{"s": user.Email}).OK().Team.Members
		if found.TotalCount >= len(team.Members) || !slices.ContainsFunc(found.Nodes, func(u gt.User) bool { return u.ID == user.ID }) {
			t.Errorf("a search for %s found %+v", user.Email, found)
		}
	})
}

func TestKeyWithoutUserAccessStillGetsMembers(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		w.Grant(w.Org, fakedd.Key{API: "narrow", App: "narrow-app", Without: []string{"user_access_read"}})
		g := w.Start("DD_API_KEY=narrow", "DD_APP_KEY=narrow-app")
		r := g.Query(`{ team(handle: "payments") { members { nodes { email title } } } }`, nil).Fails("FORBIDDEN", "user_access_read", "keys", "site")
		members := r.Decode().Team.Members.Nodes
		gt.Equal(t, "errors", len(r.Errors), len(w.Team("payments").Members))
		gt.Equal(t, "path", string(r.Errors[1].Path), `["team","members","nodes",1,"title"]`)
		if members[0].Email == "" || members[0].Title != nil {
			t.Errorf("got %+v", members[0])
		}
		w.ExpectCalls(3) // one refusal stands for all the users

		g.Query(`{ viewer { teams { totalCount } } teams { nodes { members { nodes { name email icon disabled } } } } }`, nil).OK()
	})
}

func TestAttributesThatDatadogWithholdsAreNotAskedAgain(t *testing.T) {
	gt.Simulate(t, 30, func(_ *testing.T, w *gt.World) {
		w.SetQuirks(fakedd.Quirks{IgnoreLookFields: true})
		w.Start().Query(`{ teams(search: "payments", first: 1) { nodes { avatar visibleModules } } }`, nil).
			Is(`{"teams": {"nodes": [{"avatar": null, "visibleModules": null}]}}`)
		w.ExpectCalls(1)
	})
}

func TestLookAheadSeesAllThatRunsAndOnlyThat(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=0")
		for query, wantLinks := range map[string]bool{
			`{ teams { nodes { ...F @skip(if: true) ...F } } } fragment F on Team { links { url } }`:              true,
			`{ teams { nodes { name } ...C } } fragment C on TeamConnection { nodes { links { url } } }`:          true,
			`{ teams { nodes { name ...F @skip(if: true) } } } fragment F on Team { links { url } }`:              false,
			`query($on: Boolean = false) { teams { nodes { name links @include(if: $on) { url } } } }`:            false,
			`{ teams { nodes { ... on Node { id ... on Team { links { url } } ... on User { title } } name } } }`: true,
		} {
			nodes := g.Query(query, nil).OK().Teams.Nodes
			gt.Equal(t, "links in "+query, nodes[0].Links != nil, wantLinks)
			gt.Equal(t, "include in "+query, w.Calls()[0].Query.Has("include"), wantLinks)
			w.ExpectCalls(1)
		}
	})
}

func TestWarmCacheNeverGivesPartialRecords(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		g, want := w.Start(), w.Team("platform")
		for _, root := range []string{`team(id: "` + want.ID + `") { %s }`, `team(handle: "platform") { %s }`, `teams(first: 100) { nodes { %s } }`} {
			g.Query("{"+fmt.Sprintf(root, "name")+"}", nil).OK()
			data := g.Query("{"+fmt.Sprintf(root, "id name avatar links { id label url position }")+"}", nil).OK()
			got := data.Team
			if got == nil {
				got = &data.Teams.Nodes[slices.Index(idsOf(data.Teams.Nodes), want.ID)]
			}
			gt.Equal(t, root, *got, gt.Team{ID: want.ID, Name: want.Name, Avatar: want.Avatar, Links: gt.SortedLinks(want)})
		}
	})
}

func TestHandleMatchesExactly(t *testing.T) {
	gt.Simulate(t, 30, func(_ *testing.T, w *gt.World) {
		for i := range 230 {
			w.Org.AddTeam(fakedd.Team{Name: fmt.Sprintf("A %03d", i), Handle: fmt.Sprintf("a%d-engineering", i)})
		}
		g := w.Start()
		for _, typed := range []string{"engineering", " Engineering\n", "\uFEFFENGINEERING"} {
			g.Query(`query($h: String) { team(handle: $h) { handle } }`, gt.Vars{"h": typed}).Is(`{"team": {"handle": "engineering"}}`)
		}
		g.Query(`{ a: team(handle: "engineer") { id } b: team(handle: "") { id } }`, nil).Is(`{"a": null, "b": null}`)
		g.Query(`{ team { id } }`, nil).Fails("BAD_USER_INPUT", "exactly one")
		g.Query(`{ user(id: "x", email: "y") { id } }`, nil).Fails("BAD_USER_INPUT", "exactly one")
	})
}

func TestTeamRenamedWhileItIsRead(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		g, team := w.Start(), w.Team("payments")
		g.Query(`{ team(id: "`+team.ID+`") { name } }`, nil).OK()
		w.Org.EditTeam(team.ID, func(t *fakedd.Team) { t.Handle, t.Name = "till", "Till" })
		gt.Equal(t, "avatar", g.Query(`{ team(id: "`+team.ID+`") { avatar } }`, nil).OK().Team.Avatar, team.Avatar)
	})
}

func TestTextNeverChangesAPathOrQuery(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		g := w.Start()
		for _, id := range []string{"../users", "connections", "", "..", unknownID + "/links", unknownID + "?x=1"} {
			g.Query(`query($id: ID!) { team(id: $id) { id } user(id: $id) { id } node(id: $id) { id } }`, gt.Vars{"id": id}).
				Is(`{"team": null, "user": null, "node": null}`)
		}
		w.ExpectCalls(0)

		const text = "a&sort=x#%2F+é"
		w.Org.AddTeam(fakedd.Team{Name: "Odd " + text, Handle: "odd"})
		g.Query(`query($s: String) { teams(search: $s) { nodes { handle } } }`, gt.Vars{"s": text}).Is(`{"teams": {"nodes": [{"handle": "odd"}]}}`)
		gt.Equal(t, "sort", w.Calls()[0].Query["sort"], []string{"name"})
		g.Query(`query($s: String) { teams(search: $s) { totalCount } }`, gt.Vars{"s": strings.Repeat("x", 501)}).Fails("BAD_USER_INPUT", "search", "500")
	})
}

func TestNode(t *testing.T) {
	gt.Simulate(t, 30, func(_ *testing.T, w *gt.World) {
		g, team, user := w.Start(), w.Team("payments"), w.Org.Viewer()
		const query = `query($id: ID!) { node(id: $id) { __typename id ... on Team { handle } ... on User { email } } }`
		g.Query(query, gt.Vars{"id": " " + strings.ToUpper(team.ID)}).Is(`{"node": {"__typename": "Team", "id": "` + team.ID + `", "handle": "payments"}}`)
		g.Query(query, gt.Vars{"id": user.ID}).Is(`{"node": {"__typename": "User", "id": "` + user.ID + `", "email": "` + user.Email + `"}}`)
		g.Query(query, gt.Vars{"id": unknownID}).Is(`{"node": null}`)
	})
}

func TestLinkLeadsBackToItsTeam(t *testing.T) {
	gt.Simulate(t, 30, func(_ *testing.T, w *gt.World) {
		links := len(w.Team("payments").Links)
		one := `{"team":{"handle":"payments"}}`
		w.Start().Query(`{ team(handle: "payments") { links { team { handle } } } }`, nil).
			Is(`{"team": {"links": [` + strings.Repeat(one+",", links-1) + one + `]}}`)
		w.ExpectCalls(1)
	})
}

func TestIntHas32Bits(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start()
		g.Query(`{ teams(first: 2147483648) { totalCount } }`, nil).Fails("GRAPHQL_VALIDATION_FAILED", "32 bits")
		g.Query(`{ _entities(representations: [{id: 99999999999999999999999}, 1e999]) { __typename } }`, nil).Fails("GRAPHQL_VALIDATION_FAILED")
		for _, n := range []any{2147483648, 4294967297, -2147483649, 1.5, 1e300} {
			g.Query(`query($n: Int) { teams { nodes { members(first: $n) { totalCount } } } }`, gt.Vars{"n": n}).Fails("GRAPHQL_VALIDATION_FAILED", "32 bits")
		}
		g.Query(`mutation($in: CreateTeamInput!) { createTeam(input: $in) { team { id } } }`,
			gt.Vars{"in": gt.Vars{"name": "n", "handle": "h", "banner": 1 << 40}}).Fails("GRAPHQL_VALIDATION_FAILED", "banner")
		g.Query(`query($on: Boolean = true) { teams @include(if: $on) { totalCount } }`, gt.Vars{"on": nil}).Fails("GRAPHQL_VALIDATION_FAILED", "null")
		w.ExpectCalls(0)
	})
}
