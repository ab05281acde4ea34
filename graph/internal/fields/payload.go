package fields

import (
	"cmp"
	"context"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/model"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

type payload = *model.Payload

func writtenTeam(p payload) team { return cmp.Or(p.Team, &upstream.Team{ID: p.TeamID}) }

func declarePayloads(s *registry) {
	declare(s, "TeamPayload", teamOf(s, writtenTeam), attribute("removedId", func(p payload) *string { return p.RemovedID }))
	declare(s, "TeamLinkPayload", one("link", s.link, func(p payload) link { return link{p.Link, writtenTeam(p)} }))
	declare(s, "TeamMemberPayload",
		teamOf(s, writtenTeam),
		one("user", s.user, func(p payload) user { return p.Membership.User }),
		attribute("role", func(p payload) *string { return roleOf(p.Membership) }),
		one("membership", s.membership, func(p payload) membership { return p.Membership }),
		loadOne("edge", s.memberEdge, loadWrittenEdge),
	)
	declare(s, "SetTeamMembersPayload",
		teamOf(s, writtenTeam),
		many("added", s.user, func(p payload) []user { return p.Added }),
		many("removed", s.user, func(p payload) []user { return p.Removed }),
		many("changed", s.user, func(p payload) []user { return p.Changed }),
		attribute("dryRun", func(p payload) *bool { return &p.DryRun }),
	)
	declare(s, "DeletePayload",
		attribute("deletedId", func(p payload) *string { return &p.DeletedID }),
		teamOf(s, func(p payload) team {
			if p.DeletedID == p.TeamID {
				return nil
			}
			return writtenTeam(p)
		}),
	)
}

// loadWrittenEdge reads the team's members only if the cursor is selected.
func loadWrittenEdge(ctx context.Context, l *batch.Loaders, f *plan.Field, payloads []payload) []batch.Result[edge[membership]] {
	return batch.Map(payloads, func(p payload) (placed batch.Result[edge[membership]]) {
		window := &batch.MembershipWindow{Items: []membership{p.Membership}}
		if f.Of.Named("cursor") != nil {
			window, placed.Err = l.PlaceMember(ctx, p.Membership)
		}
		if placed.Err == nil {
			placed.Value = edgeAt(window, 0)
		}
		return placed
	})
}
