package graph

import (
	"context"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/generated"
	"teamgraph/graph/internal/model"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

func (queries) DatadogService(ctx context.Context, name string, namespace *string) (*upstream.Service, error) {
	o, _ := current(ctx)
	return o.loaders.FindService(ctx, name, optional.Value(namespace))
}

func (queries) DatadogServices(
	ctx context.Context,
	_ *int32, _ *string, _ *int32, _ *string,
	unowned *bool,
) (*model.DatadogServiceConnection, error) {
	o, f := current(ctx)
	return o.loaders.AllServices(ctx, f.Page, optional.Value(unowned))
}

func (queries) DatadogMonitors(
	ctx context.Context,
	_ *int32, _ *string, _ *int32, _ *string,
	states []generated.DatadogMonitorState,
	orderBy *generated.DatadogMonitorOrder,
) (*model.DatadogMonitorConnection, error) {
	o, f := current(ctx)
	return o.loaders.AllMonitors(ctx, f.Page, batch.MonitorQuery{
		States:  batch.Map(states, generated.DatadogMonitorState.String),
		OrderBy: optional.Value(orderBy).String(),
	})
}

func (queries) DatadogSchedule(ctx context.Context, id string) (*upstream.Schedule, error) {
	o, _ := current(ctx)
	return o.loaders.FindSchedule(ctx, id)
}
