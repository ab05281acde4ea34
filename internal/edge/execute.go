package edge

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/vektah/gqlparser/v2/gqlerror"

	"teamgraph/graph"
	"teamgraph/internal/datadog/session"
	"teamgraph/internal/envelope"
	"teamgraph/internal/incremental"
	"teamgraph/internal/memory"
	"teamgraph/internal/trusted"
	"teamgraph/upstream"
)

// longestName bounds the name of an operation in the log.
const longestName = 100

// answer answers the request that is in buffer: from the cache, by joining an identical one, or by running it.
func (x *exchange) answer(ctx context.Context, buffer *bytes.Buffer) *refusal {
	request := requestKey{
		x.caller.Credential.Fingerprint(),
		x.r.Method == http.MethodGet,
		sha256.Sum256(buffer.Bytes()),
	}
	opts := upstream.SessionOptions{
		MaxCalls: x.MaxCalls,
		Fresh:    wantsFresh(x.r),
		Explain:  wantsExplanation(x.r),
		Caller:   x.caller.Name,
		Request:  request.hash(),
	}
	s := x.Upstream.Begin(ctx, x.caller.Credential, opts)
	docs := x.documents.Load()
	key := runKey{request, version{s.Version(), docs.change}}
	ordinary := !opts.Fresh && !opts.Explain
	if opts.Fresh {
		x.responses.drop(key.requestKey) // it may rest on other entries than those about to be refreshed
	}
	if ordinary && x.sendKept(key) {
		return nil
	}

	// Counted only once the request is in, so that slow senders hold no place.
	defer x.inFlight.Add(-1)
	if x.inFlight.Add(1) > int64(x.MaxInFlight) {
		return &refusal{
			http.StatusServiceUnavailable,
			codeRateLimited,
			fmt.Sprintf(
				"%d operations are running already; try again in a second, or raise --max-in-flight",
				x.MaxInFlight,
			),
		}
	}
	j := job{
		Handler:  x.Handler,
		who:      key.who,
		trusted:  docs.byID,
		deadline: time.Now().Add(x.Timeout),
		explain:  opts.Explain,
		request: graph.Request{
			Session:        s,
			Caller:         x.caller.Name,
			Email:          x.caller.Email,
			OwnsCredential: x.caller.OwnsCredential,
			NoWrites:       x.caller.NoWrites,
			QueryOnly:      key.get,
		},
	}
	defer func() { x.calls = session.Of(s).End() }()

	if ordinary && x.recent.Again(key.hash()) && x.answerShared(ctx, key, j, bytes.Clone(buffer.Bytes())) {
		return nil
	}
	if x.streams {
		j.stream = j.streamTo(x)
	}
	hold := x.Memory.Hold()
	defer hold.Release()
	r := j.run(ctx, hold, buffer.Bytes(), buffer.Bytes()[:0])
	if j.stream.hasBegun() {
		j.stream.end()
		x.sent, x.status = r, http.StatusOK
		return nil
	}
	x.send(r)
	*buffer = *bytes.NewBuffer(r.body) // it may have grown
	return nil
}

// answerShared runs a query together with the identical ones under way. It
// returns false, having sent nothing, if the caller must run the request itself.
func (x *exchange) answerShared(ctx context.Context, key runKey, j job, request []byte) bool {
	j.shared = true
	if x.streams {
		j.stream = j.streamTo(nil)
	}
	// A caller that takes a stream must not wait for an answer in one piece.
	fits := func(streams bool) bool { return streams == x.streams }
	run, led, leave := x.runs.Join(ctx, key, x.streams, fits, func(ctx context.Context) *response {
		hold := j.Memory.Hold()
		context.AfterFunc(ctx, hold.Release)
		r := j.run(ctx, hold, request, nil)
		j.responses.put(key, r)
		return r
	})
	defer leave()
	r, ended := run.Wait(ctx)
	// With less time than this, a run of its own would lose even what the shared one has found.
	hasTime := time.Until(j.deadline) > j.Timeout/20
	switch {
	case !ended:
		r = (&refusal{http.StatusRequestTimeout, codeTimeout, "the caller has left"}).response()
	case r.unshareable, !led && r.hurried && hasTime:
		return false
	}
	x.send(r)
	return true
}

func (x *exchange) sendKept(key runKey) bool {
	kept := x.responses.get(key)
	x.fromCache = kept != nil && (!kept.unstreamed || !x.streams)
	if x.fromCache {
		x.Metrics.Looked("response")
		x.send(kept)
	}
	return x.fromCache
}

// reserveRequest charges for a request before it is decoded and parsed, which takes many times its size.
func reserveRequest(ctx context.Context, hold *memory.Hold, size int) *refusal {
	const decoded, overhead = 32, 16 << 10
	switch err := hold.Reserve(ctx, overhead+decoded*size); {
	case errors.Is(err, memory.ErrTooLarge):
		return &refusal{
			http.StatusRequestEntityTooLarge,
			codeTooExpensive,
			"the request needs more memory than one may hold; send less, or raise --max-memory",
		}
	case err != nil:
		return &refusal{
			http.StatusServiceUnavailable,
			codeRateLimited,
			"other operations hold the gateway's memory; try again, or raise --max-memory",
		}
	}
	return nil
}

// job is an operation, or a batch of them, to run. It may outlast its
// request, for the sake of others that have joined it.
type job struct {
	*Handler
	who      upstream.Fingerprint
	trusted  trusted.Documents
	deadline time.Time
	explain  bool
	// shared is true if others may join the run.
	shared bool
	// stream is nil unless the caller takes an answer in parts.
	stream  *stream
	request graph.Request
}

// run decodes a request and runs it. The response's body is appended to buffer, which may be the request's own memory.
func (j job) run(ctx context.Context, hold *memory.Hold, request, buffer []byte) (r *response) {
	// A shared run is nobody's handler, so a panic there would end the process.
	defer func() {
		if p := recover(); p != nil {
			r = j.failed(ctx, fmt.Errorf("panic: %v\n%s", p, debug.Stack()))
		}
	}()
	ctx, cancel := context.WithDeadline(ctx, j.deadline)
	defer cancel()
	if refused := reserveRequest(ctx, hold, len(request)); refused != nil {
		return refused.response()
	}
	j.request.Reserve = hold.Reserve
	if !j.request.QueryOnly && isBatch(request) {
		return j.runBatch(ctx, request, buffer)
	}
	p, refused := parseParams(j.request.QueryOnly, request)
	if refused != nil {
		return refused.response()
	}
	remember, refused := j.resolve(&p)
	if refused != nil {
		return refused.response()
	}

	operation := j.requestFor(&p, buffer)
	if j.mustNotRun(operation) {
		return &response{unshareable: true}
	}
	if j.stream != nil {
		ctx = incremental.WithReceiver(ctx, j.stream)
	}
	res := j.Executor.Execute(ctx, operation)
	if res.Type != "" {
		remember()
	}
	report := j.request.Session.Report()
	switch {
	case j.stream.hasBegun():
		return j.respond(nil, &res, report)
	case j.stream != nil && j.stream.declined:
		return &response{unshareable: true}
	}
	body, err := envelope.Wrap(res, j.extensionsOf(&res, report, j.explain))
	if err != nil {
		return j.failed(ctx, err)
	}
	return j.respond(body, &res, report)
}

// mustNotRun keeps what belongs to one caller out of a shared run, however it was named. Only shared runs are kept.
func (j job) mustNotRun(operation graph.Request) bool {
	return j.shared && j.Executor.IsPersonal(operation.Query, operation.OperationName)
}

func (j job) requestFor(p *params, buffer []byte) graph.Request {
	request := j.request
	request.Query, request.OperationName, request.Variables = p.Query, p.OperationName, p.Variables
	request.Prefix = append(buffer, envelope.Prefix...) //nolint:gocritic // the buffer is there to be appended to
	return request
}

func (j job) failed(ctx context.Context, err error) *response {
	j.Logger.ErrorContext(ctx, "internal error", "error", err.Error())
	return internalError().response()
}

// respond decides for how long a body may be kept, and what the log says of it.
func (j job) respond(body []byte, res *graph.Response, report upstream.Report) *response {
	// The name is a slice of the query, all of which a kept response would keep alive.
	r := &response{
		body:       body,
		operation:  res.Type,
		name:       strings.Clone(clip(res.Name, longestName)),
		ran:        res.Data != nil,
		stale:      stalenessOf(report),
		unstreamed: res.Defers && j.stream == nil,
	}
	r.hurried = !time.Now().Before(j.deadline) || slices.ContainsFunc(res.Errors, isForLackOfTime)
	if len(res.Errors) > 0 {
		r.code = codeOf(res.Errors[0])
	} else if res.Type == "query" && !res.Personal && !report.Stale && !j.explain {
		r.expires = cmp.Or(report.Due, time.Now().Add(j.CacheTTL))
		r.dataExpires = cmp.Or(report.Expires, r.expires)
	}
	return r
}

func codeOf(err *gqlerror.Error) string {
	code, _ := err.Extensions["code"].(string)
	return code
}

// isForLackOfTime counts a rate limit too, as more time might have outlasted it.
func isForLackOfTime(err *gqlerror.Error) bool {
	return codeOf(err) == codeTimeout || codeOf(err) == codeRateLimited
}
