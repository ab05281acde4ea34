package fakedd

import (
	"fmt"
	"net/http"
	"strings"
	"time"
)

type onCallResource struct {
	ref
	Relationships struct {
		Escalations optional[toMany] `json:"escalations,omitzero"`
		Responders  toMany           `json:"responders"`
	} `json:"relationships"`
}

// responderResource is less of a user than any other answer has, and spelt otherwise.
type responderResource struct {
	ref
	Attributes struct {
		Email  string `json:"email"`
		Name   string `json:"name"`
		Status string `json:"status"`
	} `json:"attributes"`
}

func (o *Org) responder(userID string) responderResource {
	u, out := o.users[userID], responderResource{ref: ref{userID, "users"}}
	out.Attributes.Email, out.Attributes.Name, out.Attributes.Status = u.Email, valueOf(u.Name), strings.ToLower(u.Status)
	return out
}

// partID makes the UUID of a record's i-th part, such as a step or a layer.
func partID(id string, i int) string {
	return fmt.Sprintf("%s%012x", id[:24], rank(fmt.Sprint(id, i))>>16)
}

func getOnCall(r *request) *answer {
	onCall, ok := r.org.owned.onCall[r.team.ID]
	if !ok {
		return refuse(http.StatusNotFound, "Team %s has no On-Call", r.team.ID)
	}
	var records []record
	resource := func(id ref, userIDs []string, withUsers bool) onCallResource {
		for i := 0; withUsers && i < len(userIDs); i++ {
			records = append(records, r.org.responder(userIDs[i]))
		}
		out := onCallResource{ref: id}
		out.Relationships.Responders.Data = refs("users", userIDs)
		return out
	}

	steps := []ref{}
	for i, userIDs := range onCall.Escalations {
		steps = append(steps, ref{partID(r.team.ID, i), "escalation_policy_steps"})
		if step := resource(steps[i], userIDs, r.includes("escalations.responders")); r.includes("escalations") || r.includes("escalations.responders") {
			records = append(records, step)
		}
	}
	data := resource(ref{fmt.Sprint(r.team.ID, "-", time.Now().Unix()), "team_oncall_responders"}, onCall.Responders, r.includes("responders"))
	data.Relationships.Escalations = some(toMany{steps})
	return respond(http.StatusOK, document{Data: data, Included: included(records)})
}
