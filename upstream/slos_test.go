package upstream

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"teamgraph/internal/fakedd/ddspec"
)

// The recording goes through the session, and through encoding/json for a second opinion.
func TestSLORecordingsDecode(t *testing.T) {
	type attributes struct {
		SLO
		Kind      *string  `json:"slo_type"`
		Threshold *float64 `json:"target_threshold"`
		AllTags   []string `json:"all_tags"`
		Status    struct {
			State  *string
			SLI    *float64
			Budget *float64 `json:"error_budget_remaining"`
		}
	}
	type hit struct {
		Data struct {
			ID         string
			Attributes attributes
		}
	}
	for _, rec := range ddspec.SLORecordings(t) {
		var want []*SLO
		answer := must(unmarshal[struct {
			Data struct{ Attributes struct{ SLOs []hit } }
		}](rec.Response))
		for _, hit := range answer.Data.Attributes.SLOs {
			a := hit.Data.Attributes
			want = append(want, &SLO{
				ID: hit.Data.ID, Name: a.Name, Description: a.Description, Type: a.Kind, Timeframe: a.Timeframe,
				Target: a.Threshold, SLI: a.Status.SLI, ErrorBudgetRemaining: a.Status.Budget, State: a.Status.State,
				Tags: a.AllTags,
			})
		}
		s := answering(t, rec.Status, rec.Response)
		got := must(s.SLOs(t.Context(), "", 0))
		same(t, cmp.Diff(want, got.All(), cmpopts.IgnoreUnexported(SLO{})), "")
		same(t, got.More, false) // despite its link to a next page
		same(t, got.Total, len(want))
		same(t, s.SLOsLength(), Length{Pages: 1, Exact: true})
	}
}

func TestBrokenListsOfSLOsAreRefused(t *testing.T) {
	const empty = `{"data": {"attributes": {"slos": []}}`
	for _, body := range []string{
		``, `null`, `{}`, `{"data": []}`, empty, empty + `} x`, empty + `, "meta": {"pagination": {"total": 1}}}`,
		`{"data": {"attributes": {"slos": [{"data": {}}]}}}`,
	} {
		if page, err := decodeSLOs(trimSLOs([]byte(body)), 0); err == nil {
			t.Errorf("%s gives %v", body, page)
		}
	}
}

func TestOnlyTheOwnersOfAServicesSchemaAreKept(t *testing.T) {
	s := answering(t, 200, []byte(`{
		"data": [{"id": "e", "attributes": {"name": "a"}, "relationships": {"schema": {"data": {"id": "s"}}}}],
		"included": [{"id": "s", "type": "schema", "attributes": {"schema": {"metadata": {
			"description": "`+strings.Repeat("bulky ", 1e4)+`", "additionalOwners": [{"name": "b", "type": "team"}]}}}}]
	}`))
	want := []*Service{{ID: "e", Name: "a", AdditionalOwners: []string{"b"}}}
	same(t, must(s.ServicesNamed(t.Context(), "a", 0)).All(), want)
	if kept := s.Report().Bytes; kept > 2000 {
		t.Errorf("%d bytes are kept of one service", kept)
	}
}
