package gateway_test

import (
	"fmt"
	"strings"
	"testing"

	gt "teamgraph/internal/gatewaytest"
)

// The tests in e2e/ have the real generators write such documents.
func TestGeneratedDocumentsRun(t *testing.T) {
	const (
		card     = `fragment Card on Team { handle } `
		handle   = `{"team": {"handle": "payments"}}`
		typeName = `{"team": {"__typename": "Team"}}`
	)
	for name, c := range map[string]struct{ text, want string }{
		"unmask":      {card + `query A($h: String) { team(handle: $h) { ...Card @unmask(mode: "migrate") } }`, handle},
		"nonreactive": {card + `query A($h: String) { team(handle: $h) @nonreactive { ...Card @nonreactive } }`, handle},
		"urql":        {`query A($h: String) { team(handle: $h) { handle @_optional id @skip(if: true) } }`, handle},
		"variables":   {`query A($a: Local!, $h: String, $z: [Int] = [1, -2]) { team(handle: $h) { handle } }`, handle},
		"no variable": {`query A($a: Int!) { team(handle: "payments") { handle } }`, handle},
		"variable of a fragment": {
			`fragment Q on Query { team(handle: $h) { handle } } query A($a: Int!, $h: String) { ...Q }`, handle,
		},
		"unused fragments": {
			card + `fragment L on Local { a(b: $a) ...Card } query A($a: Int!, $h: String) { team(handle: $h) { handle } }`, handle,
		},
		"empty field":    {`query A($h: String) { team(handle: $h) }`, typeName},
		"empty fragment": {`fragment Card on Team query A($h: String) { team(handle: $h) { ...Card } }`, typeName},
		"empty inline":   {`query A($h: String) { team(handle: $h) { ... ... @skip(if: false) ... on Team } }`, typeName},
		"strings": {
			"query A($a: Int) { # $a\n" + `a: team(handle: "\" $a @unmask") { id } b: team(handle: """$a \""" )""") { id } }`,
			`{"a": null, "b": null}`,
		},
	} {
		gt.SimulateCase(t, name, 10, func(t *testing.T, w *gt.World) {
			g := w.Start(saveDocuments(t, t.TempDir(), map[string]string{"id": c.text}))
			const body = `{"documentId": "id", "variables": {"h": "payments", "z": "for the client"}}`
			g.HTTP("POST", "/graphql", body).Is(c.want)
			sendBatch(t, g, []string{body})[0].Is(c.want)
			gt.Equal(t, "refused as a plain query", len(g.Query(c.text, nil).Errors) > 0, true)
			expectWarnings(t, g)
		})
	}
}

func TestBodilessOperationIsSkippedWithOneWarning(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start(trustedOnly, saveDocuments(t, t.TempDir(), map[string]string{
			"count": countQuery, "page": `query Page`, "toggle": `fragment F on Local { on } mutation Toggle($id: ID!)`,
		}))
		g.Reload()
		awaitLog(t, g, `"what":"trusted documents"`, 1)
		g.HTTP("POST", "/graphql", byCountID).Is(count(10))
		g.HTTP("POST", "/graphql", `{"documentId": "page"}`).Fails("PERSISTED_QUERY_NOT_FOUND")
		expectWarnings(t, g, `"page" is skipped`, `"toggle" is skipped`)
	})
}

func TestFaultsOfAGeneratedDocumentAreStillRefused(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		dir := t.TempDir()
		g := w.Start(saveDocuments(t, dir, map[string]string{"count": countQuery}))
		for text, cause := range map[string]string{
			`query A($a: Int) { viewer @nonreactive { nope } }`: `Cannot query field \"nope\"`,
			`query A { viewer @unmasked { id } }`:               `Unknown directive`,
			`query A($a: Int) { viewer { id }`:                  `Expected Name`,
			`query A($a: Int`:                                   `Expected $`,
			`fragment F on Team { id }`:                         `the document has no operation`,
			`fragment F on Query { ...F } query A { ...F }`:     `Cannot spread fragment`,
			strings.Repeat("{a", 100_000):                       ``,
		} {
			before := len(g.Log())
			saveDocuments(t, dir, map[string]string{"bad": text})
			g.Reload()
			gt.Eventually(t, "a refusal", func() bool { return strings.Contains(g.Log()[before:], notReloaded) })
			if logged := g.Log()[before:]; !strings.Contains(logged, "is not valid: "+cause) {
				t.Errorf("%.60s: the log does not say %s: %s", text, cause, logged)
			}
		}
	})
}

func TestHashIsFoundWithOrWithoutItsPrefix(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		bare, prefixed, both := strings.Repeat("a1", 32), strings.Repeat("b2", 32), strings.Repeat("c3", 32)
		g := w.Start(trustedOnly, saveDocuments(t, t.TempDir(), map[string]string{
			bare: `{ a: __typename }`, "sha256:" + prefixed: `{ b: __typename }`,
			both: `{ c: __typename }`, "sha256:" + both: `{ d: __typename }`, "count": countQuery,
		}))
		for id, alias := range map[string]string{"sha256:" + bare: "a", prefixed: "b", both: "c", "sha256:" + both: "d"} {
			for _, body := range waysToName(id, "") {
				g.HTTP("POST", "/graphql", body).Is(fmt.Sprintf(`{%q: "Query"}`, alias))
			}
		}
		g.HTTP("POST", "/graphql", `{"documentId": "`+prefixed+`", "doc_id": "count"}`).Is(count(10))
		for _, id := range []string{"sha256:", "sha256:count", "md5:" + bare, "sha256:sha256:" + prefixed} {
			g.HTTP("POST", "/graphql", `{"documentId": "`+id+`"}`).Fails("PERSISTED_QUERY_NOT_FOUND")
		}
	})
}
