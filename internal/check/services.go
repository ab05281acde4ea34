package check

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"teamgraph/internal/datadog/transport"
	"teamgraph/upstream"
)

// otherCase returns a spelling that differs from the text, if it has letters.
func otherCase(text string) string {
	if lower := strings.ToLower(text); lower != text {
		return lower
	}
	return strings.ToUpper(text)
}

// canBeAsked excludes a text with a comma, for which the client reads the whole catalog, and one with no case.
func canBeAsked(text string) bool { return !strings.Contains(text, ",") && otherCase(text) != text }

const noService = "no service on the first page would show it"

func (s *sample) serviceFilter(list ownedList[*upstream.Service], texts func(*upstream.Service) []string) filter[*upstream.Service] {
	return filter[*upstream.Service]{s.meter, s.services, list, func(v *upstream.Service) string { return v.ID }, texts}
}

func (s *sample) byOwner() filter[*upstream.Service] {
	return s.serviceFilter(s.session.Services, func(v *upstream.Service) []string {
		return append([]string{v.Owner}, v.AdditionalOwners...)
	})
}

func (s *sample) byName() filter[*upstream.Service] {
	return s.serviceFilter(s.session.ServicesNamed, func(v *upstream.Service) []string { return []string{v.Name} })
}

func (s *sample) ownedService() *upstream.Service {
	return find(s.services.value.All(), func(v *upstream.Service) bool { return canBeAsked(v.Owner) })
}

func (s *sample) tryOwnerFilter(ctx context.Context) verdict {
	if s.services.err != nil {
		return cannotTry(reason(s.services.err))
	}
	service := s.ownedService()
	if service == nil {
		return cannotTry(noService)
	}
	return judge(s.byOwner().seek(ctx, service.Owner, service))
}

func (s *sample) tryOwnerCase(ctx context.Context) verdict {
	if base := s.tryOwnerFilter(ctx); base.outcome != holds {
		return lacking(base)
	}
	service := s.ownedService()
	seen, err := s.byOwner().seek(ctx, otherCase(service.Owner), service)
	return judgeCase(seen, err, func() bool { return s.hasOwnerInOtherCase(ctx) })
}

// hasOwnerInOtherCase compares owners with handles, which the gateway sends as they are spelt.
func (s *sample) hasOwnerInOtherCase(ctx context.Context) bool {
	var owners []string
	for _, service := range s.services.value.All() {
		owners = append(owners, service.Owner)
	}
	return slices.ContainsFunc(s.teamsCalled(ctx, owners), func(t *upstream.Team) bool {
		differs := func(owner string) bool { return owner != t.Handle && strings.EqualFold(owner, t.Handle) }
		return slices.ContainsFunc(owners, differs)
	})
}

func (s *sample) tryFurtherOwners(ctx context.Context) verdict {
	if base := s.tryOwnerFilter(ctx); base.outcome != holds {
		return lacking(base)
	}
	service := find(s.services.value.All(), func(v *upstream.Service) bool {
		return len(v.AdditionalOwners) > 0 && canBeAsked(v.AdditionalOwners[0]) && !mentions(v.Owner, v.AdditionalOwners[0])
	})
	if service == nil {
		return cannotTry(noService)
	}
	switch seen, err := s.byOwner().seek(ctx, service.AdditionalOwners[0], service); seen {
	case missed:
		return held()
	case picked, unrivalled:
		return noted("it finds them, which does no harm")
	default:
		return judge(seen, err)
	}
}

// tryNameCase prefers a name with capitals. The gateway also asks in lower case, and so finds any other.
func (s *sample) tryNameCase(ctx context.Context) verdict {
	if s.services.err != nil {
		return cannotTry(reason(s.services.err))
	}
	all := s.services.value.All()
	service := cmp.Or(
		find(all, func(v *upstream.Service) bool { return canBeAsked(v.Name) && hasCapitals(v.Name) }),
		find(all, func(v *upstream.Service) bool { return canBeAsked(v.Name) }),
	)
	if service == nil {
		return cannotTry(noService)
	}
	if seen, err := s.byName().seek(ctx, otherCase(service.Name), service); seen != missed {
		return judge(seen, err)
	}
	if hasCapitals(service.Name) {
		return refuted("a name with capitals is not found in lower case, so datadogService may be null")
	}
	if seen, err := s.byName().seek(ctx, service.Name, service); seen != picked && seen != unrivalled {
		return judge(seen, err)
	}
	return noted("it minds case, which does no harm, as all names seen are in lower case")
}

func (s *sample) trySchemas(context.Context) verdict {
	if s.services.err != nil {
		return cannotTry(reason(s.services.err))
	}
	all := s.services.value.All()
	switch {
	case len(all) == 0:
		return cannotTry("there is no service")
	case all[0].SchemaWithheld && s.meter.sawSchemasRejected():
		return refuted("they are refused, so additionalOwners and coOwned fail")
	case all[0].SchemaWithheld:
		return cannotTry(describe(transport.TooLarge))
	case slices.ContainsFunc(all, func(v *upstream.Service) bool { return v.Flaws.Of("AdditionalOwners") != nil }):
		return refuted("one is missing or unreadable, so additionalOwners fails")
	case !slices.ContainsFunc(all, func(v *upstream.Service) bool { return v.AdditionalOwners != nil }):
		return noted("none came, so additionalOwners is null and coOwned goes by owner alone")
	}
	return held()
}
