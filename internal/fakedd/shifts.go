package fakedd

import (
	"fmt"
	"net/http"
	"time"
)

// Shift is one turn in a Layer.
type Shift struct {
	Start, End time.Time
	UserID     string
}

// Shifts returns each layer's shift at a time or, with turns of 1 or -1, the one after or before that.
func (s Schedule) Shifts(at time.Time, turns int) (shifts []Shift) {
	for _, l := range s.Layers {
		turn := int(at.Sub(l.Start)/l.Length) + turns
		if at.Before(l.Start) { // the first shift is the next one
			turn = turns - 1
		}
		if turn >= 0 {
			start := l.Start.Add(time.Duration(turn) * l.Length)
			shifts = append(shifts, Shift{start, start.Add(l.Length), l.UserIDs[turn%len(l.UserIDs)]})
		}
	}
	return shifts
}

type respondersResource struct {
	ref
	Attributes struct {
		ScheduledAt time.Time `json:"scheduled_at"`
	} `json:"attributes"`
	Relationships struct {
		Responders toMany `json:"responders"`
		Schedule   toOne  `json:"schedule"`
	} `json:"relationships"`
}

// positionResource holds the shifts at one position.
type positionResource struct {
	ref
	Attributes struct {
		Position string `json:"position"`
	} `json:"attributes"`
	Relationships struct {
		Shifts toMany `json:"shifts"`
	} `json:"relationships"`
}

type shiftResource struct {
	ref
	Attributes struct {
		Start time.Time `json:"start"`
		End   time.Time `json:"end"`
	} `json:"attributes"`
	Relationships struct {
		User optional[toOne] `json:"user,omitzero"`
	} `json:"relationships"`
}

func (s Shift) resource(zone *time.Location) shiftResource {
	start, end := s.Start.In(zone), s.End.In(zone)
	out := shiftResource{ref: ref{s.UserID + "-" + start.Format(time.RFC3339) + "-" + end.Format(time.RFC3339), "shifts"}}
	out.Attributes.Start, out.Attributes.End = start, end
	out.Relationships.User = when(s.UserID != "", toOne{ref{s.UserID, "users"}})
	return out
}

// getResponders leaves out a position that nobody holds.
func getResponders(r *request, s Schedule) *answer {
	now := time.Now()
	data := respondersResource{ref: ref{fmt.Sprint(s.ID, "-", now.Unix()), "schedule_oncall_responders"}}
	data.Attributes.ScheduledAt = now.UTC()
	data.Relationships.Schedule.Data = ref{s.ID, "schedules"}
	data.Relationships.Responders.Data = []ref{}

	positions := r.list("filter[position]")
	if len(positions) == 0 {
		positions = []string{"current"}
	}
	var records []record
	for _, name := range positions {
		turns, ok := map[string]int{"previous": -1, "current": 0, "next": 1}[name]
		if !ok {
			return refuseInDetail(http.StatusBadRequest, "%s is no position", name)
		}
		if shifts := s.Shifts(now, turns); len(shifts) > 0 {
			position := positionResource{ref: ref{data.ID + "-" + name, "schedule_oncall_responder"}}
			position.Attributes.Position = name
			data.Relationships.Responders.Data = append(data.Relationships.Responders.Data, position.ref)
			records = append(records, r.recordsOf(position, shifts, time.FixedZone("", int(s.Offset.Seconds())))...)
		}
	}
	return respond(http.StatusOK, document{Data: data, Included: includedOnce(records)})
}

// recordsOf returns as much of a position, its shifts and their users as the call includes.
func (r *request) recordsOf(position positionResource, shifts []Shift, zone *time.Location) (records []record) {
	for _, shift := range shifts {
		out := shift.resource(zone)
		position.Relationships.Shifts.Data = append(position.Relationships.Shifts.Data, out.ref)
		if r.includes("responders.shifts") {
			records = append(records, out)
		}
		if r.includes("responders.shifts.user") && shift.UserID != "" {
			records = append(records, r.org.responder(shift.UserID))
		}
	}
	if r.includes("responders") {
		records = append(records, position)
	}
	return records
}
