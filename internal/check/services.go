package check

import (
	"context"
	"slices"
	"strings"

	"teamgraph/upstream"
)

const (
	notFound = "one of the whole list is not found, so answers may lack some"
	noFilter = "the filter does not work"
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

// seek reports whether a filter lets an item of the whole list through.
func seek[T any](ctx context.Context, m *meter, list ownedList[T], key string, isItem func(T) bool) verdict {
	found := readOwned(ctx, m, list, key, 0)
	switch {
	case found.err != nil:
		return failed(found.err)
	case slices.ContainsFunc(found.value.All(), isItem):
		return held()
	case found.value.More:
		return cannotTry("too many match")
	}
	return refuted(notFound)
}

func (s *sample) seekService(
	ctx context.Context,
	list ownedList[*upstream.Service],
	keyOf func(*upstream.Service) string,
) verdict {
	if s.services.err != nil {
		return cannotTry(reason(s.services.err))
	}
	service := find(s.services.value.All(), func(v *upstream.Service) bool { return canBeAsked(keyOf(v)) })
	if service == nil {
		return cannotTry("no service on the first page would show it")
	}
	return seek(ctx, s.meter, list, keyOf(service), func(v *upstream.Service) bool { return v.ID == service.ID })
}

func ownerOf(service *upstream.Service) string { return service.Owner }

func (s *sample) tryOwnerFilter(ctx context.Context) verdict {
	if result := s.seekService(ctx, s.session.Services, ownerOf); result.outcome != holds {
		return result
	}
	all := s.services.value.All()
	owner := find(all, func(v *upstream.Service) bool { return canBeAsked(v.Owner) }).Owner
	found := readOwned(ctx, s.meter, s.session.Services, owner, 0)
	if found.err != nil {
		return failed(found.err)
	}
	isUnrelated := func(v *upstream.Service) bool {
		return !mentions(v.Owner, owner) && !mentions(strings.Join(v.AdditionalOwners, " "), owner)
	}
	if slices.ContainsFunc(found.value.All(), isUnrelated) {
		return refuted("others come too, so a team's services cost more calls")
	}
	return held()
}

func mentions(text, part string) bool {
	return strings.Contains(strings.ToLower(text), strings.ToLower(part))
}

func (s *sample) tryOwnerCase(ctx context.Context) verdict {
	if s.tryOwnerFilter(ctx).outcome == broken {
		return cannotTry(noFilter)
	}
	return s.seekService(ctx, s.session.Services, func(v *upstream.Service) string { return otherCase(v.Owner) })
}

func (s *sample) tryNameCase(ctx context.Context) verdict {
	return s.seekService(ctx, s.session.ServicesNamed, func(v *upstream.Service) string { return otherCase(v.Name) })
}

func (s *sample) tryFurtherOwners(ctx context.Context) verdict {
	if s.tryOwnerFilter(ctx).outcome == broken {
		return cannotTry(noFilter)
	}
	further := func(v *upstream.Service) string {
		if len(v.AdditionalOwners) == 0 || mentions(v.Owner, v.AdditionalOwners[0]) {
			return ""
		}
		return v.AdditionalOwners[0]
	}
	// The assumption is that the search fails.
	switch result := s.seekService(ctx, s.session.Services, further); {
	case result.outcome == holds:
		return refuted("it finds them, which does no harm")
	case result.why == notFound:
		return held()
	default:
		return result
	}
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
		return cannotTry(tooLarge)
	case slices.ContainsFunc(all, func(v *upstream.Service) bool { return v.Flaws.Of("AdditionalOwners") != nil }):
		return refuted("one is missing or unreadable, so additionalOwners fails")
	case !slices.ContainsFunc(all, func(v *upstream.Service) bool { return v.AdditionalOwners != nil }):
		return refuted("none came, so additionalOwners is null")
	}
	return held()
}
