package check

import (
	"context"
	"slices"
	"strings"

	"teamgraph/upstream"
)

// filter is a way to ask for a part of a list, whose first page is at hand for comparison.
type filter[T any] struct {
	meter *meter
	whole answer[*upstream.OwnedPage[T]]
	list  ownedList[T]
	id    func(T) string
	// texts returns all that the loosest filter could match an item by.
	texts func(T) []string
}

// sighting is what a filter did with an item of the whole list.
type sighting int

const (
	picked      sighting = iota + 1 // it came, and unrelated ones did not
	missed                          // it did not come
	unfiltered                      // unrelated ones came
	unrivalled                      // it came, but none is known that should not
	outnumbered                     // it may be on a later page
)

func (f filter[T]) seek(ctx context.Context, key string, item T) (sighting, error) {
	found := readOwned(ctx, f.meter, f.list, key, 0)
	if found.err != nil {
		return 0, found.err
	}
	came := slices.ContainsFunc(found.value.All(), func(other T) bool { return f.id(other) == f.id(item) })
	isUnrelated := func(other T) bool { return !mentions(strings.Join(f.texts(other), " "), key) }
	unrelatedCame := slices.ContainsFunc(found.value.All(), isUnrelated)
	return sightingOf(came, found.value.More, unrelatedCame, slices.ContainsFunc(f.whole.value.All(), isUnrelated)), nil
}

func sightingOf(came, hasMorePages, unrelatedCame, unrelatedExist bool) sighting {
	switch {
	case !came && !hasMorePages:
		return missed
	case unrelatedCame:
		return unfiltered
	case !came:
		return outnumbered
	case !unrelatedExist:
		return unrivalled
	}
	return picked
}

// judge is the verdict on the claim that a filter finds an item. The gateway drops whatever else comes.
func judge(seen sighting, err error) verdict {
	switch {
	case err != nil:
		return failed(err)
	case seen == missed:
		return refuted("one of the whole list is not found, so answers lack some")
	case seen == unfiltered:
		return noted("others come too, which only costs calls")
	case seen == unrivalled:
		return cannotTry("there is nothing for the filter to leave out")
	case seen == outnumbered:
		return cannotTry("too many match")
	}
	return held()
}

// judgeCase is the verdict on the claim that a filter by team ignores case, given what it did with another spelling.
// hides says whether a team was seen to lose something if it does not.
func judgeCase(seen sighting, err error, hides func() bool) verdict {
	switch {
	case seen == unfiltered:
		return cannotTry(noFilter)
	case seen != missed:
		return judge(seen, err)
	case hides():
		return refuted("a team's answers lack those that spell its handle otherwise")
	}
	return noted("it minds case, but no team's handle was seen to be spelt otherwise")
}

// lacking is the verdict on a claim about a filter that was not seen to work at all.
func lacking(base verdict) verdict {
	if base.outcome == untried {
		return base
	}
	return cannotTry(noFilter)
}

const noFilter = "the filter was not seen to work"

func mentions(text, part string) bool {
	return strings.Contains(strings.ToLower(text), strings.ToLower(part))
}

func hasCapitals(text string) bool { return text != strings.ToLower(text) }

// teamsCalled returns the teams that the owners name in any case, as far as the first page and two searches show.
func (s *sample) teamsCalled(ctx context.Context, owners []string) (teams []*upstream.Team) {
	searches := 2
	for _, owner := range slices.Compact(slices.Sorted(slices.Values(owners))) {
		isCalled := func(t *upstream.Team) bool { return strings.EqualFold(t.Handle, owner) }
		team := find(s.teams.value.Items, isCalled)
		// Handles are mostly in lower case, so only an owner with capitals is worth a call.
		if team == nil && s.teams.value.Total > len(s.teams.value.Items) && hasCapitals(owner) && searches > 0 {
			searches--
			if found := s.search(ctx, strings.ToLower(owner)); found.err == nil {
				team = find(found.value.Items, isCalled)
			}
		}
		if team != nil {
			teams = append(teams, team)
		}
	}
	return teams
}
