package batch

import (
	"context"
	"slices"
	"time"

	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/paging"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

const schedulesName = "schedules"

type (
	schedule = *upstream.Schedule
	// scheduleEntry is keyed by a schedule's id, or by a team's.
	scheduleEntry = load.Entry[index.Key, []schedule]
)

func scheduleTeamKey(teamID string) index.Key { return index.Key{By: "team", Value: teamID} }

func scheduleKeys(s schedule) []index.Key {
	return append(Map(s.TeamIDs, scheduleTeamKey), idKey(s.ID))
}

func scheduleNameKey(s schedule) paging.Key { return ownedKey(s.ID, optional.Value(s.Name)) }

// TeamSchedules returns each team's schedules, by name.
func (l *Loaders) TeamSchedules(ctx context.Context, teams []*upstream.Team) []Result[[]*upstream.Schedule] {
	return batched(l, &l.schedules, fetchSchedules).Load(ctx, Map(Map(teams, TeamID), scheduleTeamKey))
}

// FindSchedule returns the schedule with an id as a caller typed it, or nil.
func (l *Loaders) FindSchedule(ctx context.Context, id string) (*upstream.Schedule, error) {
	if id = ParseID(id); id == "" {
		return nil, nil
	}
	found := batched(l, &l.schedules, fetchSchedules).Load(ctx, []index.Key{idKey(id)})[0]
	if len(found.Value) == 0 {
		return nil, found.Err
	}
	return found.Value[0], found.Err
}

// UserSchedules returns those in which a user takes turns, by name. The whole list is no help, as it names no users.
func UserSchedules(ctx context.Context, s *upstream.Session, userID string) ([]*upstream.Schedule, error) {
	found, err := readSchedules(ctx, s, upstream.ScheduleQuery{UserID: userID}, -1)
	return sortedOnce(found, scheduleNameKey), err
}

// ScheduleTeams returns each schedule's teams, by name. The parts are those wanted later.
func (l *Loaders) ScheduleTeams(
	ctx context.Context,
	parts upstream.Parts,
	schedules []*upstream.Schedule,
) []Result[[]*upstream.Team] {
	return l.named(ctx, parts, nil, Map(schedules, func(s schedule) Result[[]*upstream.Team] {
		return Result[[]*upstream.Team]{Value: Map(s.TeamIDs, func(id string) *upstream.Team { return &upstream.Team{ID: id} })}
	}))
}

// Shifts returns those of a schedule that Datadog has named, so that a 404 is an error.
func Shifts(ctx context.Context, s *upstream.Session, scheduleID string) (*upstream.Shifts, error) {
	shifts, err := s.Shifts(ctx, scheduleID)
	if shifts == nil && err == nil {
		err = fault.New(
			fault.UpstreamUnavailable,
			"Datadog answers 404 for the shifts of schedule %s, which may have been deleted since it was listed",
			scheduleID,
		)
	}
	return shifts, err
}

// readSchedules returns all that the filter lets through. Their likely number is expected, or -1.
func readSchedules(ctx context.Context, s *upstream.Session, q upstream.ScheduleQuery, expected int) ([]schedule, error) {
	list := paging.List[schedule]{
		Expected: expected,
		Fetch: func(ctx context.Context, number int, since time.Time) (*upstream.Page[schedule], error) {
			return readSchedulePage(ctx, s.Since(since), q, number)
		},
		Key: scheduleNameKey,
	}
	return list.All(ctx)
}

func readSchedulePage(ctx context.Context, s *upstream.Session, q upstream.ScheduleQuery, number int) (*upstream.Page[schedule], error) {
	page, err := s.Schedules(ctx, q, number)
	if page != nil && q == (upstream.ScheduleQuery{}) {
		lastTotal(s, schedulesName).Store(int64(page.Total))
	}
	return page, err
}

func allSchedules() index.List[schedule] {
	total := func(s *upstream.Session) int { return int(lastTotal(s, schedulesName).Load()) }
	return index.List[schedule]{
		About: index.About{
			Name:  schedulesName,
			Few:   2,
			Calls: func(s *upstream.Session, _ upstream.Parts) int { return pagesFor(total(s)) },
			Probe: func(ctx context.Context, from load.Source, _ upstream.Parts) error {
				return probe(from, total, func(number int) error {
					_, err := readSchedulePage(ctx, from.Session, upstream.ScheduleQuery{}, number)
					return err
				})
			},
		},
		Read: func(ctx context.Context, from load.Source, _ upstream.Parts, _ int) ([]schedule, error) {
			all, err := readSchedules(ctx, from.Session, upstream.ScheduleQuery{}, total(from.Session))
			return all, brokenIfUnsettled(err)
		},
		Keys: scheduleKeys,
	}
}

func fetchSchedules(ctx context.Context, from load.Source, asked *index.Tally, entries []*scheduleEntry) {
	index.Resource[index.Key, []schedule, schedule]{
		List:      allSchedules(),
		Key:       func(e *scheduleEntry) index.Key { return e.Key },
		ByKey:     lookUpSchedules,
		FromIndex: schedulesFromIndex,
	}.Fetch(ctx, from, asked, entries)
}

func lookUpSchedules(ctx context.Context, from load.Source, e *scheduleEntry) {
	if e.Key == idKey(e.Key.Value) {
		found, err := from.Schedule(ctx, e.Key.Value)
		e.Settle(those([]schedule{found}, func(s schedule) bool { return s != nil }), err)
		return
	}
	found, err := readSchedules(ctx, from.Session, upstream.ScheduleQuery{TeamID: e.Key.Value}, -1)
	hasTeam := func(s schedule) bool { return slices.Contains(s.TeamIDs, e.Key.Value) } // Datadog may ignore the filter
	e.Settle(sortedOnce(those(found, hasTeam), scheduleNameKey), err)
}

// schedulesFromIndex leaves a few ids that it does not find to be asked for, as they may be newer than the index.
func schedulesFromIndex(e *scheduleEntry, m index.Match[schedule]) bool {
	if len(m.Items) > 0 || m.Many || e.Key != idKey(e.Key.Value) {
		e.Settle(sortedOnce(m.Items, scheduleNameKey), nil)
	}
	return e.Done
}
