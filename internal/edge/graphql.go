package edge

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"teamgraph/internal/auth"
)

const allowedMethods = "GET, POST, OPTIONS"

// exchange is one request to /graphql, and what the log will say of it.
type exchange struct {
	*Handler
	w http.ResponseWriter
	r *http.Request
	// modern is true for application/graphql-response+json, which puts request errors in the status.
	modern bool
	// streams is true if the client takes the answer to a query with @defer in parts.
	streams bool

	caller auth.Caller
	// sent is the response, and status the one that it was given.
	sent          *response
	status, calls int
	fromCache     bool
	// refusedFor is the header for which a page was turned away, or the check that a JWT failed.
	refusedFor slog.Attr
}

func (h *Handler) serveGraphQL(w http.ResponseWriter, r *http.Request) {
	began, ctx := time.Now(), h.Traces.Begin(r)
	x := exchange{Handler: h, w: w, r: r}
	if refused := x.serve(ctx); refused != nil {
		x.send(refused.response())
	}

	took, sent := time.Since(began), x.sent
	operation := cmp.Or(sent.operation, "none")
	h.Metrics.Operation(operation, cmp.Or(sent.code, "OK"), took)
	traceID := h.Traces.End(ctx, operation, sent.name, sent.code, x.status)
	attrs := append(make([]slog.Attr, 0, 12), slog.String("method", methodOf(r)), slog.String("route", "/graphql"),
		slog.Int("status", x.status), slog.Float64("ms", milliseconds(took)), slog.String("type", operation), slog.Int("calls", x.calls))
	for _, optional := range [...][2]string{{"operation", sent.name}, {"caller", x.caller.Name}, {"code", sent.code}, {"trace", traceID}} {
		if optional[1] != "" {
			attrs = append(attrs, slog.String(optional[0], optional[1]))
		}
	}
	if x.refusedFor.Key != "" {
		attrs = append(attrs, x.refusedFor)
	}
	if x.fromCache {
		attrs = append(attrs, slog.Bool("cached", true))
	}
	attrs = append(attrs, h.noteStaleness(sent, began.Add(took))...)
	h.log(ctx, began.Add(took), attrs)
}

// log skips slog.Logger's lookup of the calling line, which nothing prints.
func (h *Handler) log(ctx context.Context, at time.Time, attrs []slog.Attr) {
	if handler := h.Logger.Handler(); handler.Enabled(ctx, slog.LevelInfo) {
		record := slog.NewRecord(at, slog.LevelInfo, "request", 0)
		record.AddAttrs(attrs...)
		_ = handler.Handle(ctx, record) // there is nowhere to report a log that fails
	}
}

func (x *exchange) serve(ctx context.Context) *refusal {
	var acceptable bool
	accept := headerList(x.r, "Accept")
	x.modern, acceptable = negotiate(accept)
	x.streams = acceptsStream(accept)
	if refused := x.checkPage(); refused != nil {
		return refused
	}
	switch x.r.Method {
	case http.MethodGet, http.MethodPost:
	case http.MethodOptions:
		x.sent, x.status = &response{}, http.StatusNoContent
		preflight(x.w, x.r)
		return nil
	default:
		x.w.Header().Set("Allow", allowedMethods)
		return badRequest(http.StatusMethodNotAllowed, "send a query with GET or POST")
	}
	var err error
	if x.caller, err = x.Gate.Admit(x.r); errors.Is(err, auth.ErrNoKeys) {
		return &refusal{http.StatusServiceUnavailable, codeUnavailable, err.Error()}
	} else if err != nil {
		if jwt, ok := errors.AsType[*auth.JWTError](err); ok {
			x.refusedFor = slog.String("jwt", jwt.Cause)
		}
		x.w.Header().Set("WWW-Authenticate", `Bearer realm="teamgraph"`)
		return &refusal{http.StatusUnauthorized, codeUnauthenticated, err.Error()}
	}
	if !acceptable && !x.streams {
		return badRequest(http.StatusNotAcceptable, "Accept must allow application/json or application/graphql-response+json")
	}

	buffer := x.buffer()
	defer x.recycle(buffer)
	if refused := x.readRaw(buffer); refused != nil {
		return refused
	}
	return x.answer(ctx, buffer)
}

func (h *Handler) buffer() *bytes.Buffer { return h.buffers.Get().(*bytes.Buffer) }

func (h *Handler) recycle(b *bytes.Buffer) {
	const largest = 1 << 20 // one huge answer must not hold its memory for good
	if b.Cap() <= largest {
		b.Reset()
		h.buffers.Put(b)
	}
}
