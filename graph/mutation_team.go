package graph

import (
	"cmp"
	"context"
	"slices"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/generated"
	"teamgraph/graph/internal/model"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

func (mutations) CreateTeam(ctx context.Context, in generated.CreateTeamInput) (*model.Payload, error) {
	c := &change{}
	team := upstream.TeamChange{
		Name: c.text("name", in.Name, maxName), Handle: c.text("handle", in.Handle, maxHandle),
		Description: given(in.Description), Avatar: given(in.Avatar), Banner: given(in.Banner),
		VisibleModules: givenList(in.VisibleModules), HiddenModules: givenList(in.HiddenModules),
	}
	members := batch.Map(in.MemberIds.Value(), func(id string) string { return c.id("memberIds", id) })
	slices.Sort(members)
	c.subject = team.Handle // the log has no id to give if the outcome is unknown
	return c.payload(ctx, func(s *upstream.Session) (err error) {
		if c.Team, err = s.CreateTeam(ctx, team, slices.Compact(members)); err == nil {
			c.TeamID = c.Team.ID
		}
		return err
	})
}

func (mutations) UpdateTeam(ctx context.Context, in generated.UpdateTeamInput) (*model.Payload, error) {
	c := onTeam("id", in.ID)
	team := upstream.TeamChange{
		Name: c.changedText("name", in.Name, maxName), Handle: c.changedText("handle", in.Handle, maxHandle),
		Description: changed(in.Description), Avatar: changed(in.Avatar), Banner: changed(in.Banner),
		VisibleModules: changedList(in.VisibleModules), HiddenModules: changedList(in.HiddenModules),
	}
	return c.payload(ctx, func(s *upstream.Session) (err error) {
		if team.Name == "" || team.Handle == "" {
			// From the cache, these could put an old name back.
			if c.Team, err = s.Fresh().Team(ctx, c.TeamID); c.Team == nil {
				return cmp.Or(err, notFound("there is no team with id %s", c.TeamID))
			}
			if team.IsEmpty() {
				c.outcome = "unchanged"
				return nil
			}
			team.Name, team.Handle = cmp.Or(team.Name, c.Team.Name), cmp.Or(team.Handle, c.Team.Handle)
		}
		c.Team, err = s.UpdateTeam(ctx, c.TeamID, team)

		// What Datadog does with a null description is not known. If it refuses or
		// ignores it, the empty text, which it does take, is the nearest thing.
		clears := team.Description.Set && team.Description.Value == nil
		if clears && (upstream.IsKind(err, upstream.Invalid) || err == nil && optional.Value(c.Team.Description) != "") {
			applied := err == nil
			team.Description.Value = new("")
			if c.Team, err = s.UpdateTeam(ctx, c.TeamID, team); applied && err != nil {
				c.outcome = "partly applied"
				return &fault.Partial{Done: "the other changes were applied, but clearing the description failed", Err: err}
			}
		}
		return err
	})
}

func (mutations) DeleteTeam(ctx context.Context, id string) (*model.Payload, error) {
	c := onTeam("id", id)
	return c.deletion(ctx, c.TeamID, func(s *upstream.Session) error { return s.DeleteTeam(ctx, c.TeamID) })
}

func (mutations) AddChildTeam(ctx context.Context, teamID, childID string) (*model.Payload, error) {
	c := onTeam("teamId", teamID)
	c.subject = c.id("childId", childID)
	return c.payload(ctx, func(s *upstream.Session) error { return s.AddHierarchyLink(ctx, c.TeamID, c.subject) })
}

func (mutations) RemoveChildTeam(ctx context.Context, teamID, childID string) (*model.Payload, error) {
	c := onTeam("teamId", teamID)
	c.subject = c.id("childId", childID)
	c.RemovedID = &c.subject
	return c.payload(ctx, func(s *upstream.Session) error {
		links, err := batch.HierarchyLinks(ctx, s.Fresh(), upstream.HierarchyQuery{ParentID: c.TeamID, ChildID: c.subject}, -1)
		for _, link := range links {
			if link.Parent.ID == c.TeamID && link.Child.ID == c.subject {
				return s.RemoveHierarchyLink(ctx, link.ID)
			}
		}
		return cmp.Or(err, notFound("team %s is not a child of team %s", c.subject, c.TeamID))
	})
}
