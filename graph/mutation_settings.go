package graph

import (
	"cmp"
	"context"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/generated"
	"teamgraph/graph/internal/model"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

func (mutations) SetTeamPermission(ctx context.Context, teamID, action, value string) (*model.Payload, error) {
	c := onTeam("teamId", teamID)
	action, value = c.word("action", action), c.word("value", value)
	if c.err == nil {
		c.subject = action + "=" + value
	}
	return c.payload(ctx, func(s *upstream.Session) error { return s.SetSetting(ctx, c.TeamID, action, value) })
}

func (mutations) SetTeamNotificationRule(ctx context.Context, in generated.TeamNotificationRuleInput) (*model.Payload, error) {
	c := onTeam("teamId", in.TeamID)
	rule := upstream.Rule{
		EmailEnabled: in.EmailEnabled.Value(), SlackWorkspace: in.SlackWorkspace.Value(), SlackChannel: in.SlackChannel.Value(),
		PagerDutyService: in.PagerDutyService.Value(), MSTeamsConnector: in.MsTeamsConnector.Value(),
	}
	if in.EmailRecipient.IsSet() {
		rule.EmailRecipient = new(batch.Trim(optional.Value(in.EmailRecipient.Value())))
	}
	if in.ServiceNowTemplates.IsSet() {
		rule.ServiceNowTemplates = new(in.ServiceNowTemplates.Value())
	}
	return c.payload(ctx, func(s *upstream.Session) error {
		rules, err := s.Fresh().Rules(ctx, c.TeamID)
		if rules == nil {
			return cmp.Or(err, notFound("there is no team with id %s", c.TeamID))
		}
		if len(rules) > 0 {
			c.subject, rule.ID, rule.Source = rules[0].ID, rules[0].ID, rules[0].Source
		}
		return s.PutRule(ctx, c.TeamID, rule)
	})
}

func (mutations) DeleteTeamNotificationRule(ctx context.Context, teamID, id string) (*model.Payload, error) {
	c := onTeam("teamId", teamID)
	c.subject = c.id("id", id)
	return c.deletion(ctx, c.subject, func(s *upstream.Session) error { return s.DeleteRule(ctx, c.TeamID, c.subject) })
}
