package gateway_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const (
	trustedOnly = "--trusted-only"
	byCountID   = `{"documentId": "count"}`
)

// saveDocuments replaces the file at once, and returns the flag that names it.
func saveDocuments(t *testing.T, dir string, documents map[string]string) string {
	t.Helper()
	text, err := json.Marshal(documents)
	must(t, err)
	path := filepath.Join(dir, "trusted documents.json")
	must(t, os.WriteFile(path+".new", text, 0o600))
	must(t, os.Rename(path+".new", path))
	return "--trusted-documents=" + path
}

// waysToName returns the bodies of requests for a document, with this text beside its id.
func waysToName(id, text string) []string {
	return gt.Map([]string{`"documentId": %q`, `"doc_id": %q`, `"extensions": {"persistedQuery": {"version": 1, "sha256Hash": %q}}`},
		func(format string) string { return fmt.Sprintf(`{"query": %q, `+format+`}`, text, id) })
}

func TestKnownIDRunsItsDocumentAndNeverTheTextBesideIt(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		const id = "sha256:Any text/1"
		files := []string{saveDocuments(t, t.TempDir(), map[string]string{id: countQuery}), saveDocuments(t, t.TempDir(), map[string]string{
			"7": `query($h: String) { team(handle: $h) { handle } }`, "write": mutation(update(w.Team("payments").ID, "banner: 2", "banner")),
		}), writes}
		for _, g := range []*gt.Gateway{w.Start(files...), w.Start(append(files, trustedOnly)...)} {
			bodies := append(waysToName(id, ""), waysToName(id, viewerQuery)...)
			bodies = append(bodies, fmt.Sprintf(`{"documentId": "unknown", "doc_id": %q, "query": %q, "extensions": %s}`, id, viewerQuery, persistedQuery(viewerQuery)))
			for i, r := range sendBatch(t, g, bodies) {
				r.Is(count(10))
				g.HTTP("POST", "/graphql", bodies[i]).Is(count(10))
			}
			for name, value := range map[string]string{"documentId": id, "doc_id": id, "extensions": `{"persistedQuery": {"sha256Hash": "` + id + `"}}`} {
				g.HTTP("GET", "/graphql?"+url.Values{name: {value}, "query": {viewerQuery}}.Encode(), "").Is(count(10))
			}
			g.HTTP("POST", "/graphql", `{"doc_id": 7, "variables": {"h": "payments"}}`).Is(`{"team": {"handle": "payments"}}`)
			g.HTTP("GET", "/graphql?documentId=write", "").HasStatus(405)
			g.HTTP("POST", "/graphql", `{"documentId": "write"}`).OK()
			for _, body := range append(waysToName(strings.ToLower(id), ""), `{"extensions": `+persistedQuery(viewerQuery)+`}`) {
				g.HTTP("POST", "/graphql", body).Fails("PERSISTED_QUERY_NOT_FOUND").HasStatus(200)
			}
		}
	})
}

func TestOtherQueriesRunBesideTrustedDocuments(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start(saveDocuments(t, t.TempDir(), map[string]string{"viewer": viewerQuery}))
		for _, beside := range []string{`"documentId": "unknown"`, `"doc_id": {}`, `"documentId": null`, `"extensions": ` + persistedQuery(countQuery)} {
			g.HTTP("POST", "/graphql", `{"query": "`+countQuery+`", `+beside+`}`).Is(count(10))
		}
		g.HTTP("POST", "/graphql", `{"extensions": `+persistedQuery(countQuery)+`}`).Is(count(10))
	})
}

func TestTrustedOnlyRunsNothingElse(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start(saveDocuments(t, t.TempDir(), map[string]string{"count": countQuery}), trustedOnly, writes)
		bodies := queries(viewerQuery, countQuery, `{ __typename }`, `{ __schema { queryType { name } } }`, `{ _service { sdl } }`,
			`{ _entities(representations: [{__typename: "Team", handle: "payments"}]) { __typename } }`, mutation(update(w.Team("payments").ID, "banner: 2", "id")))
		bodies = append(append(bodies, waysToName("unknown", viewerQuery)...), `{"query": "`+viewerQuery+`", "extensions": `+persistedQuery(viewerQuery)+`}`)
		for i, r := range sendBatch(t, g, bodies) {
			r.Fails("FORBIDDEN", trustedOnly)
			g.HTTP("POST", "/graphql", bodies[i]).Fails("FORBIDDEN", trustedOnly).HasStatus(403)
		}
		g.HTTP("GET", "/graphql?query="+url.QueryEscape(viewerQuery), "").Fails("FORBIDDEN").HasStatus(403)
		g.HTTP("POST", "/graphql", `{"extensions": `+persistedQuery(viewerQuery)+`}`).Fails("PERSISTED_QUERY_NOT_FOUND")
		w.ExpectCalls(0)
		gt.Equal(t, "beside a good id", codesOf(sendBatch(t, g, []string{byCountID, bodies[0]})), "OK FORBIDDEN")
		w.ExpectCalls(1)
	})
}

func TestWithdrawnDocumentIsNeitherKeptNorJoined(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		dir := t.TempDir()
		g := w.Start(saveDocuments(t, dir, map[string]string{"count": countQuery, "viewer": viewerQuery, "edited": `{ before: __typename }`}), trustedOnly, "--cache-ttl=1h")
		const byViewerID, byEditedID = `{"documentId": "viewer"}`, `{"documentId": "edited"}`
		for range 3 {
			g.HTTP("POST", "/graphql", byCountID).Is(count(10))
			g.HTTP("POST", "/graphql", byEditedID).OK()
			sendBatch(t, g, []string{byCountID})[0].OK()
		}
		awaitLog(t, g, `"cached":true`, 3)

		hold := make(chan struct{})
		w.FailWhere("current_user", fakedd.Fault{Hold: hold})
		together(3, func(i int) {
			if i > 0 { // the second of these is open to be joined
				g.HTTP("POST", "/graphql", byViewerID).OK()
				return
			}
			defer close(hold)
			gt.Eventually(t, "both run", func() bool { return strings.Contains(g.HTTP("GET", "/metrics", "").Body, "operations_in_flight 2\n") })
			saveDocuments(t, dir, map[string]string{"edited": `{ after: __typename }`})
			awaitLog(t, g, `"what":"trusted documents","changed":true`, 1)
			g.HTTP("POST", "/graphql", byViewerID).Fails("PERSISTED_QUERY_NOT_FOUND")
		})
		g.HTTP("POST", "/graphql", byCountID).Fails("PERSISTED_QUERY_NOT_FOUND")
		sendBatch(t, g, []string{byCountID})[0].Fails("PERSISTED_QUERY_NOT_FOUND")
		g.HTTP("POST", "/graphql", byEditedID).Is(`{"after": "Query"}`)
	})
}

func TestBadReloadKeepsTheOldDocuments(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		dir := t.TempDir()
		g := w.Start(saveDocuments(t, dir, map[string]string{"count": countQuery}), trustedOnly)
		saveDocuments(t, dir, map[string]string{"a good one": viewerQuery, "bad": `{ nope }`})
		g.Reload()
		awaitLog(t, g, `the document \"bad\" is not valid: Cannot query field`, 1)
		g.HTTP("POST", "/graphql", byCountID).Is(count(10))
		g.HTTP("POST", "/graphql", `{"documentId": "a good one"}`).Fails("PERSISTED_QUERY_NOT_FOUND")
	})
}
