package gateway_test

import (
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"net/url"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const (
	countQuery = `{ teams { totalCount } }`
	modern     = "Accept: application/graphql-response+json"
)

func TestStatusFollowsAccept(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start()
		const legacyType, modernType = "application/json; charset=utf-8", "application/graphql-response+json; charset=utf-8"
		for accept, want := range map[string]struct {
			status      int
			contentType string
		}{
			"":                                  {200, legacyType},
			"*/*":                               {200, legacyType},
			"application/json":                  {200, legacyType},
			"Application/GraphQL-Response+JSON": {400, modernType},
			"application/graphql-response+json, application/json;q=0.9": {400, modernType},
			"application/graphql-response+json;q=0.5, application/json": {200, legacyType},
			"*/*, application/graphql-response+json":                    {400, modernType},
		} {
			r := g.Query(`{ nope }`, nil, "Accept: "+accept).Fails("GRAPHQL_VALIDATION_FAILED", "nope").HasStatus(want.status)
			gt.Equal(t, accept, r.Header.Get("Content-Type"), want.contentType)
			gt.Equal(t, "data", strings.Contains(r.Body, `"data"`), false)
		}
		g.Query(`{`, nil, modern).Fails("GRAPHQL_PARSE_FAILED").HasStatus(400)
		g.Query(`{ teams(first: -1) { totalCount } }`, nil, modern).Fails("BAD_USER_INPUT").HasStatus(200)
		g.Query(countQuery, nil, "Accept: text/html").HasStatus(406)
		g.Query(`query A { __typename } query B { __typename }`, nil).Fails("GRAPHQL_VALIDATION_FAILED", "operationName")
		g.Query(`subscription { teams { totalCount } }`, nil).Fails("GRAPHQL_VALIDATION_FAILED")
		g.HTTP("PUT", "/graphql", gt.Body(countQuery, nil)).HasStatus(405)
	})
}

func TestDeferredFieldsArrive(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		w.Start().Query(`{ ... @defer { team(handle: "payments") { ... @defer { members { totalCount } } ...F @defer(label: "x") } } } fragment F on Team { handle }`, nil).
			Is(fmt.Sprintf(`{"team": {"members": {"totalCount": %d}, "handle": "payments"}}`, len(w.Team("payments").Members)))
	})
}

func TestDeferringOperationIsMarkedFinal(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start()
		const document = `query Uses { ...Outer } query Plain { __typename } fragment Outer on Query { ... @defer { __typename } }`
		for range 3 { // the last comes from the cache of responses
			for name, extensions := range map[string]string{"Uses": `,"extensions":{"is_final":true}`, "Plain": ""} {
				r := g.HTTP("POST", "/graphql", fmt.Sprintf(`{"query": %q, "operationName": %q}`, document, name))
				gt.Equal(t, name, r.Body, `{"data":{"__typename":"Query"}`+extensions+`}`)
			}
		}
	})
}

func TestGzipBodies(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--max-body-bytes=4KiB")
		zip := func(body string, size int) string {
			var packed strings.Builder
			w := gzip.NewWriter(&packed)
			_, _ = io.WriteString(w, body+strings.Repeat(" ", size-len(body)))
			_ = w.Close()
			return packed.String()
		}
		const zipped = "Content-Encoding: GZip"
		body := gt.Body(countQuery, nil)
		good := zip(body, 4096)
		g.HTTP("POST", "/graphql", good, zipped).Is(count(10))
		gt.Equal(t, "a batch", postArray(t, g, zip("["+body+"]", 100), zipped).Body, `[{"data":{"teams":{"totalCount":10}}}]`)
		for _, tooLarge := range []string{zip(body, 4097), zip(body, 1<<20), good + strings.Repeat(zip("", 0), 300)} {
			g.HTTP("POST", "/graphql", tooLarge, zipped).Fails("TOO_EXPENSIVE", "--max-body-bytes").HasStatus(413)
		}
		for _, bad := range []string{"", body, good[:len(good)-1], good[:len(good)-8] + "checksum"} {
			g.HTTP("POST", "/graphql", bad, zipped).Fails("BAD_USER_INPUT", "gzip").HasStatus(400)
		}
		g.HTTP("POST", "/graphql", good, "Content-Encoding: br").Fails("BAD_USER_INPUT", "gzip").HasStatus(415)
	})
}

func TestGet(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--allow-writes")
		get := func(query, variables string) gt.Result {
			return g.HTTP("GET", "/graphql?"+url.Values{"query": {query}, "variables": {variables}}.Encode(), "")
		}
		get(`query($h: String) { team(handle: $h) { handle } }`, `{"h": "payments"}`).Is(`{"team": {"handle": "payments"}}`)
		get(countQuery, `[`).HasStatus(400)
		w.ResetCalls()
		r := get(`mutation { deleteTeam(id: "`+w.Team("payments").ID+`") { deletedId } }`, "").Fails("BAD_USER_INPUT", "POST").HasStatus(405)
		gt.Equal(t, "Allow", r.Header.Get("Allow"), "POST")
		w.ExpectCalls(0)
	})
}

func persistedQuery(query string) string {
	return fmt.Sprintf(`{"persistedQuery": {"version": 1, "sha256Hash": "%x"}}`, sha256.Sum256([]byte(query)))
}

func TestPersistedQueries(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start()
		extensions := persistedQuery(countQuery)
		byHash := "/graphql?extensions=" + url.QueryEscape(extensions)
		g.HTTP("GET", byHash, "").Fails("PERSISTED_QUERY_NOT_FOUND", "PersistedQueryNotFound").HasStatus(200)
		g.HTTP("POST", "/graphql", `{"query": "{ __typename }", "extensions": `+extensions+`}`).Fails("BAD_USER_INPUT", "SHA-256")
		g.HTTP("GET", byHash, "").Fails("PERSISTED_QUERY_NOT_FOUND")
		g.HTTP("POST", "/graphql", `{"query": "`+countQuery+`", "extensions": `+extensions+`}`).Is(`{"teams": {"totalCount": 10}}`)
		g.HTTP("GET", byHash, "").Is(`{"teams": {"totalCount": 10}}`)
	})
}

func TestBadBodies(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--max-body-bytes=1KiB")
		for _, body := range []string{
			`{"query": "MARKER`, `{"query": MARKER}`, `["MARKER"]`, `[{"query": ["MARKER"]}]`, `{"query": {"MARKER": 1}}`, `{"query": "{a}"} MARKER`,
			`{"query": "{a}", "variables": "MARKER"}`, "{\"query\": \"MARKER\xff\"}", ``, `null`, `{}`,
		} {
			if r := g.HTTP("POST", "/graphql", body).Fails("BAD_USER_INPUT").HasStatus(400); strings.Contains(r.Body, "MARKER") {
				t.Errorf("the body is echoed: %s", r.Body)
			}
		}
		g.Query(countQuery+strings.Repeat(" ", 1024), nil).Fails("TOO_EXPENSIVE", "--max-body-bytes").HasStatus(413)
		g.HTTP("POST", "/graphql", "\uFEFF"+gt.Body("\uFEFF"+countQuery+"\r\n", nil)+"\r\n", "Content-Type: Application/JSON; Charset=UTF-8").OK()
	})
}

func TestAnswersAroundTheServersBufferArriveWhole(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g, id := w.Start("--cache-ttl=0"), w.Team("payments").ID
		for size := 3500; size < 9000; size += 61 {
			text := strings.Repeat("x", size)
			w.Org.EditTeam(id, func(t *fakedd.Team) { t.Description = &text })
			g.Query(`{ team(id: "`+id+`") { description } }`, nil).Is(`{"team": {"description": "` + text + `"}}`)
		}
	})
}

func TestCompression(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		g := w.Start()
		const query = `{ teams { nodes { id name } } }`
		plain := g.Query(query, nil, "Accept-Encoding: gzip;q=0")
		plain.OK()
		for range 3 { // the last comes from the cache of responses
			r := g.Query(query, nil, "Accept-Encoding: br, gzip")
			unzipped, err := gzip.NewReader(strings.NewReader(r.Body))
			if err != nil {
				t.Fatal(err)
			}
			text, err := io.ReadAll(unzipped)
			if err != nil || string(text) != plain.Body || len(r.Body) >= len(plain.Body) {
				t.Errorf("%d bytes unpack to %.100s: %v", len(r.Body), text, err)
			}
		}
	})
}

func TestAnOriginOfAnySchemeCanBeAllowed(t *testing.T) {
	gt.Simulate(t, 4, func(t *testing.T, w *gt.World) {
		allowed := []string{"electron://altair", "capacitor://localhost", "app://.", "safari-web-extension://3F2A-B"}
		g := w.Start("--cors-origin=" + strings.Join(allowed, ","))
		for _, origin := range allowed {
			r := g.Query(countQuery, nil, "Origin: "+origin).HasStatus(200)
			gt.Equal(t, "origin", r.Header.Get("Access-Control-Allow-Origin"), origin)
		}
		for _, origin := range []string{"electron://other", "https://altair", "electron://altair:1"} {
			g.Query(countQuery, nil, "Origin: "+origin).Fails("FORBIDDEN", "allow it with --cors-origin")
		}
		g.Query(countQuery, nil, "Origin: null").Fails("FORBIDDEN", "serve it over HTTP")
	})
}

func TestOnlyANamedOriginMaySendCookies(t *testing.T) {
	gt.Simulate(t, 4, func(t *testing.T, w *gt.World) {
		const token = "an-invented-token-for-this-test"
		g := w.Start("--cors-origin=*,app://Altair", "TEAMGRAPH_TOKENS="+token)
		for origin, want := range map[string]string{"app://Altair": "true", "https://other.example": "", "null": ""} {
			r := g.Query(countQuery, nil, "Origin: "+origin, "Authorization: Bearer "+token).HasStatus(200)
			gt.Equal(t, origin, r.Header.Get("Access-Control-Allow-Credentials"), want)
		}
	})
}

func TestForeignPagesCannotAct(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--cors-origin=HTTPS://App.example.com:443/")
		body, get := gt.Body(countQuery, nil), "/graphql?query="+url.QueryEscape(countQuery)
		for _, contentType := range []string{"text/plain", "application/x-www-form-urlencoded", "multipart/form-data; boundary=x", ""} {
			g.HTTP("POST", "/graphql", body, "Content-Type: "+contentType).HasStatus(415)
		}
		for _, header := range []string{"Origin: https://evil.example", "Origin: null", "Origin: https://app.example.com.evil.example",
			"Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site", "Host: evil.example", "Host: 127.0.0.1.evil.example:8080"} {
			for _, r := range []gt.Result{g.HTTP("POST", "/graphql", body, header), g.HTTP("GET", get, "", header), g.HTTP("OPTIONS", "/graphql", "", header)} {
				gt.Equal(t, header, r.Fails("FORBIDDEN").HasStatus(403).Header.Get("Access-Control-Allow-Origin"), "")
			}
		}
		g.HTTP("GET", "/metrics", "", "Host: evil.example").HasStatus(403)
		w.ExpectCalls(0)

		const allowed = "https://app.example.com"
		r := g.HTTP("OPTIONS", "/graphql", "", "Origin: "+allowed, "Access-Control-Request-Headers: authorization").HasStatus(204)
		gt.Equal(t, "headers", r.Header.Get("Access-Control-Allow-Headers"), "authorization")
		r = g.Query(countQuery, nil, "Origin: "+allowed, "Sec-Fetch-Site: cross-site").HasStatus(200)
		gt.Equal(t, "origin", r.Header.Get("Access-Control-Allow-Origin"), allowed)
		for _, header := range []string{"Origin: " + g.URL, "Host: localhost:1", "Host: [::1]:1", "Sec-Fetch-Site: same-origin"} {
			g.Query(countQuery, nil, header).OK()
		}
		w.Start("--no-auth").Query(countQuery, nil, "Host: teams.example.com").OK()
	})
}

func TestExplain(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start()
		for _, cached := range []bool{false, true, true} {
			calls := g.Query(countQuery, nil, "Teamgraph-Explain: true").Extensions.Upstream
			if len(calls) != 1 || calls[0].Cached != cached || calls[0].Status != 200 || calls[0].Ms == nil || !strings.HasPrefix(calls[0].Path, "/api/v2/team?") {
				t.Errorf("got %+v, want one call with cached %v", calls, cached)
			}
		}
		gt.Equal(t, "unasked", g.Query(countQuery, nil).Body, `{"data":{"teams":{"totalCount":10}}}`)
	})
}
