package fields

import (
	"context"
	"time"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

type (
	schedule = *upstream.Schedule
	shift    = *upstream.Shift
)

func declareSchedule(s *registry) *objectType[schedule] {
	shifts := declare(s, "DatadogShift",
		attribute("start", func(s shift) *time.Time { return s.Start }),
		attribute("end", func(s shift) *time.Time { return s.End }),
		one("user", s.user, func(s shift) user { return s.User }),
	)
	both := &batch.Endpoint[string, *upstream.Shifts]{Get: batch.Shifts}
	return declare(s, "DatadogSchedule",
		attribute("id", func(s schedule) *string { return &s.ID }),
		attribute("name", func(s schedule) *string { return s.Name }),
		attribute("timeZone", func(s schedule) *string { return s.TimeZone }),
		loadMany("teams", s.team, loadScheduleTeams).about(1),
		loadMany("currentShifts", shifts, loadShifts(both, currentShifts)).about(1),
		loadMany("nextShifts", shifts, loadShifts(both, nextShifts)).about(1),
	)
}

func currentShifts(s *upstream.Shifts) ([]shift, error) { return s.Current, s.Flaws.Of("current") }
func nextShifts(s *upstream.Shifts) ([]shift, error)    { return s.Next, s.Flaws.Of("next") }

func loadShifts(
	both *batch.Endpoint[string, *upstream.Shifts],
	pick func(*upstream.Shifts) ([]shift, error),
) loader[schedule, []shift] {
	return func(ctx context.Context, l *batch.Loaders, _ *plan.Field, schedules []schedule) []batch.Result[[]shift] {
		ids := batch.Map(schedules, func(s schedule) string { return s.ID })
		return batch.Map(both.Load(ctx, l, ids), func(all batch.Result[*upstream.Shifts]) (picked batch.Result[[]shift]) {
			if picked.Err = all.Err; picked.Err == nil {
				picked.Value, picked.Err = pick(all.Value)
			}
			return picked
		})
	}
}

func loadScheduleTeams(ctx context.Context, l *batch.Loaders, f *plan.Field, list []schedule) []batch.Result[[]team] {
	return l.ScheduleTeams(ctx, f.Of.Needs, list)
}

func loadTeamSchedules(ctx context.Context, l *batch.Loaders, _ *plan.Field, teams []team) []batch.Result[[]schedule] {
	return l.TeamSchedules(ctx, teams)
}

func userSchedules() loader[user, []schedule] {
	endpoint := &batch.Endpoint[string, []schedule]{Get: batch.UserSchedules}
	return func(ctx context.Context, l *batch.Loaders, _ *plan.Field, users []user) []batch.Result[[]schedule] {
		return endpoint.Load(ctx, l, batch.Map(users, batch.UserID))
	}
}
