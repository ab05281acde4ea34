package check

import (
	"cmp"
	"context"
	"slices"

	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

type (
	teamPage    = upstream.Page[*upstream.Team]
	memberPage  = upstream.Page[*upstream.Membership]
	servicePage = upstream.OwnedPage[*upstream.Service]
	monitorPage = upstream.OwnedPage[*upstream.Monitor]
	sloPage     = upstream.OwnedPage[*upstream.SLO]
)

// sample is the first page of each list. It shows the permissions, and gives the assumptions their subjects.
type sample struct {
	session *upstream.Session
	meter   *meter

	viewer answer[*upstream.User]
	// teams is the plain list, which takes no parameter that is only assumed to work.
	teams     answer[*teamPage]
	users     answer[*upstream.Page[*upstream.User]]
	hierarchy answer[*upstream.Page[*upstream.HierarchyLink]]
	services  answer[*servicePage]
	monitors  answer[*monitorPage]
	slos      answer[*sloPage]
	schedules answer[*schedulePage]
	// onCall is of a few teams, and ends with the first error.
	onCall []answer[*upstream.OnCall]
}

func takeSample(ctx context.Context, session *upstream.Session, m *meter) *sample {
	s := &sample{session: session, meter: m}
	s.teams = s.readTeams(ctx, upstream.TeamQuery{Parts: upstream.TeamPlain}, 0)
	if upstream.IsKind(s.teams.err, upstream.Forbidden) {
		// This needs no permission, and so tells a wrong key from one that lacks teams_read.
		s.viewer = read(ctx, m, session.CurrentUser)
	}
	if s.teams.err != nil {
		return s
	}
	s.users = read(ctx, m, func(ctx context.Context) (*upstream.Page[*upstream.User], error) {
		return session.Users(ctx, upstream.UserQuery{}, 0)
	})
	s.hierarchy = read(ctx, m, func(ctx context.Context) (*upstream.Page[*upstream.HierarchyLink], error) {
		return session.Hierarchy(ctx, upstream.HierarchyQuery{}, 0)
	})
	s.services = readOwned(ctx, m, session.Services, "", 0)
	s.monitors = readOwned(ctx, m, session.Monitors, "", 0)
	s.slos = readOwned(ctx, m, session.SLOs, "", 0)
	s.schedules = s.readSchedules(ctx, upstream.ScheduleQuery{}, 0)
	for _, team := range s.teamsOfAllSizes() {
		onCall := read(ctx, m, func(ctx context.Context) (*upstream.OnCall, error) {
			return session.OnCall(ctx, team.ID)
		})
		s.onCall = append(s.onCall, onCall)
		if onCall.err != nil {
			break
		}
	}
	return s
}

func (s *sample) readTeams(ctx context.Context, q upstream.TeamQuery, number int) answer[*teamPage] {
	return read(ctx, s.meter, func(ctx context.Context) (*teamPage, error) { return s.session.Teams(ctx, q, number) })
}

func (s *sample) search(ctx context.Context, keyword string) answer[*teamPage] {
	return s.readTeams(ctx, upstream.TeamQuery{Parts: upstream.TeamPlain, Keyword: keyword}, 0)
}

func (s *sample) readMembers(ctx context.Context, q upstream.MemberQuery) answer[*memberPage] {
	return read(ctx, s.meter, func(ctx context.Context) (*memberPage, error) { return s.session.Members(ctx, q, 0) })
}

// ownedList reads a page of what one owner has or, with "", of all.
type ownedList[T any] = func(ctx context.Context, key string, number int) (*upstream.OwnedPage[T], error)

func readOwned[T any](
	ctx context.Context,
	m *meter,
	list ownedList[T],
	key string,
	number int,
) answer[*upstream.OwnedPage[T]] {
	return read(ctx, m, func(ctx context.Context) (*upstream.OwnedPage[T], error) { return list(ctx, key, number) })
}

// bySize returns the teams of the first page, the largest first.
func (s *sample) bySize() []*upstream.Team {
	return slices.SortedStableFunc(slices.Values(s.teams.value.Items), func(a, b *upstream.Team) int {
		return cmp.Compare(optional.Value(b.UserCount), optional.Value(a.UserCount))
	})
}

// teamsOfAllSizes picks the likeliest teams to have On-Call, and the likeliest to have none.
func (s *sample) teamsOfAllSizes() []*upstream.Team {
	const large = 3
	teams := s.bySize()
	if len(teams) <= large {
		return teams
	}
	return append(teams[:large], teams[len(teams)-1])
}

// find returns the first item that matches, or nil.
func find[T any](items []*T, matches func(*T) bool) *T {
	if i := slices.IndexFunc(items, matches); i >= 0 {
		return items[i]
	}
	return nil
}
