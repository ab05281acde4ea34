package graph

import (
	"context"
	"sync"

	"teamgraph/graph/internal/batch"
)

// step is an operation of a batch that is ready to run.
type step struct {
	*operation
	res *Response
}

func (e *engine) ExecuteBatch(ctx context.Context, requests []Request) []Response {
	responses, shared := make([]Response, len(requests)), new(usage)
	var queries []step
	for i, req := range requests {
		res := &responses[i]
		switch o := e.begin(ctx, req, shared, res); {
		case o == nil:
		case res.Type == "query":
			queries = append(queries, step{o, res})
		default:
			e.runTogether(ctx, queries)
			queries = nil
			e.runTogether(ctx, []step{{o, res}})
		}
	}
	e.runTogether(ctx, queries)
	return responses
}

// runTogether gives the operations one set of loaders, so that their keys make one choice of strategy.
func (e *engine) runTogether(ctx context.Context, steps []step) {
	if len(steps) == 0 {
		return
	}
	needs := steps[0].plan.Needs
	for _, s := range steps {
		needs |= s.plan.Needs
	}
	loaders := batch.New(steps[0].Session, needs)
	var running sync.WaitGroup
	for _, s := range steps {
		s.loaders = loaders
		running.Go(func() { s.run(ctx, s.res) })
	}
	running.Wait()
}
