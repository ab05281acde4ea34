package fields

import (
	"context"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/paging"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

type (
	slo  = *upstream.SLO
	slos = *paging.Window[slo]
)

func declareSLOs(s *registry) *objectType[slos] {
	return connection(s, "DatadogSlo", declare(s, "DatadogSlo",
		attribute("id", func(o slo) *string { return &o.ID }),
		attribute("name", func(o slo) *string { return &o.Name }),
		attribute("description", func(o slo) *string { return o.Description }),
		attribute("type", func(o slo) *string { return o.Type }),
		attribute("timeframe", func(o slo) *string { return o.Timeframe }),
		attribute("target", func(o slo) *float64 { return o.Target }),
		attribute("sli", func(o slo) *float64 { return o.SLI }),
		attribute("errorBudgetRemaining", func(o slo) *float64 { return o.ErrorBudgetRemaining }),
		attribute("state", func(o slo) *string { return unlessEmpty(batch.SLOState(o)) }),
		attribute("tags", func(o slo) []string { return o.Tags }),
		attribute("url", func(o slo) *string { return s.appPage("/slo?slo_id=", o.ID) }),
	), itself)
}

func loadSLOs(ctx context.Context, l *batch.Loaders, f *plan.Field, teams []team) []batch.Result[slos] {
	return l.SLOs(ctx, f.Page, f.Texts("state"), teams)
}
