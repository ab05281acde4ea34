package gateway_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func maxAge(t *testing.T, r gt.Result, scope string) (seconds int) {
	t.Helper()
	if _, err := fmt.Sscanf(r.Header.Get("Cache-Control"), scope+", max-age=%d", &seconds); err != nil {
		t.Fatalf("Cache-Control is %q: %.300s", r.Header.Get("Cache-Control"), r.Body)
	}
	return seconds
}

func TestMaxAgeIsWhatIsLeftOfTheOldestData(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--http-cache=Private", "--cache-ttl=1000s")
		for range 2 { // the second is kept
			g.Query(countQuery, nil).OK()
		}
		time.Sleep(2 * time.Second)
		for what, r := range map[string]gt.Result{
			"kept":        g.Query(countQuery, nil),
			"old and new": g.HTTP("GET", "/graphql?query="+url.QueryEscape(`{ teams { totalCount } viewer { id } }`), ""),
			"a batch":     sendBatch(t, g, queries(`{ __typename }`, countQuery))[0],
		} {
			gt.Equal(t, what, maxAge(t, r, "private"), 997)
		}
		awaitLog(t, g, `"cached":true`, 1)
		if age := maxAge(t, g.Query(countQuery, nil, "Cache-Control: no-cache"), "private"); age < 999 {
			t.Errorf("max-age=%d for data just read", age)
		}
	})
}

func TestOnlySuccessfulQueriesMayBeStored(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		const token = "a-token-that-is-long-enough"
		g, admitted := w.Start("--http-cache=public", "--cache-ttl=1h", writes, "TEAMGRAPH_WRITE_TOKENS="+token), bearer(token)
		awaitLog(t, g, "--http-cache public lets", 1)
		r := g.Query(countQuery, nil, admitted)
		maxAge(t, r, "public")
		for _, name := range []string{"Origin", "Sec-Fetch-Site", "Accept", "Accept-Encoding", "Teamgraph-Explain", "Authorization", "DD-API-KEY", "DD-APPLICATION-KEY"} {
			gt.Equal(t, "Vary has "+name, strings.Contains(r.Header.Get("Vary")+",", name+","), true)
		}

		write, short := mutation(update(w.Team("payments").ID, "banner: 2", "id")), w.Start("--http-cache=public", shortTTL)
		unstored := map[string]gt.Result{
			"by default":              w.Start().Query(countQuery, nil),
			"with no cache":           w.Start("--http-cache=public", "--cache-ttl=0").Query(countQuery, nil),
			"unauthenticated":         g.Query(countQuery, nil),
			"invalid":                 g.Query(`{ nope }`, nil, admitted),
			"partly failed":           g.Query(`{ viewer { id } team(id: "x", handle: "y") { id } }`, nil, admitted).Fails("BAD_USER_INPUT"),
			"explained":               g.Query(countQuery, nil, admitted, "Teamgraph-Explain: true"),
			"a mutation":              g.Query(write, nil, admitted),
			"a batch with a mutation": sendBatch(t, g, queries(write, countQuery), admitted)[0],
			"a batch with an error":   sendBatch(t, g, queries(countQuery, `{ nope }`), admitted)[0],
		}
		short.Query(countQuery, nil).OK()
		w.FailWhere("/team", fakedd.Fault{Status: 503})
		unstored["stale"] = short.Query(countQuery, nil)
		gt.Equal(t, "stale", unstored["stale"].Extensions.Stale, true)
		for what, r := range unstored {
			gt.Equal(t, what, r.Header.Get("Cache-Control"), "no-store")
		}
	})
}
