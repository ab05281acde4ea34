package batch

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/paging"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

type (
	service       = *upstream.Service
	serviceWindow = paging.Window[service]
)

const defaultNamespace = "default"

func services() owned[service] {
	return owned[service]{
		name:     "services",
		overlaps: true,
		page:     (*upstream.Session).Services,
		length:   (*upstream.Session).ServicesLength,
		key:      func(s service) paging.Key { return ownedKey(s.ID, s.Name) },
		keys:     func(s service) []index.Key { return []index.Key{ownerKey(plainOwner(s.Owner)), nameKey(s.Name)} },
	}
}

func nameKey(name string) index.Key { return index.Key{By: "name", Value: strings.ToLower(name)} }

// servicesNamed tries the name as typed, and then in lower case, as Datadog's filter may mind the case.
func servicesNamed(ctx context.Context, from load.Source, name string) ([]service, error) {
	byName := services()
	byName.page = (*upstream.Session).ServicesNamed
	found, err := byName.filtered(ctx, from, name, nameKey(name))
	if lower := strings.ToLower(name); err == nil && len(found) == 0 && lower != name {
		return byName.filtered(ctx, from, lower, nameKey(name))
	}
	return found, err
}

// Services returns a window on each team's services, by name.
func (l *Loaders) Services(ctx context.Context, page paging.Args, teams []*upstream.Team) []Result[*serviceWindow] {
	return services().view("services").ofTeams(ctx, page, teams, services().ofTeams(ctx, l, &l.services, teams))
}

// CoOwnedServices is Services with those that name the team among their further owners.
// No filter finds these, so it always reads the whole list.
func (l *Loaders) CoOwnedServices(
	ctx context.Context,
	page paging.Args,
	teams []*upstream.Team,
) []Result[*serviceWindow] {
	all, err := services().all(ctx, l, &l.services)
	byOwner := map[string][]service{}
	for _, s := range all {
		err = cmp.Or(err, SchemaError(s))
		for _, owner := range distinctOwners(append([]string{s.Owner}, s.AdditionalOwners...)) {
			byOwner[owner] = append(byOwner[owner], s)
		}
	}
	lists := Map(teams, func(t *upstream.Team) Result[[]service] {
		return Result[[]service]{Value: byOwner[strings.ToLower(t.Handle)], Err: err}
	})
	return services().view("co-owned services").ofTeams(ctx, page, teams, lists)
}

// SchemaError returns why a service's further owners are unknown, or nil.
func SchemaError(s *upstream.Service) error {
	if !s.SchemaWithheld {
		return nil
	}
	return fault.New(
		fault.UpstreamUnavailable,
		"further owners are unknown: Datadog rejects include=schema, or its answer is over --upstream-max-bytes",
	)
}

// AllServices returns a window on the organisation's services by name, or on those that have no team.
func (l *Loaders) AllServices(ctx context.Context, page paging.Args, unowned bool) (*serviceWindow, error) {
	view := services().view(listName("datadogServices", strconv.FormatBool(unowned)))
	return view.ofAll(ctx, page, func() ([]service, error) {
		all, err := services().all(ctx, l, &l.services)
		if err != nil || !unowned {
			return all, err
		}
		return l.withoutTeam(ctx, all)
	})
}

func (l *Loaders) withoutTeam(ctx context.Context, all []service) (unowned []service, _ error) {
	for i, team := range l.teamsCalled(ctx, 0, Map(all, serviceOwner)) {
		if team.Err != nil {
			return nil, team.Err
		}
		if team.Value == nil {
			unowned = append(unowned, all[i])
		}
	}
	return unowned, nil
}

// FindService returns the service with that whole name in any case, or nil. An empty namespace stands for any.
func (l *Loaders) FindService(ctx context.Context, name, namespace string) (*upstream.Service, error) {
	name, _ = keyword("name", name) // no service has a name that is too long
	namespace = trimShort(namespace)
	found := batched(l, &l.servicesByName, services().fetcher(nameKey, servicesNamed)).Load(ctx, []string{name})[0]
	matches := those(found.Value, func(s service) bool {
		return namespace == "" || strings.EqualFold(namespaceOf(s), namespace)
	})
	if len(matches) == 0 {
		return nil, found.Err
	}
	return slices.MinFunc(matches, func(a, b service) int {
		return cmp.Or(
			trueFirst(namespaceOf(a) == defaultNamespace, namespaceOf(b) == defaultNamespace),
			strings.Compare(namespaceOf(a), namespaceOf(b)),
			trueFirst(a.Name == name, b.Name == name),
		)
	}), found.Err
}

func namespaceOf(s service) string {
	return strings.ToLower(cmp.Or(optional.Value(s.Namespace), defaultNamespace))
}

func serviceOwner(s service) string { return s.Owner }

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}
