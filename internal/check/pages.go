package check

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"teamgraph/internal/collation"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

// tryFullPages compares the pages that it has with their totals, and reads the last page of teams.
func (s *sample) tryFullPages(ctx context.Context) verdict {
	type page struct{ number, items, total int }
	first := s.teams.value
	pages := []page{{0, len(first.Items), first.Total}}
	if s.users.err == nil {
		pages = append(pages, page{0, len(s.users.value.Items), s.users.value.Total})
	}
	if s.hierarchy.err == nil {
		pages = append(pages, page{0, len(s.hierarchy.value.Items), s.hierarchy.value.Total})
	}
	if _, roster := s.readLargestRoster(ctx); roster.value != nil {
		pages = append(pages, page{0, len(roster.value.Items), roster.value.Total})
	}
	if number := (first.Total - 1) / upstream.PageSize; number > 0 {
		last := s.readTeams(ctx, upstream.TeamQuery{Parts: upstream.TeamPlain}, number)
		if last.err != nil {
			return failed(last.err)
		}
		if last.value.Total == first.Total && len(last.value.Items) > 0 && last.value.Items[0].ID == first.Items[0].ID {
			return refuted("the last page is the first again, so long lists fail")
		}
		pages = append(pages, page{number, len(last.value.Items), last.value.Total})
	}

	result := cannotTry("no list has a second page")
	for _, p := range pages {
		if p.items != min(max(p.total-p.number*upstream.PageSize, 0), upstream.PageSize) {
			return refuted("a page does not fit its total, so such lists fail")
		}
		if p.total > upstream.PageSize {
			result = held()
		}
	}
	return result
}

func (s *sample) tryCollation(ctx context.Context) verdict {
	teams := s.teams.value.Items
	if len(teams) < 2 {
		return cannotTry("there are fewer than two teams")
	}
	for _, form := range collation.Forms() {
		compare := func(a, b *upstream.Team) int { return strings.Compare(form(a.Name), form(b.Name)) }
		if slices.IsSortedFunc(teams, compare) {
			return held()
		}
	}
	// The opposite order tells an unknown collation from none.
	reversed := s.readTeams(ctx, upstream.TeamQuery{Parts: upstream.TeamPlain, Sort: "-name"}, 0)
	switch {
	case reversed.err != nil:
		return failed(reversed.err)
	case len(reversed.value.Items) > 0 && reversed.value.Items[0].ID == teams[0].ID:
		return refuted(noSort)
	}
	return noted("they are in another, so a cursor may be refused if its team and those around it are deleted")
}

const noSort = "sort has no effect, so orderBy gives another order"

func byUserCount(a, b *upstream.Team) int {
	return cmp.Compare(optional.Value(a.UserCount), optional.Value(b.UserCount))
}

func (s *sample) tryTies(ctx context.Context) verdict {
	const noTie = "no tie spans two pages"
	if s.teams.value.Total <= upstream.PageSize {
		return cannotTry(noTie)
	}
	var pages [2][]*upstream.Team
	for number := range pages {
		page := s.readTeams(ctx, upstream.TeamQuery{Parts: upstream.TeamPlain, Sort: "user_count"}, number)
		if page.err != nil {
			return failed(page.err)
		}
		if page.value.Total != s.teams.value.Total {
			return cannotTry("the teams changed meanwhile")
		}
		if slices.ContainsFunc(page.value.Items, func(t *upstream.Team) bool { return t.UserCount == nil }) {
			return cannotTry("a team came without user_count")
		}
		if !slices.IsSortedFunc(page.value.Items, byUserCount) {
			return refuted(noSort)
		}
		pages[number] = page.value.Items
	}
	if slices.ContainsFunc(pages[1], func(t *upstream.Team) bool { return teamByID(pages[0], t.ID) != nil }) {
		return noted("pages overlap, so that order reads all teams")
	}
	// The client has refused an empty page before the end of its list.
	if optional.Value(pages[0][len(pages[0])-1].UserCount) != optional.Value(pages[1][0].UserCount) {
		return cannotTry(noTie)
	}
	return held()
}
