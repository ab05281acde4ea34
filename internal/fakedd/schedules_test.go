package fakedd_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	"teamgraph/internal/fakedd/ddspec"
)

func TestSchedulesHaveTheRecordedShapes(t *testing.T) {
	h := start(t, 10)
	schedule := where(h.org.Schedules(), func(s fakedd.Schedule) bool { return s.Name == "Payments primary" })[0]
	for _, rec := range ddspec.ScheduleRecordings(t) {
		path := regexp.MustCompile(uuidPattern).ReplaceAllString(strings.TrimPrefix(rec.Path, "/api/v2/"), schedule.ID)
		// The fake lacks this deprecated route, but includes such shifts with the responders.
		path, isShift := strings.CutSuffix(path, "/on-call")
		recordedAt, servedAt := "", ""
		if isShift {
			path, recordedAt, servedAt = path+"/responders?include=responders.shifts", ".data", ".included[]"
		}
		got, want := shape{}, shape{}
		got.add(t, "", h.expect(rec.Status, http.MethodGet, path, "").body)
		want.add(t, "", rec.Response)
		for member, kind := range want {
			if served := got[strings.Replace(member, recordedAt, servedAt, 1)]; served != kind {
				t.Errorf("%s: %s is %q, but was recorded as %s", routeOf(rec), member, served, kind)
			}
		}
		if !isShift && len(got) != len(want) {
			t.Errorf("%s: the fake gives %v, and Datadog gave %v", routeOf(rec), got, want)
		}
	}
}
