package graph

import (
	"context"

	"teamgraph/graph/internal/generated"
	"teamgraph/graph/internal/model"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

func onMember(teamID, userID string) *change {
	c := onTeam("teamId", teamID)
	c.subject = c.id("userId", userID)
	return c
}

func (mutations) AddTeamMember(ctx context.Context, teamID, userID string, role *generated.TeamRole) (*model.Payload, error) {
	c := onMember(teamID, userID)
	return c.payload(ctx, func(s *upstream.Session) (err error) {
		c.Membership, err = s.AddMember(ctx, c.TeamID, c.subject, optional.Value(role) == generated.TeamRoleAdmin)
		return err
	})
}

func (mutations) UpdateTeamMember(ctx context.Context, teamID, userID string, role generated.TeamRole) (*model.Payload, error) {
	c := onMember(teamID, userID)
	return c.payload(ctx, func(s *upstream.Session) (err error) {
		c.Membership, err = s.UpdateMember(ctx, c.TeamID, c.subject, role == generated.TeamRoleAdmin)
		return err
	})
}

func (mutations) RemoveTeamMember(ctx context.Context, teamID, userID string) (*model.Payload, error) {
	c := onMember(teamID, userID)
	c.RemovedID = &c.subject
	return c.payload(ctx, func(s *upstream.Session) error { return s.RemoveMember(ctx, c.TeamID, c.subject) })
}
