package check

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"teamgraph/upstream"
)

// tagged is an item with a team tag, and the handle as that spells it.
type tagged[T any] struct {
	item   T
	handle string
}

// teamTags returns those with or without capitals, for a filter whose texts are tags.
// The client asks in lower case, so only a tag with capitals can try the case.
func teamTags[T any](f filter[T], withCapitals bool) (found []tagged[T]) {
	// For other handles the client may read the whole list.
	plainTag := regexp.MustCompile(`^(?i:team):([\w-]+)$`)
	for _, item := range f.whole.value.All() {
		tags := f.texts(item)
		for _, tag := range tags {
			match := plainTag.FindStringSubmatch(tag)
			if match == nil || hasCapitals(tag) != withCapitals {
				continue
			}
			if withCapitals && slices.Contains(tags, strings.ToLower(tag)) {
				continue // it would be found by its other tag
			}
			found = append(found, tagged[T]{item, match[1]})
		}
	}
	return found
}

func tryTag[T any](ctx context.Context, f filter[T]) verdict {
	if f.whole.err != nil {
		return cannotTry(reason(f.whole.err))
	}
	tags := teamTags(f, false)
	if len(tags) == 0 {
		return cannotTry("none on the first page has a team tag in lower case")
	}
	return judge(f.seek(ctx, tags[0].handle, tags[0].item))
}

func tryTagCase[T any](ctx context.Context, s *sample, f filter[T]) verdict {
	if base := tryTag(ctx, f); f.whole.err != nil || base.outcome == broken {
		return lacking(base)
	}
	tags := teamTags(f, true)
	if len(tags) == 0 {
		return cannotTry("no team tag on the first page has capitals")
	}
	var handles []string
	for _, tag := range tags {
		handles = append(handles, tag.handle)
	}
	seen, err := f.seek(ctx, tags[0].handle, tags[0].item)
	return judgeCase(seen, err, func() bool { return len(s.teamsCalled(ctx, handles)) > 0 })
}

func (s *sample) monitorsByTag() filter[*upstream.Monitor] {
	id := func(m *upstream.Monitor) string { return m.ID }
	tags := func(m *upstream.Monitor) []string { return m.Tags }
	return filter[*upstream.Monitor]{s.meter, s.monitors, s.session.Monitors, id, tags}
}

func (s *sample) slosByTag() filter[*upstream.SLO] {
	id := func(o *upstream.SLO) string { return o.ID }
	tags := func(o *upstream.SLO) []string { return o.Tags }
	return filter[*upstream.SLO]{s.meter, s.slos, s.session.SLOs, id, tags}
}

func (s *sample) tryMonitorTags(ctx context.Context) verdict { return tryTag(ctx, s.monitorsByTag()) }
func (s *sample) trySLOSearch(ctx context.Context) verdict   { return tryTag(ctx, s.slosByTag()) }

func (s *sample) tryMonitorCase(ctx context.Context) verdict {
	return tryTagCase(ctx, s, s.monitorsByTag())
}

func (s *sample) trySLOCase(ctx context.Context) verdict { return tryTagCase(ctx, s, s.slosByTag()) }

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
			return noted("one is on both, so SLOs may cost a call for each team")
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
		return noted("one lacks them, so its timeframe or target is null")
	}
	return held()
}
