package gateway_test

import (
	"bytes"
	"compress/gzip"
	"net/http"
	"strings"
	"testing"

	gt "teamgraph/internal/gatewaytest"
)

// sendLines sends each of a header's values on a line of its own, and returns the answer's status and headers.
func sendLines(t *testing.T, g *gt.Gateway, method, body, name string, lines ...string) (int, http.Header) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, g.URL+"/graphql", strings.NewReader(body))
	must(t, err)
	req.Header = http.Header{"Content-Type": {"application/json"}, "Origin": {"https://portal.example"}, name: lines}
	res, err := g.Client.Do(req)
	must(t, err)
	must(t, res.Body.Close())
	return res.StatusCode, res.Header
}

func TestRepeatedHeaderLinesAreOneList(t *testing.T) {
	gt.Simulate(t, 100, func(t *testing.T, w *gt.World) {
		g := w.Start("--cors-origin=https://portal.example")
		plain := gt.Body(`{ teams(first: 100) { nodes { id name handle } } }`, nil)
		var zipped bytes.Buffer
		zipper := gzip.NewWriter(&zipped)
		_, err := zipper.Write([]byte(plain))
		must(t, err)
		must(t, zipper.Close())

		const modern = "application/graphql-response+json"
		for _, c := range []struct {
			method, body, name string
			lines              []string
			status             int
			answers, with      string
		}{
			{"POST", plain, "Accept", []string{"application/xml", "application/json"}, 200, "Content-Type", "application/json"},
			{"POST", plain, "Accept", []string{"application/json;q=0.5", modern}, 200, "Content-Type", modern},
			{"POST", plain, "Accept", []string{"", ""}, 200, "Content-Type", "application/json"},
			{"POST", plain, "Accept", []string{"application/xml", "text/csv"}, 406, "", ""},
			{"POST", plain, "Accept-Encoding", []string{"br", "gzip"}, 200, "Content-Encoding", "gzip"},
			{"POST", zipped.String(), "Content-Encoding", []string{"identity", "gzip"}, 200, "", ""},
			{"POST", zipped.String(), "Content-Encoding", []string{"gzip", "gzip"}, 200, "", ""},
			{"POST", zipped.String(), "Content-Encoding", []string{"gzip", "br"}, 415, "Accept-Encoding", "gzip"},
			{"OPTIONS", "", "Access-Control-Request-Headers", []string{"authorization", "content-type"},
				204, "Access-Control-Allow-Headers", "authorization, content-type"},
		} {
			status, header := sendLines(t, g, c.method, c.body, c.name, c.lines...)
			if got := header.Get(c.answers); status != c.status || !strings.HasPrefix(got, c.with) {
				t.Errorf("%s %q gives %d and %q, want %d and %q", c.name, c.lines, status, got, c.status, c.with)
			}
		}
		w.ResetCalls()
		sendLines(t, g, "POST", plain, "Cache-Control", "no-transform", "no-cache")
		w.ExpectCalls(1)
	})
}
