package upstream

import (
	"context"
	"encoding/json"
	"net/http"
)

const (
	rulesRoute = "/api/v2/team/{team_id}/notification-rules"
	ruleRoute  = rulesRoute + "/{rule_id}"
)

// Rule says where a team's notifications go. A team has at most one.
type Rule struct {
	ID                                 string
	EmailEnabled                       *bool
	SlackWorkspace, SlackChannel       *string
	PagerDutyService, MSTeamsConnector *string
}

// ruleAttributes is a Rule on the wire, in both directions.
type ruleAttributes struct {
	Email struct {
		Enabled *bool `json:"enabled,omitempty"`
	} `json:"email,omitzero"`
	Slack struct {
		Workspace *string `json:"workspace,omitempty"`
		Channel   *string `json:"channel,omitempty"`
	} `json:"slack,omitzero"`
	PagerDuty struct {
		Service *string `json:"service_name,omitempty"`
	} `json:"pagerduty,omitzero"`
	MSTeams struct {
		Connector *string `json:"connector_name,omitempty"`
	} `json:"ms_teams,omitzero"`
}

// Rules is GET /api/v2/team/{team_id}/notification-rules. It returns nil for an unknown team.
func (s *Session) Rules(ctx context.Context, teamID string) ([]Rule, error) {
	list, _, err := get(ctx, s, newRequest(http.MethodGet, rulesRoute, teamsRead, teamID), allOf(decodeRule))
	return list, err
}

// PutRule is PUT /api/v2/team/{team_id}/notification-rules/{rule_id} for a rule
// with an id, and else POST /api/v2/team/{team_id}/notification-rules.
func (s *Session) PutRule(ctx context.Context, teamID string, rule Rule) error {
	var a ruleAttributes
	a.Email.Enabled, a.Slack.Workspace, a.Slack.Channel = rule.EmailEnabled, rule.SlackWorkspace, rule.SlackChannel
	a.PagerDuty.Service, a.MSTeams.Connector = rule.PagerDutyService, rule.MSTeamsConnector
	r := writeRequest(http.MethodPost, rulesRoute, teamID)
	if rule.ID != "" {
		r = writeRequest(http.MethodPut, ruleRoute, teamID, rule.ID)
	}
	return s.submit(ctx, r, &payload{ID: rule.ID, Type: "team_notification_rules", Attributes: a})
}

// DeleteRule is DELETE /api/v2/team/{team_id}/notification-rules/{rule_id}.
func (s *Session) DeleteRule(ctx context.Context, teamID, id string) error {
	return s.submit(ctx, writeRequest(http.MethodDelete, ruleRoute, teamID, id), nil)
}

func decodeRule(r *resource) (Rule, error) {
	var a ruleAttributes
	if r.attributes != nil {
		if err := json.Unmarshal(r.attributes, &a); err != nil {
			return Rule{}, err
		}
	}
	return Rule{r.id, a.Email.Enabled, a.Slack.Workspace, a.Slack.Channel, a.PagerDuty.Service, a.MSTeams.Connector}, nil
}
