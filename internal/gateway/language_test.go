package gateway_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const invalid = "GRAPHQL_VALIDATION_FAILED"

func TestAnOperationTakesOnlyItsOwnDefaults(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		id := w.Team("payments").ID
		w.Org.EditTeam(id, func(t *fakedd.Team) { t.Description = new("kept") })
		g := w.Start(writes)
		document := `mutation A($d: String) { ...F } mutation B($d: String = null) { ...F } mutation C($d: String = "C's") { ...F }
			fragment F on Mutation { ` + update(id, "description: $d", "description") + ` }`
		for _, c := range [][2]string{{"A", `"kept"`}, {"B", `null`}, {"A", `null`}, {"C", `"C's"`}} {
			g.HTTP(http.MethodPost, "/graphql", fmt.Sprintf(`{"query": %q, "operationName": %q}`, document, c[0])).
				Is(`{"updateTeam": {"team": {"description": ` + c[1] + `}}}`)
		}
	})
}

func TestStringsAreStoredAsTheSpecificationReadsThem(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start(writes)
		for literal, want := range map[string]string{
			"\"\"\"Title\n    one\n    two\"\"\"":             "Title\none\ntwo",
			"\"\"\" Title\r\n    one\r\r\n      two\n \"\"\"": " Title\none\n\n  two",
			"\"\"\"\n\t\ta \\\"\"\" \\n\n\t\t# \\uD83D\"\"\"": "a \"\"\" \\n\n# \\uD83D",
			`"""say "hi""""`:                            `say "hi"`,
			"\"a\ab\" # \a \"\"\" \\uD83D\n":            "a\ab",
			"\"\"\"a\x00b\"\"\"":                        "a\x00b",
			`"\uD83E\udd89 \u{1F989} \\uD83D \uFFFD #"`: "🦉 🦉 \\uD83D \uFFFD #",
		} {
			g.Query(mutation(update(w.Team("payments").ID, "description: "+literal, "id")), nil).OK()
			gt.Equal(t, literal, w.Team("payments").Description, &want)
		}
	})
}

func TestHalfASurrogatePairIsRefused(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start(writes)
		id := w.Team("payments").ID
		for _, text := range []string{`"a\uD83D"`, `"\ude00a"`, `"\uD83D\u0041"`, `"\uD83D\uD83D\uDE00"`, `"\\\uD83D\\uDE00"`} {
			g.Query(mutation(update(id, "description: "+text, "id")), nil).Fails("GRAPHQL_PARSE_FAILED", "surrogate")
			g.Query(`mutation($d: String) { `+update(id, "description: $d", "id")+` }`, gt.Vars{"d": json.RawMessage(text)}).
				Fails("BAD_USER_INPUT", "surrogate").HasStatus(400)
			g.HTTP(http.MethodGet, "/graphql?query=%7B__typename%7D&variables="+url.QueryEscape(`{"d":`+text+`}`), "").Fails("BAD_USER_INPUT", "surrogate")
		}
		w.ExpectCalls(0)
		g.Query(`mutation($d: String) { `+update(id, "description: $d", "description")+` }`, gt.Vars{"d": json.RawMessage(`"\ud83e\udd89\\ud83e"`)}).
			Is(`{"updateTeam": {"team": {"description": "🦉\\ud83e"}}}`)
	})
}

func TestAnObjectIsNoScalar(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start(writes)
		id := w.Team("payments").ID
		for _, query := range []string{
			`{ teams(first: {}) { totalCount } }`,
			`{ teams(orderBy: {}) { totalCount } }`,
			`{ users(status: [{}]) { totalCount } }`,
			`{ __typename @skip(if: {}) }`,
			`query($id: ID = {}) { team(id: $id) { id } }`,
			mutation("a:", update(id, `name: "New"`, "id"), "b:", update(id, "banner: {}", "id")),
		} {
			g.Query(query, nil).Fails(invalid, "{}")
		}
		w.ExpectCalls(0)
	})
}

func TestVariablesAreCoerced(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start(writes)
		const create = `mutation($in: CreateTeamInput!) { createTeam(input: $in) { team { visibleModules banner } } }`
		for input, cause := range map[string]string{
			`null`:          "variable.in: cannot be null",
			`[]`:            "CreateTeamInput",
			`{"name": "n"}`: "variable.in.handle",
			`{"name": "n", "handle": "h", "nope": 1}`:                "nope",
			`{"name": "n", "handle": 1}`:                             "variable.in.handle",
			`{"name": "n", "handle": "h", "banner": "1"}`:            "variable.in.banner",
			`{"name": "n", "handle": "h", "memberIds": [1.5]}`:       "variable.in.memberIds[0]",
			`{"name": "n", "handle": "h", "hiddenModules": [["a"]]}`: "variable.in.hiddenModules[0]",
		} {
			g.Query(create, gt.Vars{"in": json.RawMessage(input)}).Fails(invalid, cause)
		}
		w.ExpectCalls(0)
		g.Query(create, gt.Vars{"in": json.RawMessage(`{"__typename": "Team", "name": "n", "handle": "h", "banner": 2.0, "visibleModules": "a"}`)}).
			Is(`{"createTeam": {"team": {"visibleModules": ["a"], "banner": 2}}}`)
		g.Query(`query($s: [UserStatus!]) { users(status: $s) { totalCount } }`, gt.Vars{"s": " active "}).
			Is(string(g.Query(`{ users(status: [ACTIVE]) { totalCount } }`, nil).Data))
	})
}

func TestVariablesAreNestedNoDeeperThanLiterals(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start()
		nested := func(n int) string { return strings.Repeat("[", n) + "1" + strings.Repeat("]", n) }
		for _, n := range []int{33, 40} {
			g.Query(`{ _entities(representations: `+nested(n)+`) { __typename } }`, nil).Fails("TOO_EXPENSIVE", "nested")
			g.Query(entities("{ __typename }"), gt.Vars{"r": json.RawMessage(nested(n))}).Fails("TOO_EXPENSIVE", "nested")
			g.Query(`{ __typename }`, gt.Vars{"unused": gt.Vars{"a": json.RawMessage(nested(n - 1))}}).Fails("TOO_EXPENSIVE", "nested")
		}
		g.Query(`{ _entities(representations: `+nested(32)+`) { __typename } }`, nil).Fails("BAD_USER_INPUT", "representation")
		g.Query(entities("{ __typename }"), gt.Vars{"r": json.RawMessage(nested(32))}).Fails("BAD_USER_INPUT", "representation")
	})
}

func TestIntrospectionIsNullWhereAFieldDoesNotApply(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start()
		const all = `{ fields { name } interfaces { name } possibleTypes { name } enumValues { name } inputFields { name } isOneOf }`
		const none = `{"fields": null, "interfaces": null, "possibleTypes": null, "enumValues": null, "inputFields": null, "isOneOf": null}`
		g.Query(`{ __type(name: "ID") `+all+` }`, nil).Is(`{"__type": ` + none + `}`)
		g.Query(`{ __type(name: "Node") { fields { type `+all+` } } }`, nil).Is(`{"__type": {"fields": [{"type": ` + none + `}]}}`)
		g.Query(`{ __type(name: "TeamRole") { fields { name } isOneOf enumValues { name } } }`, nil).
			Is(`{"__type": {"fields": null, "isOneOf": null, "enumValues": [{"name": "MEMBER"}, {"name": "ADMIN"}]}}`)
		g.Query(`{ a: __type(name: "PageInfo") { interfaces { name } } b: __type(name: "CreateTeamInput") { isOneOf } }`, nil).
			Is(`{"a": {"interfaces": []}, "b": {"isOneOf": false}}`)
	})
}

func TestAnIDMayBeAnyInteger(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start()
		const long = "99999999999999999999"
		g.Query(`query($d: ID = `+long+`, $v: ID) { a: team(id: `+long+`) { id } b: team(id: $d) { id } c: team(id: $v) { id } }`, gt.Vars{"v": json.Number(long)}).
			Is(`{"a": null, "b": null, "c": null}`)
		g.Query(`{ _entities(representations: {__typename: "Team", handle: "none", n: `+long+`}) { __typename } }`, nil).Is(`{"_entities": [null]}`)
		g.Query(`{ team(handle: `+long+`) { id } }`, nil).Fails(invalid, "String")
	})
}

func TestErrorsHaveTheirPlace(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start()
		for query, want := range map[string]string{
			"{\r\n  nope }":            `{"line":2,"column":3}`,
			"{\r\r\n  ? }":             `{"line":3,"column":3}`,
			"# \a\r\n{ nope }":         `{"line":2,"column":3}`,
			"{\n a(b: \"é\\uD83D\") }": `{"line":2,"column":9}`,
			"{ team(handle: \"\"\"a\r\n  é\"\"\") { nope } }": `{"line":2,"column":11}`,
			`{ team(handle: """a""") { nope } }`:              `{"line":1,"column":27}`,
			"{\r\n  teams(first: -1) { totalCount } }":        `{"line":2,"column":3}`,
		} {
			if body := g.Query(query, nil).Body; !strings.Contains(body, want) {
				t.Errorf("%q: got %s, want %s", query, body, want)
			}
		}
	})
}
