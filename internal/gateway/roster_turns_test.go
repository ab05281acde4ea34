package gateway_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func crewIDs(w *gt.World) []string {
	return slices.Sorted(slices.Values(gt.Map(w.Team("crew").Members, func(m fakedd.Member) string { return m.UserID })))
}

func sortedIDs(users []fakedd.User) []string {
	return slices.Sorted(slices.Values(gt.Map(users, func(u fakedd.User) string { return u.ID })))
}

func crewOf(w *gt.World, users []fakedd.User) {
	w.Org.AddTeam(fakedd.Team{Handle: "crew", Members: gt.Map(users, func(u fakedd.User) fakedd.Member { return fakedd.Member{UserID: u.ID} })})
}

// The model: whoever sets rosters at once, by whichever key, whoever leaves and however Datadog's reads lag, the team ends as one of them.
func TestRandomRostersAtOnceLeaveOneOfThem(t *testing.T) {
	aloneAndShared(t, 3, func(t *testing.T, w *gt.World, start fleet) {
		people := slices.DeleteFunc(w.Org.Users(), func(u fakedd.User) bool { return u.Disabled || u.ServiceAccount })
		for _, person := range people { // each has a namesake who comes first by name
			w.Org.AddUser(fakedd.User{Name: new("A"), Handle: "other." + person.Handle, Email: person.Email})
		}
		crewOf(w, people[:2])
		w.SetLatency(100 * time.Millisecond)
		random, next := rand.New(rand.NewPCG(1, 4)), start(writes)
		for round := range 25 {
			var rosters [][]string
			var callers []func()
			for i := range 3 {
				users := slices.DeleteFunc(slices.Clone(people), func(fakedd.User) bool { return random.IntN(2) == 0 })
				entries := gt.Map(users, func(u fakedd.User) gt.Vars { return pick(random, []gt.Vars{{"userId": u.ID}, {"email": u.Email}}) })
				body, g := gt.Body(setMembers, rosterInput(entries...)), next()
				delay, patience := time.Duration(random.IntN(300))*time.Millisecond, time.Duration(random.IntN(1500))*time.Millisecond
				rosters = append(rosters, sortedIDs(users))
				callers = append(callers, func() {
					time.Sleep(delay)
					if i > 0 {
						g.HTTP("POST", "/graphql", body).OK()
						return
					}
					impatient, leave := context.WithTimeout(t.Context(), patience)
					defer leave()
					_, _ = g.Send(impatient, "POST", "/graphql", body)
				})
			}
			catchUp := func() {}
			if round%2 == 1 {
				catchUp = w.Org.Lag()
			}
			together(len(callers), func(i int) { callers[i]() })
			time.Sleep(5 * time.Second)
			catchUp()
			got := crewIDs(w)
			if !slices.ContainsFunc(rosters, func(roster []string) bool { return slices.Equal(roster, got) }) {
				t.Fatalf("round %d leaves %v, which is none of %v", round, got, rosters)
			}
		}
	})
}

func TestRosterThatWaitedPlansFromTheMembersAtItsTurn(t *testing.T) {
	aloneAndShared(t, 3, func(t *testing.T, w *gt.World, start fleet) {
		users := w.Org.Users()
		crewOf(w, users[:1])
		g, input := start(writes)(), rosterInput(byIDs(users[0])...)
		hold := make(chan struct{})
		w.FailWhere("/memberships", fakedd.Fault{Hold: hold})
		// The first roster has the turn and writes nothing, so no write outdates what is read while the second waits.
		together(3, func(i int) {
			time.Sleep(time.Duration(i) * time.Second)
			if i < 2 {
				g.Query(setMembers, input).OK()
				return
			}
			defer close(hold)
			w.SetFaults(nil)
			g.Query(mutation(`setTeamMembers(input: {teamHandle: "crew" members: [] dryRun: true}) { __typename }`), nil).OK()
			w.Org.EditTeam(w.Team("crew").ID, func(t *fakedd.Team) { t.Members = append(t.Members, fakedd.Member{UserID: users[1].ID}) })
		})
		gt.Equal(t, "members", crewIDs(w), sortedIDs(users[:1]))
	})
}

// The first replica's writes take effect late, so some are on their way whatever befalls its turn.
func TestRosterThatSucceedsHasLeftTheTeamAsAsked(t *testing.T) {
	for name, trouble := range map[string]func(*gt.Redis, *gt.Path){
		"none":  func(*gt.Redis, *gt.Path) {},
		"flush": func(server *gt.Redis, _ *gt.Path) { server.Do("FLUSHALL") },
		"eviction": func(server *gt.Redis, _ *gt.Path) {
			server.Do("DEL", server.Keys("*:turn:roster:*")[0])
		},
		"restart": func(server *gt.Redis, _ *gt.Path) {
			server.Stop()
			server.Start()
		},
		"cut off": func(_ *gt.Redis, path *gt.Path) {
			path.SetDown(true)
			time.AfterFunc(12*time.Second, func() { path.SetDown(false) })
		},
	} {
		gt.SimulateCase(t, name, 30, func(t *testing.T, w *gt.World) {
			server, users := w.StartRedis(), w.Org.Users()
			crewOf(w, nil)
			path := server.NewPath()
			first, second := w.Start(writes, "--redis-url="+path.URL), replicas(w, server, 1)[0]
			first.Query(setMembers, rosterInput(byIDs(users[40])...)).OK()
			var slow atomic.Int32
			w.SetFaults(func(r *http.Request) *fakedd.Fault {
				if r.Method == http.MethodPost && slow.Add(1) <= 8 {
					time.Sleep(9 * time.Second)
				}
				return nil
			})
			together(2, func(i int) {
				if i == 1 {
					time.Sleep(1500 * time.Millisecond)
					trouble(server, path)
					second.Query(setMembers, rosterInput(byIDs(users[20:40]...)...)).OK()
					return
				}
				r := first.Query(setMembers, rosterInput(byIDs(users[:20]...)...))
				if name == "cut off" {
					r.Fails("CONFLICT", "8 of 21", "another replica")
				} else {
					r.OK()
				}
			})
			gt.Equal(t, "members", crewIDs(w), sortedIDs(users[20:40]))
		})
	}
}

func TestRosterBegunDuringAStallOfRedisWaitsForTheOneUnderWay(t *testing.T) {
	for _, stall := range []time.Duration{1500 * time.Millisecond, 4 * time.Second, time.Minute} {
		gt.SimulateCase(t, stall.String(), 30, func(t *testing.T, w *gt.World) {
			c, users := newCluster(t, w), w.Org.Users()
			crewOf(w, nil)
			first, second := c.gateways[0], c.gateways[1]
			first.Query(setMembers, rosterInput(byIDs(users[100])...)).OK()
			w.SetLatency(400 * time.Millisecond)
			setDelay := func(delay time.Duration) {
				c.paths[first].SetDelay(delay)
				c.paths[second].SetDelay(delay)
			}
			together(2, func(i int) {
				if i == 0 {
					first.Query(setMembers, rosterInput(byIDs(users[:90]...)...))
					return
				}
				time.Sleep(1500 * time.Millisecond)
				setDelay(time.Minute)
				time.AfterFunc(stall, func() { setDelay(0) })
				second.Query(setMembers, rosterInput(byIDs(users[90:100]...)...)).OK()
			})
			gt.Equal(t, "members", crewIDs(w), sortedIDs(users[90:100]))
		})
	}
}

func TestTurnOfAReplicaThatNeverReturnsEndsWithItsOperation(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server, users := w.StartRedis(), w.Org.Users()
		crewOf(w, nil)
		path := server.NewPath()
		first, second := w.Start(writes, "--redis-url="+path.URL), replicas(w, server, 1, "--timeout=40s")[0]
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if r.Method == http.MethodPost {
				path.SetDown(true)
			}
			return nil
		})
		first.Query(setMembers, rosterInput(byIDs(users[0])...)).OK()
		second.Query(setMembers, rosterInput(byIDs(users[1])...)).OK()
		gt.Equal(t, "members", crewIDs(w), sortedIDs(users[1:2]))
	})
}

func TestWriteThatWaitsForASlotIsDroppedWithTheTurn(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		crewOf(w, nil)
		path := w.StartRedis().NewPath()
		g := w.Start(writes, "--redis-url="+path.URL, "--upstream-concurrency=1")
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if r.Method == http.MethodPost {
				path.SetDown(true)
				time.Sleep(6 * time.Second)
			}
			return nil
		})
		g.Query(setMembers, rosterInput(byIDs(w.Org.Users()[:3]...)...)).Fails("CONFLICT", "1 of 3")
		gt.Equal(t, "writes", len(writesOf(w)), 1)
	})
}

func TestRosterGoesOnWhenItsCallerLeaves(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		crewOf(w, nil)
		g, users := w.Start(writes), w.Org.Users()[:40]
		w.SetLatency(200 * time.Millisecond)
		ctx, leave := context.WithCancel(t.Context())
		go func() {
			gt.Eventually(t, "the first changes", func() bool { return len(writesOf(w)) >= 5 })
			leave()
		}()
		_, err := g.Send(ctx, "POST", "/graphql", gt.Body(setMembers, rosterInput(byIDs(users...)...)))
		gt.Equal(t, "left halfway", err != nil && len(writesOf(w)) < 40, true)
		awaitLog(t, g, `"subject":"","outcome":"applied"`, 1)
		gt.Equal(t, "members", crewIDs(w), sortedIDs(users))
	})
}

func TestFiveHundredChangesTakeOneRun(t *testing.T) {
	gt.Simulate(t, 120, func(t *testing.T, w *gt.World) {
		users := w.Org.Users()
		crewOf(w, users[:250])
		w.SetLatency(200 * time.Millisecond)
		w.Start(writes).Query(setMembers, rosterInput(byIDs(users[250:500]...)...)).OK()
		gt.Equal(t, "members", crewIDs(w), sortedIDs(users[250:500]))
		gt.Equal(t, "order", methodsOf(writesOf(w))+" ", strings.Repeat("POST ", 250)+strings.Repeat("DELETE ", 250))
		gt.Equal(t, fmt.Sprint("a few at a time, not ", w.PeakConcurrency()), w.PeakConcurrency() <= 8, true)
	})
}

func TestFailedAdditionMeansThatNobodyIsRemoved(t *testing.T) {
	gt.Simulate(t, 20, func(t *testing.T, w *gt.World) {
		users := w.Org.Users()
		crewOf(w, users[:5])
		w.SetLatency(time.Millisecond)
		w.SetFaults(failWriteOf(users[6], 500))
		r := w.Start(writes).Query(setMembers, rosterInput(byIDs(users[5:50]...)...)).Fails("UPSTREAM_UNAVAILABLE", users[6].Email)
		gt.Equal(t, "removals", slices.ContainsFunc(writesOf(w), func(c fakedd.Call) bool { return c.Method == http.MethodDelete }), false)
		gt.Equal(t, "members", len(w.Team("crew").Members), 5+len(r.Decode().W.Added))
		gt.Equal(t, "it has stopped early", len(writesOf(w)) <= 16, true)
	})
}

func TestRosterOutlastsAShortAbsenceOfRedis(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		crewOf(w, nil)
		path, users := w.StartRedis().NewPath(), w.Org.Users()
		g := w.Start(writes, "--redis-url="+path.URL)
		g.Query(setMembers, rosterInput(byIDs(users[0])...)).OK()
		w.SetLatency(500 * time.Millisecond)
		path.SetDown(true)
		time.AfterFunc(1500*time.Millisecond, func() { path.SetDown(false) })
		g.Query(setMembers, rosterInput(byIDs(users[1:61]...)...)).OK()
		gt.Equal(t, "members", crewIDs(w), sortedIDs(users[1:61]))
	})
}

func TestRosterSaysIfAnyOutcomeIsUnknown(t *testing.T) {
	gt.Simulate(t, 3, func(t *testing.T, w *gt.World) {
		crewOf(w, nil)
		var sent atomic.Int32
		w.SetLatency(time.Millisecond)
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			switch {
			case r.Method == http.MethodGet:
				return nil
			case sent.Add(1) == 1:
				return &fakedd.Fault{Status: 422}
			}
			time.Sleep(time.Second)
			return &fakedd.Fault{Status: 500}
		})
		r := w.Start(writes).Query(setMembers, rosterInput(byIDs(w.Org.Users()[:2]...)...))
		gt.Equal(t, "unknown", r.Errors[0].Extensions.OutcomeUnknown, true)
	})
}
