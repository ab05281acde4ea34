// Package edge is the gateway's HTTP side: routes, who may call, GraphQL over
// HTTP, and the cache of whole responses.
package edge

import (
	"bytes"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"teamgraph/graph"
	"teamgraph/internal/auth"
	"teamgraph/internal/flight"
	"teamgraph/internal/memory"
	"teamgraph/internal/outage"
	"teamgraph/internal/playground"
	"teamgraph/internal/recent"
	"teamgraph/internal/telemetry"
	"teamgraph/upstream"
)

// Options are the parts and settings that a Handler works with.
type Options struct {
	Executor *graph.Executor
	Upstream *upstream.Client
	Gate     *auth.Gate
	Memory   *memory.Pool
	Metrics  *telemetry.Metrics
	Traces   *telemetry.Traces
	Logger   *slog.Logger

	Playground  playground.Options
	CORSOrigins []string
	// LocalOnly refuses Host names that are not this machine's.
	LocalOnly bool
	// TrustedOnly runs nothing but the documents given to Trust.
	TrustedOnly bool
	// HTTPCache is "private" or "public" to let others keep the answers to queries, and otherwise empty.
	HTTPCache string

	Timeout, ClientTimeout time.Duration
	MaxBodyBytes           int64
	MaxCalls, MaxInFlight  int
	// CacheTTL is 0 to keep no responses.
	CacheTTL   time.Duration
	CacheBytes int64
}

// Handler serves every route.
type Handler struct {
	Options
	playground, metrics http.Handler
	responses           *responses
	staleAnswers        outage.Log
	recent              recent.Traces
	runs                flight.Group[runKey, bool, *response]
	persisted           *persisted
	documents           atomic.Pointer[documents]
	headers             fixedHeaders
	buffers, zippers    sync.Pool
	inFlight            atomic.Int64
	draining            atomic.Bool
}

// New returns a Handler.
func New(opts Options) *Handler {
	h := &Handler{
		Options: opts, playground: playground.New(opts.Playground), metrics: opts.Metrics.Handler(),
		responses: newResponses(opts.CacheTTL, opts.CacheBytes), persisted: newPersisted(), headers: newFixedHeaders(),
		buffers: sync.Pool{New: func() any { return new(bytes.Buffer) }},
		zippers: sync.Pool{New: func() any { return newZipper() }},
	}
	h.staleAnswers.Logger = opts.Logger
	h.staleAnswers.Begins, h.staleAnswers.Ends = "answers are stale", "answers are fresh again"
	h.documents.Store(&documents{})
	opts.Metrics.Gauge("teamgraph_operations_in_flight", "Operations that are running.", h.inFlight.Load)
	opts.Metrics.Gauge("teamgraph_operations_waiting", "Operations that wait for memory.", opts.Memory.Waiting)
	opts.Metrics.Gauge("teamgraph_memory_held_bytes", "Memory that running operations hold, of --max-memory.", opts.Memory.Used)
	return h
}

// Drain makes /readyz fail, and asks clients to leave their connections. Everything else is still served.
func (h *Handler) Drain() { h.draining.Store(true) }

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if h.draining.Load() {
		// A connection closed without notice may have a POST on its way, which no client repeats.
		w.Header().Set("Connection", "close")
	}
	if isAPI(r.URL.Path) && !playground.IsVisit(r) {
		h.serveGraphQL(w, r)
		return
	}
	began, recorder := time.Now(), &statusRecorder{ResponseWriter: w, status: http.StatusOK}
	route, level := h.servePlain(recorder, r)
	h.Logger.LogAttrs(r.Context(), level, "request", slog.String("method", methodOf(r)), slog.String("route", route),
		slog.Int("status", recorder.status), slog.Float64("ms", milliseconds(time.Since(began))))
}

func isAPI(path string) bool { return path == "/graphql" || path == "/graphql/" }

// servePlain returns the route, not the path, for the log: a path is the caller's text.
func (h *Handler) servePlain(w http.ResponseWriter, r *http.Request) (route string, level slog.Level) {
	route, level = r.URL.Path, slog.LevelDebug // probes and scrapes would drown the rest
	var serve http.HandlerFunc
	switch {
	case route == "/healthz":
		serve = func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") }
	case route == "/readyz":
		serve = h.serveReady
	case route == "/metrics":
		serve = h.metrics.ServeHTTP
	case route == "/" || strings.HasPrefix(route, "/playground/") || isAPI(route):
		route, level, serve = "/", slog.LevelInfo, h.playground.ServeHTTP
	default:
		http.Error(w, "not found; the API is at /graphql, and the playground at /", http.StatusNotFound)
		return "unknown", slog.LevelInfo
	}
	switch refusal := h.checkHost(r); {
	case refusal != nil:
		http.Error(w, refusal.message, refusal.status)
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "this route takes only GET; queries go to /graphql", http.StatusMethodNotAllowed)
	default:
		serve(w, r)
	}
	return route, level
}

// serveReady asks nothing of Datadog or Redis: in an outage every replica would
// fail together, and take the cached answers away too.
func (h *Handler) serveReady(w http.ResponseWriter, _ *http.Request) {
	if h.draining.Load() {
		http.Error(w, "shutting down", http.StatusServiceUnavailable)
		return
	}
	_, _ = io.WriteString(w, "ok\n")
}

type statusRecorder struct {
	http.ResponseWriter
	status int
}

func (s *statusRecorder) WriteHeader(status int) {
	s.status = status
	s.ResponseWriter.WriteHeader(status)
}

// methodOf bounds what reaches the log: a client may send any word.
func methodOf(r *http.Request) string { return clip(r.Method, 10) }

func clip(text string, most int) string { return text[:min(len(text), most)] }

func milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
