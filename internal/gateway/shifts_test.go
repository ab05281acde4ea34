package gateway_test

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const (
	rotaID    = "00000000-0000-4000-8000-00000000abcd"
	whoIsOn   = `{ datadogSchedule(id: "` + rotaID + `") { currentShifts { user { id } } } }`
	rotaShift = 100 * time.Second
)

// setRota leaves one schedule, whose first shift begins after that time. It returns the answers to whoIsOn, shift by shift.
func setRota(w *gt.World, after time.Duration) (answers []string) {
	ids := gt.Map(w.Org.Users()[:3], func(u fakedd.User) string { return u.ID })
	layer := fakedd.Layer{UserIDs: ids, Start: time.Now().Add(after), Length: rotaShift}
	w.Org.SetSchedules([]fakedd.Schedule{{ID: rotaID, Name: "Rota", Layers: []fakedd.Layer{layer}}})
	return gt.Map(ids, func(id string) string {
		return `{"datadogSchedule": {"currentShifts": [{"user": {"id": "` + id + `"}}]}}`
	})
}

func longTTLs(settings ...string) []string {
	return append(settings, "--cache-ttl=1h", "--status-ttl=1h")
}

func expectShift(t *testing.T, r gt.Result, want string, stale bool) {
	t.Helper()
	r.Is(want)
	gt.Equal(t, "stale", r.Extensions.Stale, stale)
}

func TestShiftsTakeOneCallForEachSchedule(t *testing.T) {
	gt.Simulate(t, 40, func(_ *testing.T, w *gt.World) {
		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey, Without: []string{"user_access_read"}})
		g := w.Start("--cache-ttl=1h", "--status-ttl=10s")
		query := ofTeams(40, `{ onCallSchedules { currentShifts { end user { name email } } nextShifts { start user { email } } } }`)
		withTeams := len(schedulesWhere(w, func(s fakedd.Schedule) bool { return len(s.TeamIDs) > 0 }))
		g.Query(query, nil).OK()
		w.ExpectCalls(1 + 1 + withTeams)
		g.Query(query, nil).OK()
		w.ExpectCalls(0)
		time.Sleep(10 * time.Second)
		g.Query(query, nil).OK()
		w.ExpectCalls(withTeams)
	})
}

func TestShiftsAreShownAsPlanned(t *testing.T) {
	gt.Simulate(t, 5, func(_ *testing.T, w *gt.World) {
		ann, bob, midnight := w.Org.Users()[0], w.Org.Users()[1], time.Now().Truncate(time.Hour)
		w.Org.SetSchedules([]fakedd.Schedule{
			{ID: rotaID, Offset: -5 * time.Hour, Layers: []fakedd.Layer{
				{UserIDs: []string{ann.ID, ""}, Start: midnight, Length: time.Hour},
				{UserIDs: []string{bob.ID}, Start: midnight, Length: 2 * time.Hour},
			}},
			{ID: unknownID},
		})
		const shifts = `{ teams { id } currentShifts { start end user { email } } nextShifts { start end user { email } } }`
		w.Start().Query(`{ full: datadogSchedule(id: "`+rotaID+`") `+shifts+` empty: datadogSchedule(id: "`+unknownID+`") `+shifts+` }`, nil).
			Is(fmt.Sprintf(`{"full": {"teams": [], "currentShifts": [
				{"start": "2000-01-01T00:00:00.000Z", "end": "2000-01-01T01:00:00.000Z", "user": {"email": %[1]q}},
				{"start": "2000-01-01T00:00:00.000Z", "end": "2000-01-01T02:00:00.000Z", "user": {"email": %[2]q}}
			], "nextShifts": [
				{"start": "2000-01-01T01:00:00.000Z", "end": "2000-01-01T02:00:00.000Z", "user": null},
				{"start": "2000-01-01T02:00:00.000Z", "end": "2000-01-01T04:00:00.000Z", "user": {"email": %[2]q}}
			]}, "empty": {"teams": [], "currentShifts": [], "nextShifts": []}}`, ann.Email, bob.Email))
	})
}

func TestNothingIsCachedPastAHandover(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		g := w.Start(longTTLs("--http-cache=private")...)
		shifts := append([]string{`{"datadogSchedule": {"currentShifts": []}}`}, setRota(w, rotaShift)...)
		g.Query(`{ datadogSchedule(id: "`+rotaID+`") { id } }`, nil).OK()
		w.ExpectCalls(1)
		for _, want := range shifts {
			together(8, func(int) { expectShift(t, g.Query(whoIsOn, nil), want, false) })
			time.Sleep(rotaShift - 10*time.Second)
			for range 2 { // the response is kept by now
				r := g.Query(whoIsOn, nil)
				expectShift(t, r, want, false)
				gt.Equal(t, "max-age", maxAge(t, r, "private"), 9)
			}
			gt.Equal(t, "a batch's max-age", maxAge(t, sendBatch(t, g, queries(`{ __typename }`, whoIsOn))[0], "private"), 9)
			w.ExpectCalls(1)
			time.Sleep(10 * time.Second)
		}
	})
}

func TestAHandoverDropsNoOtherResponse(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		g, shifts := w.Start(longTTLs()...), setRota(w, 0)
		g.Query(whoIsOn, nil).Is(shifts[0])
		g.Query(countQuery, nil).OK()
		time.Sleep(rotaShift)
		g.Query(countQuery, nil).OK()
		g.Query(countQuery, nil).OK()
		time.Sleep(gt.Travel)
		kept := strings.Count(g.Log(), `"cached":true`)
		g.Query(whoIsOn, nil).Is(shifts[1])
		g.Query(countQuery, nil).OK()
		awaitLog(t, g, `"cached":true`, kept+1)
	})
}

func TestAnEndedShiftStandsInOnlyAsStale(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		g, never := w.Start(longTTLs("--stale-ttl=5m")...), w.Start(longTTLs("--stale-ttl=0")...)
		shifts := setRota(w, 0)
		g.Query(whoIsOn, nil).Is(shifts[0])
		never.Query(whoIsOn, nil).Is(shifts[0])
		w.FailWhere("/responders", fakedd.Fault{Status: 503})
		time.Sleep(rotaShift)
		expectShift(t, g.Query(whoIsOn, nil), shifts[0], true)
		never.Query(whoIsOn, nil).Fails("UPSTREAM_UNAVAILABLE")
		time.Sleep(5 * time.Minute)
		g.Query(whoIsOn, nil).Fails("UPSTREAM_UNAVAILABLE")
	})
}

func TestAShiftThatEndsWhileItsQueryRunsIsStale(t *testing.T) {
	for _, slow := range []string{"/responders", "/current_user"} {
		gt.SimulateCase(t, slow, 5, func(t *testing.T, w *gt.World) {
			g, shifts := w.Start(longTTLs()...), setRota(w, time.Second-rotaShift)
			late := make(chan struct{})
			time.AfterFunc(2*time.Second, func() { close(late) })
			w.FailWhere(slow, fakedd.Fault{Hold: late})
			r := g.Query(strings.TrimSuffix(whoIsOn, "}")+` viewer { id } }`, nil)
			r.OK()
			gt.Equal(t, "stale", r.Extensions.Stale, true)
			expectShift(t, g.Query(whoIsOn, nil), shifts[1], false)
			awaitLog(t, g, `"staleCause":"HANDOVER"`, 1)
			expectWarnings(t, g)
		})
	}
}

// freezeShifts has Datadog repeat its first answer about shifts, as edited.
func freezeShifts(w *gt.World, edit func([]byte) []byte) {
	var first []byte
	w.FailWhere("/responders", fakedd.Fault{Rewrite: func(body []byte) []byte {
		if first == nil {
			first = edit(body)
		}
		return first
	}})
}

func TestAHandoverThatDatadogIsLateWithIsMade(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		g, shifts := w.Start(longTTLs()...), setRota(w, 0)
		freezeShifts(w, bytes.Clone)
		g.Query(whoIsOn, nil).Is(shifts[0])
		w.ExpectCalls(2)
		time.Sleep(rotaShift)
		for range 90 {
			expectShift(t, g.Query(whoIsOn, nil), shifts[1], false)
			time.Sleep(time.Second)
		}
		if calls := w.CallCount(); calls < 3 || calls > 8 {
			t.Errorf("%d calls in 90 s, which should come ever less often", calls)
		}
	})
}

func TestALateHandoverNeverReadsAsNobodyOnCall(t *testing.T) {
	gt.SimulateCase(t, "after a gap", 5, func(t *testing.T, w *gt.World) {
		g, shifts := w.Start(longTTLs()...), setRota(w, rotaShift)
		freezeShifts(w, bytes.Clone)
		g.Query(whoIsOn, nil).Is(`{"datadogSchedule": {"currentShifts": []}}`)
		time.Sleep(rotaShift)
		expectShift(t, g.Query(whoIsOn, nil), shifts[0], false)
	})
	gt.SimulateCase(t, "when the next shift did not come", 5, func(_ *testing.T, w *gt.World) {
		g, shifts := w.Start(longTTLs()...), setRota(w, 0)
		next := []byte(`"id":"` + w.Org.Users()[1].ID + "-")
		freezeShifts(w, func(body []byte) []byte { return bytes.Replace(body, next, []byte(`"id":"other-`), 1) })
		g.Query(whoIsOn, nil).Is(shifts[0])
		time.Sleep(rotaShift)
		g.Query(whoIsOn, nil).Fails("UPSTREAM_UNAVAILABLE", "current")
	})
}

func TestAShiftAtBothPositionsIsCurrentOnce(t *testing.T) {
	gt.Simulate(t, 5, func(_ *testing.T, w *gt.World) {
		g, shifts := w.Start(longTTLs()...), setRota(w, 0)
		w.FailWhere("/responders", fakedd.Fault{Rewrite: func(body []byte) []byte {
			idOf := func(turn int) *regexp.Regexp {
				return regexp.MustCompile(`\[\{"id":"` + w.Org.Users()[turn].ID + `-[^"]*`)
			}
			return idOf(1).ReplaceAllLiteral(body, idOf(0).Find(body))
		}})
		g.Query(whoIsOn, nil).Is(shifts[0])
		g.Query(strings.Replace(whoIsOn, "currentShifts", "currentShifts: nextShifts", 1), nil).Is(shifts[0])
	})
}

func TestAShiftThatTheGatewayHasHandedOverEndsOnTime(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		g, shifts := w.Start(longTTLs()...), setRota(w, 0)
		freezeShifts(w, bytes.Clone)
		g.Query(whoIsOn, nil).Is(shifts[0])
		time.Sleep(2*rotaShift - time.Second)
		expectShift(t, g.Query(whoIsOn, nil), shifts[1], false)
		time.Sleep(time.Second)
		w.SetFaults(nil)
		expectShift(t, g.Query(whoIsOn, nil), shifts[2], false)
	})
}

func TestTheFirstOfSeveralShiftsToEndMakesAResponseStale(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		g, team := w.Start(longTTLs()...), w.Team("payments")
		setRota(w, time.Second-rotaShift)
		ending := w.Org.Schedules()[0]
		ending.TeamIDs = []string{team.ID}
		lasting := fakedd.Layer{UserIDs: ending.Layers[0].UserIDs, Start: time.Now(), Length: time.Hour}
		w.Org.SetSchedules([]fakedd.Schedule{ending, {ID: unknownID, TeamIDs: ending.TeamIDs, Layers: []fakedd.Layer{lasting}}})
		late := make(chan struct{})
		time.AfterFunc(2*time.Second, func() { close(late) })
		w.FailWhere(rotaID+"/responders", fakedd.Fault{Hold: late})
		r := g.Query(ofTeam(team.Handle, `{ onCallSchedules { currentShifts { end } } }`), nil)
		r.OK()
		gt.Equal(t, "stale", r.Extensions.Stale, true)
	})
}

func TestADeferredShiftThatHasEndedIsStale(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		g := w.Start(longTTLs()...)
		setRota(w, time.Second-rotaShift)
		late := make(chan struct{})
		time.AfterFunc(2*time.Second, func() { close(late) })
		w.FailWhere("/users", fakedd.Fault{Hold: late})
		s := g.Stream(`{ datadogSchedule(id: "`+rotaID+`") { name ... @defer { currentShifts { user { title } } } } }`, nil)
		gt.Equal(t, "stale", gt.Map(s.Parts, func(p gt.Part) bool { return p.Extensions.Stale }), []bool{false, true})
	})
}

func TestRedisPassesNoEndedShiftOn(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		gateways, shifts := replicas(w, w.StartRedis(), 4, longTTLs()...), setRota(w, 0)
		w.SetLatency(10 * time.Millisecond)
		gateways[0].Query(whoIsOn, nil).Is(shifts[0])
		w.ExpectCalls(2)
		time.Sleep(rotaShift)
		together(3, func(i int) { expectShift(t, gateways[i].Query(whoIsOn, nil), shifts[1], false) })
		w.ExpectCalls(1)

		time.Sleep(rotaShift)
		w.FailWhere("/responders", fakedd.Fault{Status: 503})
		expectShift(t, gateways[3].Query(whoIsOn, nil), shifts[1], true)
	})
}
