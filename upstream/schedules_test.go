package upstream

import (
	"encoding/json"
	"fmt"
	"path"
	"testing"
	"time"

	"teamgraph/internal/fakedd/ddspec"
)

// Each recording goes through the session, and through encoding/json for a second opinion.
func TestScheduleRecordingsDecode(t *testing.T) {
	for _, rec := range ddspec.ScheduleRecordings(t) {
		data := must(unmarshal[struct {
			Data struct {
				record
				Attributes struct {
					Name       *string
					TimeZone   *string `json:"time_zone"`
					Start, End time.Time
				}
			}
		}](rec.Response)).Data
		a := data.Attributes
		switch path.Base(rec.Path) {
		case "responders": // it was recorded without include, so its position is only named
			got := must(answering(t, rec.Status, rec.Response).Shifts(t.Context(), "s"))
			same(t, got, &Shifts{Flaws: " current next"})
		case "on-call": // the only recorded shift, which the route that we use would include
			shift := must(unmarshal[struct{ Data json.RawMessage }](rec.Response)).Data
			body := fmt.Appendf(nil, `{"data": {"id": "r", "relationships": {"responders": {"data": [{"id": "p"}]}}}, "included": [%s, {
				"id": "p", "type": "schedule_oncall_responder", "attributes": {"position": "next"},
				"relationships": {"shifts": {"data": [{"id": %q}]}}}]}`, shift, data.ID)
			want := &Shift{User: &User{ID: data.Relationships["user"].Data[0].ID}, Start: &a.Start, End: &a.End}
			got := must(answering(t, rec.Status, body).Shifts(t.Context(), "s"))
			same(t, got, &Shifts{Current: []*Shift{}, Next: []*Shift{want}})
		default:
			want := &Schedule{ID: data.ID, Name: a.Name, TimeZone: a.TimeZone, TeamIDs: []string{data.Relationships["teams"].Data[0].ID}}
			same(t, must(answering(t, rec.Status, rec.Response).Schedule(t.Context(), data.ID)), want)
		}
	}
}
