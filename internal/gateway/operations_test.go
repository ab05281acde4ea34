package gateway_test

import (
	"encoding/hex"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func TestMetrics(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.SetRateLimit(50, time.Hour)
		g, id := w.Start(), w.Team("payments").ID
		g.Query(`query Chosen { team(id: "`+id+`") { name } }`, nil).OK()
		g.Query(`{ team(id: "`+id+`") { handle } }`, nil).OK()
		g.Query(`{ nope }`, nil)
		var metrics string
		gt.Eventually(t, "the last request is counted", func() bool {
			metrics = g.HTTP("GET", "/metrics", "").Body
			return strings.Contains(metrics, `teamgraph_operations_total{code="GRAPHQL_VALIDATION_FAILED",type="none"} 1`)
		})
		for _, line := range []string{
			`teamgraph_operations_total{code="OK",type="query"} 2`,
			`teamgraph_operation_duration_seconds_count{type="query"} 2`,
			`teamgraph_upstream_calls_total{method="GET",route="/api/v2/team/{team_id}",status="200"} 1`,
			`teamgraph_cache_lookups_total{result="hit"} 1`,
			`teamgraph_cache_lookups_total{result="miss"} 1`,
			`teamgraph_upstream_budget_remaining{bucket="teams"} 49`,
		} {
			gt.Equal(t, line, strings.Contains(metrics, line+"\n"), true)
		}
		gt.Equal(t, "unbounded labels", strings.Contains(metrics, id) || strings.Contains(metrics, "Chosen"), false)
	})
}

func TestOneLogLinePerRequest(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--log-level=info", "TEAMGRAPH_TOKENS=a,b")
		awaitLog(t, g, checked, 1)
		g.Query(`query Count { teams { totalCount } }`, nil, bearer("b")).OK()
		g.Query(countQuery, nil)
		g.HTTP("GET", "/healthz", "").HasStatus(200)
		g.HTTP("GET", "/elsewhere", "").HasStatus(404)
		g.Stop()

		type line struct {
			Msg, Route, Operation, Caller, Code string
			Status, Calls                       int
		}
		var got []line
		for text := range strings.Lines(g.Log()) {
			var l line
			if err := json.Unmarshal([]byte(text), &l); err != nil {
				t.Fatal(err)
			}
			got = append(got, l)
		}
		gt.Equal(t, "log", got, []line{
			{Msg: "TEAMGRAPH_TOKENS has weak tokens, of fewer than 16 characters: 2 in all, the first on line 1. " +
				"Each admits a caller and could be guessed; make tokens with openssl rand -hex 16, and put a label after #"},
			{Msg: "listening"},
			{Msg: checked + " passed"},
			{Msg: "request", Route: "/graphql", Operation: "Count", Caller: "token:2", Status: 200, Calls: 1},
			{Msg: "request", Route: "/graphql", Code: "UNAUTHENTICATED", Status: 401},
			{Msg: "request", Route: "unknown", Status: 404},
			{Msg: "shutting down"},
		})
	})
}

func TestShutdownFinishesRequestsInFlight(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--drain-delay=2s")
		hold := make(chan struct{})
		w.FailWhere("/", fakedd.Fault{Hold: hold})
		together(3, func(i int) {
			switch i {
			case 0:
				g.Query(countQuery, nil).Is(count(10))
			case 1:
				gt.Eventually(t, "the request is in flight", func() bool { return w.CallCount() == 1 })
				g.Stop()
			case 2:
				defer close(hold)
				statuses := map[int]bool{}
				gt.Eventually(t, "the port is closed", func() bool {
					r, err := g.Send(t.Context(), "GET", "/readyz", "", "Connection: close")
					statuses[r.Status] = true
					return err != nil
				})
				if !statuses[503] {
					t.Error("/readyz never failed")
				}
			}
		})
	})
}

// It runs in real time, as the exporter opens its own connections.
func TestTraces(t *testing.T) {
	w := gt.NewWorld(t, 10)
	exported := make(chan string, 16)
	collector := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		exported <- string(body)
	}))
	defer collector.Close()
	const traceID = "0af7651916cd43dd8448eb211c80319c"
	run := func() (log string) {
		g := w.Start()
		g.Query(`query Find { teams(search: "secret-words") { totalCount } }`, nil, "Traceparent: 00-"+traceID+"-b7ad6b7169203331-01").OK()
		g.Stop()
		return g.Log()
	}
	gt.Equal(t, "traced unasked", strings.Contains(run(), traceID), false)

	t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", collector.URL)
	t.Setenv("OTEL_SERVICE_NAME", "chosen-name")
	gt.Equal(t, "the log names the trace", strings.Contains(run(), traceID), true)
	spans := <-exported
	rawID, _ := hex.DecodeString(traceID)
	gt.Equal(t, "spans in the caller's trace", strings.Count(spans, string(rawID)), 2)
	for _, text := range []string{"graphql query", "Find", "GET /api/v2/team", "chosen-name"} {
		gt.Equal(t, text, strings.Contains(spans, text), true)
	}
	gt.Equal(t, "secrets", strings.Contains(spans, "secret-"), false)
}
