package check

import (
	"context"
	"slices"

	"teamgraph/upstream"
)

type schedulePage = upstream.Page[*upstream.Schedule]

// nobody is the id of no user.
const nobody = "00000000-0000-4000-8000-000000000000"

func (s *sample) readSchedules(ctx context.Context, q upstream.ScheduleQuery, number int) answer[*schedulePage] {
	return read(ctx, s.meter, func(ctx context.Context) (*schedulePage, error) { return s.session.Schedules(ctx, q, number) })
}

func hasTeams(s *upstream.Schedule) bool { return len(s.TeamIDs) > 0 }

func scheduleOn(page *schedulePage, id string) *upstream.Schedule {
	return find(page.Items, func(s *upstream.Schedule) bool { return s.ID == id })
}

// tryScheduleTeams turns to a schedule by its id if the list names no team, as that answer was recorded with its teams.
func (s *sample) tryScheduleTeams(ctx context.Context) verdict {
	switch {
	case s.schedules.err != nil:
		return cannotTry(reason(s.schedules.err))
	case len(s.schedules.value.Items) == 0:
		return cannotTry(errNoSchedule.Error())
	case slices.ContainsFunc(s.schedules.value.Items, hasTeams):
		return held()
	}
	first := read(ctx, s.meter, func(ctx context.Context) (*upstream.Schedule, error) {
		return s.session.Schedule(ctx, s.schedules.value.Items[0].ID)
	})
	switch {
	case first.err != nil:
		return failed(first.err)
	case first.value != nil && hasTeams(first.value):
		return refuted("only a read by id does, so teams seem to have none")
	}
	return cannotTry("none was seen to have a team")
}

func (s *sample) trySchedulePages(ctx context.Context) verdict {
	if s.schedules.err != nil {
		return cannotTry(reason(s.schedules.err))
	}
	first := s.schedules.value
	if len(first.Items) == 0 {
		return cannotTry(errNoSchedule.Error())
	}
	if len(first.Items) != min(first.Total, upstream.PageSize) {
		return refuted("a page does not fit its total, so such lists fail")
	}
	second, isNeeded := s.readSchedules(ctx, upstream.ScheduleQuery{}, 1), first.Total > upstream.PageSize
	switch {
	case second.err != nil && isNeeded:
		return failed(second.err)
	case second.err != nil:
		return cannotTry(reason(second.err))
	case scheduleOn(second.value, first.Items[0].ID) == nil:
		return held()
	case isNeeded:
		return refuted("page 1 is page 0 again, so long lists fail")
	}
	return noted("page 1 is page 0 again, which matters only above 100 schedules")
}

func (s *sample) tryTeamsSchedules(ctx context.Context) verdict {
	if s.schedules.err != nil {
		return cannotTry(reason(s.schedules.err))
	}
	sought := find(s.schedules.value.Items, hasTeams)
	if sought == nil {
		return cannotTry("none on the first page has a team")
	}
	teamID := sought.TeamIDs[0]
	found := s.readSchedules(ctx, upstream.ScheduleQuery{TeamID: teamID}, 0)
	if found.err != nil {
		return failed(found.err)
	}
	isUnrelated := func(other *upstream.Schedule) bool { return !slices.Contains(other.TeamIDs, teamID) }
	same := scheduleOn(found.value, sought.ID)
	return judge(sightingOf(
		same != nil && !isUnrelated(same),
		found.value.Total > len(found.value.Items),
		slices.ContainsFunc(found.value.Items, isUnrelated),
		slices.ContainsFunc(s.schedules.value.Items, isUnrelated),
	), nil)
}

// tryUsersSchedules goes by those who have shifts. One who only stands in for another may rightly not be found.
func (s *sample) tryUsersSchedules(ctx context.Context) verdict {
	rota, err := s.readRota(ctx)
	if err != nil {
		return cannotTry(reason(err))
	}
	const most = 3
	userIDs, found := rota.userIDs(), 0
	userIDs = userIDs[:min(len(userIDs), most)]
	for _, id := range userIDs {
		own := s.readSchedules(ctx, upstream.ScheduleQuery{UserID: id}, 0)
		if own.err != nil {
			return failed(own.err)
		}
		if own.value.Total >= s.schedules.value.Total {
			if result := s.tryNobodysSchedules(ctx); result.outcome != holds {
				return result
			}
		}
		if scheduleOn(own.value, rota.scheduleID) != nil {
			found++
		}
	}
	switch {
	case found == 0 && len(userIDs) < 2:
		return cannotTry("too few people were seen to have a shift")
	case found == 0:
		return refuted("it finds none of those who have a shift, so answers lack some")
	case found < len(userIDs):
		return noted("it misses one who has a shift, and who may only be standing in")
	}
	return held()
}

// tryNobodysSchedules tells a user who is in all schedules from a filter that is ignored.
func (s *sample) tryNobodysSchedules(ctx context.Context) verdict {
	switch found := s.readSchedules(ctx, upstream.ScheduleQuery{UserID: nobody}, 0); {
	case found.err != nil:
		return cannotTry(reason(found.err))
	case found.value.Total > 0:
		return refuted("it is ignored, so everyone seems to be in every schedule")
	}
	return held()
}
