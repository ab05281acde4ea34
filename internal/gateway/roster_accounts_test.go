package gateway_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const sharedEmail = "kim@example.com"

// namesakes are accounts that all have the same email, by what they are.
func namesakes() map[string]fakedd.User {
	return map[string]fakedd.User{
		"kim":      {Name: new("Kim"), Handle: sharedEmail},
		"ada":      {Name: new("Ada"), Handle: "ada@example.com"},
		"bea":      {Name: new("Bea"), Handle: "bea@example.com"},
		"robot":    {Name: new("A robot"), ServiceAccount: true},
		"disabled": {Name: new("A former Kim"), Handle: "old@example.com", Disabled: true},
	}
}

// rosterInput sets the members of the team crew.
func rosterInput(members ...gt.Vars) gt.Vars {
	return gt.Vars{"in": gt.Vars{"teamHandle": "crew", "members": append([]gt.Vars{}, members...)}}
}

func byIDs(users ...fakedd.User) []gt.Vars {
	return gt.Map(users, func(u fakedd.User) gt.Vars { return gt.Vars{"userId": u.ID} })
}

func TestEmailNamesOneAccountOrIsRefused(t *testing.T) {
	for _, c := range []struct{ accounts, onTeam, role, chosen, refusedAmong string }{
		{accounts: "ada kim", role: "ADMIN", chosen: "kim"},
		{accounts: "ada kim", onTeam: "ada", role: "ADMIN", chosen: "kim"},
		{accounts: "ada kim", onTeam: "ada kim", role: "ADMIN", chosen: "kim"},
		{accounts: "ada bea", role: "ADMIN", refusedAmong: "ada bea"},
		{accounts: "ada bea", onTeam: "bea", role: "ADMIN", chosen: "bea"},
		{accounts: "ada bea", onTeam: "ada bea", role: "MEMBER", refusedAmong: "ada bea"},
		{accounts: "kim robot", onTeam: "robot", role: "ADMIN", refusedAmong: "kim robot"},
		{accounts: "kim robot", onTeam: "kim robot", role: "MEMBER", refusedAmong: "kim robot"},
		{accounts: "kim disabled", onTeam: "disabled", role: "ADMIN", refusedAmong: "kim disabled"},
		{accounts: "ada robot disabled", role: "ADMIN", chosen: "ada"},
		{accounts: "robot", onTeam: "robot", role: "ADMIN", chosen: "robot"},
	} {
		gt.SimulateCase(t, fmt.Sprint(c), 2, func(t *testing.T, w *gt.World) {
			ids := map[string]string{}
			for name := range strings.FieldsSeq(c.accounts) {
				account := namesakes()[name]
				account.Email = sharedEmail
				ids[name] = w.Org.AddUser(account).ID
			}
			idsOf := func(names string) []string {
				return gt.Map(strings.Fields(names), func(name string) string { return ids[name] })
			}
			w.Org.AddTeam(fakedd.Team{Handle: "crew", Members: gt.Map(idsOf(c.onTeam), func(id string) fakedd.Member { return fakedd.Member{UserID: id} })})

			r := w.Start(writes).Query(setMembers, rosterInput(gt.Vars{"email": sharedEmail, "role": c.role}))
			if c.chosen == "" {
				r.Fails("BAD_USER_INPUT", append(idsOf(c.refusedAmong), "userId")...)
				gt.Equal(t, "writes", len(writesOf(w)), 0)
				return
			}
			r.OK()
			gt.Equal(t, "the roster", w.Team("crew").Members, []fakedd.Member{{UserID: ids[c.chosen], Admin: true}})
		})
	}
}

func TestKeyThatCannotReadUsersKeepsARobotButDoesNotPromoteIt(t *testing.T) {
	gt.Simulate(t, 2, func(t *testing.T, w *gt.World) {
		robot := w.Org.AddUser(fakedd.User{Email: sharedEmail, ServiceAccount: true})
		w.Org.AddTeam(fakedd.Team{Handle: "crew", Members: []fakedd.Member{{UserID: robot.ID}}})
		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey, Without: []string{"user_access_read"}})
		g := w.Start(writes)
		g.Query(setMembers, rosterInput(gt.Vars{"email": sharedEmail})).OK()
		g.Query(setMembers, rosterInput(gt.Vars{"email": sharedEmail, "role": "ADMIN"})).Fails("FORBIDDEN", "user_access_read")
		gt.Equal(t, "writes", len(writesOf(w)), 0)
	})
}

func TestLookupByEmailPrefersTheAccountWithThatHandle(t *testing.T) {
	gt.Simulate(t, 2, func(_ *testing.T, w *gt.World) {
		for _, account := range namesakes() {
			account.Email = sharedEmail
			w.Org.AddUser(account)
		}
		for _, before := range []string{`{ __typename }`, `{ users { totalCount } }`} {
			g := w.Start()
			g.Query(before, nil).OK()
			g.Query(`{ user(email: "`+sharedEmail+`") { name } }`, nil).Is(`{"user": {"name": "Kim"}}`)
		}
	})
}

func TestRosterFindsSomebodyWhoWasJustInvited(t *testing.T) {
	gt.Simulate(t, 2, func(_ *testing.T, w *gt.World) {
		w.Org.AddTeam(fakedd.Team{Handle: "crew"})
		g, input := w.Start(writes), rosterInput(gt.Vars{"email": sharedEmail})
		g.Query(setMembers, input).Fails("BAD_USER_INPUT", "no user")
		w.Org.AddUser(fakedd.User{Email: sharedEmail})
		g.Query(setMembers, input).OK()
	})
}

func TestRosterThatMeetsTheRateLimitGetsFurtherWithEachTry(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		org := w.Replace(fakedd.OrgOptions{Seed: 1, Teams: 1, Users: 20_000})
		org.AddTeam(fakedd.Team{Handle: "crew"})
		people := slices.DeleteFunc(org.Users(), func(u fakedd.User) bool { return u.Disabled || u.ServiceAccount })
		input := rosterInput(gt.Map(people[5000:5150], func(u fakedd.User) gt.Vars { return gt.Vars{"email": u.Email} })...)
		w.SetRateLimit(100, time.Minute)
		g := w.Start(writes)
		askUntilWhole(t, 4, func() gt.Result { return g.Query(setMembers, input) })
		gt.Equal(t, "members", len(w.Team("crew").Members), 150)
	})
}

// askUntilWhole asks again after each retryAfter, as a patient client does.
func askUntilWhole(t *testing.T, most int, ask func() gt.Result) gt.Result {
	t.Helper()
	for try := 1; ; try++ {
		r := ask()
		if len(r.Errors) == 0 {
			return r
		}
		if try == most {
			t.Fatalf("%d errors are left after %d tries: %v", len(r.Errors), try, r.Errors[0])
		}
		wait := slices.Max(gt.Map(r.Errors, func(e gt.Error) int { return e.Extensions.RetryAfter }))
		time.Sleep(time.Duration(wait) * time.Second)
	}
}

func TestEmptyKeyBesideARealOneIsAbsent(t *testing.T) {
	gt.Simulate(t, 4, func(_ *testing.T, w *gt.World) {
		g, user := w.Start(writes), w.Org.Viewer()
		g.Query(`{ team(id: "", handle: "payments") { handle } user(id: "`+user.ID+`", email: " ") { id } }`, nil).
			Is(`{"team": {"handle": "payments"}, "user": {"id": "` + user.ID + `"}}`)
		g.Query(`{ team(id: "") { id } }`, nil).Is(`{"team": null}`)
		g.Query(`{ team(id: "", handle: "") { id } }`, nil).Fails("BAD_USER_INPUT")
		w.Org.AddTeam(fakedd.Team{Handle: "crew"})
		g.Query(mutation(`w: setTeamMembers(input: {teamId: "" teamHandle: "crew" members: [{userId: "" email: "`+user.Email+`"}]}) { added { id } }`), nil).
			Is(`{"w": {"added": [{"id": "` + user.ID + `"}]}}`)
	})
}

func TestEmailMeansTheNewcomerWhoseHandleItIs(t *testing.T) {
	for _, scene := range []string{"the namesake is cached", "the namesake is listed by id"} {
		gt.SimulateCase(t, scene, 2, func(t *testing.T, w *gt.World) {
			ada := w.Org.AddUser(fakedd.User{Handle: "ada@example.com", Email: sharedEmail})
			g := w.Start(writes)
			entries := []gt.Vars{{"email": sharedEmail, "role": "ADMIN"}}
			if scene == "the namesake is cached" {
				crewOf(w, nil)
				g.Query(`{ user(email: "`+sharedEmail+`") { id } }`, nil).OK()
			} else {
				crewOf(w, []fakedd.User{ada})
				entries = []gt.Vars{{"userId": ada.ID}, {"email": sharedEmail}}
			}
			kim := w.Org.AddUser(fakedd.User{Handle: sharedEmail, Email: sharedEmail})
			gt.Equal(t, "added", userIDs(g.Query(setMembers, rosterInput(entries...)).OK().W.Added), []string{kim.ID})
		})
	}
}
