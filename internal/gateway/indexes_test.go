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
)

// pollTeams asks for each team by itself, every five seconds for that long.
func pollTeams(g *gt.Gateway, teams []fakedd.Team, selection string, length time.Duration) {
	for range length / (5 * time.Second) {
		for _, team := range teams {
			g.Query(ofTeam(team.Handle, selection), nil)
		}
		time.Sleep(5 * time.Second)
	}
}

func rename(w *gt.World, team fakedd.Team) {
	w.Org.EditTeam(team.ID, func(t *fakedd.Team) { t.Name = "Renamed" })
}

const renamed = `{"team": {"name": "Renamed"}}`

// The first team is looked up by key, before the list takes over. That answer stays in the cache, ever older.
func TestNewestAnswerStandsIn(t *testing.T) {
	troubles := map[string]func(*gt.World){
		"an outage":      func(w *gt.World) { w.FailWhere("/", fakedd.Fault{Status: 503}) },
		"a spent budget": func(w *gt.World) { w.SetRateLimit(1, time.Hour) },
	}
	changes := map[string]struct {
		selection, want string
		change          func(*gt.World, fakedd.Team)
	}{
		"a new name": {`{ name }`, renamed, rename},
		"an alert": {
			`{ monitors { nodes { state } } }`, `{"team": {"monitors": {"nodes": [{"state": "ALERT"}]}}}`,
			func(w *gt.World, _ fakedd.Team) {
				monitors := w.Org.Monitors()
				monitors[0].State = "Alert"
				w.Org.SetMonitors(monitors)
			},
		},
	}
	for trouble, begin := range troubles {
		for name, c := range changes {
			gt.SimulateCase(t, name+" and "+trouble, 30, func(t *testing.T, w *gt.World) {
				spreadMonitors(w.Org, 30)
				g, teams := w.Start(), w.Org.Teams()[:10]
				query := ofTeam(teams[0].Handle, c.selection)
				pollTeams(g, teams, c.selection, time.Minute)
				c.change(w, teams[0])
				pollTeams(g, teams, c.selection, 2*time.Minute)
				g.Query(query, nil).Is(c.want)

				begin(w)
				pollTeams(g, teams, c.selection, 90*time.Second)
				last := g.Query(query, nil)
				last.Is(c.want)
				gt.Equal(t, "stale", last.Extensions.Stale, true)
			})
		}
	}
}

func TestListDoesNotHideAWriteThatDatadogShowsLate(t *testing.T) {
	const ttl, lag = 20 * time.Second, 200 * time.Millisecond
	for name, age := range map[string]time.Duration{
		"the list is new":        2 * time.Second,
		"its refresh is due":     ttl * 8 / 10,
		"it is about to expire":  ttl - lag/2,
		"it has expired already": ttl + time.Second,
	} {
		gt.SimulateCase(t, name, 30, func(t *testing.T, w *gt.World) {
			g, teams := w.Start(writes, "--cache-ttl="+ttl.String()), w.Org.Teams()
			written, others := teams[25], teams[:10]
			listRead := time.Now()
			gt.Equal(t, "calls for the list", lookUpTeams(w, g, 10), 1)
			time.Sleep(time.Until(listRead.Add(age / 2)))
			lookUpTeams(w, g, 10) // so that it is still in demand
			time.Sleep(time.Until(listRead.Add(age)))

			time.AfterFunc(lag, w.Org.Lag())
			g.Query(mutation(update(written.ID, `name: "Renamed"`, `id`)), nil).OK()
			for range 2 {
				pollTeams(g, others, `{ name }`, 5*time.Second)
				g.Query(ofTeam(written.Handle, `{ name }`), nil).Is(renamed)
				g.Query(`{ team(id: "`+written.ID+`") { name } }`, nil).Is(renamed)
			}
		})
	}
}

func TestFailedListLeavesCachedLookupsUsable(t *testing.T) {
	for name, c := range map[string]struct {
		setting string
		pause   time.Duration
	}{
		"the list has taken over":        {"--cache-bytes=64MiB", 0},
		"the list does not fit":          {"--cache-bytes=200KiB", 0},
		"the lookups were too far apart": {"--cache-bytes=64MiB", 20 * time.Second},
	} {
		gt.SimulateCase(t, name, 0, func(t *testing.T, w *gt.World) {
			w.Replace(fakedd.OrgOptions{Seed: 1, Users: 800})
			g := w.Start(c.setting)
			g.Query(`{ users(first: 1) { totalCount } }`, nil).OK() // eight pages, so ten lookups cost more
			emails := gt.Map(w.Org.Users()[400:410], func(u fakedd.User) string { return u.Email })
			for _, email := range emails {
				g.Query(fmt.Sprintf(`{ user(email: %q) { email } }`, email), nil).OK()
				time.Sleep(c.pause)
			}

			w.FailWhere("/", fakedd.Fault{Status: 503})
			query := `{ usersByEmail(emails: ` + quotedList(emails) + `) { email } }`
			g.Query(query, nil, noCache).Fails("UPSTREAM_UNAVAILABLE")
			found := g.Query(query, nil).OK().UsersByEmail
			gt.Equal(t, "users", gt.Map(found, func(u *gt.User) string { return u.Email }), emails)
		})
	}
}

func TestChangeThatNoCacheFoundShowsOnEveryReplica(t *testing.T) {
	for name, polled := range map[string]int{"by key": 1, "with lists that have taken over": 10} {
		gt.SimulateCase(t, name, 30, func(_ *testing.T, w *gt.World) {
			gateways, teams := replicas(w, w.StartRedis(), 2, "--cache-ttl=5m"), w.Org.Teams()[:polled]
			for _, g := range gateways {
				pollTeams(g, teams, `{ name }`, 15*time.Second)
			}
			last := teams[polled-1]
			query := ofTeam(last.Handle, `{ name }`)

			rename(w, last)
			gateways[0].Query(query, nil, noCache).Is(renamed)
			for _, g := range slices.Concat(gateways, gateways) {
				g.Query(query, nil).Is(renamed)
			}
		})
	}
}

func TestHangingListOfMonitorsLeavesTeamsTheirFilters(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		spreadMonitors(w.Org, 60)
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			return &fakedd.Fault{Hang: r.URL.Path == monitorPath && !r.URL.Query().Has("monitor_tags")}
		})
		const ofFive = `teams(first: 5) { nodes { monitors { totalCount } } }`
		want := `"teams":{"nodes":[` + strings.Join(slices.Repeat([]string{`{"monitors":{"totalCount":2}}`}, 5), ",") + `]}`
		w.Start().Query(`{ `+ofFive+` }`, nil).Is(`{` + want + `}`)

		beside := w.Start().Query(`{ datadogMonitors { totalCount } `+ofFive+` }`, nil)
		gt.Equal(t, "data", string(beside.Data), `{"datadogMonitors":null,`+want+`}`)
		gt.Equal(t, "errors", len(beside.Errors), 1)
	})
}

// Datadog gives on-call another id every second, and no field shows it.
func TestRefreshOfUnchangedOnCallDropsNoKeptResponse(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=5m", "--status-ttl=4s")
		onCall := ofTeam("payments", `{ onCall { responders { email } } }`)
		isKept := func() bool {
			before := len(g.Log())
			g.Query(countQuery, nil).Is(count(10))
			time.Sleep(gt.Travel) // the request is logged after its answer
			return strings.Contains(g.Log()[before:], `"cached":true`)
		}
		g.Query(onCall, nil).OK()
		gt.Eventually(t, "the response is kept", isKept)

		w.ResetCalls()
		for second := range 20 {
			time.Sleep(time.Second)
			g.Query(onCall, nil).OK()
			time.Sleep(gt.Travel) // for a refresh in the background
			gt.Equal(t, fmt.Sprint("the response is kept in second ", second), isKept(), true)
		}
		gt.Equal(t, "on-call was read again", w.CallCount() >= 3, true)

		w.Org.SetOnCall(w.Team("payments").ID, fakedd.OnCall{})
		time.Sleep(4 * time.Second)
		g.Query(onCall, nil).Is(`{"team": {"onCall": {"responders": []}}}`)
	})
}

func TestServiceIsFoundByAFilterThatMindsCase(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		w.SetQuirks(fakedd.Quirks{CatalogFiltersMindCase: true})
		w.Org.SetEntities([]fakedd.Entity{catalogEntry("CartAPI", "default", "payments"), catalogEntry("ledger", "default", "payments")})
		g := w.Start()
		g.Query(`{ datadogService(name: "CartAPI") { name } }`, nil).Is(`{"datadogService": {"name": "CartAPI"}}`)
		w.ExpectCalls(1)
		g.Query(`{ datadogService(name: "Ledger") { name } }`, nil).Is(`{"datadogService": {"name": "ledger"}}`)
	})
}

func TestIndexIsBackSoonAfterALongOutage(t *testing.T) {
	gt.Simulate(t, 30, func(_ *testing.T, w *gt.World) {
		g := w.Start()
		poll := func(length time.Duration) {
			for end := time.Now().Add(length); time.Now().Before(end); time.Sleep(5 * time.Second) {
				for _, team := range w.Org.Teams()[:10] {
					g.Query(ofTeam(team.Handle, `{ name }`), nil).OK()
				}
			}
		}
		poll(time.Minute)
		w.FailWhere("/", fakedd.Fault{Status: http.StatusServiceUnavailable})
		poll(5 * time.Minute)
		w.SetFaults(nil)
		poll(45 * time.Second)
		w.ResetCalls()
		g.Query(ofTeam(w.Org.Teams()[20].Handle, `{ name }`), nil).OK()
		w.ExpectCalls(0)
	})
}
