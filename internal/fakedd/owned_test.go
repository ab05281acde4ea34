package fakedd_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	"teamgraph/internal/fakedd/ddspec"
)

func TestNeighboursMatchTheSpec(t *testing.T) {
	spec, h := ddspec.LoadNeighbours(t), start(t, 60)
	check := func(status int, path string) {
		t.Helper()
		if err := spec.CheckRequest(http.MethodGet, path, nil); err != nil {
			t.Errorf("request %s: %.600v", path, err)
		}
		if err := spec.CheckResponse(http.MethodGet, path, status, h.expect(status, http.MethodGet, path, "").body); err != nil {
			t.Errorf("answer to %s: %.600v", path, err)
		}
	}
	onCall := "/api/v2/on-call/teams/" + h.team("payments").ID + "/on-call"
	paths := []string{
		onCall, onCall + "?include=escalations", onCall + "?include=responders,escalations.responders",
		"/api/v2/catalog/entity", "/api/v2/catalog/entity?page[offset]=100&page[limit]=100&filter[kind]=service", "/api/v2/catalog/entity?filter[owner]=nobody",
		"/api/v2/catalog/entity?include=schema", "/api/v2/catalog/entity?include=schema&filter[name]=card-gateway",
		"/api/v1/monitor", "/api/v1/monitor?page=0&page_size=1000&monitor_tags=team:payments", "/api/v1/monitor?page=99",
	}
	for _, path := range paths {
		check(http.StatusOK, path)
	}
	check(http.StatusNotFound, "/api/v2/on-call/teams/"+h.team("engineering").ID+"/on-call")
	h.key.Without = []string{"on_call_read", "apm_service_catalog_read", "monitors_read"}
	h.Grant(h.org, h.key)
	for _, path := range paths {
		check(http.StatusForbidden, path)
	}
}

// The fake must give the recorded status and every recorded member, and no other
// but the description and the draft status.
func TestNeighboursHaveTheRecordedShapes(t *testing.T) {
	h := start(t, 60)
	payments := h.team("payments")
	h.org.SetOnCall(payments.ID, fakedd.OnCall{Responders: []string{payments.Members[0].UserID}})
	for _, rec := range ddspec.NeighbourRecordings(t) {
		path := regexp.MustCompile(uuidPattern).ReplaceAllString(rec.Path, payments.ID)
		got, want := shape{}, shape{}
		got.add(t, "", h.expect(rec.Status, rec.Method, path, "").body)
		want.add(t, "", rec.Response)
		for member, kind := range want {
			if have, ok := got[member]; !ok || have != kind && have != "null" && kind != "null" {
				t.Errorf("%s: %s is %q, but was recorded as %s", path, member, have, kind)
			}
		}
		for member := range got {
			isDocumented := strings.HasSuffix(member, ".description") || strings.HasSuffix(member, ".draft_status")
			if want[member] == "" && !isDocumented {
				t.Errorf("%s: %s was never recorded", path, member)
			}
		}
	}
}

func TestMonitorsComeWholeWithoutAPage(t *testing.T) {
	h := start(t, 60)
	length := func(query string) int {
		return len(decode[[]struct{}](t, h.expect(http.StatusOK, http.MethodGet, "/api/v1/monitor?"+query, "").body))
	}
	equal(t, "with only a size", length("page_size=2"), len(h.org.Monitors()))
	equal(t, "with only a page", length("page=0"), 100)
	equal(t, "with both of two tags", length("monitor_tags=team:payments,team:platform"), 1)
	h.expect(http.StatusBadRequest, http.MethodGet, "/api/v1/monitor?page=0&page_size=1001", "")
}
