package fields

import (
	"context"
	"time"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/paging"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

type (
	monitor  = *upstream.Monitor
	monitors = *paging.Window[monitor]
)

func declareMonitors(s *registry) *objectType[monitors] {
	return connection(s, "DatadogMonitor", declare(s, "DatadogMonitor",
		attribute("id", func(m monitor) *string { return &m.ID }),
		attribute("name", func(m monitor) *string { return &m.Name }),
		attribute("type", func(m monitor) *string { return m.Type }),
		attribute("state", func(m monitor) *string { return unlessEmpty(batch.MonitorState(m)) }),
		attribute("stateChangedAt", func(m monitor) *time.Time { return m.StateChangedAt }),
		attribute("priority", func(m monitor) *int32 { return m.Priority }),
		attribute("tags", func(m monitor) []string { return m.Tags }),
		attribute("isDraft", isDraft).from("DraftStatus"),
		attribute("url", func(m monitor) *string { return s.appPage("/monitors/", m.ID) }),
		loadMany("teams", s.team, loadMonitorTeams).about(1),
	), itself)
}

func isDraft(m monitor) *bool {
	if m.DraftStatus == nil {
		return nil
	}
	return new(*m.DraftStatus == "draft")
}

func loadMonitors(ctx context.Context, l *batch.Loaders, f *plan.Field, teams []team) []batch.Result[monitors] {
	return l.Monitors(ctx, f.Page, batch.MonitorQuery{States: f.Texts("state"), OrderBy: f.Text("orderBy")}, teams)
}

func loadMonitorTeams(ctx context.Context, l *batch.Loaders, f *plan.Field, list []monitor) []batch.Result[[]team] {
	return l.MonitorTeams(ctx, f.Of.Needs, list)
}
