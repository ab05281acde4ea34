package check

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"teamgraph/upstream"
)

// tagged is a list of what belongs to teams by its tags.
type tagged[T any] struct {
	meter *meter
	first answer[*upstream.OwnedPage[T]]
	list  ownedList[T]
	// describe returns an item's id and tags.
	describe func(T) (string, []string)
}

// try asks for one item by its team. The client asks in lower case, so only a tag with capitals can try the case.
func (t tagged[T]) try(ctx context.Context, withCapitals bool) verdict {
	if t.first.err != nil {
		return cannotTry(reason(t.first.err))
	}
	// For other handles the client may read the whole list.
	plainTag := regexp.MustCompile(`^(?i:team):([\w-]+)$`)
	for _, item := range t.first.value.All() {
		id, tags := t.describe(item)
		for _, tag := range tags {
			match := plainTag.FindStringSubmatch(tag)
			if match == nil || (tag != strings.ToLower(tag)) != withCapitals {
				continue
			}
			if withCapitals && slices.Contains(tags, strings.ToLower(tag)) {
				continue // it would be found by its other tag
			}
			return seek(ctx, t.meter, t.list, match[1], func(other T) bool {
				otherID, _ := t.describe(other)
				return otherID == id
			})
		}
	}
	if withCapitals {
		return cannotTry("no team tag on the first page has capitals")
	}
	return cannotTry("none on the first page has a team tag")
}

func (s *sample) taggedMonitors() tagged[*upstream.Monitor] {
	describe := func(m *upstream.Monitor) (string, []string) { return m.ID, m.Tags }
	return tagged[*upstream.Monitor]{s.meter, s.monitors, s.session.Monitors, describe}
}

func (s *sample) taggedSLOs() tagged[*upstream.SLO] {
	describe := func(o *upstream.SLO) (string, []string) { return o.ID, o.Tags }
	return tagged[*upstream.SLO]{s.meter, s.slos, s.session.SLOs, describe}
}

func (s *sample) tryMonitorTags(ctx context.Context) verdict {
	return s.taggedMonitors().try(ctx, false)
}
func (s *sample) tryMonitorCase(ctx context.Context) verdict {
	return s.taggedMonitors().try(ctx, true)
}
func (s *sample) trySLOSearch(ctx context.Context) verdict { return s.taggedSLOs().try(ctx, false) }
func (s *sample) trySLOCase(ctx context.Context) verdict   { return s.taggedSLOs().try(ctx, true) }

func (s *sample) trySLOPages(ctx context.Context) verdict {
	if s.slos.err != nil {
		return cannotTry(reason(s.slos.err))
	}
	if !s.slos.value.More {
		return cannotTry("there is no second page")
	}
	second := readOwned(ctx, s.meter, s.session.SLOs, "", 1)
	if second.err != nil {
		return failed(second.err)
	}
	if second.value.Total != s.slos.value.Total {
		return cannotTry("the SLOs changed meanwhile")
	}
	for _, slo := range second.value.All() {
		if slices.ContainsFunc(s.slos.value.All(), func(o *upstream.SLO) bool { return o.ID == slo.ID }) {
			return refuted("one is on both, so SLOs may cost a call for each team")
		}
	}
	return held()
}

func (s *sample) trySLOTargets(context.Context) verdict {
	if s.slos.err != nil {
		return cannotTry(reason(s.slos.err))
	}
	all := s.slos.value.All()
	switch {
	case len(all) == 0:
		return cannotTry("there is no SLO")
	case slices.ContainsFunc(all, func(o *upstream.SLO) bool { return o.Timeframe == nil || o.Target == nil }):
		return refuted("one lacks them, so its timeframe or target is null")
	}
	return held()
}
