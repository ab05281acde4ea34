package gatewaytest

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"
)

// Travel is how long a request takes to arrive in a simulation. By then the one before it has had all its effects.
const Travel = 10 * time.Microsecond

// Vars are the variables of a query.
type Vars map[string]any

// Result is a gateway's response.
type Result struct {
	Status int         `json:"-"`
	Header http.Header `json:"-"`
	Body   string      `json:"-"`

	Data       json.RawMessage
	Errors     []Error
	Extensions struct {
		Stale    bool
		Upstream []struct {
			Method, Path string
			Status       int
			Ms           *float64
			Cached       bool
		}
	}
	t testing.TB
}

// Error is one of a response's errors.
type Error struct {
	Message    string
	Path       json.RawMessage
	Extensions struct {
		Code           string
		RetryAfter     int
		OutcomeUnknown bool
	}
}

// Opened is a response whose body is yet to be read, and when its request was sent.
type Opened struct {
	*http.Response
	Began time.Time
}

// Open makes any request. Each header is "Name: value".
func (g *Gateway) Open(ctx context.Context, method, path, body string, headers ...string) (Opened, error) {
	if g.world != nil && g.world.simulated {
		time.Sleep(Travel)
	}
	req, err := http.NewRequestWithContext(ctx, method, g.URL+path, strings.NewReader(body))
	if err != nil {
		return Opened{}, err
	}
	if method == http.MethodPost {
		req.Header.Set("Content-Type", "application/json")
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		if req.Header.Set(name, value); name == "Host" {
			req.Host = value
		}
	}
	began := time.Now()
	res, err := g.Client.Do(req) //nolint:bodyclose // the caller closes it
	return Opened{res, began}, err
}

// Send is Open, and reads the response. One in JSON is decoded.
func (g *Gateway) Send(ctx context.Context, method, path, body string, headers ...string) (Result, error) {
	r := Result{t: g.t}
	res, err := g.Open(ctx, method, path, body, headers...)
	if err != nil {
		return r, err
	}
	defer func() { _ = res.Body.Close() }()
	text, err := io.ReadAll(res.Body)
	r.Status, r.Header, r.Body = res.StatusCode, res.Header, string(text)
	if err == nil && strings.Contains(res.Header.Get("Content-Type"), "json") && res.Header.Get("Content-Encoding") == "" {
		err = json.Unmarshal(text, &r)
	}
	return r, err
}

// HTTP is Send for a request that must get an answer.
func (g *Gateway) HTTP(method, path, body string, headers ...string) Result {
	g.t.Helper()
	r, err := g.Send(context.Background(), method, path, body, headers...)
	if err != nil {
		g.t.Errorf("%s %s: %v", method, path, err)
	}
	return r
}

// Body returns the JSON of a request.
func Body(query string, vars Vars) string {
	body, err := json.Marshal(struct {
		Query     string `json:"query"`
		Variables Vars   `json:"variables,omitempty"`
	}{query, vars})
	if err != nil {
		panic(err)
	}
	return string(body)
}

// Query posts a query.
func (g *Gateway) Query(query string, vars Vars, headers ...string) Result {
	g.t.Helper()
	return g.HTTP(http.MethodPost, "/graphql", Body(query, vars), headers...)
}

// OK fails the test if there are errors, and returns the data.
func (r Result) OK() Data {
	r.t.Helper()
	if r.Status != http.StatusOK || len(r.Errors) > 0 {
		r.t.Fatalf("status %d: %.1000s", r.Status, r.Body)
	}
	return r.Decode()
}

// Decode returns the data, errors or not.
func (r Result) Decode() (data Data) {
	r.t.Helper()
	if err := json.Unmarshal(r.Data, &data); err != nil {
		r.t.Errorf("%v: %.1000s", err, r.Body)
	}
	return data
}

// Is fails the test unless there are no errors and the data is this JSON, key order included.
func (r Result) Is(want string) {
	r.t.Helper()
	var compact bytes.Buffer
	if err := json.Compact(&compact, []byte(want)); err != nil {
		r.t.Fatalf("%v: %s", err, want)
	}
	if len(r.Errors) > 0 || string(r.Data) != compact.String() {
		r.t.Errorf("got  %.2000s\nwant data %s", r.Body, &compact)
	}
}

// Fails fails the test unless there are errors, all with that code, and the first says all the words.
func (r Result) Fails(code string, words ...string) Result {
	r.t.Helper()
	if len(r.Errors) == 0 {
		r.t.Errorf("no error, want %s: %.500s", code, r.Body)
		return r
	}
	for _, e := range r.Errors {
		if e.Extensions.Code != code {
			r.t.Errorf("code %q, want %s: %s", e.Extensions.Code, code, e.Message)
			break
		}
	}
	for _, word := range words {
		if !strings.Contains(r.Errors[0].Message, word) {
			r.t.Errorf("%q does not say %q", r.Errors[0].Message, word)
		}
	}
	return r
}

// HasStatus fails the test unless the HTTP status is that.
func (r Result) HasStatus(want int) Result {
	r.t.Helper()
	if r.Status != want {
		r.t.Errorf("status %d, want %d: %.500s", r.Status, want, r.Body)
	}
	return r
}
