package graph

import (
	"cmp"
	"context"
	"slices"

	"teamgraph/graph/internal/generated"
	"teamgraph/graph/internal/model"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

func (mutations) CreateTeamLink(ctx context.Context, in generated.CreateTeamLinkInput) (*model.Payload, error) {
	c := onTeam("teamId", in.TeamID)
	link := upstream.LinkChange{Label: c.text("label", in.Label, maxLabel), URL: c.text("url", in.URL, unlimited), Position: in.Position.Value()}
	return c.payload(ctx, func(s *upstream.Session) (err error) {
		if c.Link, err = s.CreateLink(ctx, c.TeamID, link); err == nil {
			c.subject = c.Link.ID
		}
		return err
	})
}

func (mutations) UpdateTeamLink(ctx context.Context, in generated.UpdateTeamLinkInput) (*model.Payload, error) {
	c := onTeam("teamId", in.TeamID)
	c.subject = c.id("id", in.ID)
	link := upstream.LinkChange{Label: c.changedText("label", in.Label, maxLabel), URL: c.changedText("url", in.URL, unlimited)}
	if in.Position.IsSet() {
		link.Position = new(optional.Value(in.Position.Value()))
	}
	return c.payload(ctx, func(s *upstream.Session) (err error) {
		if link.Label == "" || link.URL == "" {
			// From the cache, these could put an old label back.
			links, err := s.Fresh().Links(ctx, c.TeamID)
			i := slices.IndexFunc(links, func(l *upstream.Link) bool { return l.ID == c.subject })
			if i < 0 {
				return cmp.Or(err, notFound("team %s has no link with id %s", c.TeamID, c.subject))
			}
			c.Link = links[i]
			if link == (upstream.LinkChange{}) {
				c.outcome = "unchanged"
				return nil
			}
			link.Label, link.URL = cmp.Or(link.Label, c.Link.Label), cmp.Or(link.URL, c.Link.URL)
		}
		c.Link, err = s.UpdateLink(ctx, c.TeamID, c.subject, link)
		return err
	})
}

func (mutations) DeleteTeamLink(ctx context.Context, teamID, id string) (*model.Payload, error) {
	c := onTeam("teamId", teamID)
	c.subject = c.id("id", id)
	return c.deletion(ctx, c.subject, func(s *upstream.Session) error { return s.DeleteLink(ctx, c.TeamID, c.subject) })
}
