// Package ddspec checks HTTP exchanges against Datadog's OpenAPI document and gives access to
// recorded ones. Only tests import it.
//
// The files are read from ../shared/datadog, relative to the repository's root. A test that asks
// for one is skipped where it is missing.
package ddspec

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"
)

// Spec is Datadog's OpenAPI document, amended where the real service is known to differ.
type Spec struct{ router routers.Router }

// Load reads the document, or skips the test if it is missing.
func Load(t testing.TB) *Spec {
	t.Helper()
	return load(t, "openapi.json", amend)
}

// LoadNeighbours is Load for the document of On-Call, the Software Catalog and monitors.
func LoadNeighbours(t testing.TB) *Spec {
	t.Helper()
	return load(t, "neighbours-openapi.json", func(*openapi3.T) {})
}

// LoadSLOs is Load for the document of the search for SLOs.
func LoadSLOs(t testing.TB) *Spec {
	t.Helper()
	return load(t, "slo-openapi.json", func(*openapi3.T) {})
}

func load(t testing.TB, name string, amend func(*openapi3.T)) *Spec {
	t.Helper()
	doc, err := openapi3.NewLoader().LoadFromData(readShared(t, name))
	if err != nil {
		t.Fatalf("load the OpenAPI document: %v", err)
	}
	amend(doc)
	doc.Servers = nil // match paths on any host
	router, err := legacy.NewRouter(doc, openapi3.DisableExamplesValidation())
	if err != nil {
		t.Fatalf("route the OpenAPI document: %v", err)
	}
	return &Spec{router: router}
}

// CheckRequest returns what is wrong with a request's path, query or body. Unlike plain OpenAPI
// validation, it also refuses a query parameter that the operation does not have.
func (s *Spec) CheckRequest(method, pathAndQuery string, body []byte) error {
	input, err := s.input(method, pathAndQuery, body)
	if err != nil {
		return err
	}
	for name := range input.Request.URL.Query() {
		if input.Route.Operation.Parameters.GetByInAndName(openapi3.ParameterInQuery, name) == nil {
			return fmt.Errorf("%s %s has no parameter %q", method, input.Route.Path, name)
		}
	}
	return openapi3filter.ValidateRequest(context.Background(), input)
}

// CheckResponse returns what is wrong with the status or the body of the answer to a request.
func (s *Spec) CheckResponse(method, pathAndQuery string, status int, body []byte) error {
	input, err := s.input(method, pathAndQuery, nil)
	if err != nil {
		return err
	}
	return openapi3filter.ValidateResponse(context.Background(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: input,
		Status:                 status,
		Header:                 http.Header{"Content-Type": {"application/json"}},
		Body:                   io.NopCloser(bytes.NewReader(body)),
		Options:                input.Options,
	})
}

func (s *Spec) input(method, pathAndQuery string, body []byte) (*openapi3filter.RequestValidationInput, error) {
	r, err := http.NewRequestWithContext(context.Background(), method, pathAndQuery, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	r.Header.Set("Content-Type", "application/json")
	route, params, err := s.router.FindRoute(r)
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", method, r.URL.Path, err)
	}
	return &openapi3filter.RequestValidationInput{
		Request: r, PathParams: params, Route: route,
		Options: &openapi3filter.Options{
			AuthenticationFunc:    openapi3filter.NoopAuthenticationFunc,
			IncludeResponseStatus: true,
			SkipSettingDefaults:   true,
		},
	}, nil
}
