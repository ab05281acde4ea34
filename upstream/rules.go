package upstream

import (
	"context"
	"encoding/json"
	"net/http"
	"reflect"

	"teamgraph/internal/datadog/topic"
	"teamgraph/upstream/internal/jsonapi"
)

const (
	rulesRoute = "/api/v2/team/{team_id}/notification-rules"
	ruleRoute  = rulesRoute + "/{rule_id}"
)

// Rule says where a team's notifications go. A team has at most one.
type Rule struct {
	ID    string
	Flaws Flaws
	// Source is the JSON of the attributes that Datadog sent, known or not.
	Source string

	EmailEnabled     *bool   `dd:"email.enabled"`
	SlackWorkspace   *string `dd:"slack.workspace"`
	SlackChannel     *string `dd:"slack.channel"`
	PagerDutyService *string `dd:"pagerduty.service_name"`
	MSTeamsConnector *string `dd:"ms_teams.connector_name"`

	// PutRule keeps these as in Source if they are nil, and clears them if they are empty.
	EmailRecipient      *string   `dd:"email.recipient_email" put:"keep"`
	ServiceNowTemplates *[]string `dd:"servicenow.templates" put:"keep"`
}

// Rules is GET /api/v2/team/{team_id}/notification-rules. It returns nil for an unknown team.
func (s *Session) Rules(ctx context.Context, teamID string) ([]Rule, error) {
	r := newRequest(http.MethodGet, rulesRoute, teamsRead, teamID).about(topic.RulesOf(teamID))
	list, _, err := get(ctx, s, r, plain(ruleDecoder).all)
	return patched(s, teamID, list), err
}

// PutRule is PUT /api/v2/team/{team_id}/notification-rules/{rule_id} for a rule
// with an id, and else POST /api/v2/team/{team_id}/notification-rules. Datadog
// replaces the whole rule, so pass on the Source of the old one to keep the rest of it.
func (s *Session) PutRule(ctx context.Context, teamID string, rule Rule) error {
	r := newRequest(http.MethodPost, rulesRoute, toEditTeam, teamID)
	if rule.ID != "" {
		r = newRequest(http.MethodPut, ruleRoute, toEditTeam, teamID, rule.ID)
	}
	r.outdates(topic.RulesOf(teamID))
	data := payload{ID: rule.ID, Type: "team_notification_rules", Attributes: rule.attributes()}
	stored, err := send(ctx, s, r, data, plain(ruleDecoder).one)
	return wroteList(s, err, teamID, func([]Rule) []Rule { return []Rule{stored} })
}

// DeleteRule is DELETE /api/v2/team/{team_id}/notification-rules/{rule_id}.
func (s *Session) DeleteRule(ctx context.Context, teamID, id string) error {
	err := s.remove(ctx, newRequest(http.MethodDelete, ruleRoute, toEditTeam, teamID, id).outdates(topic.RulesOf(teamID)))
	return wroteList(s, err, teamID, func(list []Rule) []Rule {
		return replaced(list, func(r Rule) bool { return r.ID == id })
	})
}

func (rule Rule) attributes() json.RawMessage {
	object := json.RawMessage(rule.Source)
	for _, a := range jsonapi.AttributesOf[Rule]() {
		field := reflect.ValueOf(rule).FieldByIndex(a.Index)
		value, _ := json.Marshal(field.Interface()) // text, or a boolean
		if a.Tag.Get("put") == "keep" {
			if field.IsNil() {
				continue
			}
			if field.Elem().Len() == 0 {
				value = []byte("null")
			}
		}
		object = jsonapi.Edit(object, a.Key, value)
	}
	return object
}

func ruleDecoder() jsonapi.Decoder[Rule] {
	c := newCodec[Rule]()
	return func(r *jsonapi.Resource) (Rule, error) {
		rule := Rule{ID: r.ID, Source: string(r.Attributes)}
		_, err := c.decode(r, &rule, &rule.Flaws)
		if rule.EmailEnabled == nil { // with email off, Datadog leaves it out
			rule.EmailEnabled = new(false)
		}
		return rule, err
	}
}
