package gateway_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func failOnCall(w *gt.World, byTeam map[string]*fakedd.Fault) {
	w.SetFaults(func(r *http.Request) *fakedd.Fault {
		for id, fault := range byTeam {
			if strings.HasSuffix(r.URL.Path, id+"/on-call") {
				return fault
			}
		}
		return nil
	})
}

func TestOneRefusedTeamHidesNoGrant(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey, Without: []string{"on_call_read"}})
		g, teams := w.Start(), w.Org.Teams()
		g.Query(ofTeams(10, onCallOnly), nil).Fails("FORBIDDEN")

		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey})
		failOnCall(w, map[string]*fakedd.Fault{teams[0].ID: {Status: http.StatusForbidden}})
		var other gt.Result
		for range 30 {
			time.Sleep(7 * time.Second)
			g.Query(ofTeam(teams[0].Handle, onCallOnly), nil).Fails("FORBIDDEN")
			other = g.Query(ofTeam(teams[1].Handle, onCallOnly), nil)
		}
		other.OK()
	})
}

func TestFourClosedTeamsAtAColdStartHideNoOther(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g, teams := w.Start(), w.Org.Teams()
		for _, team := range teams[:4] {
			failOnCall(w, map[string]*fakedd.Fault{team.ID: {Status: http.StatusForbidden}})
			g.Query(ofTeam(team.Handle, onCallOnly), nil).Fails("FORBIDDEN")
		}
		g.Query(ofTeam(teams[4].Handle, onCallOnly), nil).OK()
	})
}

func TestHangingCallAfterOneRefusalDelaysNoOtherTeam(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g, teams := w.Start(), w.Org.Teams()
		failOnCall(w, map[string]*fakedd.Fault{teams[0].ID: {Status: http.StatusForbidden}, teams[1].ID: {Hang: true}})
		g.Query(ofTeam(teams[0].Handle, onCallOnly), nil).Fails("FORBIDDEN")
		var took time.Duration
		together(2, func(i int) {
			time.Sleep(time.Duration(i) * time.Second)
			began := time.Now()
			g.Query(ofTeam(teams[1+i].Handle, onCallOnly), nil)
			if i == 1 {
				took = time.Since(began)
			}
		})
		gt.Equal(t, fmt.Sprint("soon, not after ", took), took < 3*time.Second, true)
	})
}

func TestRosterBegunAloneOutlastsItsReplicasEarlierTurn(t *testing.T) {
	for pause := time.Duration(0); pause < 250*time.Millisecond; pause += 50 * time.Millisecond {
		gt.SimulateCase(t, pause.String(), 30, func(_ *testing.T, w *gt.World) {
			crewOf(w, nil)
			path, users := w.StartRedis().NewPath(), w.Org.Users()
			g := w.Start(writes, "--redis-url="+path.URL)
			w.SetFaults(func(r *http.Request) *fakedd.Fault {
				if r.Method == http.MethodPost {
					path.SetDown(true)
				}
				return nil
			})
			w.SetLatency(30 * time.Millisecond)
			g.Query(setMembers, rosterInput(byIDs(users[0])...)).OK()
			w.SetFaults(func(r *http.Request) *fakedd.Fault {
				if r.Method == http.MethodPost {
					time.Sleep(time.Second)
				}
				return nil
			})
			time.Sleep(pause)
			time.AfterFunc(800*time.Millisecond, func() { path.SetDown(false) })
			g.Query(setMembers, rosterInput(byIDs(users[:40]...)...)).OK()
		})
	}
}
