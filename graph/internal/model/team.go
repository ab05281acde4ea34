package model

import (
	"context"
	"time"

	"teamgraph/upstream"
)

// Team is a team at one place in an answer. Its record always has a name and a handle.
type Team struct {
	Record *upstream.Team
	// Err says why a selected part of the record is missing.
	Err    error
	Loaded Children
}

func (t *Team) lacks(part upstream.Parts) error {
	if t.Record.Has&part != 0 {
		return nil
	}
	return t.Err
}

func (t *Team) ID() string     { return t.Record.ID }
func (t *Team) Handle() string { return t.Record.Handle }
func (t *Team) Name() string   { return t.Record.Name }

func (t *Team) Summary() (*string, error)  { return t.Record.Summary, t.lacks(upstream.TeamCounts) }
func (t *Team) UserCount() (*int32, error) { return t.Record.UserCount, t.lacks(upstream.TeamCounts) }
func (t *Team) LinkCount() (*int32, error) { return t.Record.LinkCount, t.lacks(upstream.TeamCounts) }
func (t *Team) Description() (*string, error) {
	return t.Record.Description, t.lacks(upstream.TeamDetails)
}
func (t *Team) CreatedAt() (*time.Time, error) {
	return t.Record.CreatedAt, t.lacks(upstream.TeamDetails)
}
func (t *Team) ModifiedAt() (*time.Time, error) {
	return t.Record.ModifiedAt, t.lacks(upstream.TeamDetails)
}
func (t *Team) Avatar() (*string, error) { return t.Record.Avatar, t.lacks(upstream.TeamBadge) }
func (t *Team) Banner() (*int32, error)  { return t.Record.Banner, t.lacks(upstream.TeamBadge) }
func (t *Team) VisibleModules() ([]string, error) {
	return t.Record.VisibleModules, t.lacks(upstream.TeamModules)
}
func (t *Team) HiddenModules() ([]string, error) {
	return t.Record.HiddenModules, t.lacks(upstream.TeamModules)
}
func (t *Team) IsManaged() (*bool, error) { return t.Record.IsManaged, t.lacks(upstream.TeamManaged) }
func (t *Team) ViewerPermissions() ([]upstream.Permission, error) {
	return t.Record.Permissions, t.lacks(upstream.TeamPermissions)
}

func (t *Team) Links(ctx context.Context) ([]*Link, error) {
	return child[[]*Link](ctx, t.Loaded)
}

func (t *Team) Parents(ctx context.Context) ([]*Team, error) {
	return child[[]*Team](ctx, t.Loaded)
}

func (t *Team) Children(ctx context.Context) ([]*Team, error) {
	return child[[]*Team](ctx, t.Loaded)
}

func (t *Team) PermissionSettings(ctx context.Context) ([]upstream.Setting, error) {
	return child[[]upstream.Setting](ctx, t.Loaded)
}

func (t *Team) NotificationRules(ctx context.Context) ([]upstream.Rule, error) {
	return child[[]upstream.Rule](ctx, t.Loaded)
}

func (t *Team) ExternalTeams(ctx context.Context) ([]*upstream.Connection, error) {
	return child[[]*upstream.Connection](ctx, t.Loaded)
}

func (t *Team) Members(ctx context.Context) (*UserConnection, error) {
	c, err := child[*Connection](ctx, t.Loaded)
	return (*UserConnection)(c), err
}

// Link is a team's link at one place in an answer.
type Link struct {
	*upstream.Link
	Loaded Children
}

func (l *Link) Team(ctx context.Context) (*Team, error) {
	return child[*Team](ctx, l.Loaded)
}
