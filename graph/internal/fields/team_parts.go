package fields

import (
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

type (
	setting  = upstream.Setting
	rule     = upstream.Rule
	external = *upstream.Connection
)

// link is a link with the team that has it.
type link struct {
	*upstream.Link
	team team
}

func declareLink(s *registry) *objectType[link] {
	return declare(s, "TeamLink",
		attribute("id", func(l link) *string { return &l.ID }),
		attribute("label", func(l link) *string { return &l.Label }),
		attribute("url", func(l link) *string { return &l.URL }),
		attribute("position", func(l link) *int32 { return l.Position }),
		teamOf(s, func(l link) team { return l.team }),
	)
}

func declarePermission(s *registry) *objectType[upstream.Permission] {
	return declare(s, "TeamPermission",
		attribute("action", func(p upstream.Permission) *string { return &p.Action }),
		attribute("allowed", func(p upstream.Permission) *bool { return &p.Allowed }),
	)
}

func declareSetting(s *registry) *objectType[setting] {
	return declare(s, "TeamPermissionSetting",
		attribute("action", func(s setting) *string { return &s.Action }),
		attribute("title", func(s setting) *string { return s.Title }),
		attribute("value", func(s setting) *string { return s.Value }),
		attribute("options", func(s setting) []string { return s.Options }),
		attribute("editable", func(s setting) *bool { return s.Editable }),
	)
}

func declareRule(s *registry) *objectType[rule] {
	return declare(s, "TeamNotificationRule",
		attribute("id", func(r rule) *string { return &r.ID }),
		attribute("emailEnabled", func(r rule) *bool { return r.EmailEnabled }),
		attribute("emailRecipient", func(r rule) *string { return r.EmailRecipient }),
		attribute("slackWorkspace", func(r rule) *string { return r.SlackWorkspace }),
		attribute("slackChannel", func(r rule) *string { return r.SlackChannel }),
		attribute("pagerDutyService", func(r rule) *string { return r.PagerDutyService }),
		attribute("msTeamsConnector", func(r rule) *string { return r.MSTeamsConnector }),
		attribute("serviceNowTemplates", func(r rule) []string { return optional.Value(r.ServiceNowTemplates) }),
	)
}

func declareExternalTeam(s *registry) *objectType[external] {
	return declare(s, "ExternalTeam",
		attribute("source", func(c external) *string { return c.Source }),
		attribute("externalId", func(c external) *string { return &c.ExternalID }),
		attribute("managedBy", func(c external) *string { return c.ManagedBy }),
	)
}
