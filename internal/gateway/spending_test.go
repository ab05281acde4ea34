package gateway_test

import (
	"context"
	"encoding/json"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
	"teamgraph/internal/portal"
)

// metricSum adds up the samples of a metric whose labels hold all the texts.
func metricSum(t *testing.T, g *gt.Gateway, name string, labels ...string) (sum int) {
	t.Helper()
	for line := range strings.Lines(g.HTTP("GET", "/metrics", "").Body) {
		matches := strings.HasPrefix(line, name+"{") || strings.HasPrefix(line, name+" ")
		for _, label := range labels {
			matches = matches && strings.Contains(line, label)
		}
		if matches {
			value, err := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
			must(t, err)
			sum += int(value)
		}
	}
	return sum
}

func loggedCalls(t *testing.T, g *gt.Gateway) (byRequests, inBackground int) {
	t.Helper()
	for text := range strings.Lines(g.Log()) {
		var line struct {
			Msg, Caller string
			Calls       int
		}
		must(t, json.Unmarshal([]byte(text), &line))
		byRequests += line.Calls
		if line.Msg == "background call" && line.Caller == "write-token:portal" {
			inBackground++
		}
	}
	return byRequests, inBackground
}

func TestCallsInTheLogAndTheMetricsAreThoseThatDatadogReceived(t *testing.T) {
	for name, limit := range map[string]int{"with no limit": 0, "under a tight limit": 30} {
		gt.SimulateCase(t, name, 0, func(t *testing.T, w *gt.World) {
			w.Replace(portal.Organisation(100))
			w.SetLatency(100 * time.Millisecond)
			w.SetRateLimit(limit, 10*time.Second)
			var mu sync.Mutex
			random := rand.New(rand.NewPCG(1, 1))
			w.SetFaults(func(*http.Request) *fakedd.Fault {
				mu.Lock()
				defer mu.Unlock()
				return pick(random, append(make([]*fakedd.Fault, 30), &fakedd.Fault{Status: 500}, &fakedd.Fault{Drop: true}))
			})
			const token = "secret-token-of-the-portal"
			g, traffic := w.Start(writes, "--cache-ttl=10s", "TEAMGRAPH_WRITE_TOKENS="+token+" # portal"), portal.New(w.Org)
			queries := make([]string, 300)
			for i := range queries {
				if queries[i] = traffic.Read(); i%50 == 0 {
					queries[i] = traffic.Write()
				}
			}
			together(2*len(queries), func(i int) {
				time.Sleep(time.Duration(i/2) * portal.RequestEvery)
				patience := time.Minute
				if i%14 == 0 {
					patience = 50 * time.Millisecond // it leaves its calls to its twin
				}
				ctx, leave := context.WithTimeout(t.Context(), patience)
				defer leave()
				_, _ = g.Send(ctx, "POST", "/graphql", gt.Body(queries[i/2], nil), bearer(token))
			})
			time.Sleep(time.Minute)

			received := w.CallCount()
			byRequests, inBackground := loggedCalls(t, g)
			gt.Equal(t, "calls in the log", byRequests+inBackground, received)
			gt.Equal(t, "calls by route", metricSum(t, g, "teamgraph_upstream_calls_total"), received)
			gt.Equal(t, "calls by caller", metricSum(t, g, "teamgraph_upstream_spent_total", `caller="write-token:portal"`), received)
			refreshes := metricSum(t, g, "teamgraph_upstream_spent_total", `background="true"`)
			gt.Equal(t, "some were in the background", refreshes > 0 && refreshes <= inBackground, true)
		})
	}
}

func TestAttemptWithNoConnectionIsNoCall(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		g := w.Start("--upstream-url=http://127.0.0.1:1")
		g.Query(countQuery, nil).Fails("UPSTREAM_UNAVAILABLE")
		gt.Equal(t, "calls", metricSum(t, g, "teamgraph_upstream_calls_total"), 0)
		gt.Equal(t, "attempts", metricSum(t, g, "teamgraph_upstream_unsent_total"), 3)
	})
}

func TestStaleAnswersTellTheirCauseAndAge(t *testing.T) {
	for cause, begin := range map[string]func(*gt.World){
		"UPSTREAM_UNAVAILABLE": func(w *gt.World) { w.FailWhere("/", fakedd.Fault{Status: 503}) },
		"TIMEOUT":              func(w *gt.World) { w.FailWhere("/", fakedd.Fault{Hang: true}) },
		"RATE_LIMITED": func(w *gt.World) {
			w.FailWhere("/", fakedd.Fault{Status: 429, Header: http.Header{"Retry-After": {"60"}}})
		},
	} {
		gt.SimulateCase(t, cause, 10, func(t *testing.T, w *gt.World) {
			g := w.Start("--upstream-timeout=100ms")
			g.Query(countQuery, nil).OK()
			time.Sleep(100 * time.Second)
			begin(w)
			g.Query(countQuery, nil).OK()
			awaitLog(t, g, `"stale":true,"staleCause":"`+cause+`","staleSeconds":100`, 1)
			awaitLog(t, g, `"msg":"answers are stale","error":"`+cause+`, so data that is 1m40s old stands in"`, 1)
			gt.Equal(t, "the age", metricSum(t, g, "teamgraph_stale_age_seconds_sum", cause), 100)

			w.SetFaults(nil)
			time.Sleep(2 * time.Minute)
			g.Query(countQuery, nil).OK()
			awaitLog(t, g, "answers are fresh again", 1)
		})
	}
}

func TestEvictionOfAnExpiredAnswerIsToldApart(t *testing.T) {
	gt.Simulate(t, 60, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-bytes=64KiB", "--stale-ttl=1h")
		for _, team := range w.Org.Teams() {
			g.Query(ofTeam(team.Handle, `{ permissionSettings { value } }`), nil).OK()
			time.Sleep(31 * time.Second)
		}
		gt.Equal(t, "expired ones were evicted", metricSum(t, g, "teamgraph_cache_evictions_total", "expired") > 0, true)
	})
}

func TestMetricsShowACacheThatIsTooSmall(t *testing.T) {
	for size, tooSmall := range map[string]bool{"64MiB": false, "256KiB": true} {
		gt.SimulateCase(t, size, 300, func(t *testing.T, w *gt.World) {
			g := w.Start("--cache-bytes=" + size)
			g.Query(ofTeams(300, `{ parents { name } members { nodes { title } } }`), nil).OK()
			used := metricSum(t, g, "teamgraph_cache_answers_bytes") + metricSum(t, g, "teamgraph_cache_indexes_bytes")
			gt.Equal(t, "bytes within the capacity", used > 0 && used <= metricSum(t, g, "teamgraph_cache_capacity_bytes"), true)
			gt.Equal(t, "fresh answers were evicted", metricSum(t, g, "teamgraph_cache_evictions_total", "fresh") > 0, tooSmall)
			gt.Equal(t, "users did not fit", metricSum(t, g, "teamgraph_indexes_too_large_total", "users") > 0, tooSmall)
			gt.Equal(t, "a warning", strings.Contains(g.Log(), "an index does not fit the cache"), tooSmall)
		})
	}
}
