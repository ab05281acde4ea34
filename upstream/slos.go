package upstream

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"teamgraph/upstream/internal/jsonapi"
)

// SLO is what is kept of a service level objective, over its primary timeframe. Its numbers are percentages.
type SLO struct {
	ID    string
	Flaws Flaws

	Name                 string   `dd:"name"`
	Description          *string  `dd:"description,blank"`
	Type                 *string  `dd:"slo_type"`
	Timeframe            *string  `dd:"timeframe"`
	Target               *float64 `dd:"target_threshold"`
	SLI                  *float64 `dd:"status.sli"`
	ErrorBudgetRemaining *float64 `dd:"status.error_budget_remaining"`
	// State is in Datadog's spelling, such as "no_data".
	State *string  `dd:"status.state"`
	Tags  []string `dd:"all_tags"`

	teams []string
}

func (o *SLO) id() string       { return o.ID }
func (o *SLO) owners() []string { return o.teams }

// TeamHandles returns what the SLO's team tags name, in lower case. Not each need be a team.
func (o *SLO) TeamHandles() []string { return o.teams }

// SLOs is GET /api/v1/slo/search, for the SLOs tagged with one team's handle or, with "", for all.
func (s *Session) SLOs(ctx context.Context, handle string, number int) (*OwnedPage[*SLO], error) {
	query := ""
	if isPlainWord(handle) { // anything else could be the search's own syntax, whose escaping is unknown
		query = teamTag + strings.ToLower(handle)
	}
	r := newRequest(http.MethodGet, "/api/v1/slo/search", "slos_read").status().page(number).param("query", query)
	r.Trim = trimSLOs
	page, _, err := get(ctx, s, r, func(body []byte) (*OwnedPage[*SLO], error) { return decodeSLOs(body, number) })
	switch {
	case err != nil || query != "":
	case page.Total > 0:
		s.account.slos.noteTotal(page.Total)
	default:
		s.account.slos.note(number, page.size, page.More)
	}
	return page, err
}

// SLOsLength returns what is known of the list of all SLOs.
func (s *Session) SLOsLength() Length { return s.account.slos.get() }

func isPlainWord(text string) bool {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_./"
	return text != "" && strings.Trim(text, plain) == ""
}

func trimSLOs(body []byte) []byte {
	const record = "data.attributes.slos.data."
	paths := jsonapi.AttributesOf[SLO]().Paths(record + "attributes.")
	for _, path := range []string{
		"thresholds.timeframe", "thresholds.target", "overall_status.timeframe",
		"overall_status.state", "overall_status.status", "overall_status.error_budget_remaining",
	} {
		paths = append(paths, record+"attributes."+path)
	}
	return jsonapi.Trim(body, append(paths, record+"id", "meta.pagination.total")...)
}

func decodeSLOs(body []byte, number int) (*OwnedPage[*SLO], error) {
	doc, err := jsonapi.ParseSearch(body, "slos")
	if err != nil {
		return nil, err
	}
	c := newCodec[SLO]()
	slos, err := jsonapi.List(doc, func(r *jsonapi.Resource) (*SLO, error) {
		o := &SLO{ID: r.ID}
		_, err := c.decode(r, o, &o.Flaws)
		if o.Timeframe == nil || o.Target == nil || o.State == nil {
			o.fillFromTimeframes(r)
		}
		o.teams = teamsIn(readableTags(r, "all_tags", o.Tags, o.Flaws))
		return o, err
	})
	switch {
	case err != nil:
		return nil, err
	case doc.Total < 0:
		return ownedPage(slos, len(slos) >= PageSize), nil
	case doc.Total > maxTotal:
		return nil, tooLong(doc.Total)
	case len(slos) == 0 && doc.Total > number*PageSize:
		return nil, fmt.Errorf("page %d of a list of %d is empty", number, doc.Total)
	}
	page := ownedPage(slos, (number+1)*PageSize < doc.Total)
	page.Total = doc.Total
	return page, nil
}

// fillFromTimeframes takes what the SLO lacks from its lists by timeframe. Only those are documented to hold a target.
func (o *SLO) fillFromTimeframes(r *jsonapi.Resource) {
	type entry struct {
		Timeframe string
		Target    *float64
		State     *string
		SLI       *float64 `json:"status"`
		Budget    *float64 `json:"error_budget_remaining"`
	}
	var lists struct {
		Thresholds []entry
		Statuses   []entry `json:"overall_status"`
	}
	if json.Unmarshal(r.Attributes, &lists) != nil {
		return
	}
	if o.Timeframe == nil && len(lists.Thresholds) > 0 {
		o.Timeframe = &lists.Thresholds[0].Timeframe
	}
	primary := func(list []entry) entry {
		for _, e := range list {
			if o.Timeframe != nil && e.Timeframe == *o.Timeframe {
				return e
			}
		}
		return entry{}
	}
	status := primary(lists.Statuses)
	o.Target = cmp.Or(o.Target, primary(lists.Thresholds).Target)
	o.State = cmp.Or(o.State, status.State)
	o.SLI = cmp.Or(o.SLI, status.SLI)
	o.ErrorBudgetRemaining = cmp.Or(o.ErrorBudgetRemaining, status.Budget)
}
