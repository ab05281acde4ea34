package upstream

import (
	"context"
	"net/http"
	"strings"

	"teamgraph/upstream/internal/jsonapi"
)

const schedulesRoute = "/api/v2/on-call/schedules"

// Schedule is a schedule of On-Call.
type Schedule struct {
	ID      string
	Flaws   Flaws
	TeamIDs []string

	Name     *string `dd:"name"`
	TimeZone *string `dd:"time_zone"`
}

// ScheduleQuery selects the schedules of a team, or those in which a user takes turns. The zero value matches all.
type ScheduleQuery struct{ TeamID, UserID string }

func (q ScheduleQuery) filter() string {
	var terms []string
	if q.TeamID != "" {
		terms = append(terms, "team.id:"+q.TeamID)
	}
	if q.UserID != "" {
		terms = append(terms, "user.id:"+q.UserID)
	}
	return strings.Join(terms, " ")
}

// Schedules is GET /api/v2/on-call/schedules.
func (s *Session) Schedules(ctx context.Context, q ScheduleQuery, number int) (*Page[*Schedule], error) {
	r := newRequest(http.MethodGet, schedulesRoute, onCallRead).page(number).param("filter[query]", q.filter())
	r.param("include", "teams") // only their ids are kept, which other lists leave out unless they are included
	return getPage(ctx, s, r, number, nil, plain(scheduleDecoder), carrying[[]*Schedule]{})
}

// Schedule is GET /api/v2/on-call/schedules/{schedule_id}. It returns nil for an unknown schedule.
func (s *Session) Schedule(ctx context.Context, id string) (*Schedule, error) {
	r := newRequest(http.MethodGet, schedulesRoute+"/{schedule_id}", onCallRead, id)
	schedule, _, err := get(ctx, s, r, plain(scheduleDecoder).one)
	return schedule, err
}

func scheduleDecoder() jsonapi.Decoder[*Schedule] {
	c := newCodec[Schedule]()
	return func(r *jsonapi.Resource) (*Schedule, error) {
		schedule := &Schedule{ID: r.ID}
		_, err := c.decode(r, schedule, &schedule.Flaws)
		if err != nil {
			return nil, err
		}
		schedule.TeamIDs, err = r.AllRelated("teams")
		return schedule, err
	}
}
