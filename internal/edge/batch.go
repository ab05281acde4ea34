package edge

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"teamgraph/graph"
	"teamgraph/internal/envelope"
)

const maxBatch = 20

func isBatch(body []byte) bool {
	body = bytes.TrimLeft(withoutMark(body), " \t\r\n")
	return len(body) > 0 && body[0] == '['
}

// parseBatch refuses the whole batch if any of it is malformed.
func parseBatch(body []byte) ([]params, *refusal) {
	var items [maxBatch + 1]json.RawMessage // the decoder drops what an array has no room for
	if refused := decodeJSON("the body", withoutMark(body), &items); refused != nil {
		return nil, refused
	}
	switch {
	case items[0] == nil:
		return nil, badRequest(http.StatusBadRequest, "the batch has no operation")
	case items[maxBatch] != nil:
		return nil, &refusal{http.StatusBadRequest, codeTooExpensive, fmt.Sprintf("the batch has more than %d operations; send several batches", maxBatch)}
	}
	batch := make([]params, slices.IndexFunc(items[:], func(item json.RawMessage) bool { return item == nil }))
	for i := range batch {
		if refused := decodeJSON("it", items[i], &batch[i]); refused != nil {
			refused.message = fmt.Sprintf("operation %d of the batch: %s", i+1, refused.message)
			return nil, refused
		}
	}
	return batch, nil
}

// runBatch is the rest of run for a JSON array. An operation that is refused gets its error in its place.
func (j job) runBatch(ctx context.Context, request, buffer []byte) *response {
	batch, refused := parseBatch(request)
	if refused != nil {
		return refused.response()
	}
	type accepted struct {
		place    int
		remember func()
	}
	var places []accepted
	var requests []graph.Request
	results := make([]graph.Response, len(batch))
	for i := range batch {
		if remember, refused := j.resolve(&batch[i]); refused != nil {
			results[i] = refused.result()
		} else {
			places, requests = append(places, accepted{i, remember}), append(requests, j.requestFor(&batch[i], nil))
		}
	}
	if slices.ContainsFunc(requests, j.mustNotRun) {
		return &response{unshareable: true}
	}
	for i, res := range j.Executor.ExecuteBatch(ctx, requests) {
		results[places[i].place] = res
		if res.Type != "" {
			places[i].remember()
		}
	}

	report := j.request.Session.Report()
	bodies, size := make([][]byte, len(results)), len("[")
	for i := range results {
		// The calls are those of the whole batch, so they are listed once.
		more := j.extensionsOf(&results[i], report, j.explain && i == len(results)-1)
		var err error
		bodies[i], err = envelope.Wrap(results[i], more)
		if err != nil {
			return j.failed(ctx, err)
		}
		size += len(bodies[i]) + len(",")
	}
	body := append(slices.Grow(buffer, size), '[')
	for _, one := range bodies {
		body = append(append(body, one...), ',')
	}
	body[len(body)-1] = ']'
	r := j.respond(body, summary(results), report)
	r.ran = true // the errors are in the array, whatever became of each operation
	return r
}

// summary describes a batch as one operation: a mutation if any is, and failed if any has.
func summary(results []graph.Response) *graph.Response {
	var all graph.Response
	var names []string
	for _, res := range results {
		if res.Type != "" && all.Type != "mutation" {
			all.Type = res.Type
		}
		if res.Name != "" {
			names = append(names, clip(res.Name, longestName))
		}
		all.Personal = all.Personal || res.Personal
		all.Errors = append(all.Errors, res.Errors...)
	}
	all.Name = strings.Join(names, ",")
	return &all
}
