package edge

import (
	"encoding/json"
	"net/http/httptest"
	"strings"
	"testing"

	"teamgraph/internal/incremental"
)

// Only a panic between two parts breaks a stream off, and no request can cause one.
func TestStreamThatBreaksOffGetsOneLastPart(t *testing.T) {
	out := httptest.NewRecorder()
	x := &exchange{Handler: &Handler{}, w: out, r: httptest.NewRequestWithContext(t.Context(), "POST", "/graphql", nil)}
	s := &stream{to: x, extensions: func(bool) json.RawMessage { return nil }}
	if err := s.Send(&incremental.Part{Data: []byte("{}"), HasNext: true}); err != nil {
		t.Fatal(err)
	}
	s.end()
	s.end()

	const last = `"extensions":{"code":"INTERNAL"}}],"hasNext":false}` + "\r\n--graphql--\r\n"
	if body := out.Body.String(); !strings.HasSuffix(body, last) || strings.Count(body, "hasNext") != 2 {
		t.Errorf("got %q", body)
	}
}
