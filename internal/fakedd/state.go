package fakedd

import (
	"slices"
	"time"
)

// Team is a team with everything that hangs on it. A nil pointer or module list is Datadog's null.
type Team struct {
	ID, Handle, Name              string
	Summary, Description, Avatar  *string
	Banner                        *int
	VisibleModules, HiddenModules []string
	IsManaged                     bool
	CreatedAt, ModifiedAt         time.Time

	Links               []Link // in the order served, which is not by position
	Members             []Member
	Settings            []Setting
	Rule                *Rule
	Connections         []Connection
	ParentIDs, ChildIDs []string // in the order of the hierarchy list
}

// Link is a labelled URL on a team's page.
type Link struct {
	ID, Label, URL string
	Position       int
}

// Member is a user's place on a team.
type Member struct {
	UserID        string
	Admin         bool
	ProvisionedBy *string
}

// Setting says who may perform an action on a team.
type Setting struct {
	Action, Title, Value string
	Options              []string
	// Editable is what a key with user_access_manage is told. For any other, its owner must also be allowed to edit the team.
	Editable bool
}

// Rule says where a team's notifications go. A team has at most one.
type Rule struct {
	ID                                                               string
	EmailEnabled                                                     bool
	EmailRecipient                                                   *string
	SlackWorkspace, SlackChannel, PagerDutyService, MSTeamsConnector *string
	ServiceNowTemplates                                              []string
	Undocumented                                                     RuleExtras
}

// RuleExtras are invented. They stand for the attributes that Datadog will add, which no client knows yet.
type RuleExtras struct {
	SlackMention *string
	WebhookID    *int64
}

// Connection ties a team to one in another system.
type Connection struct{ ID, Source, ExternalID, ManagedBy string }

// User is a person or a service account. Status is Active, Pending or Disabled.
type User struct {
	ID, Handle, Email, Icon, Status                string
	Name, Title                                    *string
	Disabled, Verified, MFAEnabled, ServiceAccount bool
	CreatedAt, ModifiedAt                          time.Time
	LastLoginAt                                    *time.Time
	Roles                                          []Role
	OtherOrgIDs, OtherUserIDs                      []string // nil leaves the relationship out
}

// Role is a named set of permissions.
type Role struct{ ID, Name string }

const (
	actionManageMembership = "manage_membership"
	actionEdit             = "edit"

	statusActive   = "Active"
	statusPending  = "Pending"
	statusDisabled = "Disabled"
)

func defaultSettings() []Setting {
	return []Setting{
		{
			Action: actionManageMembership, Title: "Manage members", Value: "organization", Editable: true,
			Options: []string{"user_access_manage", "admins", "members", "organization"},
		},
		{
			Action: actionEdit, Title: "Edit the team", Value: "members", Editable: true,
			Options: []string{"teams_manage", "admins", "members"},
		},
	}
}

func (t *Team) memberIndex(userID string) int {
	return slices.IndexFunc(t.Members, func(m Member) bool { return m.UserID == userID })
}

func (t *Team) permissions(userID string) map[string]bool {
	i := t.memberIndex(userID)
	allowed := make(map[string]bool, len(t.Settings))
	for _, s := range t.Settings {
		allowed[s.Action] = s.Value == "organization" ||
			s.Value == "members" && i >= 0 ||
			s.Value == "admins" && i >= 0 && t.Members[i].Admin
	}
	return allowed
}

func (t *Team) clone() Team {
	c := *t
	c.Summary, c.Description = clonePointer(t.Summary), clonePointer(t.Description)
	c.Avatar, c.Banner = clonePointer(t.Avatar), clonePointer(t.Banner)
	c.VisibleModules, c.HiddenModules = slices.Clone(t.VisibleModules), slices.Clone(t.HiddenModules)
	c.ParentIDs, c.ChildIDs = slices.Clone(t.ParentIDs), slices.Clone(t.ChildIDs)
	c.Links, c.Connections = slices.Clone(t.Links), slices.Clone(t.Connections)
	c.Members, c.Settings = slices.Clone(t.Members), slices.Clone(t.Settings)
	for i, m := range c.Members {
		c.Members[i].ProvisionedBy = clonePointer(m.ProvisionedBy)
	}
	for i, s := range c.Settings {
		c.Settings[i].Options = slices.Clone(s.Options)
	}
	if r := t.Rule; r != nil {
		c.Rule = &Rule{
			ID:                  r.ID,
			EmailEnabled:        r.EmailEnabled,
			EmailRecipient:      clonePointer(r.EmailRecipient),
			ServiceNowTemplates: slices.Clone(r.ServiceNowTemplates),
			Undocumented:        RuleExtras{clonePointer(r.Undocumented.SlackMention), clonePointer(r.Undocumented.WebhookID)},
			SlackWorkspace:      clonePointer(r.SlackWorkspace),
			SlackChannel:        clonePointer(r.SlackChannel),
			PagerDutyService:    clonePointer(r.PagerDutyService),
			MSTeamsConnector:    clonePointer(r.MSTeamsConnector),
		}
	}
	return c
}

func (u *User) clone() User {
	c := *u
	c.Name, c.Title, c.LastLoginAt = clonePointer(u.Name), clonePointer(u.Title), clonePointer(u.LastLoginAt)
	c.Roles = slices.Clone(u.Roles)
	c.OtherOrgIDs, c.OtherUserIDs = slices.Clone(u.OtherOrgIDs), slices.Clone(u.OtherUserIDs)
	return c
}

func clonePointer[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}

func valueOf[T any](p *T) (value T) {
	if p != nil {
		value = *p
	}
	return value
}
