package gateway_test

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const setMembers = `mutation($in: SetTeamMembersInput!) { w: setTeamMembers(input: $in) {
	added { id } changed { id } removed { id } team { members { edges { role node { id } } } } } }`

// crew is a team of users 0 (an admin), 1, 2 (an admin) and 3, and a roster that changes it in every way.
func crew(w *gt.World) (users []fakedd.User, input gt.Vars) {
	users = w.Org.Users()
	w.Org.AddTeam(fakedd.Team{Handle: "crew", Members: []fakedd.Member{
		{UserID: users[0].ID, Admin: true}, {UserID: users[1].ID}, {UserID: users[2].ID, Admin: true}, {UserID: users[3].ID},
	}})
	return users, gt.Vars{"teamHandle": "@Crew", "members": []gt.Vars{
		{"userId": strings.ToUpper(users[0].ID)}, {"email": users[1].Email, "role": "ADMIN"}, {"userId": users[2].ID, "role": "MEMBER"},
		{"email": " " + strings.ToUpper(users[4].Email) + "\n", "role": "ADMIN"}, {"userId": users[5].ID}, {"userId": users[4].ID},
	}}
}

func changesOf(data gt.Data) [][]string {
	return [][]string{userIDs(data.W.Added), userIDs(data.W.Changed), userIDs(data.W.Removed)}
}

func methodsOf(calls []fakedd.Call) string {
	return strings.Join(gt.Map(calls, func(c fakedd.Call) string { return c.Method }), " ")
}

func TestSetTeamMembers(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		u, input := crew(w)
		g := w.Start(writes)
		plan := [][]string{{u[4].ID, u[5].ID}, {u[1].ID, u[2].ID}, {u[3].ID}}
		input["dryRun"] = true
		gt.Equal(t, "the dry run", changesOf(g.Query(setMembers, gt.Vars{"in": input}).OK()), plan)
		gt.Equal(t, "its writes", len(writesOf(w)), 0)

		// The dry run has filled the cache, and the roster changes behind it.
		w.Org.EditTeam(w.Team("crew").ID, func(t *fakedd.Team) { t.Members = append(t.Members, fakedd.Member{UserID: u[6].ID}) })
		plan[2], input["dryRun"] = append(plan[2], u[6].ID), false
		done := g.Query(setMembers, gt.Vars{"in": input}).OK()
		gt.Equal(t, "the run", changesOf(done), plan)
		gt.Equal(t, "its writes", methodsOf(writesOf(w)), "POST POST PATCH PATCH DELETE DELETE")
		gt.Equal(t, "the roster", w.Org.MembersSorted(w.Team("crew").ID, "name"), []fakedd.Member{
			{UserID: u[0].ID, Admin: true}, {UserID: u[1].ID, Admin: true}, {UserID: u[2].ID}, {UserID: u[4].ID, Admin: true}, {UserID: u[5].ID},
		})
		gt.Equal(t, "in the payload", len(done.W.Team.Members.Edges), 5)
		for _, change := range []string{"add " + u[4].ID, "add " + u[5].ID, "promote " + u[1].ID, "demote " + u[2].ID, "remove " + u[3].ID} {
			gt.Equal(t, change, strings.Contains(g.Log(), `"subject":"`+change+`","outcome":"applied"`), true)
		}

		// Run again, it needs neither a write nor the permission to read users.
		w.Grant(w.Org, fakedd.Key{API: "narrow", App: "narrow-app", Without: []string{"user_access_read"}})
		w.ResetCalls()
		w.Start(writes, "DD_API_KEY=narrow", "DD_APP_KEY=narrow-app").
			Query(`mutation($in: SetTeamMembersInput!) { setTeamMembers(input: $in) { added { id } changed { id } removed { id } } }`, gt.Vars{"in": input}).
			Is(`{"setTeamMembers": {"added": [], "changed": [], "removed": []}}`)
		gt.Equal(t, "calls", methodsOf(w.Calls()), "GET GET")
	})
}

func TestRefusedRosterWritesNothing(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		u, good := crew(w)
		managed := w.Org.AddTeam(fakedd.Team{Handle: "managed", IsManaged: true})
		g := w.Start(writes)
		with := func(members ...gt.Vars) gt.Vars {
			return gt.Vars{"teamHandle": "crew", "members": append([]gt.Vars{{"userId": u[7].ID, "role": "ADMIN"}}, members...)}
		}
		for _, c := range []struct {
			input gt.Vars
			says  []string
		}{
			{with(gt.Vars{"email": "nobody@example.com"}, gt.Vars{"userId": unknownID}), []string{"BAD_USER_INPUT", `members[1] "nobody@example.com"`, unknownID}},
			{with(gt.Vars{"email": u[0].Email[1:]}), []string{"BAD_USER_INPUT", "no user"}},
			{with(gt.Vars{"userId": "../x"}, gt.Vars{"email": " "}), []string{"BAD_USER_INPUT", "members[1]", "members[2]"}},
			{with(gt.Vars{"email": u[7].Email, "role": "MEMBER"}), []string{"BAD_USER_INPUT", u[7].Email, "both"}},
			{with(gt.Vars{"email": u[0].Email, "userId": u[0].ID}, gt.Vars{}), []string{"BAD_USER_INPUT", "members[1]", "members[2]", "exactly one"}},
			{gt.Vars{"members": []gt.Vars{}}, []string{"BAD_USER_INPUT", "teamHandle"}},
			{gt.Vars{"teamHandle": "nobody", "members": []gt.Vars{}}, []string{"NOT_FOUND", "nobody"}},
			{gt.Vars{"teamId": managed.ID, "members": good["members"]}, []string{"CONFLICT", "identity provider"}},
			{gt.Vars{"teamHandle": "managed", "members": good["members"], "dryRun": true}, []string{"CONFLICT"}},
		} {
			r := g.Query(setMembers, gt.Vars{"in": c.input}).Fails(c.says[0], c.says[1:]...)
			gt.Equal(t, "data", string(r.Data), `{"w":null}`)
		}
		w.Start().Query(setMembers, gt.Vars{"in": good}).Fails("FORBIDDEN", "--allow-writes")
		w.FailWhere("GET /api/v2/users", fakedd.Fault{Status: 403})
		w.Start(writes).Query(setMembers, gt.Vars{"in": good}).Fails("FORBIDDEN", "nothing was written", "user_access_read")
		gt.Equal(t, "writes", len(writesOf(w)), 0)
	})
}

// failWriteOf fails every write that names the user, after the others have had time to begin.
func failWriteOf(user fakedd.User, status int) func(*http.Request) *fakedd.Fault {
	return func(r *http.Request) *fakedd.Fault {
		body, _ := io.ReadAll(r.Body)
		if r.Method == http.MethodGet || !strings.Contains(r.URL.Path+string(body), user.ID) {
			return nil
		}
		time.Sleep(time.Microsecond)
		return &fakedd.Fault{Status: status}
	}
}

func TestRosterThatFailsHalfwaySaysWhatWasApplied(t *testing.T) {
	// By the user whose change fails. The two additions are made side by side.
	for failing, applied := range map[int][]int{4: {5}, 5: {4}, 1: {4, 5}, 2: {4, 5, 1}, 3: {4, 5, 1, 2}} {
		gt.SimulateCase(t, fmt.Sprint(failing), 10, func(t *testing.T, w *gt.World) {
			u, input := crew(w)
			g := w.Start(writes)
			w.SetFaults(failWriteOf(u[failing], 500))
			left := slices.DeleteFunc([]int{1, 2, 3, 4, 5}, func(i int) bool { return slices.Contains(applied, i) })
			says := append(gt.Map(left, func(i int) string { return u[i].Email }), fmt.Sprint(len(applied), " of 5"))
			r := g.Query(setMembers, gt.Vars{"in": input}).Fails("UPSTREAM_UNAVAILABLE", says...)
			gt.Equal(t, "applied", slices.Concat(changesOf(r.Decode())...), gt.Map(applied, func(i int) string { return u[i].ID }))
			gt.Equal(t, "writes", len(writesOf(w)), len(applied)+1)
			gt.Equal(t, "the last may have been applied", r.Errors[0].Extensions.OutcomeUnknown, true)

			w.SetFaults(nil)
			rest := changesOf(g.Query(setMembers, gt.Vars{"in": input}).OK())
			gt.Equal(t, "left for the next run", len(slices.Concat(rest...)), len(left))
		})
	}
}
