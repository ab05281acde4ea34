package gateway_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const windowQuery = `query($first: Int, $after: String, $last: Int, $before: String, $order: TeamOrder, $search: String) {
	teams(first: $first, after: $after, last: $last, before: $before, orderBy: $order, search: $search) {
		totalCount nodes { id } edges { cursor } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }`

func TestWindowsMatchAPlainSlice(t *testing.T) {
	gt.Simulate(t, 230, func(t *testing.T, w *gt.World) {
		g, random := w.Start(), rand.New(rand.NewPCG(1, 2))
		for order, sort := range map[string]string{"NAME_ASC": "name", "NAME_DESC": "-name", "USER_COUNT_ASC": "user_count", "USER_COUNT_DESC": "-user_count"} {
			all := stateIDs(w.Org.TeamsSorted(sort))
			edges := g.Query(windowQuery, gt.Vars{"first": 1000, "order": order}).OK().Teams.Edges
			for range 15 {
				at, n := random.IntN(len(all)), 1+random.IntN(150)
				vars, start, end := gt.Vars{"order": order, "first": n, "after": edges[at].Cursor}, at+1, min(at+1+n, len(all))
				if random.IntN(2) == 0 {
					vars, start, end = gt.Vars{"order": order, "last": n, "before": edges[at].Cursor}, max(at-n, 0), at
				}
				got := g.Query(windowQuery, vars).OK().Teams
				gt.Equal(t, fmt.Sprint(order, start, end), idsOf(got.Nodes), all[start:end])
				gt.Equal(t, "page info", []any{got.TotalCount, got.PageInfo.HasPreviousPage, got.PageInfo.HasNextPage}, []any{len(all), start > 0, end < len(all)})
				if start < end {
					gt.Equal(t, "cursors", []string{*got.PageInfo.StartCursor, *got.PageInfo.EndCursor}, []string{got.Edges[0].Cursor, got.Edges[end-start-1].Cursor})
				}
			}
		}
		gt.Equal(t, "the default", idsOf(g.Query(windowQuery, nil).OK().Teams.Nodes), stateIDs(w.Org.Teams()[:25]))
		gt.Equal(t, "the end", idsOf(g.Query(windowQuery, gt.Vars{"last": 40}).OK().Teams.Nodes), stateIDs(w.Org.Teams()[190:]))
	})
}

// Each page goes to another replica, and the cached pages of the second are out of date.
func TestPagingWhileTeamsComeAndGo(t *testing.T) {
	t.Parallel()
	for _, order := range []string{"NAME_ASC", "NAME_DESC", "USER_COUNT_ASC", "USER_COUNT_DESC"} {
		gt.SimulateCase(t, order, 320, func(t *testing.T, w *gt.World) {
			replicas, random := []*gt.Gateway{w.Start("--cache-ttl=0"), w.Start("--cache-ttl=1h")}, rand.New(rand.NewPCG(3, 4))
			lasting, seen := stateIDs(w.Org.Teams()), map[string]int{}
			for vars, page := (gt.Vars{"order": order}), 0; ; page++ {
				vars["first"] = 5 + random.IntN(40)
				got := replicas[page%2].Query(windowQuery, vars).OK().Teams
				for _, team := range got.Nodes {
					seen[team.ID]++
				}
				if !got.PageInfo.HasNextPage {
					break
				}
				vars["after"] = got.PageInfo.EndCursor
				doomed := []string{lasting[random.IntN(len(lasting))], lasting[random.IntN(len(lasting))]}
				if page%3 != 0 {
					doomed = append(doomed, got.Nodes[len(got.Nodes)-1].ID)
				}
				for _, id := range doomed {
					w.Org.DeleteTeam(id)
					lasting = slices.DeleteFunc(lasting, func(other string) bool { return other == id })
				}
				w.Org.AddTeam(fakedd.Team{Name: fmt.Sprintf("%c new %d", 'A'+random.IntN(26), page)})
			}
			for _, id := range lasting {
				gt.Equal(t, "times seen: "+id, seen[id], 1)
			}
		})
	}
}

func TestPagesCachedAtDifferentTimesAreReadAgain(t *testing.T) {
	gt.Simulate(t, 150, func(t *testing.T, w *gt.World) {
		g := w.Start()
		g.Query(windowQuery, gt.Vars{"first": 10}).OK()
		w.Org.DeleteTeam(w.Org.Teams()[0].ID)
		gt.Equal(t, "teams", idsOf(g.Query(windowQuery, gt.Vars{"first": 200}).OK().Teams.Nodes), stateIDs(w.Org.Teams()))
	})
}

func TestTiesThatDifferByPageLoseNoTeam(t *testing.T) {
	gt.Simulate(t, 350, func(t *testing.T, w *gt.World) {
		w.SetQuirks(fakedd.Quirks{UnstableTies: true})
		got := w.Start().Query(`{ teams(first: 1000, orderBy: USER_COUNT_DESC) { nodes { id userCount } } }`, nil).OK().Teams.Nodes
		gt.Equal(t, "teams", slices.Sorted(slices.Values(idsOf(got))), slices.Sorted(slices.Values(stateIDs(w.Org.Teams()))))
		gt.Equal(t, "sorted", slices.IsSortedFunc(got, func(a, b gt.Team) int { return b.UserCount - a.UserCount }), true)
	})
}

func TestCursorPastTheEnd(t *testing.T) {
	gt.Simulate(t, 220, func(_ *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=0")
		cursor := g.Query(windowQuery, gt.Vars{"first": 210}).OK().Teams.PageInfo.EndCursor
		for _, team := range w.Org.Teams()[50:] {
			w.Org.DeleteTeam(team.ID)
		}
		g.Query(windowQuery, gt.Vars{"after": cursor}).Is(`{"teams": {"totalCount": 50, "nodes": [], "edges": [],
			"pageInfo": {"hasNextPage": false, "hasPreviousPage": true, "startCursor": null, "endCursor": null}}}`)
	})
}

func TestBadWindows(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		g := w.Start()
		cursor := *g.Query(windowQuery, gt.Vars{"first": 2}).OK().Teams.PageInfo.EndCursor
		members := g.Query(`{ team(handle: "payments") { members(first: 1) { pageInfo { endCursor } } } }`, nil).OK().Team.Members.PageInfo.EndCursor
		w.ResetCalls()
		for _, vars := range []gt.Vars{
			{"after": cursor, "order": "NAME_DESC"}, {"before": cursor, "search": "a"}, {"after": members},
			{"after": "garbage"}, {"after": cursor[:len(cursor)-2]}, {"first": -1}, {"last": -1}, {"first": 1001},
		} {
			g.Query(windowQuery, vars).Fails("BAD_USER_INPUT")
		}
		g.Query(`query($c: String) { teams(mine: true, after: $c) { totalCount } users(after: $c) { totalCount } }`, gt.Vars{"c": cursor}).Fails("BAD_USER_INPUT", "another list")
		w.ExpectCalls(0)
		g.Query(`query($c: String) { team(handle: "platform") { members(after: $c) { totalCount } } }`, gt.Vars{"c": members}).Fails("BAD_USER_INPUT", "another list")
		g.Query(`{ team(handle: "platform") { members(first: -1) { totalCount } } }`, nil).Fails("BAD_USER_INPUT", "first")

		gt.Equal(t, "a cursor as pasted", len(g.Query(windowQuery, gt.Vars{"after": " " + cursor + "\n", "before": ""}).OK().Teams.Nodes), 25)
	})
}

func TestFirstZero(t *testing.T) {
	gt.Simulate(t, 30, func(_ *testing.T, w *gt.World) {
		const selection = `(first: 0) { totalCount edges { cursor } pageInfo { hasNextPage } }`
		w.Start().Query(`{ teams`+selection+` team(handle: "payments") { members`+selection+` } }`, nil).Is(fmt.Sprintf(`{
			"teams": {"totalCount": 30, "edges": [], "pageInfo": {"hasNextPage": true}},
			"team": {"members": {"totalCount": %d, "edges": [], "pageInfo": {"hasNextPage": true}}}}`, len(w.Team("payments").Members)))
	})
}

func TestMembersAndAUsersTeamsPage(t *testing.T) {
	gt.Simulate(t, 60, func(t *testing.T, w *gt.World) {
		g, team := w.Start(), w.Team("incident-responders")
		var members []string
		for vars, more := (gt.Vars{}), true; more; {
			page := g.Query(`query($c: String) { team(handle: "incident-responders") { members(last: 70, before: $c) {
				nodes { id } pageInfo { hasPreviousPage startCursor } } } }`, vars).OK().Team.Members
			members = append(gt.Map(page.Nodes, func(u gt.User) string { return u.ID }), members...)
			vars["c"], more = page.PageInfo.StartCursor, page.PageInfo.HasPreviousPage
		}
		gt.Equal(t, "members", members, gt.Map(w.Org.MembersSorted(team.ID, "name"), func(m fakedd.Member) string { return m.UserID }))

		var teams []string
		for vars, more := (gt.Vars{}), true; more; {
			page := g.Query(`query($c: String) { viewer { teams(first: 2, after: $c) { nodes { id } pageInfo { hasNextPage endCursor } } } }`, vars).OK().Viewer.Teams
			teams = append(teams, idsOf(page.Nodes)...)
			vars["c"], more = page.PageInfo.EndCursor, page.PageInfo.HasNextPage
		}
		gt.Equal(t, "the viewer's teams", teams, idsOf(g.Query(`{ teams(mine: true) { nodes { id } } }`, nil).OK().Teams.Nodes))
	})
}
