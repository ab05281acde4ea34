package gateway_test

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func userIDs(users []gt.User) []string { return gt.Map(users, func(u gt.User) string { return u.ID }) }

// expectAtMost is ExpectCalls for a budget.
func expectAtMost(t *testing.T, w *gt.World, most int) {
	t.Helper()
	if t.Logf("%d calls of %d", w.CallCount(), most); w.CallCount() > most {
		w.ExpectCalls(most)
	}
	w.ResetCalls()
}

// coldAndWarm holds a query to its budget alone and with several callers at once, and to no call once it is cached.
func coldAndWarm(t *testing.T, w *gt.World, query string, vars gt.Vars, most int) gt.Data {
	t.Helper()
	uncached := w.Start("--cache-ttl=0", "--timeout=5m").Query(query, vars)
	uncached.OK()
	expectAtMost(t, w, most)
	g := w.Start("--timeout=5m", "--cache-ttl=1h")
	together(8, func(i int) { g.Query(query+strings.Repeat(" ", i), vars).Is(string(uncached.Data)) })
	expectAtMost(t, w, most)
	g.Query(query, vars, "Teamgraph-Explain: true").Is(string(uncached.Data))
	w.ExpectCalls(0)
	return uncached.Decode()
}

func TestUsersTeamsAreTheSameEitherWay(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		const teams = `teams { totalCount edges { cursor role node { handle } } }`
		users := coldAndWarm(t, w, `{ users(first: 1000) { nodes { id `+teams+` } } }`, nil, 260).Users.Nodes
		places := 0
		for _, team := range w.Org.Teams() {
			for _, m := range team.Members {
				if i := slices.IndexFunc(users, func(u gt.User) bool { return u.ID == m.UserID }); i >= 0 {
					places++
					gt.Equal(t, "on "+team.Handle, slices.ContainsFunc(users[i].Teams.Edges, func(e gt.Edge[gt.Team]) bool {
						return e.Node.Handle == team.Handle && (e.Role == "ADMIN") == m.Admin
					}), true)
				}
			}
		}
		for _, user := range users {
			places -= user.Teams.TotalCount
		}
		gt.Equal(t, "memberships beyond Datadog's", places, 0)

		byUser := coldAndWarm(t, w, `{ users(first: 100) { nodes { id `+teams+` } } }`, nil, 1+100+3).Users.Nodes
		gt.Equal(t, "a call for each user", byUser, users[:100])
	})
}

func TestOneBrokenTeamCostsNoUserTheirTeams(t *testing.T) {
	gt.Simulate(t, 20, func(_ *testing.T, w *gt.World) {
		const query = `{ users(first: 100) { nodes { teams { nodes { handle } } } } }`
		want := w.Start().Query(query, nil)
		w.FailWhere(w.Team("payments").ID+"/memberships", fakedd.Fault{Status: 500})
		w.Start().Query(query, nil).Is(string(want.Data))
	})
}

func TestOneUsersTeamsAmongThousands(t *testing.T) {
	gt.Simulate(t, 3000, func(t *testing.T, w *gt.World) {
		user := w.Org.Viewer()
		want := slices.DeleteFunc(w.Org.Teams(), func(t fakedd.Team) bool {
			return !slices.ContainsFunc(t.Members, func(m fakedd.Member) bool { return m.UserID == user.ID })
		})
		got := coldAndWarm(t, w, `{ user(email: "`+user.Email+`") { teams { nodes { id name avatar links { url } } } } }`, nil, 3).User.Teams.Nodes
		gt.Equal(t, "teams", idsOf(got), stateIDs(want))
		gt.Equal(t, "enough teams to tell", len(want) > 4, true)
	})
}

func TestLookupsByAListOfKeys(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		teams := w.Org.TeamsSorted("user_count")
		ids := func(found []*gt.Team) []string {
			return gt.Map(found, func(t *gt.Team) string { return cmp.Or(t, &gt.Team{}).ID })
		}
		want := append(stateIDs(teams), "", teams[0].ID)
		handles := append(gt.Map(teams, func(t fakedd.Team) string { return strings.ToUpper(t.Handle) }), "nobody", "team:"+teams[0].Handle)
		gt.Equal(t, "by handle", ids(coldAndWarm(t, w, `query($k: [String!]!) { teamsByHandle(handles: $k) { id links { url } } }`, gt.Vars{"k": handles}, 3).TeamsByHandle), want)
		gt.Equal(t, "by id", ids(coldAndWarm(t, w, `query($k: [ID!]!) { teamsById(ids: $k) { id avatar } }`, gt.Vars{"k": want}, 3).TeamsByID), want)

		const byEmail = `query($k: [String!]!) { usersByEmail(emails: $k) { id } }`
		for n, most := range map[int]int{1: 2, 1000: pages(len(w.Org.Users()))} {
			users := w.Org.Users()[:n]
			found := coldAndWarm(t, w, byEmail, gt.Vars{"k": append(gt.Map(users, func(u fakedd.User) string { return " " + strings.ToUpper(u.Email) }), "nobody@example.com")}, most).UsersByEmail
			gt.Equal(t, "by email", gt.Map(found, func(u *gt.User) string { return cmp.Or(u, &gt.User{}).ID }), append(gt.Map(users, func(u fakedd.User) string { return u.ID }), ""))
		}

		g := w.Start()
		g.Query(byEmail, gt.Vars{"k": make([]string, 2001)}).Fails("BAD_USER_INPUT", "emails", "2000")
		g.Query(`{ teamsById(ids: []) { id } teamsByHandle(handles: [""]) { id } }`, nil).Is(`{"teamsById": [], "teamsByHandle": [null]}`)
		w.ExpectCalls(0)
		w.FailWhere(teams[1].ID, fakedd.Fault{Status: 403})
		r := g.Query(`query($k: [ID!]!) { teamsById(ids: $k) { id } }`, gt.Vars{"k": want[:3]}).Fails("FORBIDDEN")
		gt.Equal(t, "one failure", append(ids(r.Decode().TeamsByID), string(r.Errors[0].Path)), []string{want[0], "", want[2], `["teamsById",1]`})
	})
}

// reach returns the teams that can be reached from one, with their distances.
func reach(org *fakedd.Org, id string, next func(fakedd.Team) []string) map[string]int {
	distances := map[string]int{id: 0}
	for queue := []string{id}; len(queue) > 0; queue = queue[1:] {
		team, _ := org.Team(queue[0])
		for _, other := range next(team) {
			if _, seen := distances[other]; !seen {
				distances[other], queue = distances[team.ID]+1, append(queue, other)
			}
		}
	}
	delete(distances, id)
	return distances
}

func TestHierarchyAtAnyDepth(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		all, links := w.Org.Teams(), 0
		within := func(distances map[string]int) []string {
			return slices.DeleteFunc(stateIDs(all), func(id string) bool { return distances[id] == 0 })
		}
		var top []string
		for _, team := range all {
			if links += len(team.ParentIDs); len(team.ParentIDs) == 0 {
				top = append(top, team.ID)
			}
		}
		budget := pages(len(all)) + pages(links) + 1
		gt.Equal(t, "top", idsOf(coldAndWarm(t, w, `{ topLevelTeams(first: 1000) { nodes { id name } } }`, nil, budget-1).TopLevelTeams.Nodes), top)

		const both = `{ id ancestors { id name } descendants(first: 1000) { totalCount nodes { id name } } }`
		got := coldAndWarm(t, w, `{ teams(first: 250) { nodes `+both+` } }`, nil, budget).Teams.Nodes
		got = append(got, *coldAndWarm(t, w, `{ team(handle: "payments") `+both+` }`, nil, budget).Team)
		for _, team := range got {
			distances := reach(w.Org, team.ID, func(t fakedd.Team) []string { return t.ParentIDs })
			above := within(distances)
			slices.SortStableFunc(above, func(a, b string) int { return distances[a] - distances[b] })
			gt.Equal(t, "ancestors", idsOf(team.Ancestors), above)
			gt.Equal(t, "descendants", idsOf(team.Descendants.Nodes), within(reach(w.Org, team.ID, func(t fakedd.Team) []string { return t.ChildIDs })))
		}
	})
}

func TestDepartmentOfAThousandAtAnyDepth(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		users, emails := w.Org.Users()[:1000], map[string]string{}
		var parents []string
		for i := range 50 { // each team is below the two before it, and shares five members with the next
			team := fakedd.Team{Handle: fmt.Sprint("level-", i), ParentIDs: parents[max(i-2, 0):]}
			for _, user := range users[20*i : min(20*i+25, len(users))] {
				team.Members, emails[user.Email] = append(team.Members, fakedd.Member{UserID: user.ID}), user.ID
			}
			parents = append(parents, w.Org.AddTeam(team).ID)
		}
		want := gt.Map(slices.Sorted(maps.Keys(emails)), func(email string) string { return emails[email] })
		const links = 3 + 1 // a caller who already knows that there are three pages tries the filter first
		team := coldAndWarm(t, w, `{ team(handle: "level-0") { allMembers(first: 1000) { totalCount nodes { id name email } }
			descendants(first: 1000) { nodes { allMembers(first: 1000) { nodes { id name email } } } } } }`, nil, 1+links+50).Team
		gt.Equal(t, "people", userIDs(team.AllMembers.Nodes), want)

		var paged []string
		for g, vars, more := w.Start(), (gt.Vars{}), true; more; {
			page := g.Query(`query($c: String) { team(handle: "level-0") { allMembers(first: 300, after: $c) { nodes { id } pageInfo { hasNextPage endCursor } } } }`, vars).OK().Team.AllMembers
			paged, vars["c"], more = append(paged, userIDs(page.Nodes)...), page.PageInfo.EndCursor, page.PageInfo.HasNextPage
		}
		gt.Equal(t, "paged", paged, want)

		w.FailWhere(parents[30]+"/memberships", fakedd.Fault{Status: 500})
		r := w.Start().Query(`{ team(handle: "level-0") { allMembers { totalCount } } below: team(handle: "level-31") { allMembers { totalCount } } }`, nil).Fails("UPSTREAM_UNAVAILABLE")
		gt.Equal(t, "with a broken team", string(r.Data), `{"team":{"allMembers":null},"below":{"allMembers":{"totalCount":380}}}`)
	})
}

func TestCycleDoesNotHang(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		var ring []fakedd.Team
		for i, handle := range []string{"a", "b", "c", "d"} {
			ring = append(ring, w.Org.AddTeam(fakedd.Team{Handle: handle, ParentIDs: stateIDs(ring[max(i-1, 0):])}))
		}
		// The fake refuses a cycle, so d is made to look like a.
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if !strings.Contains(r.URL.Path, "hierarchy") {
				return nil
			}
			return &fakedd.Fault{Rewrite: func(body []byte) []byte {
				return bytes.ReplaceAll(bytes.ReplaceAll(body, []byte(ring[3].ID), []byte(ring[0].ID)), []byte(`"d"`), []byte(`"a"`))
			}}
		})
		w.Start().Query(`{ team(handle: "b") { ancestors { handle } descendants { nodes { handle } } allMembers { totalCount } } }`, nil).
			Is(`{"team": {"ancestors": [{"handle": "a"}, {"handle": "c"}], "descendants": {"nodes": [{"handle": "a"}, {"handle": "c"}]}, "allMembers": {"totalCount": 0}}}`)
	})
}

func TestMembersByRole(t *testing.T) {
	gt.Simulate(t, 60, func(t *testing.T, w *gt.World) {
		g, team := w.Start(), w.Team("incident-responders")
		const query = `query($r: TeamRole, $c: String) { team(handle: "incident-responders") {
			members(role: $r, orderBy: EMAIL_DESC, first: 15, after: $c) { totalCount nodes { id } pageInfo { hasNextPage endCursor } } } }`
		for role, admin := range map[string]bool{"ADMIN": true, "member": false} {
			want := slices.DeleteFunc(w.Org.MembersSorted(team.ID, "-email"), func(m fakedd.Member) bool { return m.Admin != admin })
			var got []string
			for vars, more := (gt.Vars{"r": role}), true; more; {
				page := g.Query(query, vars).OK().Team.Members
				gt.Equal(t, "total", page.TotalCount, len(want))
				got, vars["c"], more = append(got, userIDs(page.Nodes)...), page.PageInfo.EndCursor, page.PageInfo.HasNextPage
				g.Query(query, gt.Vars{"c": vars["c"]}).Fails("BAD_USER_INPUT", "another list")
			}
			gt.Equal(t, role, got, gt.Map(want, func(m fakedd.Member) string { return m.UserID }))
			gt.Equal(t, "the count alone", g.Query(`query($r: TeamRole) { team(handle: "incident-responders") { members(role: $r) { totalCount } } }`, gt.Vars{"r": role}).OK().Team.Members.TotalCount, len(want))
		}
	})
}
