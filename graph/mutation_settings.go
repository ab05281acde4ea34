package graph

import (
	"cmp"
	"context"

	"teamgraph/graph/internal/model"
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

func (mutations) SetTeamNotificationRule(ctx context.Context, in model.TeamNotificationRuleInput) (*model.Payload, error) {
	c := onTeam("teamId", in.TeamID)
	return c.payload(ctx, func(s *upstream.Session) error {
		rules, err := s.Fresh().Rules(ctx, c.TeamID)
		if rules == nil {
			return cmp.Or(err, notFound("there is no team with id %s", c.TeamID))
		}
		if len(rules) > 0 {
			c.subject = rules[0].ID
		}
		return s.PutRule(ctx, c.TeamID, upstream.Rule{
			ID: c.subject, EmailEnabled: in.EmailEnabled, SlackWorkspace: in.SlackWorkspace, SlackChannel: in.SlackChannel,
			PagerDutyService: in.PagerDutyService, MSTeamsConnector: in.MSTeamsConnector,
		})
	})
}

func (mutations) DeleteTeamNotificationRule(ctx context.Context, teamID, id string) (*model.DeletePayload, error) {
	c := onTeam("teamId", teamID)
	c.subject = c.id("id", id)
	return c.deletion(ctx, c.subject, func(s *upstream.Session) error { return s.DeleteRule(ctx, c.TeamID, c.subject) })
}
