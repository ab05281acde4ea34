package gateway_test

import (
	"bytes"
	"encoding/json"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

type responder struct{ Name, Email *string }

type onCall struct {
	Responders  []responder
	Escalations []onCallStep
}

type onCallStep struct {
	Position   int
	Responders []responder
}

func TestOnCallTakesOneCallForEachTeam(t *testing.T) {
	gt.Simulate(t, 100, func(t *testing.T, w *gt.World) {
		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey, Without: []string{"user_access_read"}})
		users := w.Org.Users()
		w.Org.SetOnCall(w.Team("platform").ID, fakedd.OnCall{Responders: []string{users[len(users)-1].ID, users[0].ID}, Escalations: [][]string{{}}}) // one has no name
		w.Org.SetOnCall(w.Team("data-engineering").ID, fakedd.OnCall{})
		g := w.Start()
		r := g.Query(ofTeams(100, `{ onCall { responders { name email } escalations { position responders { name email } } } }`), nil)
		r.OK()
		w.ExpectCalls(1 + 100)

		var got struct {
			Teams struct{ Nodes []struct{ OnCall *onCall } }
		}
		if err := json.Unmarshal(r.Data, &got); err != nil {
			t.Fatal(err)
		}
		people := func(ids []string) []responder {
			return gt.Map(ids, func(id string) responder {
				u, _ := w.Org.User(id)
				return responder{u.Name, &u.Email}
			})
		}
		for i, team := range w.Org.Teams() {
			var want *onCall
			if state, ok := w.Org.OnCall(team.ID); ok {
				want = &onCall{people(state.Responders), []onCallStep{}}
				for _, ids := range state.Escalations {
					want.Escalations = append(want.Escalations, onCallStep{len(want.Escalations) + 1, people(ids)})
				}
			}
			gt.Equal(t, team.Handle, got.Teams.Nodes[i].OnCall, want)
		}

		g.Query(ofTeams(100, `{ onCall { responders { email status } } }`), nil).Fails("FORBIDDEN", "user_access_read")
		gt.Equal(t, "calls, which only the status needs", w.CallCount(), 1)
	})
}

func TestAStepThatDidNotComeIsNotEmpty(t *testing.T) {
	gt.Simulate(t, 5, func(_ *testing.T, w *gt.World) {
		w.FailWhere("/on-call", fakedd.Fault{Rewrite: func(body []byte) []byte {
			return bytes.ReplaceAll(body, []byte(`"type":"escalation_policy_steps","relationships"`), []byte(`"type":"other","relationships"`))
		}})
		g := w.Start()
		g.Query(ofTeam("payments", `{ onCall { responders { email } } }`), nil).OK()
		g.Query(ofTeam("payments", `{ onCall { escalations { position } } }`), nil).Fails("UPSTREAM_UNAVAILABLE", "escalations")
	})
}

func TestTheDemoHasATeamInTrouble(t *testing.T) {
	gt.Simulate(t, 0, func(_ *testing.T, w *gt.World) {
		r := w.StartDemo().Query(ofTeam("payments", `{ onCall { responders { status } escalations { position } }
		catalogServices(first: 1) { totalCount nodes { name displayName description namespace } } monitors(state: [ALERT, WARN]) { totalCount } }`), nil)
		r.Is(`{"team": {"onCall": {"responders": [{"status": "Active"}], "escalations": [{"position": 1}, {"position": 2}, {"position": 3}]},
		"catalogServices": {"totalCount": 4, "nodes": [{"name": "card-gateway", "displayName": "Card Gateway",
		"description": "Routes each charge to a card processor.", "namespace": "default"}]}, "monitors": {"totalCount": 3}}}`)
	})
}
