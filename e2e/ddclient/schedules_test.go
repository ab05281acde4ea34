package ddclient

import (
	"net/http"
	"slices"
	"testing"
	"time"

	dd "github.com/DataDog/datadog-api-client-go/v2/api/datadogV2"
)

// schedules returns those that a filter finds, by name.
func (c *client) schedules(t *testing.T, filter string) map[string]dd.ScheduleListItem {
	t.Helper()
	options := dd.ListOnCallSchedulesOptionalParameters{FilterQuery: &filter, Include: new("teams")}
	byName := map[string]dd.ScheduleListItem{}
	for _, s := range call(dd.NewOnCallApi(c.api).ListOnCallSchedules(authorised(t), options)).ok(t).Data {
		byName[s.Attributes.GetName()] = s
	}
	return byName
}

func (c *client) testSchedules(t *testing.T) {
	api, ctx := dd.NewOnCallApi(c.api), authorised(t)
	ids := map[string]bool{}
	for _, s := range drain(api.ListOnCallSchedulesWithPagination(ctx)).ok(t) {
		ids[s.Id] = true
	}
	total := call(api.ListOnCallSchedules(ctx)).ok(t).Meta.Page.GetTotal()
	equal(t, "several pages, and each schedule once", total > 100 && int(total) == len(ids), true)

	payments := c.team(t, "payments").Id
	found := c.schedules(t, "team.id:"+payments)
	equal(t, "the team's schedules", len(found), 2)
	byID := call(api.GetOnCallSchedule(ctx, found["Payments primary"].Id)).ok(t).Data
	equal(t, "its team", byID.Relationships.Teams.Data[0].Id, payments)
	call(api.GetOnCallSchedule(ctx, payments)).refused(t, http.StatusNotFound)
}

func (c *client) testShifts(t *testing.T) {
	id := c.schedules(t, "team.id:"+c.team(t, "payments").Id)["Payments secondary"].Id
	options := dd.GetScheduleOnCallRespondersOptionalParameters{
		FilterPosition: new("current,next"),
		Include:        new("responders,responders.shifts,responders.shifts.user"),
	}
	answer := call(dd.NewOnCallApi(c.api).GetScheduleOnCallResponders(authorised(t), id, options)).ok(t)
	sizes, begun := map[dd.ScheduleTargetPosition]int{}, 0
	var holders, users []string
	for _, record := range answer.Included {
		switch position, shift := record.ScheduleOnCallResponderData, record.ShiftData; {
		case position != nil:
			sizes[position.Attributes.GetPosition()] = len(position.Relationships.Shifts.Data)
		case shift != nil:
			holders = append(holders, shift.Relationships.User.Data.Id)
			if shift.Attributes.GetStart().Before(time.Now()) {
				begun++
			}
		default:
			users = append(users, record.User.GetId())
		}
	}
	equal(t, "shifts at each position", sizes, map[dd.ScheduleTargetPosition]int{"current": 2, "next": 2})
	equal(t, "shifts that have begun", begun, 2)
	slices.Sort(holders)
	slices.Sort(users)
	equal(t, "included users", users, slices.Compact(holders))
	equal(t, "a user's schedule", c.schedules(t, "user.id:"+users[0])["Payments secondary"].Id, id)
}
