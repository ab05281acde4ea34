package edge

import (
	"bytes"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"teamgraph/graph"
	"teamgraph/internal/envelope"
	"teamgraph/upstream"
)

// The codes that the edge itself gives.
const (
	codeBadUserInput    = "BAD_USER_INPUT"
	codeUnauthenticated = "UNAUTHENTICATED"
	codeForbidden       = "FORBIDDEN"
	codeRateLimited     = "RATE_LIMITED"
	codeTimeout         = "TIMEOUT"
	codeTooExpensive    = "TOO_EXPENSIVE"
	codeUnavailable     = "UPSTREAM_UNAVAILABLE"
	codeInternal        = "INTERNAL"
	codeUnknownHash     = "PERSISTED_QUERY_NOT_FOUND"
)

// smallestZipped is where compression starts to save more than it costs.
const smallestZipped = 1024

// refusal is a request that was turned away before it ran.
type refusal struct {
	// status is 0 to answer as for a query that does not validate.
	status        int
	code, message string
}

func badRequest(status int, message string) *refusal {
	return &refusal{status, codeBadUserInput, message}
}

func internalError() *refusal {
	return &refusal{http.StatusInternalServerError, codeInternal, "internal error; the gateway's log has the cause"}
}

func (r *refusal) result() graph.Response {
	e := &gqlerror.Error{Message: r.message, Extensions: map[string]any{"code": r.code}}
	if r.status == http.StatusServiceUnavailable {
		e.Extensions["retryAfter"] = 1
	}
	return graph.Response{Errors: gqlerror.List{e}}
}

func (r *refusal) response() *response {
	body, _ := envelope.Wrap(r.result(), nil) // strings and a number
	return &response{body: body, status: r.status, code: r.code, hurried: r.code == codeRateLimited}
}

// response is an answer, which may be sent to several callers.
type response struct {
	body []byte
	// status is set only for a refusal. That of an operation depends on what its caller accepts.
	status int
	// code is the first error's.
	operation, name, code string
	ran                   bool
	stale                 staleness
	// hurried is true if more time might have given a better answer.
	hurried bool
	// unshareable marks the empty response of a shared run that found a personal operation or a stream, and ran nothing.
	unshareable bool
	// unstreamed is true if a caller that takes a stream might have got one instead.
	unstreamed bool
	// expires is when the gateway stops keeping the response, and dataExpires when the oldest data
	// in it does, which ends its time in HTTP caches. Each is zero if it must not be kept there.
	expires, dataExpires time.Time

	zipOnce sync.Once
	zipped  []byte
}

type responseExtensions struct {
	Stale bool `json:"stale,omitempty"`
	// Final tells Relay that the deferred fragments are in this answer.
	Final    bool            `json:"is_final,omitempty"`
	Upstream []explainedCall `json:"upstream,omitzero"`
}

type explainedCall struct {
	Method       string  `json:"method"`
	Path         string  `json:"path"`
	Status       int     `json:"status"`
	Start        float64 `json:"startMs"`
	Milliseconds float64 `json:"ms"`
	Cached       bool    `json:"cached"`
}

// extensionsOf returns nil if there is nothing to add to the answer.
func (j job) extensionsOf(res *graph.Response, report upstream.Report, explain bool) json.RawMessage {
	return j.encodeExtensions(responseExtensions{Stale: report.Stale && res.Data != nil, Final: res.Defers}, report, explain)
}

func (j job) encodeExtensions(more responseExtensions, report upstream.Report, explain bool) json.RawMessage {
	if !more.Stale && !more.Final && !explain {
		return nil
	}
	if explain {
		// These mean the same escaped or not; what a caller typed stays escaped otherwise.
		legible := strings.NewReplacer("%5B", "[", "%5D", "]", "%2C", ",")
		more.Upstream = make([]explainedCall, len(report.Calls))
		for i, call := range report.Calls {
			more.Upstream[i] = explainedCall{call.Method, legible.Replace(call.Path), call.Status, milliseconds(call.Began.Sub(j.deadline) + j.Timeout), milliseconds(call.Duration), call.Cached}
		}
	}
	text, _ := json.Marshal(more) // strings and finite numbers
	return text
}

// statusOf follows GraphQL over HTTP: under application/json, a well-formed request is always a 200.
func (x *exchange) statusOf(r *response) int {
	switch {
	case r.status != 0:
		return r.status
	case r.operation == "mutation" && x.r.Method == http.MethodGet:
		x.w.Header().Set("Allow", http.MethodPost)
		return http.StatusMethodNotAllowed
	case r.ran || !x.modern:
		return http.StatusOK
	case r.code == codeInternal:
		return http.StatusInternalServerError
	}
	return http.StatusBadRequest
}

func (x *exchange) send(r *response) {
	x.sent, x.status = r, x.statusOf(r)
	out := x.w.Header()
	out["Content-Type"] = x.headers.legacy
	if x.modern {
		out["Content-Type"] = x.headers.modern
	}
	out["Cache-Control"], out["X-Content-Type-Options"], out["Vary"] = x.headers.noStore, x.headers.noSniff, x.headers.vary
	// An answer with an error, stale data, a write or an explanation stays no-store, as does one that is fresh for under a second.
	if x.HTTPCache != "" && !r.dataExpires.IsZero() {
		if left := int(time.Until(r.dataExpires) / time.Second); left > 0 {
			out["Cache-Control"], out["Vary"] = []string{x.HTTPCache + ", max-age=" + strconv.Itoa(left)}, x.headers.varyStored
		}
	}

	if x.status == http.StatusServiceUnavailable {
		out.Set("Retry-After", "1")
	}

	body := r.body
	if len(body) >= smallestZipped && acceptsGzip(x.r) {
		r.zipOnce.Do(func() { r.zipped = x.zip(r.body) })
		out["Content-Encoding"], body = x.headers.gzip, r.zipped
	}
	out["Content-Length"] = []string{strconv.Itoa(len(body))}
	// A client that does not read would hold its place among the operations in flight.
	_ = http.NewResponseController(x.w).SetWriteDeadline(time.Now().Add(x.ClientTimeout))
	x.w.WriteHeader(x.status)
	writeBody(x.w, x.r, body)
}

func newZipper() *gzip.Writer {
	w, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
	return w
}

func (h *Handler) zip(body []byte) []byte {
	into := h.buffer()
	defer h.recycle(into)
	w := h.zippers.Get().(*gzip.Writer)
	defer h.zippers.Put(w)
	w.Reset(into)
	// Writing to memory cannot fail.
	_, _ = w.Write(body)
	_ = w.Close()
	w.Reset(nil)
	return bytes.Clone(into.Bytes())
}
