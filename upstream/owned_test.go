package upstream

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"teamgraph/internal/fakedd/ddspec"
)

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(Monitor{})); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func unmarshal[T any](body []byte) (value T, err error) {
	err = json.Unmarshal(body, &value)
	return value, err
}

// Each recording goes through the session, and through encoding/json for a second opinion.
func TestNeighbourRecordingsDecode(t *testing.T) {
	for _, rec := range ddspec.NeighbourRecordings(t) {
		t.Run(rec.Path, func(t *testing.T) {
			s := answering(t, rec.Status, rec.Response)
			switch {
			case rec.Status != 200:
				_, err := s.Monitors(t.Context(), "", 0)
				reason := must(unmarshal[struct{ Errors []string }](rec.Response)).Errors[0]
				same(t, IsKind(err, Invalid) && strings.Contains(err.Error(), reason), true)
			case strings.Contains(rec.Path, "/on-call"):
				got, user := must(s.OnCall(t.Context(), "team")), must(unmarshal[recorded](rec.Response)).Included[0]
				same(t, len(got.Responders), 1)
				u := got.Responders[0]
				same(t, []any{u.ID, u.Has, u.Name, *u.Email}, []any{user.ID, UserName, (*string)(nil), must(unmarshal[string](user.Attributes.Email))})
				same(t, got.Escalations, []*OnCallStep{})
			case strings.Contains(rec.Path, "/catalog"):
				got, want := must(s.Services(t.Context(), "", 0)), map[string][]*Service{}
				for _, entity := range must(unmarshal[struct {
					Data []struct {
						ID         string
						Attributes *Service
					}
				}](rec.Response)).Data {
					entity.Attributes.ID = entity.ID
					want[entity.Attributes.Owner] = append(want[entity.Attributes.Owner], entity.Attributes)
				}
				same(t, len(got.All()), 100)
				for owner, services := range want {
					same(t, got.Of(owner), services)
				}
				same(t, []any{got.More, got.size, s.ServicesLength()}, []any{true, 100, Length{Pages: 2}})
			default:
				var want []*Monitor
				for _, m := range must(unmarshal[[]struct {
					Monitor
					ID      int64
					Overall *string   `json:"overall_state"`
					Changed time.Time `json:"overall_state_modified"`
				}](rec.Response)) {
					m.Monitor.ID, m.State, m.StateChangedAt = fmt.Sprint(m.ID), m.Overall, &m.Changed
					want = append(want, &m.Monitor)
				}
				got := must(s.Monitors(t.Context(), "", 0))
				same(t, got.Of("developer_insights"), want)
				same(t, []any{got.More, s.MonitorsLength()}, []any{false, Length{Pages: 1, Exact: true}})
			}
		})
	}
}

func TestOnlyTheNeededAttributesOfMonitorsAreKept(t *testing.T) {
	s := answering(t, 200, []byte(`[ {"message": "`+strings.Repeat("bulky ", 1e5)+`", "id": 9007199254740993 , "n\u0061me": "a", "tags": ["team:a"], "options": {"id": 1}} ]`))
	same(t, must(s.Monitors(t.Context(), "a", 0)).Of("a"), []*Monitor{{ID: "9007199254740993", Name: "a", Tags: []string{"team:a"}}})
	if kept := s.Report().Bytes; kept > 1000 {
		t.Errorf("%d bytes are kept of one monitor", kept)
	}
}

func TestBrokenListsOfMonitorsAreRefused(t *testing.T) {
	for _, body := range []string{``, `null`, `{"errors":[]}`, `[{"id":1}`, `[{"id":1}] x`, `[{"name":"a"}]`, `[7]`, `[null]`, `[{"id":true}]`} {
		t.Run(body, func(t *testing.T) {
			t.Parallel()
			if page, err := answering(t, 200, []byte(body)).Monitors(t.Context(), "", 0); !IsKind(err, Unavailable) {
				t.Errorf("got %v, %v", page, err)
			}
		})
	}
}
