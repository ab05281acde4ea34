package gateway_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql/introspection"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// repeat joins n copies of a format, in which %[1]d is the index and %[2]d the next.
func repeat(n int, format string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format+" ", i, i+1)
	}
	return text.String()
}

// A guard that failed here would not make a test slow, but endless.
func TestCostlyQueriesAreRefusedBeforeAnyCall(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start()
		const last = `fragment F40 on Team { id }`
		for flag, queries := range map[string][]string{
			"--max-tokens": {
				`{ __typename ` + strings.Repeat("@a ", 100_000) + `}`,
				`{ teams { nodes { ` + strings.Repeat("name ", 3000) + `} } }`,
				`{ ` + strings.Repeat("teams { totalCount } ", 3000) + `}`,
				`{ ` + strings.Repeat("... { ", 100) + strings.Repeat("__typename ", 500) + strings.Repeat("}", 101),
				`{ teams { nodes { ...F0 } } } ` + repeat(1500, `fragment F%[1]d on Team { ...F%[2]d }`) + `fragment F1500 on Team { id }`,
				`{ teams { nodes { ...F0 } } } ` + repeat(17, `fragment F%[1]d on Team { parents { ...F%[2]d } children { ...F%[2]d } }`) + `fragment F17 on Team { id }`,
			},
			"--max-depth": {
				`{ teams { nodes { ` + strings.Repeat("parents { ", 30) + `id` + strings.Repeat("}", 33),
				`{ teams { nodes { ...F0 } } } ` + repeat(40, `fragment F%[1]d on Team { parents { ...F%[2]d } children { ...F%[2]d } }`) + last,
			},
			"--max-aliases": {
				`{ ` + repeat(500, `a%[1]d: __schema { types { name } }`) + `}`,
				`{ teams { nodes { ...F0 } } } ` + repeat(10, `fragment F%[1]d on Team { a: parents { ...F%[2]d } b: parents { ...F%[2]d } }`) + `fragment F10 on Team { id }`,
			},
			"--max-cost": {
				`{ teams(first: 1000) { nodes { members(first: 1000) { nodes { teams(first: 1000) { nodes { members(first: 1000) { nodes { id } } } } } } } } }`,
				`query($n: Int = 1000) { teams(last: $n) { nodes { ` + strings.Repeat(`members(last: $n) { nodes { teams(last: $n) { nodes { `, 4) + `id` + strings.Repeat("}", 19),
			},
			"shorten":      {`{ ` + strings.Repeat("a", 300) + `: __typename }`},
			"nested":       {`{ team(id: ` + strings.Repeat("[", 500) + strings.Repeat("]", 500) + `) { id } }`},
			"max-entities": {`{ _entities(representations: [` + strings.Repeat("{} ", 2001) + `]) { __typename } }`},
		} {
			for _, query := range queries {
				r := g.Query(query, nil, modern).Fails("TOO_EXPENSIVE", flag).HasStatus(400)
				gt.Equal(t, "data", len(r.Data), 0)
			}
		}
		g.Query(`{ teams { nodes { ...A } } } fragment A on Team { parents { ...B } } fragment B on Team { ...A }`, nil).Fails("GRAPHQL_VALIDATION_FAILED", "within itself")
		g.Query(strings.Repeat("{a", 100_000), nil).Fails("GRAPHQL_PARSE_FAILED", "nesting depth")
		w.ExpectCalls(0)

		doubling := `{ teams(first: 1) { nodes { ...F0 } } } ` + repeat(40, `fragment F%[1]d on Team { ...F%[2]d ...F%[2]d }`) + last
		gt.Equal(t, "40 fragments", idsOf(g.Query(doubling, nil).OK().Teams.Nodes), stateIDs(w.Org.Teams()[:1]))
	})
}

func TestOrdinaryHeavyUsePasses(t *testing.T) {
	gt.Simulate(t, 1000, func(t *testing.T, w *gt.World) {
		g := w.Start()
		teams := g.Query(`{ teams(first: 1000) { nodes { id name links { label url }
			members(first: 100) { totalCount edges { role node { id name email } } } } } }`, nil).OK().Teams.Nodes
		for i, want := range w.Org.Teams() {
			gt.Equal(t, want.Name, []int{len(teams[i].Links), len(teams[i].Members.Edges)}, []int{len(want.Links), min(len(want.Members), 100)})
		}
		r := g.Query(introspection.Query, nil)
		r.OK()
		gt.Equal(t, "introspection", strings.Contains(r.Body, `"name":"TeamMemberEdge"`), true)
	})
}

func TestActualSizeAndCallsAreLimited(t *testing.T) {
	gt.Simulate(t, 60, func(t *testing.T, w *gt.World) {
		w.Org.EditTeam(w.Team("payments").ID, func(t *fakedd.Team) { t.Description = new(strings.Repeat("long ", 2000)) })
		g := w.Start("--max-result-bytes=20KiB", writes)
		for _, query := range []string{
			`{ teams(first: 60) { nodes { members(first: 1000) { nodes { id email } } } } }`,
			`{ team(handle: "payments") { a: description b: description c: description } }`,
			`{ team(handle: "engineering") { ` + strings.Repeat("children { parents { ", 4) + `id` + strings.Repeat("}", 10),
		} {
			r := g.Query(query, nil).Fails("TOO_EXPENSIVE", "--max-result-bytes")
			gt.Equal(t, "nothing partial is sent", len(r.Data) < 20, true)
		}
		for _, query := range []string{mutation(update(w.Team("payments").ID, "", repeat(50, "a%[1]d: description"))), `{ _service { ` + repeat(50, "a%[1]d: sdl") + `} }`} {
			gt.Equal(t, "the executor's answer is bounded", len(g.Query(query, nil).Fails("TOO_EXPENSIVE", "--max-result-bytes").Data) < 22<<10, true)
		}
		g.Query(`{ team(handle: "payments") { description } }`, nil).OK()

		w.ResetCalls()
		w.Start("--max-calls=5").Query(`{ teams(first: 60) { nodes { notificationRules { id } } } }`, nil).Fails("TOO_EXPENSIVE", "--max-calls")
		w.ExpectCalls(5)
	})
}

func TestOperationsInFlightAreLimited(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--max-in-flight=2")
		hold := make(chan struct{})
		w.FailWhere("/", fakedd.Fault{Hold: hold})
		go func() {
			defer close(hold)
			gt.Eventually(t, "two calls", func() bool { return w.CallCount() == 2 })
			r := g.Query(countQuery, nil).Fails("RATE_LIMITED", "--max-in-flight").HasStatus(503)
			if r.Header.Get("Retry-After") != "1" {
				t.Error("no Retry-After")
			}
		}()
		together(2, func(i int) { g.Query(search(i), nil).Is(count(0)) })
		g.Query(countQuery, nil).Is(count(10))
	})
}

func TestSlowClientsAreDropped(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--client-timeout=300ms")
		for sent, want := range map[string]string{
			"POST /graphql HTTP/1.1\r\nHost: localhost\r\n":                                                              "",
			"POST /graphql HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: 99\r\n\r\n{": "--client-timeout",
		} {
			conn := g.Dial()
			_, _ = io.WriteString(conn, sent)
			answer, err := io.ReadAll(conn) // ends only if the gateway hangs up
			if err != nil || !strings.Contains(string(answer), want) {
				t.Errorf("got %q, %v", answer, err)
			}
			_ = conn.Close()
		}
	})
}

func TestClientThatDoesNotReadLosesItsPlace(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.Org.EditTeam(w.Team("payments").ID, func(t *fakedd.Team) { t.Description = new(strings.Repeat("x", 200_000)) })
		g := w.Start("--max-in-flight=1", "--client-timeout=1s", "--timeout=1h")
		conn := g.Dial()
		body := gt.Body(`{ team(handle: "payments") { `+repeat(100, "a%[1]d: description")+` } }`, nil)
		_, _ = fmt.Fprintf(conn, "POST /graphql HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
		gt.Eventually(t, "the request ends", func() bool { return strings.Contains(g.Log(), `"route":"/graphql"`) })
		g.Query(countQuery, nil).OK()
	})
}

func TestPaddingIsBounded(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start()
		for _, argument := range []string{"after", "search"} {
			g.Query(`query($p: String) { teams { nodes { members(`+argument+`: $p) { totalCount } } } }`, gt.Vars{"p": strings.Repeat("\u00a0", 5000)}).
				Fails("BAD_USER_INPUT", argument)
		}
	})
}
