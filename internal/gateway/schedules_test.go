package gateway_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const (
	schedulesPath = "/api/v2/on-call/schedules"
	scheduleIDs   = `{ onCallSchedules { id } }`
)

type scheduleHolder struct{ OnCallSchedules []struct{ ID string } }

func (h scheduleHolder) ids() []string {
	return gt.Map(h.OnCallSchedules, func(s struct{ ID string }) string { return s.ID })
}

// schedulesWhere returns the ids of the fake's schedules that match, by name.
func schedulesWhere(w *gt.World, keep func(fakedd.Schedule) bool) []string {
	found := slices.DeleteFunc(w.Org.Schedules(), func(s fakedd.Schedule) bool { return !keep(s) })
	slices.SortFunc(found, func(a, b fakedd.Schedule) int {
		return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
	})
	return gt.Map(found, func(s fakedd.Schedule) string { return s.ID })
}

func schedulesOfTeam(w *gt.World, teamID string) []string {
	return schedulesWhere(w, func(s fakedd.Schedule) bool { return slices.Contains(s.TeamIDs, teamID) })
}

func decodeSchedules(t *testing.T, r gt.Result) (got struct {
	Team, Viewer scheduleHolder
	Teams        struct{ Nodes []scheduleHolder }
},
) {
	t.Helper()
	r.OK()
	if err := json.Unmarshal(r.Data, &got); err != nil {
		t.Fatal(err)
	}
	return got
}

func TestOneTeamsOrOnePersonsSchedulesTakeOneCall(t *testing.T) {
	gt.Simulate(t, 300, func(t *testing.T, w *gt.World) {
		g := w.Start()
		got := decodeSchedules(t, g.Query(ofTeam("payments", scheduleIDs), nil))
		gt.Equal(t, "the team's", got.Team.ids(), schedulesOfTeam(w, w.Team("payments").ID))
		gt.Equal(t, "their number", len(got.Team.ids()), 2)
		w.ExpectCalls(1 + 1)

		g.Query(ofTeam("engineering", scheduleIDs), nil).Is(`{"team": {"onCallSchedules": []}}`)
		w.ExpectCalls(1 + 1)

		hasViewer := func(l fakedd.Layer) bool { return slices.Contains(l.UserIDs, w.Org.Viewer().ID) }
		want := schedulesWhere(w, func(s fakedd.Schedule) bool { return slices.ContainsFunc(s.Layers, hasViewer) })
		got = decodeSchedules(t, g.Query(`{ viewer `+scheduleIDs+` }`, nil))
		gt.Equal(t, "the viewer's", got.Viewer.ids(), want)
		gt.Equal(t, "the viewer has some", len(want) > 0, true)
		w.ExpectCalls(1 + 1)
	})
}

func TestManyTeamsSchedulesTakeThePagesOfTheList(t *testing.T) {
	for _, ttl := range []string{"1m", "0"} {
		gt.SimulateCase(t, "TTL "+ttl, 1000, func(t *testing.T, w *gt.World) {
			got := decodeSchedules(t, w.Start("--cache-ttl="+ttl).Query(ofTeams(1000, scheduleIDs), nil))
			for i, team := range w.Org.Teams() {
				gt.Equal(t, team.Handle, got.Teams.Nodes[i].ids(), schedulesOfTeam(w, team.ID))
			}
			gt.Equal(t, "pages", (len(w.Org.Schedules())+99)/100, 5)
			w.ExpectCalls(10 + 5)
		})
	}
}

func TestTheIndexOfSchedulesAnswersByTeamAndByID(t *testing.T) {
	gt.Simulate(t, 50, func(_ *testing.T, w *gt.World) {
		g, known := w.Start(), w.Org.Schedules()[0]
		g.Query(ofTeams(50, scheduleIDs), nil).OK()
		w.ExpectCalls(1 + 1)
		const byID = `query($id: ID!) { datadogSchedule(id: $id) { name timeZone } }`
		want := fmt.Sprintf(`{"datadogSchedule": {"name": %q, "timeZone": %q}}`, known.Name, known.TimeZone)
		g.Query(byID, gt.Vars{"id": " " + strings.ToUpper(known.ID) + "\n"}).Is(want)
		g.Query(ofTeam("payments", `{ onCallSchedules { teams { handle } } }`), nil).Is(`{"team": {"onCallSchedules": [
			{"teams": [{"handle": "payments"}]}, {"teams": [{"handle": "payments"}, {"handle": "platform"}]}]}}`)
		g.Query(byID, gt.Vars{"id": "../teams"}).Is(`{"datadogSchedule": null}`)
		w.ExpectCalls(0)

		g.Query(byID, gt.Vars{"id": unknownID}).Is(`{"datadogSchedule": null}`)
		w.ExpectCalls(1)
		known.ID = "00000000-0000-4000-8000-000000000123"
		w.Org.SetSchedules([]fakedd.Schedule{known})
		g.Query(byID, gt.Vars{"id": known.ID}).Is(want) // it is newer than the index
		w.ExpectCalls(1)
	})
}

func TestManyUnknownSchedulesTakeNoCallEach(t *testing.T) {
	gt.Simulate(t, 50, func(_ *testing.T, w *gt.World) {
		var aliases strings.Builder
		for i := range 10 {
			fmt.Fprintf(&aliases, `s%d: datadogSchedule(id: "00000000-0000-4000-8000-%012d") { id } `, i, i)
		}
		w.Start().Query(`{ `+aliases.String()+`}`, nil).OK()
		w.ExpectCalls(1)
	})
}

func TestEachTeamIsAskedIfThePagesOfSchedulesNeverAgree(t *testing.T) {
	gt.Simulate(t, 300, func(t *testing.T, w *gt.World) {
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if query := r.URL.Query(); r.URL.Path == schedulesPath {
				query.Set("page[number]", "0")
				r.URL.RawQuery = query.Encode()
			}
			return nil
		})
		got := decodeSchedules(t, w.Start().Query(ofTeams(10, scheduleIDs), nil))
		for i, team := range w.Org.Teams()[:10] {
			gt.Equal(t, team.Handle, got.Teams.Nodes[i].ids(), schedulesOfTeam(w, team.ID))
		}
	})
}

func TestTheTeamsOfEachScheduleAreChecked(t *testing.T) {
	gt.Simulate(t, 300, func(t *testing.T, w *gt.World) {
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			query := r.URL.Query()
			query.Del("filter[query]")
			r.URL.RawQuery = query.Encode()
			return nil
		})
		got := decodeSchedules(t, w.Start().Query(ofTeam("payments", scheduleIDs), nil))
		gt.Equal(t, "with the filter ignored", got.Team.ids(), schedulesOfTeam(w, w.Team("payments").ID))
		w.ExpectCalls(1 + 2)
	})
}

func TestASchedulesTeamsFollowWrites(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start(writes, "--cache-ttl=1h")
		shared := `{ datadogSchedule(id: "` + schedulesOfTeam(w, w.Team("payments").ID)[1] + `") { teams { name } } }`
		g.Query(shared, nil).Is(`{"datadogSchedule": {"teams": [{"name": "Payments"}, {"name": "Platform"}]}}`)
		g.Query(mutation(update(w.Team("platform").ID, `name: "Base"`, "id")), nil).OK()
		g.Query(shared, nil).Is(`{"datadogSchedule": {"teams": [{"name": "Base"}, {"name": "Payments"}]}}`)
		g.Query(mutation(`deleteTeam(id: "`+w.Team("platform").ID+`") { deletedId }`), nil).OK()
		g.Query(shared, nil).Is(`{"datadogSchedule": {"teams": [{"name": "Payments"}]}}`)
	})
}

func TestSchedulesThatCannotBeReadAreNeverAnEmptyList(t *testing.T) {
	const query = `{ name onCallSchedules { name currentShifts { end } } }`
	without := func(kind string) fakedd.Fault {
		return fakedd.Fault{Rewrite: func(body []byte) []byte {
			return bytes.ReplaceAll(body, []byte(`"type":"`+kind+`","attributes"`), []byte(`"type":"other","attributes"`))
		}}
	}
	for name, c := range map[string]struct {
		path  string
		fault fakedd.Fault
		says  string
	}{
		"a site without schedules":     {schedulesPath, fakedd.Fault{Status: 404}, "404"},
		"a schedule that is gone":      {"/responders", fakedd.Fault{Status: 404}, "may have been deleted"},
		"a position that did not come": {"/responders", without("schedule_oncall_responder"), "current"},
		"a shift that did not come":    {"/responders", without("shifts"), "current"},
	} {
		gt.SimulateCase(t, name, 5, func(_ *testing.T, w *gt.World) {
			w.FailWhere(c.path, c.fault)
			w.Start().Query(ofTeam("payments", query), nil).Fails("UPSTREAM_UNAVAILABLE", c.says)
		})
	}
	gt.SimulateCase(t, "a missing permission", 300, func(_ *testing.T, w *gt.World) {
		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey, Without: []string{"on_call_read"}})
		w.Start().Query(ofTeams(100, query), nil).Fails("FORBIDDEN", "on_call_read")
		w.ExpectCalls(1 + 1)
	})
}

func TestTheDemoSaysWhoIsOnCallAndWhoIsNext(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		type shift struct {
			End  time.Time
			User gt.User
		}
		var got struct {
			Viewer gt.User
			Team   struct {
				OnCall          struct{ Responders []gt.User }
				OnCallSchedules []struct{ CurrentShifts, NextShifts []shift }
			}
		}
		r := w.StartDemo().Query(`{ viewer { id } team(handle: "payments") { onCall { responders { id } }
			onCallSchedules { currentShifts { end user { id } } nextShifts { user { id } } } } }`, nil)
		r.OK()
		if err := json.Unmarshal(r.Data, &got); err != nil {
			t.Fatal(err)
		}
		primary := got.Team.OnCallSchedules[0]
		gt.Equal(t, "on call", primary.CurrentShifts[0].User, got.Team.OnCall.Responders[0])
		gt.Equal(t, "for a day more", time.Until(primary.CurrentShifts[0].End) > 24*time.Hour, true)
		gt.Equal(t, "next", primary.NextShifts[0].User, got.Viewer)
	})
}
