package fields

import (
	"context"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/model"
	"teamgraph/graph/internal/plan"
)

type caller = *model.GatewayCaller

func declareCaller(s *registry) {
	declare(s, "GatewayCaller",
		attribute("email", func(c caller) *string { return c.Email }),
		attribute("canWrite", func(c caller) *bool { return &c.CanWrite }),
		loadOne("user", s.user, loadCallerUser),
	)
}

func loadCallerUser(ctx context.Context, l *batch.Loaders, _ *plan.Field, callers []caller) []batch.Result[user] {
	return batch.Map(callers, func(c caller) batch.Result[user] {
		switch {
		case c.Email != nil:
			return l.FindUsers(ctx, batch.UserRef{Email: c.Email})[0]
		case c.OwnsCredential:
			return l.Viewer(ctx)
		}
		return batch.Result[user]{}
	})
}
