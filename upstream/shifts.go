package upstream

import (
	"context"
	"net/http"
	"slices"
	"time"

	"teamgraph/upstream/internal/jsonapi"
)

// Shifts are those of one schedule. A list is nil only if it is among the flaws.
type Shifts struct {
	Flaws         Flaws
	Current, Next []*Shift
}

// Shift is one turn on call. Its user has UserName at most, and is nil if the turn is nobody's.
type Shift struct {
	Flaws Flaws
	User  *User

	Start *time.Time `dd:"start"`
	End   *time.Time `dd:"end"`
}

// Shifts is GET /api/v2/on-call/schedules/{schedule_id}/responders. It returns nil for an unknown schedule.
// Its answer expires at the next handover, whatever the TTL.
func (s *Session) Shifts(ctx context.Context, scheduleID string) (*Shifts, error) {
	r := newRequest(http.MethodGet, schedulesRoute+"/{schedule_id}/responders", onCallRead, scheduleID).status()
	r.param("filter[position]", "current,next").param("include", "responders,responders.shifts,responders.shifts.user")
	shifts, readAt, err := getCarrying(ctx, s, r, shiftRecords().one, carrying[*Shifts]{lapses: (*Shifts).lapses})
	if shifts == nil {
		return nil, err
	}
	return shifts.asOf(readAt), nil
}

// asOf makes a handover that Datadog had not made by that time, as when its clock is behind ours.
func (s *Shifts) asOf(t time.Time) *Shifts {
	if s.Current == nil {
		return s
	}
	hasEnded := func(shift *Shift) bool { return shift.End != nil && !shift.End.After(t) }
	// Who has taken over is not known, which must not read as nobody being on call.
	if s.Next == nil && slices.ContainsFunc(s.Current, hasEnded) {
		return &Shifts{Flaws: s.Flaws.with("Current")}
	}
	current := slices.Clone(s.Current)
	for _, shift := range s.Next {
		if shift.Start != nil && !shift.Start.After(t) && !slices.Contains(current, shift) {
			current = append(current, shift)
		}
	}
	return &Shifts{Flaws: s.Flaws, Current: slices.DeleteFunc(current, hasEnded), Next: s.Next}
}

// lapses returns the first time at which a shift ends or a next one starts, or zero if none does.
func (s *Shifts) lapses(readAt time.Time) (first time.Time) {
	note := func(handover *time.Time) {
		if handover == nil {
			return
		}
		at := *handover
		if overdue := readAt.Sub(at); overdue >= 0 {
			at = readAt.Add(max(overdue, time.Second)) // Datadog is late with it: ask again, but ever less often
		}
		if first.IsZero() || at.Before(first) {
			first = at
		}
	}
	for _, shift := range s.Current {
		note(shift.End)
	}
	for _, shift := range s.Next {
		note(shift.Start)
		note(shift.End)
	}
	return first
}

// shiftGroup is the shifts at one position. One that was named and did not come is nil.
type shiftGroup struct {
	Position string `dd:"position"`
	shifts   []*Shift
}

func shiftRecords() records[*Shifts] {
	return records[*Shifts]{[]string{"schedule_oncall_responder", "shifts", "users"}, shiftsDecoder}
}

func shiftsDecoder(doc *jsonapi.Document) (jsonapi.Decoder[*Shifts], error) {
	groups, err := includedShiftGroups(doc)
	return func(r *jsonapi.Resource) (*Shifts, error) {
		ids, err := r.AllRelated("responders")
		s := &Shifts{Current: []*Shift{}, Next: []*Shift{}}
		for _, id := range ids {
			switch group := groups[id]; group.Position {
			case "current":
				s.Current = append(s.Current, group.shifts...)
			case "next":
				s.Next = append(s.Next, group.shifts...)
			case "": // it did not come, and could be either
				s.Current, s.Next = append(s.Current, nil), append(s.Next, nil)
			}
		}
		// A shift that did not come must not read as nobody being on call.
		if slices.Contains(s.Current, nil) {
			s.Current, s.Flaws = nil, s.Flaws.with("Current")
		}
		if slices.Contains(s.Next, nil) {
			s.Next, s.Flaws = nil, s.Flaws.with("Next")
		}
		return s, err
	}, err
}

func includedShiftGroups(doc *jsonapi.Document) (map[string]shiftGroup, error) {
	shifts, err := includedShifts(doc)
	if err != nil {
		return nil, err
	}
	attributes := jsonapi.AttributesOf[shiftGroup]()
	return jsonapi.Included(doc, "schedule_oncall_responder", func(r *jsonapi.Resource) (group shiftGroup, _ error) {
		if _, _, err := attributes.Decode(r, &group); err != nil {
			return group, err
		}
		ids, err := r.AllRelated("shifts")
		for _, id := range ids {
			group.shifts = append(group.shifts, shifts[id])
		}
		return group, err
	})
}

func includedShifts(doc *jsonapi.Document) (map[string]*Shift, error) {
	user, err := includedUsers(doc, 0, UserName)
	if err != nil {
		return nil, err
	}
	c := newCodec[Shift]()
	return jsonapi.Included(doc, "shifts", func(r *jsonapi.Resource) (*Shift, error) {
		shift := &Shift{}
		if _, err := c.decode(r, shift, &shift.Flaws); err != nil {
			return nil, err
		}
		ids, err := r.AllRelated("user")
		if len(ids) > 0 {
			shift.User = user(ids[0])
		}
		return shift, err
	})
}
