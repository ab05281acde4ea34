package gateway_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// placesIn lists the paths to all the values in a JSON value. Of a list it takes the first item.
func placesIn(value json.RawMessage, path []string) (places [][]string) {
	var list []json.RawMessage
	var object map[string]json.RawMessage
	if json.Unmarshal(value, &list) == nil && len(list) > 0 {
		object = map[string]json.RawMessage{"0": list[0]}
	} else {
		_ = json.Unmarshal(value, &object) // a scalar has no members
	}
	for _, key := range slices.Sorted(maps.Keys(object)) {
		inner := append(slices.Clone(path), key)
		places = append(append(places, inner), placesIn(object[key], inner)...)
	}
	return places
}

// replaceAt puts a value at the path, if that exists, or with "" removes what is there.
func replaceAt(value json.RawMessage, path []string, with string) json.RawMessage {
	if len(path) == 0 {
		return json.RawMessage(with)
	}
	isRemoved := func(value json.RawMessage) bool { return len(value) == 0 }
	var list []json.RawMessage
	var object map[string]json.RawMessage
	switch key := path[0]; {
	case json.Unmarshal(value, &list) == nil && len(list) > 0:
		list[0] = replaceAt(list[0], path[1:], with)
		value, _ = json.Marshal(slices.DeleteFunc(list, isRemoved))
	case json.Unmarshal(value, &object) == nil && object[key] != nil:
		object[key] = replaceAt(object[key], path[1:], with)
		maps.DeleteFunc(object, func(_ string, inner json.RawMessage) bool { return isRemoved(inner) })
		value, _ = json.Marshal(object)
	}
	return value
}

// withoutBulk drops users' permissions, which would take most of the test's time.
func withoutBulk(body []byte) []byte {
	if len(body) < 50_000 {
		return body
	}
	return replaceAt(body, []string{"included"}, "[]")
}

// A goroutine that is left over fails any simulation.
func TestEveryQueryEndsWhateverDatadogSends(t *testing.T) {
	damages := []string{``, `null`, `404`, `-1`, `2000000000`, `9000000000000000000`, `true`, `""`, `"x"`, `[]`, `{}`, `[null]`, `"` + strings.Repeat("x", 20_000) + `"`}
	for seed := range uint64(2) {
		gt.SimulateCase(t, fmt.Sprint("seed ", seed), 6, func(t *testing.T, w *gt.World) {
			const timeout = 5 * time.Second
			random, fields := rand.New(rand.NewPCG(seed, 3)), selections()
			g := w.Start("--cache-ttl=0", "--max-cost=2000000000", "--credentials=caller", fmt.Sprint("--timeout=", timeout))
			for round := range 40 {
				_, query := randomQuery(random, w.Org, fields)
				answers := recordAnswers(w, func() { askAsNewCaller(w, g, query).OK() })
				for range 8 {
					path := pick(random, slices.Sorted(maps.Keys(answers)))
					places := placesIn(answers[path], nil)
					if len(places) == 0 {
						continue
					}
					place, with := pick(random, places), pick(random, damages)
					w.SetFaults(func(r *http.Request) *fakedd.Fault {
						return &fakedd.Fault{Rewrite: func(body []byte) []byte {
							if r.URL.Path == path {
								return replaceAt(withoutBulk(body), place, with)
							}
							return body
						}}
					})
					began := time.Now()
					r := askAsNewCaller(w, g, query)
					if time.Since(began) > timeout+time.Second || r.Status != 200 || strings.Contains(r.Body, `"INTERNAL"`) {
						t.Fatalf("round %d, %s with %.20q at %s: %s takes %s, and gives %.500s", round, path, with, place, query, time.Since(began), r.Body)
					}
				}
				gt.Equal(t, "memory held", gauge(g, "memory_held_bytes"), 0)
			}
		})
	}
}

// recordAnswers returns, for each path that is called meanwhile, the answer to its first URL.
func recordAnswers(w *gt.World, meanwhile func()) map[string][]byte {
	var mu sync.Mutex
	answers, queries := map[string][]byte{}, map[string]string{}
	w.SetFaults(func(r *http.Request) *fakedd.Fault {
		return &fakedd.Fault{Rewrite: func(body []byte) []byte {
			mu.Lock()
			defer mu.Unlock()
			if first, seen := queries[r.URL.Path]; !seen || r.URL.RawQuery < first {
				answers[r.URL.Path], queries[r.URL.Path] = withoutBulk(body), r.URL.RawQuery
			}
			return body
		}}
	})
	meanwhile()
	return answers
}

// askAsNewCaller uses a credential of which the breaker and the lists' sizes know nothing yet.
func askAsNewCaller(w *gt.World, g *gt.Gateway, query string) gt.Result {
	token := fmt.Sprint("token-", time.Now().UnixNano())
	w.Grant(w.Org, fakedd.Key{Bearer: token})
	return g.Query(query, nil, bearer(token))
}

func rewrite(w *gt.World, old, with string) {
	pattern := regexp.MustCompile(old)
	w.FailWhere("/", fakedd.Fault{Rewrite: func(body []byte) []byte { return pattern.ReplaceAll(body, []byte(with)) }})
}

func TestTeamWithoutAUsableHandleLacksOnlyWhatNeedsOne(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		rewrite(w, `"handle":"payments"`, `"handle":404`)
		r := w.Start().Query(`{ team(id: "`+w.Team("payments").ID+`") { name avatar } }`, nil).Fails("UPSTREAM_UNAVAILABLE", "handle")
		gt.Equal(t, "data", string(r.Data), `{"team":{"name":"`+w.Team("payments").Name+`","avatar":null}}`)
		w.ExpectCalls(1)
	})
}

func TestWildCountIsNotBelieved(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g, query := w.Start("--cache-ttl=0"), ofTeam("payments", `{ members(role: ADMIN) { nodes { id } } }`)
		want := g.Query(query, nil)
		rewrite(w, `"user_count":\d+`, `"user_count":2000000000`)
		g.Query(query, nil).Is(string(want.Data))
		w.ExpectCalls(4)

		rewrite(w, `"total":\d+`, `"total":2000000000`)
		g.Query(`{ topLevelTeams { totalCount } }`, nil).Fails("UPSTREAM_UNAVAILABLE", "2000000000")
	})
}

func TestListWithoutAnEndIsGivenUp(t *testing.T) {
	gt.Simulate(t, 1, func(_ *testing.T, w *gt.World) {
		spreadMonitors(w.Org, 5000)
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			r.URL.RawQuery = regexp.MustCompile(`^page=\d+`).ReplaceAllString(r.URL.RawQuery, "page=0")
			return nil
		})
		w.Start().Query(ofTeams(1, `{ monitors { totalCount } }`), nil).Fails("UPSTREAM_UNAVAILABLE", "same page twice")
		w.ExpectCalls(3)
	})
}
