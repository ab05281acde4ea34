package gateway_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const onCallOnly = `{ onCall { responders { id } } }`

func forbiddenCalls(w *gt.World) int {
	return len(slices.DeleteFunc(w.Calls(), func(c fakedd.Call) bool { return c.Status != http.StatusForbidden }))
}

func TestMissingOptionalPermissionIsAnOrdinaryState(t *testing.T) {
	aloneAndShared(t, 40, func(t *testing.T, w *gt.World, start fleet) {
		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey, Without: []string{"on_call_read"}})
		w.SetLatency(50 * time.Millisecond)
		g, teams := start()(), w.Org.Teams()
		first := g.Query(ofTeam(teams[0].Handle, onCallOnly), nil).Fails("FORBIDDEN", "on_call_read")
		together(6, func(tab int) {
			for range 60 {
				r := g.Query(ofTeam(teams[tab].Handle, onCallOnly), nil)
				gt.Equal(t, "the error", r.Errors, first.Errors)
				time.Sleep(2 * time.Second)
			}
		})
		if calls := forbiddenCalls(w); calls > 5+4*2 { // five to learn it, and two in each TTL
			t.Errorf("%d refused calls in two minutes", calls)
		}
		expectWarnings(t, g, "the key lacks an optional permission")

		w.ResetCalls()
		gt.Equal(t, "errors", len(g.Query(ofTeams(40, onCallOnly), nil, noCache).Fails("FORBIDDEN").Errors), 40)
		gt.Equal(t, "refused calls with no-cache", forbiddenCalls(w), 2)

		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey})
		time.Sleep(30 * time.Second)
		g.Query(ofTeams(40, onCallOnly), nil).OK()
	})
}

func TestNoCacheFindsAGrantedPermissionAtOnce(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey, Without: []string{"on_call_read"}})
		g := w.Start()
		g.Query(ofTeams(10, onCallOnly), nil).Fails("FORBIDDEN")
		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey})
		g.Query(ofTeams(10, onCallOnly), nil, noCache).OK()
		g.Query(ofTeams(10, onCallOnly), nil).OK()
	})
}

func TestSomeTeamsRefusalsHideNoOtherTeam(t *testing.T) {
	gt.Simulate(t, 20, func(t *testing.T, w *gt.World) {
		teams, closed := w.Org.Teams(), 1
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			isClosed := func(team fakedd.Team) bool { return strings.HasSuffix(r.URL.Path, team.ID+"/on-call") }
			if slices.ContainsFunc(teams[:closed], isClosed) {
				return &fakedd.Fault{Status: http.StatusForbidden}
			}
			return nil
		})
		g := w.Start()
		for range 10 {
			g.Query(ofTeam(teams[0].Handle, onCallOnly), nil).Fails("FORBIDDEN")
			time.Sleep(10 * time.Second)
		}
		gt.Equal(t, "errors", len(g.Query(ofTeams(20, onCallOnly), nil).Errors), 1)

		// Once the permission has been seen to work, even many refusals in a row are about their own teams.
		time.Sleep(time.Minute)
		closed = 8
		g.Query(ofTeams(8, onCallOnly), nil).Fails("FORBIDDEN")
		gt.Equal(t, "errors", len(g.Query(ofTeams(20, onCallOnly), nil).Errors), 8)
	})
}
