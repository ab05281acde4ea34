package graph

import (
	"cmp"
	"context"
	"errors"
	"log/slog"

	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/model"
	"teamgraph/upstream"
)

// mutations resolves the fields of Mutation, which gqlgen runs one after another.
type mutations struct{}

// change is one mutation. Its resolver checks the input into it, and then applies it.
type change struct {
	checker
	load.Written
	// subject is the id of the link, user, child or rule concerned, if any.
	subject string
	// outcome, if set, is logged in place of what the error tells.
	outcome string
}

// onTeam starts a change to the team with that id.
func onTeam(argument, id string) *change {
	c := &change{}
	c.TeamID = c.id(argument, id)
	return c
}

// apply is the one way to a write: it checks permission and input, and logs the outcome.
func (c *change) apply(ctx context.Context, write func(s *upstream.Session) error) error {
	o, f := current(ctx)
	err := c.err
	if o.NoWrites != "" {
		err = fault.New(fault.Forbidden, "%s", o.NoWrites)
	}
	if err == nil {
		// A write whose result could not be shown is not made.
		err = o.loaded.Spend(0)
	}
	if err == nil {
		err = write(o.Session)
		// The old loaders are primed with records from before the write.
		o.loaders = load.New(o.Session, o.plan, &o.loaded)
	}
	o.opts.Logger.LogAttrs(ctx, slog.LevelInfo, "write", slog.String("caller", o.Caller), slog.String("mutation", f.Name),
		slog.String("team", c.TeamID), slog.String("subject", c.subject), slog.String("outcome", cmp.Or(c.outcome, outcomeOf(err))))
	return err
}

func outcomeOf(err error) string {
	if err == nil {
		return "applied"
	}
	if e, ok := errors.AsType[*upstream.Error](err); ok && e.MayHaveApplied {
		return "unknown"
	}
	presented, _ := fault.Present(err)
	code, _ := presented.Extensions["code"].(string)
	return code
}

// payload applies the change, and loads what is selected of its result.
func (c *change) payload(ctx context.Context, write func(s *upstream.Session) error) (*model.Payload, error) {
	if err := c.apply(ctx, write); err != nil {
		return nil, err
	}
	o, f := current(ctx)
	payload := o.loaders.Payload(ctx, f.Of, c.Written)
	if err := o.loaded.Spend(0); err != nil {
		return nil, &fault.Partial{Done: "the write was applied, but its result cannot be shown", Err: err}
	}
	return payload, nil
}

// deletion applies a change that deletes the object with that id.
func (c *change) deletion(ctx context.Context, id string, write func(s *upstream.Session) error) (*model.DeletePayload, error) {
	if err := c.apply(ctx, write); err != nil {
		return nil, err
	}
	return &model.DeletePayload{DeletedID: id}, nil
}

func notFound(format string, args ...any) error { return fault.New(fault.NotFound, format, args...) }
