package fields

import (
	"cmp"
	"context"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/paging"
	"teamgraph/graph/internal/plan"
	"teamgraph/graph/internal/writer"
	"teamgraph/upstream"
)

type (
	service  = *upstream.Service
	services = *paging.Window[service]
)

func declareServices(s *registry) *objectType[services] {
	url := func(of service) *string { return s.appPage("/services?selectedService=", of.Name) }
	return connection(s, "DatadogService", declare(s, "DatadogService",
		attribute("id", func(s service) *string { return &s.ID }),
		attribute("name", func(s service) *string { return &s.Name }),
		attribute("displayName", func(s service) *string { return s.DisplayName }),
		attribute("description", func(s service) *string { return s.Description }),
		attribute("namespace", func(s service) *string { return s.Namespace }),
		attribute("tags", func(s service) []string { return s.Tags }),
		attribute("owner", func(s service) *string { return unlessEmpty(s.Owner) }),
		additionalOwners(),
		attribute("url", url).from("Name"),
		loadOne("team", s.team, loadServiceTeams),
	), itself)
}

// additionalOwners is an attribute that a service lacks if it came without its schema.
func additionalOwners() row[service] {
	declared := declaration{name: "additionalOwners", gives: "[String]", reads: "additionalOwners"}
	return row[service]{declared, func(_ context.Context, f *plan.Field, p *place[service]) writer.Column {
		return writer.Leaves[[]string](func(i int) ([]string, error) {
			return p.whole[i].AdditionalOwners, cmp.Or(batch.SchemaError(p.whole[i]), p.lacks(i, f))
		})
	}}
}

func loadServices(ctx context.Context, l *batch.Loaders, f *plan.Field, teams []team) []batch.Result[services] {
	if f.Flag("coOwned") {
		return l.CoOwnedServices(ctx, f.Page, teams)
	}
	return l.Services(ctx, f.Page, teams)
}

func loadServiceTeams(ctx context.Context, l *batch.Loaders, f *plan.Field, list []service) []batch.Result[team] {
	return l.ServiceTeams(ctx, f.Of.Needs, list)
}
