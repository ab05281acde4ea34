package gateway_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	gt "teamgraph/internal/gatewaytest"
)

// wayIn is one way for a query to arrive. The gateway trusts it under the id "query".
type wayIn func(t *testing.T, g *gt.Gateway, query string) gt.Result

// byHash has the gateway remember the query Q, and returns the request that names it by its hash.
func byHash(g *gt.Gateway, query string) string {
	text := query + " query Other { __typename }" // which takes no call
	named := `"extensions": ` + persistedQuery(text)
	g.HTTP("POST", "/graphql", fmt.Sprintf(`{"query": %q, "operationName": "Other", %s}`, text, named)).OK()
	return `{"operationName": "Q", ` + named + `}`
}

// settledCalls also counts a background reading, which begins in the very instant of an answer.
func settledCalls(w *gt.World) int {
	time.Sleep(time.Second)
	return w.CallCount()
}

func waysIn() map[string]wayIn {
	return map[string]wayIn{
		"in a batch": func(t *testing.T, g *gt.Gateway, query string) gt.Result { return sendBatch(t, g, queries(query))[0] },
		"by trusted id": func(_ *testing.T, g *gt.Gateway, _ string) gt.Result {
			return g.HTTP("POST", "/graphql", `{"documentId": "query"}`)
		},
		"by hash": func(_ *testing.T, g *gt.Gateway, query string) gt.Result {
			return g.HTTP("POST", "/graphql", byHash(g, query))
		},
		"joined to another's run": func(_ *testing.T, g *gt.Gateway, query string) (last gt.Result) {
			together(3, func(i int) {
				time.Sleep(time.Duration(i) * time.Microsecond)
				if r := g.Query(query, nil); i == 2 {
					last = r
				}
			})
			return last
		},
	}
}

func TestEveryWayInGivesTheSameAnswerForNoMoreCalls(t *testing.T) {
	for seed, setup := range []string{"cache", "no cache", "cache and Redis", "Redis alone"} {
		gt.SimulateCase(t, setup, 12, func(t *testing.T, w *gt.World) {
			var server *gt.Redis
			if seed >= 2 {
				server = w.StartRedis()
			}
			w.SetLatency(10 * time.Millisecond)
			random, fields, dir := rand.New(rand.NewPCG(uint64(seed), 2)), selections(), t.TempDir()
			for i := range 12 {
				_, query := randomQuery(random, w.Org, fields)
				if i == 0 {
					query = `{ team(handle: "payments") { avatar } teams(first: 100) { nodes { description } } }`
				}
				query = "query Q " + query
				settings := []string{"--max-cost=2000000000", saveDocuments(t, dir, map[string]string{"query": query})}
				if seed%2 == 1 {
					settings = append(settings, "--cache-ttl=0")
				}
				cold := func(way wayIn) (r gt.Result, calls int) {
					var shared []string
					if server != nil {
						server.Do("FLUSHALL")
						shared = []string{"--redis-url=" + server.URL}
					}
					g := w.Start(append(shared, settings...)...)
					defer g.Stop()
					w.ResetCalls()
					r = way(t, g, query)
					return r, settledCalls(w)
				}
				alone, most := cold(func(_ *testing.T, g *gt.Gateway, query string) gt.Result { return g.Query(query, nil) })
				alone.OK()
				for name, way := range waysIn() {
					if r, calls := cold(way); r.Body != alone.Body || calls > most {
						t.Errorf("%s, %s takes %d calls against %d, and gives\n%.300s\nagainst\n%.300s", name, query, calls, most, r.Body, alone.Body)
					}
				}
			}
		})
	}
}
