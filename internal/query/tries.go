package query

import (
	"context"
	"fmt"
	"time"

	"github.com/vektah/gqlparser/v2/gqlerror"

	"teamgraph/graph"
	"teamgraph/internal/datadog/session"
	"teamgraph/internal/envelope"
)

const (
	// maxIdleTries is how many tries in a row may gain nothing, as when other tools take a new budget first.
	maxIdleTries = 3
	// outagePause outlasts the pause in calls to a route that keeps failing.
	outagePause = 2 * time.Second
)

// answer asks for a page until no rate limit is in its way. A mutation is asked for once, whatever comes of it.
func (r *run) answer(ctx context.Context, cursor string) (graph.Response, error) {
	for idle := 0; ; {
		before := r.progress.answered()
		res := r.try(ctx, cursor)
		if res.Type != "query" || len(res.Errors) == 0 {
			return res, nil
		}
		if err := ctx.Err(); err != nil {
			return res, err
		}
		idle++
		if r.progress.answered() > before {
			idle = 0
		}

		pause, limited := rateLimit(res.Errors)
		switch {
		case hasCode(res.Errors, "TOO_EXPENSIVE") && limited != nil:
			return res, summary(withCode(res.Errors, "TOO_EXPENSIVE"))
		case limited != nil && idle == maxIdleTries:
			return res, fmt.Errorf("%d tries in a row got no further: %s", idle, limited.Message)
		case limited != nil:
		case idle == 0 && (hasCode(res.Errors, "TIMEOUT") || hasCode(res.Errors, "UPSTREAM_UNAVAILABLE")):
			pause = outagePause
		default:
			return res, nil
		}
		r.progress.pause(pause)
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return res, ctx.Err()
		}
	}
}

func (r *run) try(ctx context.Context, cursor string) graph.Response {
	ctx, cancel := context.WithTimeout(ctx, r.cfg.Timeout)
	defer cancel()
	hold := r.memory.Hold()
	defer hold.Release()

	variables, _ := r.variables.merge()
	if cursor != "" {
		variables[cursorVariable] = cursor
	}
	request := graph.Request{
		Query:          r.document,
		OperationName:  r.opts.Operation,
		Variables:      variables,
		Session:        r.session,
		Caller:         "command line",
		OwnsCredential: true,
		Reserve:        hold.Reserve,
		Prefix:         []byte(envelope.Prefix),
	}
	if !r.cfg.AllowWrites {
		request.NoWrites = "writes are off; add --allow-writes"
	}
	session.Of(r.session).BeginResponse()
	return r.executor.Execute(ctx, request)
}

// rateLimit returns the error that asks for the longest wait, if any field has met a rate limit.
func rateLimit(errs gqlerror.List) (wait time.Duration, limited *gqlerror.Error) {
	for _, err := range withCode(errs, "RATE_LIMITED") {
		seconds, _ := err.Extensions["retryAfter"].(int)
		if asked := time.Duration(max(seconds, 1)) * time.Second; asked > wait {
			wait, limited = asked, err
		}
	}
	return wait, limited
}

func hasCode(errs gqlerror.List, code string) bool { return len(withCode(errs, code)) > 0 }

func withCode(errs gqlerror.List, code string) (found gqlerror.List) {
	for _, err := range errs {
		if err.Extensions["code"] == code {
			found = append(found, err)
		}
	}
	return found
}
