package check

import (
	"context"
	"errors"
	"slices"
	"time"

	"teamgraph/upstream"
)

var (
	errNoSchedule = errors.New("there is no schedule")
	errNoShifts   = errors.New("the shifts of a listed schedule give 404")
)

// rota is the shifts of one schedule.
type rota struct {
	*upstream.Shifts
	scheduleID string
}

func (r rota) all() []*upstream.Shift { return slices.Concat(r.Current, r.Next) }

func (r rota) userIDs() (ids []string) {
	for _, shift := range r.all() {
		if shift.User != nil && !slices.Contains(ids, shift.User.ID) {
			ids = append(ids, shift.User.ID)
		}
	}
	return ids
}

// readRota returns the first of a few schedules in which people take turns, or else the one with the most shifts.
func (s *sample) readRota(ctx context.Context) (rota, error) {
	if s.schedules.err != nil {
		return rota{}, s.schedules.err
	}
	const most = 3
	var fullest rota
	for _, schedule := range s.schedules.value.Items[:min(len(s.schedules.value.Items), most)] {
		shifts := read(ctx, s.meter, func(ctx context.Context) (*upstream.Shifts, error) {
			return s.session.Shifts(ctx, schedule.ID)
		})
		switch r := (rota{shifts.value, schedule.ID}); {
		case shifts.err != nil:
			return rota{}, shifts.err
		case r.Shifts == nil:
			return rota{}, errNoShifts
		case r.Flaws != "" || len(r.userIDs()) > 1:
			return r, nil
		case fullest.Shifts == nil || len(r.all()) > len(fullest.all()):
			fullest = r
		}
	}
	if fullest.Shifts == nil {
		return rota{}, errNoSchedule
	}
	return fullest, nil
}

func (s *sample) tryShifts(ctx context.Context) verdict {
	rota, err := s.readRota(ctx)
	switch {
	case errors.Is(err, errNoShifts):
		return refuted(reason(err))
	case s.schedules.err != nil:
		return cannotTry(reason(err))
	case err != nil:
		return failed(err)
	}
	some := func(is func(*upstream.Shift) bool) bool { return slices.ContainsFunc(rota.all(), is) }
	switch {
	case rota.Flaws != "":
		return refuted("a shift is named but not included, so the field fails")
	case some(func(s *upstream.Shift) bool { return s.Flaws != "" }):
		return refuted("a time cannot be read, so its field fails")
	case some(func(s *upstream.Shift) bool { return s.Start == nil || s.End == nil }):
		return noted("one lacks a time, so only --status-ttl ends it")
	case some(func(s *upstream.Shift) bool { return s.User != nil && s.User.Has&upstream.UserName == 0 }):
		return noted("a user is not included, so names need user_access_read")
	case len(rota.userIDs()) == 0:
		return cannotTry("nobody was seen to have a shift")
	}
	return held()
}

func (s *sample) tryPositions(ctx context.Context) verdict {
	rota, err := s.readRota(ctx)
	if err != nil {
		return cannotTry(reason(err))
	}
	const clocksDiffer = 5 * time.Minute
	isAhead := func(s *upstream.Shift) bool { return s.Start != nil && time.Until(*s.Start) > clocksDiffer }
	isOver := func(s *upstream.Shift) bool { return s.End != nil && time.Since(*s.End) > clocksDiffer }
	switch {
	case slices.ContainsFunc(rota.Current, isAhead) || slices.ContainsFunc(rota.Next, isOver):
		return refuted("their times do not fit them, unless this machine's clock is wrong")
	case len(rota.Current) == 0 || len(rota.Next) == 0:
		return cannotTry("none of the schedules tried gave both")
	}
	return held()
}
