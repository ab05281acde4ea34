package fakedd_test

import (
	"net/http"
	"testing"

	"teamgraph/internal/fakedd/ddspec"
)

func TestSLOsMatchTheSpec(t *testing.T) {
	spec, h := ddspec.LoadSLOs(t), start(t, 20)
	check := func(status int, query string) {
		t.Helper()
		path := "/api/v1/slo/search?" + query
		if err := spec.CheckRequest(http.MethodGet, path, nil); err != nil {
			t.Errorf("request %s: %.600v", path, err)
		}
		body := h.expect(status, http.MethodGet, path, "").body
		if err := spec.CheckResponse(http.MethodGet, path, status, body); err != nil {
			t.Errorf("answer to %s: %.600v", path, err)
		}
	}
	for _, query := range []string{"", "page[number]=0&page[size]=100", "page[number]=9", "query=team:payments", "query=team:a.b/c"} {
		check(http.StatusOK, query)
	}
	check(http.StatusBadRequest, "query=team:a%22")
	h.key.Without = []string{"slos_read"}
	h.Grant(h.org, h.key)
	check(http.StatusForbidden, "")
}

func TestSLOsHaveTheRecordedShape(t *testing.T) {
	h := start(t, 20)
	got := shape{}
	got.add(t, "", h.expect(http.StatusOK, http.MethodGet, "/api/v1/slo/search?page[size]=100", "").body)
	for _, rec := range ddspec.SLORecordings(t) {
		want := shape{}
		want.add(t, "", rec.Response)
		for member, kind := range want {
			if have, ok := got[member]; !ok || have != kind && have != "null" && kind != "null" {
				t.Errorf("%s is %q, but was recorded as %s", member, have, kind)
			}
		}
	}
}
