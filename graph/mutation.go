package graph

import (
	"cmp"
	"context"
	"errors"
	"log/slog"

	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/model"
	"teamgraph/internal/datadog/session"
	"teamgraph/upstream"
)

// mutations resolves the fields of Mutation, which gqlgen runs one after another.
type mutations struct{}

// change is one mutation. Its resolver checks the input into it, and then applies it.
type change struct {
	checker
	model.Payload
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
	o, _ := current(ctx)
	err := c.err
	// Only the command line has a read-only session. The session refuses a write, whatever is taken for a dry run here.
	isHarmless := c.DryRun && session.Of(o.Session).IsReadOnly()
	if o.NoWrites != "" && !isHarmless {
		err = fault.New(fault.Forbidden, "%s", o.NoWrites)
	}
	if err == nil {
		// A write whose result could not be shown is not made.
		err = cmp.Or(o.allowance.load(0, 0), o.allowance.write(0))
	}
	if err == nil {
		err = write(o.Session)
		o.resetLoaders() // the old ones remember what was read before the write
	}
	if errors.Is(ctx.Err(), context.Canceled) && upstream.IsKind(err, upstream.Timeout) && outcomeOf(err) != "unknown" {
		// A call that was given up looks like one that Datadog was too slow for.
		err = fault.New(fault.Timeout, "nothing was written, as the operation was interrupted")
	}
	c.log(ctx, c.subject, cmp.Or(c.outcome, outcomeOf(err)))
	return err
}

func (c *change) log(ctx context.Context, subject, outcome string) {
	o, f := current(ctx)
	o.opts.Logger.LogAttrs(ctx, slog.LevelInfo, "write", slog.String("caller", o.Caller), slog.String("mutation", f.Name),
		slog.String("team", c.TeamID), slog.String("subject", subject), slog.String("outcome", outcome))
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

// payload applies the change, and returns what it has told.
func (c *change) payload(ctx context.Context, write func(s *upstream.Session) error) (*model.Payload, error) {
	if err := c.apply(ctx, write); err != nil {
		return nil, err
	}
	return &c.Payload, nil
}

// deletion applies a change that deletes the object with that id.
func (c *change) deletion(ctx context.Context, id string, write func(s *upstream.Session) error) (*model.Payload, error) {
	c.DeletedID = id
	return c.payload(ctx, write)
}

func notFound(format string, args ...any) error { return fault.New(fault.NotFound, format, args...) }
