package gateway_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func queries(texts ...string) []string {
	return gt.Map(texts, func(text string) string { return gt.Body(text, nil) })
}

func array(bodies []string) string { return "[" + strings.Join(bodies, ",") + "]" }

// postArray posts a body whose answer is an array, which a Result holds only as text.
func postArray(t *testing.T, g *gt.Gateway, body string, headers ...string) gt.Result {
	t.Helper()
	r, err := g.Send(t.Context(), "POST", "/graphql", body, headers...)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); !ok || wrong.Value != "array" {
		t.Errorf("want an array: %v: %.500s", err, r.Body)
	}
	return r.HasStatus(200)
}

// sendBatch posts the bodies as one array, and returns an answer for each.
func sendBatch(t *testing.T, g *gt.Gateway, bodies []string, headers ...string) []gt.Result {
	t.Helper()
	whole := postArray(t, g, array(bodies), headers...)
	var items []json.RawMessage
	if err := json.Unmarshal([]byte(whole.Body), &items); err != nil || len(items) != len(bodies) {
		t.Fatalf("want %d answers: %v: %.1000s", len(bodies), err, whole.Body)
	}
	return gt.Map(items, func(item json.RawMessage) gt.Result {
		r := whole
		r.Body = string(item)
		must(t, json.Unmarshal(item, &r))
		return r
	})
}

// codesOf returns the code of each answer's first error, or OK.
func codesOf(results []gt.Result) string {
	return strings.Join(gt.Map(results, func(r gt.Result) string {
		if len(r.Errors) == 0 {
			return "OK"
		}
		return r.Errors[0].Extensions.Code
	}), " ")
}

func TestBatchAnswersInOrderAsEachAlone(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start()
		bodies := append(queries(countQuery, `{ nope }`, `{`, `{ ... @defer { __typename } }`, `{ teams(first: -1) { totalCount } }`),
			gt.Body(`query($h: String) { team(handle: $h) { handle members { nodes { email } } } }`, gt.Vars{"h": "payments"}),
			`{}`, `{"extensions": `+persistedQuery(countQuery)+`}`, `{"query": "query A { a: __typename } query B { b: __typename }", "operationName": "B"}`)
		for i, r := range sendBatch(t, g, bodies, modern) {
			gt.Equal(t, bodies[i], r.Body, g.HTTP("POST", "/graphql", bodies[i]).Body)
		}
		gt.Equal(t, "a batch of one", postArray(t, g, "\uFEFF \r\n"+array(bodies[:1])).Body, `[{"data":{"teams":{"totalCount":10}}}]`)
		sendBatch(t, g, []string{`{"query": "` + countQuery + `", "extensions": ` + persistedQuery(countQuery) + `}`})
		sendBatch(t, g, bodies[7:8])[0].Is(count(10))
	})
}

func TestMalformedBatchRunsNothing(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g, good := w.Start(), queries(countQuery)
		g.HTTP("POST", "/graphql", `[]`).Fails("BAD_USER_INPUT", "no operation").HasStatus(400)
		g.HTTP("POST", "/graphql", array(slices.Repeat(good, 21))).Fails("TOO_EXPENSIVE", "20").HasStatus(400)
		for _, bad := range []string{`1`, array(good), `{"query": 1}`} {
			g.HTTP("POST", "/graphql", array([]string{good[0], bad})).Fails("BAD_USER_INPUT", "operation 2").HasStatus(400)
		}
		g.HTTP("POST", "/graphql", array(good)+"x").Fails("BAD_USER_INPUT").HasStatus(400)
		w.ExpectCalls(0)
	})
}

func TestBatchSharesCalls(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=0")
		results := sendBatch(t, g, slices.Repeat(queries(countQuery), 20), "Teamgraph-Explain: true")
		gt.Equal(t, "answers", codesOf(results), "OK"+strings.Repeat(" OK", 19))
		gt.Equal(t, "calls listed, first and last", []int{len(results[0].Extensions.Upstream), len(results[19].Extensions.Upstream)}, []int{0, 1})
		w.ExpectCalls(1)

		bodies := gt.Map(w.Org.Teams()[100:120], func(team fakedd.Team) string { return gt.Body(`{ team(id: "`+team.ID+`") { name } }`, nil) })
		sendBatch(t, g, bodies)[19].OK()
		w.ExpectCalls(3)
	})
}

func TestBatchRunsMutationsInTurnAndForEachCaller(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g, id := w.Start(writes), w.Team("payments").ID
		w.SetLatency(5 * time.Millisecond)
		read := `{ team(id: "` + id + `") { banner } }`
		g.Query(mutation(update(id, "banner: 1", "id")), nil).OK()
		results := sendBatch(t, g, queries(read, mutation(update(id, "banner: 2", "id")), read, read,
			mutation(update(id, "banner: 3", "id")), mutation(update(id, "banner: 4", "id")), read))
		for place, banner := range map[int]int{0: 1, 2: 2, 3: 2, 6: 4} {
			results[place].Is(fmt.Sprintf(`{"team": {"banner": %d}}`, banner))
		}

		// By its hash, a mutation cannot be told from a query until it runs.
		link := mutation(`createTeamLink(input: {teamId: "` + id + `" label: "l" url: "u"}) { link { id } }`)
		g.HTTP("POST", "/graphql", fmt.Sprintf(`{"query": %q, "extensions": %s}`, link, persistedQuery(link))).OK()
		links, bodies := len(w.Team("payments").Links), []string{gt.Body(read, nil), `{"extensions": ` + persistedQuery(link) + `}`, gt.Body(read, nil)}
		together(6, func(int) { postArray(t, g, array(bodies)) })
		gt.Equal(t, "answers", codesOf(sendBatch(t, g, bodies)), "OK OK OK")
		gt.Equal(t, "links", len(w.Team("payments").Links), links+7)
		gt.Equal(t, "read-only", codesOf(sendBatch(t, w.Start(), queries(link, read))), "FORBIDDEN OK")
	})
}

func TestBatchHasOneSetOfLimits(t *testing.T) {
	gt.Simulate(t, 100, func(t *testing.T, w *gt.World) {
		id := w.Team("payments").ID
		long := strings.Repeat("x", 600)
		w.Org.EditTeam(id, func(t *fakedd.Team) { t.Description = &long })
		twice := func(body string) []string { return []string{body, body} }
		for limit, bodies := range map[string][]string{
			"--max-aliases=3":         twice(gt.Body(`{ one: __typename ...F } fragment F on Query { two: __typename }`, nil)),
			"--max-entities=1":        twice(gt.Body(entities(`{ __typename }`), gt.Vars{"r": []representation{{TypeName: "Team", ID: id}}})),
			"--max-cost=80":           twice(gt.Body(`{ teams(first: 50) { nodes { id } } }`, nil)),
			"--max-result-bytes=1KiB": twice(gt.Body(`{ team(id: "`+id+`") { description } }`, nil)),
			"--max-calls=1":           queries(countQuery, `{ viewer { id } }`),
		} {
			g := w.Start(limit, "--cache-ttl=0")
			for _, body := range bodies {
				g.HTTP("POST", "/graphql", body).OK()
			}
			flag, _, _ := strings.Cut(limit, "=")
			results := sendBatch(t, g, bodies)
			if failed := slices.IndexFunc(results, func(r gt.Result) bool { return len(r.Errors) > 0 }); failed < 0 {
				t.Errorf("%s does not count the whole batch", limit)
			} else {
				results[failed].Fails("TOO_EXPENSIVE", flag)
			}
		}
	})
}

func TestBatchHasOneDeadline(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.FailWhere("current_user", fakedd.Fault{Hang: true})
		write := mutation(update(w.Team("payments").ID, "banner: 2", "id"))
		gt.Equal(t, "answers", codesOf(sendBatch(t, w.Start(writes, "--timeout=200ms"), queries(`{ viewer { id } }`, write))), "TIMEOUT TIMEOUT")
		gt.Equal(t, "a write was sent", slices.ContainsFunc(w.Calls(), func(c fakedd.Call) bool { return c.Method != http.MethodGet }), false)
	})
}

func TestRepeatedBatchIsKeptOnlyIfAllOfItSucceeds(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		for last, kept := range map[string]bool{`{ __typename }`: true, `{ nope }`: false, `mutation { __typename }`: false} {
			g := w.Start()
			for range 3 {
				sendBatch(t, g, queries(countQuery, last))[0].Is(count(10))
			}
			g.Stop()
			gt.Equal(t, last, strings.Contains(g.Log(), `"cached":true`), kept)
		}
	})
}
