package gatewaytest

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"
)

// AcceptStream is the header of a client that takes an answer in parts.
const AcceptStream = "Accept: multipart/mixed;incrementalSpec=v0.2, application/json;q=0.9"

// Stream is a response in parts.
type Stream struct {
	Header http.Header
	Parts  []Part
	t      testing.TB
}

// Part is one of them.
type Part struct {
	// After is how long after the request it could be read, with the boundary that follows it.
	After time.Duration `json:"-"`
	// Result has the part's text, and what it shares with an answer in one piece.
	Result
	Pending []struct {
		ID, Label string
		Path      []any
	}
	Incremental []struct {
		ID      string
		SubPath []any
		Data    map[string]any
		Errors  []Error
	}
	Completed []struct {
		ID     string
		Errors []Error
	}
	HasNext bool
}

// Stream posts a query whose answer must come in parts.
func (g *Gateway) Stream(query string, vars Vars, headers ...string) Stream {
	g.t.Helper()
	return g.StreamHTTP(http.MethodPost, "/graphql", Body(query, vars), headers...)
}

// StreamHTTP is Stream for any request.
func (g *Gateway) StreamHTTP(method, path, body string, headers ...string) Stream {
	g.t.Helper()
	res, err := g.Open(g.t.Context(), method, path, body, append([]string{AcceptStream}, headers...)...)
	if err != nil {
		g.t.Fatal(err)
	}
	defer func() { _ = res.Body.Close() }()
	s := Stream{Header: res.Header, t: g.t}
	if s.Parts, err = readParts(res); err != nil {
		g.t.Errorf("%s: %v", body, err)
	}
	for i := range s.Parts {
		s.Parts[i].t = g.t
	}
	return s
}

// readParts is strict about every byte around the parts.
func readParts(res Opened) (parts []Part, err error) {
	var body io.Reader = res.Body
	if kind := res.Header.Get("Content-Type"); kind != `multipart/mixed; boundary="graphql"; incrementalSpec=v0.2` {
		text, _ := io.ReadAll(body)
		return nil, fmt.Errorf("the answer is %s: %.300s", kind, text)
	}
	if res.Header.Get("Content-Encoding") == "gzip" {
		if body, err = gzip.NewReader(body); err != nil {
			return nil, err
		}
	}
	lines := bufio.NewReader(body)
	expect := func(want ...string) error {
		for _, text := range want {
			if line, err := lines.ReadString('\n'); line != text+"\r\n" {
				return fmt.Errorf("after %d parts comes %.200q, not %q: %w", len(parts), line, text, err)
			}
		}
		return nil
	}
	if err := expect("", "--graphql"); err != nil {
		return nil, err
	}
	for {
		if err := expect("Content-Type: application/json; charset=utf-8", ""); err != nil {
			return parts, err
		}
		text, _ := lines.ReadBytes('\n') // a part that is cut short is no JSON
		part := Part{Result: Result{Status: res.StatusCode, Body: string(bytes.TrimSpace(text))}}
		if err := json.Unmarshal(text, &part); err != nil {
			return parts, err
		}
		if part.HasNext {
			err = expect("--graphql")
		} else {
			err = expect("--graphql--")
		}
		part.After = time.Since(res.Began)
		if parts = append(parts, part); err != nil {
			return parts, err
		}
		if !part.HasNext {
			if rest, err := io.ReadAll(lines); err != nil || len(rest) > 0 {
				return parts, fmt.Errorf("after the last part comes %.200q: %w", rest, err)
			}
			return parts, nil
		}
	}
}

// Texts returns the JSON of each part.
func (s Stream) Texts() []string { return Map(s.Parts, func(p Part) string { return p.Body }) }

// Merged returns the answer that a client makes of the parts, with its keys sorted. It fails the test
// if a part is empty, sets a field again or names a fragment that is not pending, or if one is left pending.
func (s Stream) Merged() Result {
	s.t.Helper()
	if len(s.Parts) == 0 {
		s.t.Fatal("the stream has no parts")
	}
	merged := s.Parts[0].Result
	merged.Body = strings.Join(s.Texts(), "\n")
	fail := func(fault string) { s.t.Fatalf("%s, in\n%.3000s", fault, merged.Body) }
	var data any
	if err := json.Unmarshal(merged.Data, &data); err != nil {
		fail(err.Error())
	}
	pending := map[string][]any{}
	for i, part := range s.Parts {
		if i > 0 && (len(part.Completed) == 0 || part.Data != nil) {
			fail("a later part completes nothing, or has data")
		}
		for _, increment := range part.Incremental {
			path, ok := pending[increment.ID]
			object := objectAt(objectAt(data, path), increment.SubPath)
			if !ok || object == nil {
				fail("an increment has no place")
			}
			for key, value := range increment.Data {
				if _, again := object[key]; again {
					fail(key + " comes twice")
				}
				object[key] = value
			}
			merged.Errors = append(merged.Errors, increment.Errors...)
		}
		for _, completed := range part.Completed {
			if _, ok := pending[completed.ID]; !ok {
				fail("a fragment that is not pending is completed")
			}
			delete(pending, completed.ID)
			merged.Errors = append(merged.Errors, completed.Errors...)
		}
		for _, announced := range part.Pending {
			if _, again := pending[announced.ID]; again || objectAt(data, announced.Path) == nil {
				fail("a fragment is announced twice, or has no object")
			}
			pending[announced.ID] = announced.Path
		}
		merged.Extensions.Stale = merged.Extensions.Stale || part.Extensions.Stale
	}
	if len(pending) > 0 {
		fail("a fragment is left pending")
	}
	merged.Data, _ = json.Marshal(data) // it came from JSON
	return merged
}

// objectAt returns nil if there is no object at that path.
func objectAt(value any, path []any) map[string]any {
	for _, step := range path {
		switch v := value.(type) {
		case map[string]any:
			value = v[fmt.Sprint(step)]
		case []any:
			value = v[int(step.(float64))]
		}
	}
	object, _ := value.(map[string]any)
	return object
}
