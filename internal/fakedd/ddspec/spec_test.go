package ddspec_test

import (
	"net/http"
	"strings"
	"testing"

	"teamgraph/internal/fakedd/ddspec"
)

func TestRecordingsMatchTheAmendedSpec(t *testing.T) {
	spec := ddspec.Load(t)
	for i, rec := range ddspec.Recordings(t) {
		if rec.Status < http.StatusBadRequest {
			if err := spec.CheckRequest(rec.Method, rec.Path, rec.Request); err != nil {
				t.Errorf("request %d, %s %s: %.400v", i, rec.Method, rec.Path, err)
			}
		}
		if err := spec.CheckResponse(rec.Method, rec.Path, rec.Status, rec.Response); err != nil {
			t.Errorf("answer %d, %s %s: %.400v", i, rec.Method, rec.Path, err)
		}
	}
}

func TestMistakesAreFound(t *testing.T) {
	spec := ddspec.Load(t)
	for _, c := range []struct{ method, path, body, want string }{
		{http.MethodGet, "/api/v2/teams", "", "no matching operation"},
		{http.MethodGet, "/api/v2/team?filter[id]=1", "", "no parameter"},
		{http.MethodGet, "/api/v2/team?sort=handle", "", `"sort"`},
		{http.MethodGet, "/api/v2/team?fields[team]=name,is_managed", "", `"fields[team]"`},
		{http.MethodPatch, "/api/v2/team/1", `{"data":{"type":"team","attributes":{"name":"A"}}}`, `"handle" is missing`},
	} {
		if err := spec.CheckRequest(c.method, c.path, []byte(c.body)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %s: got %.300v, want %s", c.method, c.path, err, c.want)
		}
	}
	if spec.CheckResponse(http.MethodGet, "/api/v2/team", http.StatusOK, []byte(`{"data":[{"id":7}]}`)) == nil {
		t.Error("a malformed team passed")
	}
	if spec.CheckResponse(http.MethodGet, "/api/v2/team", http.StatusTeapot, nil) == nil {
		t.Error("an undocumented status passed")
	}
}
