package upstream

import (
	"context"
	"net/http"

	"teamgraph/internal/datadog/topic"
	"teamgraph/upstream/internal/jsonapi"
)

// OnCall says who answers a team's pages now. Its users have UserName at most.
type OnCall struct {
	Flaws       Flaws
	Responders  []*User
	Escalations []*OnCallStep
}

// OnCallStep is one step of an escalation policy.
type OnCallStep struct {
	// Position counts from 1.
	Position   int32
	Responders []*User
}

// OnCall is GET /api/v2/on-call/teams/{team_id}/on-call. It returns nil for a team that has no On-Call.
func (s *Session) OnCall(ctx context.Context, teamID string) (*OnCall, error) {
	r := newRequest(http.MethodGet, "/api/v2/on-call/teams/{team_id}/on-call", onCallRead, teamID).status()
	r.about(topic.MembersOf(teamID)) // a policy may page the whole team
	r.param("include", "responders,escalations.responders")
	onCall, _, err := get(ctx, s, r, records[*OnCall]{[]string{"users", "escalation_policy_steps"}, onCallDecoder}.one)
	return onCall, err
}

func onCallDecoder(doc *jsonapi.Document) (jsonapi.Decoder[*OnCall], error) {
	// A responder's status is spelt otherwise than the user's own, and so is not taken for it.
	user, err := includedUsers(doc, 0, UserName)
	if err != nil {
		return nil, err
	}
	respondersOf := func(r *jsonapi.Resource) ([]*User, error) {
		ids, err := r.AllRelated("responders")
		users := make([]*User, len(ids))
		for i, id := range ids {
			users[i] = user(id)
		}
		return users, err
	}
	steps, err := jsonapi.Included(doc, "escalation_policy_steps", respondersOf)
	return func(r *jsonapi.Resource) (*OnCall, error) {
		responders, err := respondersOf(r)
		if err != nil {
			return nil, err
		}
		ids, err := r.AllRelated("escalations")
		o := &OnCall{Responders: responders, Escalations: make([]*OnCallStep, len(ids))}
		for i, id := range ids {
			if steps[id] == nil { // a step that did not come is not one that pages nobody
				o.Escalations, o.Flaws = nil, o.Flaws.with("Escalations")
				break
			}
			o.Escalations[i] = &OnCallStep{int32(i + 1), steps[id]}
		}
		return o, err
	}, err
}
