package gateway_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func TestPermissionGrantedDuringAnOutageWorksAfterIt(t *testing.T) {
	gt.Simulate(t, 20, func(_ *testing.T, w *gt.World) {
		g := w.Start()
		w.FailWhere("/on-call", fakedd.Fault{Status: http.StatusForbidden})
		g.Query(ofTeam(w.Org.Teams()[0].Handle, onCallOnly), nil).Fails("FORBIDDEN")
		w.FailWhere("/on-call", fakedd.Fault{Status: http.StatusServiceUnavailable})
		g.Query(ofTeams(20, onCallOnly), nil)
		w.SetFaults(nil)
		time.Sleep(2 * time.Minute)
		g.Query(ofTeam(w.Org.Teams()[1].Handle, onCallOnly), nil).OK()
	})
}

func TestTurnThatEndedAloneIsPassedOnAfterRejoining(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server, users := w.StartRedis(), w.Org.Users()
		crewOf(w, nil)
		path := server.NewPath()
		first, second := w.Start(writes, "--redis-url="+path.URL), replicas(w, server, 1)[0]
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if r.Method == http.MethodPost {
				path.SetDown(true)
			}
			return nil
		})
		first.Query(setMembers, rosterInput(byIDs(users[0])...)).OK()
		w.SetFaults(nil)
		path.SetDown(false)
		began := time.Now()
		second.Query(setMembers, rosterInput(byIDs(users[1])...)).OK()
		gt.Equal(t, fmt.Sprint("soon, not after ", time.Since(began)), time.Since(began) < 5*time.Second, true)
	})
}

func TestRosterWithNothingToChangeFailsWithoutItsTurn(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		users := w.Org.Users()[:1]
		crewOf(w, users)
		path := w.StartRedis().NewPath()
		g := w.Start(writes, "--redis-url="+path.URL)
		g.Query(setMembers, rosterInput(byIDs(users...)...)).OK()
		hold := make(chan struct{})
		w.FailWhere("/memberships", fakedd.Fault{Hold: hold})
		time.AfterFunc(500*time.Millisecond, func() { path.SetDown(true) })
		time.AfterFunc(7*time.Second, func() { close(hold) })
		g.Query(setMembers, rosterInput(byIDs(users...)...)).Fails("CONFLICT")
	})
}
