package gateway_test

import (
	"fmt"
	"io"
	"net/url"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func gauge(g *gt.Gateway, name string) float64 {
	value, _ := strconv.ParseFloat(regexp.MustCompile(`\nteamgraph_` + name + ` (\S+)`).FindStringSubmatch(g.HTTP("GET", "/metrics", "").Body)[1], 64)
	return value
}

// bulky gives the team a description of 100 KB, and returns a query that repeats it.
func bulky(w *gt.World, times int) string {
	w.Org.EditTeam(w.Team("payments").ID, func(t *fakedd.Team) { t.Description = new(strings.Repeat("x", 100_000)) })
	return `{ team(handle: "payments") { ` + repeat(times, "a%[1]d: description") + ` } }`
}

func TestHeavyOperationsWaitForMemoryAndLightOnesPass(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		query := bulky(w, 190)
		g := w.Start("--max-memory=48MiB", "--client-timeout=1m", "--timeout=1m")
		// A caller that does not read its 19 MB keeps holding them.
		conn := g.Dial()
		body := gt.Body(query, nil)
		_, _ = fmt.Fprintf(conn, "POST /graphql HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
		gt.Eventually(t, "the memory is held", func() bool { return gauge(g, "memory_held_bytes") > 19e6 })

		together(5, func(i int) {
			if i > 0 {
				if r := g.Query(query+strings.Repeat(" ", i), nil); len(r.Errors) > 0 || len(r.Data) < 19e6 {
					t.Errorf("got %.300s", r.Body)
				}
				return
			}
			defer func() { _ = conn.Close() }()
			gt.Eventually(t, "four wait", func() bool { return gauge(g, "operations_waiting") == 4 })
			g.Query(countQuery, nil).Is(count(10))
			if held := gauge(g, "memory_held_bytes"); held > 48<<20 {
				t.Errorf("%.0f bytes are held", held)
			}
		})
		gt.Eventually(t, "all is released", func() bool { return gauge(g, "memory_held_bytes") == 0 })
	})
}

func TestOperationThatGetsNoMemoryIsToldWhy(t *testing.T) {
	gt.Simulate(t, 60, func(t *testing.T, w *gt.World) {
		g := w.Start("--max-memory=16MiB", "--timeout=1m", writes)
		g.Query(bulky(w, 190), nil).Fails("TOO_EXPENSIVE", "--max-memory")
		id := w.Team("payments").ID
		g.Query(mutation(update(id, "banner: 5", repeat(190, "a%[1]d: description"))), nil).Fails("TOO_EXPENSIVE", "have run", "--max-memory")
		g.Query(countQuery+strings.Repeat(" ", 900_000), nil).Fails("TOO_EXPENSIVE", "--max-memory").HasStatus(413)

		// Errors count too: these take 0.3 MB of data, and 25 MB as values and JSON.
		w.FailWhere("/users", fakedd.Fault{Status: 403})
		g.Query(`{ team(handle: "incident-responders") { members(first: 1000) { nodes { `+repeat(80, "a%[1]d: title")+` } } } }`, nil).Fails("TOO_EXPENSIVE", "--max-memory")

		// The second query waits out its time.
		g = w.Start("--max-memory=48MiB", "--timeout=15s", "--client-timeout=1m")
		req := gt.Body(bulky(w, 190), nil)
		res, err := g.Client.Post(g.URL+"/graphql", "application/json", strings.NewReader(req))
		if err != nil {
			t.Fatal(err)
		}
		r := g.HTTP("POST", "/graphql", req+" ").Fails("RATE_LIMITED", "--max-memory")
		gt.Equal(t, "retryAfter", r.Errors[0].Extensions.RetryAfter, 1)
		_, _ = io.Copy(io.Discard, res.Body)
		_ = res.Body.Close()
	})
}

// Large answers are written a second time, and must come out as small ones do.
func TestLargeAnswerHasTheSameErrorsAndNulls(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		bulky(w, 0)
		w.FailWhere("/", fakedd.Fault{Rewrite: func(body []byte) []byte {
			return []byte(strings.ReplaceAll(string(body), `"label":"Roadmap"`, `"label":7`))
		}})
		r := w.Start().Query(`{ team(handle: "payments") { before: links { label } links { team { `+repeat(9, "a%[1]d: description")+` } label } handle } viewer { __typename } }`, nil).Fails("UPSTREAM_UNAVAILABLE")
		gt.Equal(t, "data", string(r.Data), `{"team":{"before":null,"links":null,"handle":"payments"},"viewer":{"__typename":"User"}}`)
		gt.Equal(t, "paths", gt.Map(r.Errors, func(e gt.Error) string { return string(e.Path) }), []string{`["team","before",0,"label"]`, `["team","links",0,"label"]`})
	})
}

// It is not parallel, as it reads the size of the heap.
func TestCachesKeepNoURLAlive(t *testing.T) {
	w := gt.NewWorld(t, 10)
	w.Log = io.Discard
	g, padding := w.Start(), strings.Repeat("x", 60_000)
	live := func() float64 {
		runtime.GC()
		runtime.GC()
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	const requests = 400
	before := live()
	for i := range requests {
		// Without an escape, the query is a slice of the URL.
		query := fmt.Sprintf("{a%d:__typename}", i)
		path := "/graphql?query=" + query + "&extensions=" + url.QueryEscape(persistedQuery(query)) + "&unused=" + padding
		for range 2 {
			g.HTTP("GET", path, "").OK()
		}
	}
	if share := (live() - before) / float64(requests*len(padding)); share > 0.25 {
		t.Errorf("the heap has grown by %.2f of the URLs' size", share)
	}
}
