package fakedd

import (
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

type sloPage struct {
	Data struct {
		Type       string `json:"type"`
		Attributes struct {
			SLOs []sloHit `json:"slos"`
		} `json:"attributes"`
	} `json:"data"`
	Meta  *meta  `json:"meta"`
	Links *links `json:"links"`
}

type sloHit struct {
	Data struct {
		ref
		Attributes sloAttributes `json:"attributes"`
	} `json:"data"`
}

type sloAttributes struct {
	Name          string             `json:"name"`
	Description   *string            `json:"description"`
	Type          string             `json:"slo_type"`
	Timeframe     string             `json:"timeframe"`
	Target        float64            `json:"target_threshold"`
	Warning       float64            `json:"warning_threshold"`
	Thresholds    []sloThreshold     `json:"thresholds"`
	Status        *sloStatus         `json:"status,omitempty"`
	OverallStatus []sloOverallStatus `json:"overall_status"`
	AllTags       []string           `json:"all_tags"`
	EnvTags       []string           `json:"env_tags"`
	ServiceTags   []string           `json:"service_tags"`
	TeamTags      []string           `json:"team_tags"`
	MonitorIDs    []int64            `json:"monitor_ids"`
	Groups        []string           `json:"groups"`
	Query         sloQuery           `json:"query"`
	Creator       sloCreator         `json:"creator"`
	CreatedAt     int64              `json:"created_at"`
	ModifiedAt    int64              `json:"modified_at"`
}

type sloThreshold struct {
	Timeframe      string  `json:"timeframe"`
	Target         float64 `json:"target"`
	TargetDisplay  string  `json:"target_display"`
	Warning        float64 `json:"warning"`
	WarningDisplay string  `json:"warning_display"`
}

// sloBudget is what the two forms of a status have in common.
type sloBudget struct {
	State         string    `json:"state"`
	Remaining     *float64  `json:"error_budget_remaining"`
	RawRemaining  *struct{} `json:"raw_error_budget_remaining"`
	SpanPrecision *int      `json:"span_precision"`
	IndexedAt     int64     `json:"indexed_at"`
}

type sloStatus struct {
	sloBudget
	SLI   *float64 `json:"sli"`
	Error *string  `json:"calculation_error"`
}

type sloOverallStatus struct {
	sloBudget
	SLI       *float64 `json:"status"`
	Error     *string  `json:"error"`
	Target    float64  `json:"target"`
	Timeframe string   `json:"timeframe"`
}

type sloQuery struct {
	Metrics     []string `json:"metrics"`
	Numerator   string   `json:"numerator"`
	Denominator string   `json:"denominator"`
}

type sloCreator struct {
	Name  *string `json:"name"`
	Email string  `json:"email"`
	ID    int     `json:"id"`
}

func (o *Org) sloHit(s SLO) (hit sloHit) {
	tagsOf := func(key string) []string {
		return append([]string{}, filtered(s.Tags, func(tag string) bool { return strings.HasPrefix(tag, key) })...)
	}
	display := func(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }
	warning := sloWarning(s.Target)
	a := sloAttributes{
		Name: s.Name, Type: s.Type, Timeframe: s.Timeframe, Target: s.Target, Warning: warning,
		Thresholds:    []sloThreshold{{s.Timeframe, s.Target, display(s.Target), warning, display(warning)}},
		OverallStatus: []sloOverallStatus{},
		AllTags:       tagsOf(""), EnvTags: tagsOf("env:"), ServiceTags: tagsOf("service:"), TeamTags: tagsOf("team:"),
		Query:     sloQuery{Numerator: "sum:example.invented.good{*}", Denominator: "sum:example.invented.all{*}"},
		Creator:   sloCreator{o.viewer.Name, o.viewer.Email, o.viewer.number},
		CreatedAt: founding().Unix(), ModifiedAt: founding().Unix(),
	}
	if s.Description != "" {
		a.Description = &s.Description
	}
	if s.State != "" {
		budget := sloBudget{State: s.State, Remaining: s.ErrorBudgetRemaining, IndexedAt: founding().Unix()}
		a.Status = &sloStatus{sloBudget: budget, SLI: s.SLI}
		a.OverallStatus = []sloOverallStatus{{sloBudget: budget, SLI: s.SLI, Target: s.Target, Timeframe: s.Timeframe}}
	}
	hit.Data.ref = ref{s.ID, "slo"}
	hit.Data.Attributes = a
	return hit
}

// searchSLOs knows one term: a part of a name or, as loosely as it could be meant, the start of a tag.
// It refuses all else, as nobody knows what Datadog would make of it.
func searchSLOs(r *request) *answer {
	p, refusal := r.page(smallPageSize)
	if refusal != nil {
		return refusal
	}
	p.numbered = true
	term := strings.ToLower(r.query.Get("query"))
	if !regexp.MustCompile(`^([\w-]+:)?[\w./-]*$`).MatchString(term) {
		return refuse(http.StatusBadRequest, "the query cannot be parsed")
	}
	startsWithTerm := func(tag string) bool { return strings.HasPrefix(strings.ToLower(tag), term) }
	slos := filtered(r.org.owned.slos, func(s SLO) bool {
		if strings.Contains(term, ":") {
			return slices.ContainsFunc(s.Tags, startsWithTerm)
		}
		return strings.Contains(strings.ToLower(s.Name), term)
	})
	var out sloPage
	out.Data.Type = "service_level_objective_search_results"
	out.Data.Attributes.SLOs = mapped(pageOf(slos, p), r.org.sloHit)
	out.Meta, out.Links = r.loosePaging(p, len(slos))
	return respond(http.StatusOK, out)
}
