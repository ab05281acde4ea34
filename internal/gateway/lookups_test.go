package gateway_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
	"teamgraph/internal/portal"
)

// portalCalls runs the portal for half a minute, and returns the calls of the minute after that.
func portalCalls(w *gt.World, withWrites bool, settings ...string) int {
	g, traffic := w.Start(append(settings, writes)...), portal.New(w.Org)
	defer g.Stop()
	const warmUp, measured = 300, 600
	queries := make([]string, warmUp+measured)
	for i := range queries {
		queries[i] = traffic.Read()
		if withWrites && i%int(portal.WriteEvery/portal.RequestEvery) == 0 {
			queries[i] = traffic.Write()
		}
	}
	together(len(queries), func(i int) {
		time.Sleep(time.Duration(i) * portal.RequestEvery)
		if i == warmUp {
			w.ResetCalls()
		}
		g.Query(queries[i], nil).OK()
	})
	return w.CallCount()
}

func TestPortalStaysWithinItsCalls(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		w.Replace(portal.Organisation(250))
		w.SetLatency(100 * time.Millisecond)
		reads, withWrites := portalCalls(w, false), portalCalls(w, true)
		if reads > 500 || withWrites > reads*4/3 {
			t.Errorf("%d calls a minute, and %d with writes", reads, withWrites)
		}
	})
}

// lookupsByList gives, for each whole list, the nth of many different lookups.
func lookupsByList() map[string]func(org *fakedd.Org, n int) string {
	ofNth := func(selection string) func(*fakedd.Org, int) string {
		return func(org *fakedd.Org, n int) string { return ofTeam(org.Teams()[n].Handle, selection) }
	}
	ofUser := func(selection string) func(*fakedd.Org, int) string {
		return func(org *fakedd.Org, n int) string {
			return `{ user(id: "` + org.Users()[n].ID + `") ` + selection + ` }`
		}
	}
	return map[string]func(org *fakedd.Org, n int) string{
		"teams":     ofNth(`{ name }`),
		"hierarchy": ofNth(`{ parents { name } }`),
		"services":  ofNth(`{ catalogServices { nodes { name } } }`),
		"slos":      ofNth(`{ slos { nodes { name } } }`),
		"monitors":  ofNth(`{ monitors { nodes { name } } }`),
		"users":     ofUser(`{ title }`),
		"rosters":   ofUser(`{ teams { edges { role node { name } } } }`),
	}
}

func TestLookupsAddUpAcrossRequests(t *testing.T) {
	for list, lookup := range lookupsByList() {
		gt.SimulateCase(t, list, 30, func(t *testing.T, w *gt.World) {
			const latency = 100 * time.Millisecond
			count := 30
			if list == "rosters" {
				count = 60
			}
			uncached := w.Start("--cache-ttl=0")
			var queries, want []string
			for n := range count {
				queries = append(queries, lookup(w.Org, n))
				want = append(want, string(uncached.Query(queries[n], nil).Data))
			}
			w.SetLatency(latency)
			g := w.Start()
			ask := func(from, to int) {
				for n := from; n < to; n++ {
					g.Query(queries[n], nil).Is(want[n])
				}
			}
			ask(0, count-10)
			time.Sleep(time.Second)
			w.ResetCalls()
			ask(count-10, count)
			w.ExpectCalls(0)

			// While the lookups go on, the list is kept fresh and none of them waits.
			for range 12 {
				time.Sleep(5 * time.Second)
				began := time.Now()
				ask(0, count)
				gt.Equal(t, "a request has waited", time.Since(began) >= latency, false)
			}
			time.Sleep(time.Second)
			w.ResetCalls()
			time.Sleep(time.Hour)
			w.ExpectCalls(0)

			// One lookup is not worth the list any more.
			ask(0, 1)
			time.Sleep(time.Second)
			gt.Equal(t, "calls are few again", w.CallCount() <= 3, true)
		})
	}
}

func isWholeListOfTeams(r *http.Request) bool {
	return r.URL.Path == "/api/v2/team" && !r.URL.Query().Has("filter[keyword]")
}

// lookUpTeams asks for that many teams one by one, and returns the calls for the whole list that this has led to.
func lookUpTeams(w *gt.World, g *gt.Gateway, count int) int {
	w.ResetCalls()
	for _, team := range w.Org.Teams()[:count] {
		g.Query(ofTeam(team.Handle, `{ handle }`), nil).Is(`{"team": {"handle": "` + team.Handle + `"}}`)
	}
	time.Sleep(time.Second)
	return len(slices.DeleteFunc(w.Calls(), func(c fakedd.Call) bool { return c.Query.Has("filter[keyword]") }))
}

func TestFewKeysNeverWaitForTheList(t *testing.T) {
	gt.Simulate(t, 500, func(t *testing.T, w *gt.World) {
		g := w.Start()
		g.Query(countQuery, nil).OK()
		w.SetFaults(func(r *http.Request) *fakedd.Fault { return &fakedd.Fault{Hang: isWholeListOfTeams(r)} })
		began := time.Now()
		lookUpTeams(w, g, 150)
		gt.Equal(t, "waited", time.Since(began) > 2*time.Second, false)
		gt.Equal(t, "calls for the list, which is tried once", lookUpTeams(w, g, 300), 0)
	})
}

func TestListIsReadAheadOnlyWithRoomAndBudget(t *testing.T) {
	for name, c := range map[string]struct {
		setting      string
		limit, calls int
	}{
		"with both":      {"--cache-bytes=64MiB", 0, 10},
		"without room":   {"--cache-bytes=1MiB", 0, 1},
		"without budget": {"--cache-bytes=64MiB", 10, 1},
	} {
		gt.SimulateCase(t, name, 1000, func(t *testing.T, w *gt.World) {
			w.SetRateLimit(c.limit, time.Hour)
			gt.Equal(t, "calls for the list", lookUpTeams(w, w.Start(c.setting), 20), c.calls)
		})
	}
}

func TestListThatWasReadAheadProvesNothingAbsent(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		g := w.Start()
		gt.Equal(t, "calls for the list", lookUpTeams(w, g, 10), 1)
		g.Query(`{ users(first: 1000) { nodes { id } } }`, nil).OK()
		w.Org.AddTeam(fakedd.Team{Handle: "new"})
		w.Org.AddUser(fakedd.User{Email: "new@example.com"})
		g.Query(`{ teamsByHandle(handles: ["new", "none"]) { handle } user(email: "new@example.com") { email } }`, nil).
			Is(`{"teamsByHandle": [{"handle": "new"}, null], "user": {"email": "new@example.com"}}`)
	})
}

func TestNoAnswerGoesBackInTime(t *testing.T) {
	gt.Simulate(t, 250, func(_ *testing.T, w *gt.World) {
		g, teams := w.Start(), w.Org.Teams()
		one := ofTeam(teams[0].Handle, `{ banner }`)
		many := fmt.Sprintf(`{ teamsByHandle(handles: ["%s"]) { banner } }`, strings.Join(gt.Map(teams[:9], func(t fakedd.Team) string { return t.Handle }), `", "`))
		direct := `{ teams(first: 1) { nodes { banner } } }`
		for banner, query := range []string{one, many, one, direct} {
			for range 3 {
				g.Query(query, nil).OK()
			}
			w.Org.EditTeam(teams[0].ID, func(t *fakedd.Team) { t.Banner = new(100 + banner) })
			if query == direct {
				time.Sleep(25 * time.Second)
				g.Query(query, nil).OK() // it begins a refresh
			}
			newest := g.Query(query, nil, noCache)
			g.Query(query, nil).Is(string(newest.Data))
		}
	})
}

func TestPagingThroughAllUsersReadsEachRosterAboutOnce(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		w.Replace(fakedd.OrgOptions{Seed: 1, Teams: 250, Users: 2000})
		w.SetLatency(50 * time.Millisecond)
		g, cursor := w.Start("--max-calls=250"), ""
		for range 20 {
			users := g.Query(`query($c: String) { users(first: 100, after: $c) { pageInfo { endCursor } nodes { teams { nodes { name } } } } }`, gt.Vars{"c": cursor}).OK().Users
			cursor = *users.PageInfo.EndCursor
		}
		if calls := w.CallCount(); calls > 2*252 {
			t.Errorf("%d calls", calls)
		}
	})
}

func TestLongListOfMonitorsIsReadSideBySide(t *testing.T) {
	gt.Simulate(t, 100, func(t *testing.T, w *gt.World) {
		spreadMonitors(w.Org, 983) // 51 pages of up to 25, as they overlap
		w.SetLatency(300 * time.Millisecond)
		began := time.Now()
		expectOwned(t, w.Org, ownersIn(t, w.Start("--upstream-max-bytes=200KiB").Query(ofTeams(100, monitorsOnly), nil)))
		expectCallsTo(t, w, monitorPath, 0, 56)
		gt.Equal(t, "under five seconds", time.Since(began) < 5*time.Second, true)
	})
}

func TestEntryIsChargedForWhatIsKept(t *testing.T) {
	gt.Simulate(t, 0, func(_ *testing.T, w *gt.World) {
		w.Replace(fakedd.OrgOptions{Seed: 1, Users: 5000})
		g := w.Start("--cache-bytes=1MiB") // their JSON takes five times that
		for round := range 2 {
			for _, user := range w.Org.Users()[:40] {
				g.Query(fmt.Sprintf(`query R%d { user(email: %q) { id } }`, round, user.Email), nil).OK()
			}
			if round == 0 {
				w.ResetCalls()
			}
		}
		w.ExpectCalls(0)
	})
}

func TestStatusHasATTLOfItsOwn(t *testing.T) {
	const query = `{ team(handle: "payments") { name members { nodes { name } } catalogServices { totalCount } onCall { responders { name } } monitors { totalCount } } }`
	for settings, calls := range map[string]int{
		"--cache-ttl=5m": 0, "--cache-ttl=30s": 5, "--cache-ttl=5m --status-ttl=30s": 2, "--cache-ttl=5m --status-ttl=0": 6, "--cache-ttl=30s --status-ttl=5m": 3,
	} {
		gt.SimulateCase(t, settings, 10, func(_ *testing.T, w *gt.World) {
			g := w.Start(strings.Fields(settings)...)
			for range 3 {
				g.Query(query, nil).OK()
			}
			time.Sleep(31 * time.Second)
			w.ResetCalls()
			for range 3 {
				g.Query(query, nil).OK()
			}
			w.ExpectCalls(calls)
		})
	}
}

func TestResponseFromAListDoesNotOutliveAFreshLookup(t *testing.T) {
	gt.Simulate(t, 30, func(_ *testing.T, w *gt.World) {
		g, team := w.Start(), w.Org.Teams()[25]
		lookUpTeams(w, g, 10)
		query := ofTeam(team.Handle, `{ banner }`)
		for range 3 {
			g.Query(query, nil).OK()
		}
		w.Org.EditTeam(team.ID, func(t *fakedd.Team) { t.Banner = new(99) })
		g.Query("query Other "+query, nil, noCache).Is(`{"team": {"banner": 99}}`)
		g.Query(query, nil).Is(`{"team": {"banner": 99}}`)
	})
}

func TestFrequentWritesDoNotMakeTheListDearer(t *testing.T) {
	gt.Simulate(t, 500, func(t *testing.T, w *gt.World) {
		g, teams := w.Start(writes), w.Org.Teams()
		for second := range 60 {
			g.Query(newTeam(second), nil).OK()
			g.Query(ofTeam(teams[second%10].Handle, `{ name }`), nil).OK()
			time.Sleep(time.Second)
		}
		if calls := w.CallCount(); calls > 120 {
			t.Errorf("%d calls, where each request by itself would take one", calls)
		}
	})
}
