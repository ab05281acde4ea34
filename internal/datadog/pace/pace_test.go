package pace

import (
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"testing"
	"time"
)

// The clock is simulated, so minutes of overload take a moment and always end the same.
func TestOverloadAgainstAFixedWindow(t *testing.T) {
	const limit, period, minutes = 100, 10 * time.Second, 10
	for name, c := range map[string]struct {
		roundUp time.Duration
		// outside is how many calls of each window someone else makes first.
		outside int
		// A reset that is rounded down costs probes, which are few but not none.
		mostRefused int
	}{
		"reset rounded up":   {time.Second - 1, 0, 0},
		"a shared budget":    {time.Second - 1, 40, 0},
		"reset rounded down": {0, 0, 6 * minutes},
	} {
		type call struct {
			ticket spending
			report Report
			ends   time.Time
		}
		var budget Budget
		var flying []call
		random, start := rand.New(rand.NewPCG(1, 1)), time.Unix(1e9, 0)
		used, sent, refused := map[time.Duration]int{}, 0, 0
		for now := start; now.Sub(start) < minutes*time.Minute; now = now.Add(period / (10 * limit)) {
			flying = slices.DeleteFunc(flying, func(c call) bool {
				if c.ends.After(now) {
					return false
				}
				c.ticket.finish(c.report, now)
				return true
			})
			route := budget.route("route" + strconv.Itoa(random.IntN(3)))
			v := ask{route: route, op: &Operation{}}.judge(0, now)
			if !v.ok {
				continue
			}
			ticket := route.spend(v.probe, now)
			window, status := now.Sub(start)/period, http.StatusOK
			sent++
			if used[window]++; used[window]+c.outside > limit {
				status, refused = http.StatusTooManyRequests, refused+1
			}
			reset := (period - now.Sub(start)%period + c.roundUp) / time.Second
			flying = append(flying, call{ticket, ReportOf(status, http.Header{
				"X-Ratelimit-Name": {"teams"}, "X-Ratelimit-Reset": {strconv.Itoa(int(reset))},
				"X-Ratelimit-Remaining": {strconv.Itoa(max(limit-c.outside-used[window], 0))},
			}), now.Add(time.Duration(20+random.IntN(300)) * time.Millisecond)})
		}
		if budget := (limit - c.outside) * 6 * minutes; refused > c.mostRefused || sent-refused < budget*95/100 {
			t.Errorf("%s: %d sent of a budget of %d, %d refused", name, sent, budget, refused)
		}
	}
}

// said is an answer from a bucket of 10 calls a minute.
func said(remaining int) Report {
	return Report{Status: http.StatusOK, Bucket: "teams", Limit: 10, Remaining: remaining, Reset: time.Minute, Period: time.Minute}
}

func TestAnAbandonedCallStaysSpentThoughDatadogHasNotSeenItYet(t *testing.T) {
	now, r := time.Unix(1e9, 0), new(Budget).route("route")
	r.spend(false, now).finish(said(9), now)
	var calls []spending
	for range 9 {
		calls = append(calls, r.spend(false, now))
	}
	for _, abandoned := range calls[:4] {
		abandoned.finish(Report{Lost: true}, now)
	}
	for i, answered := range calls[4:] {
		answered.finish(said(8-i), now)
	}
	call := ask{route: r, op: &Operation{}}
	if call.judge(0, now).ok {
		t.Error("an eleventh call may go")
	}
	now = now.Add(time.Minute)
	if r.spend(call.judge(0, now).probe, now).finish(said(9), now); r.bucket.remaining != 9 {
		t.Errorf("%d calls are left after the reset", r.bucket.remaining)
	}
}

// Those that have waited longest go first, so they would otherwise spend the new budget on calls that time out.
func TestACallWaitsForTheResetOnlyIfItCouldThenBeAnswered(t *testing.T) {
	const latency = 300 * time.Millisecond
	now, r := time.Unix(1e9, 0), new(Budget).route("route")
	r.spend(false, now.Add(-latency)).finish(said(0), now)
	for spare, refused := range map[time.Duration]bool{latency / 2: true, 3 * latency / 2: true, 3 * latency: false} {
		if v := (ask{route: r, op: &Operation{}, deadline: r.bucket.resetAt.Add(spare)}).judge(0, now); v.ok || v.refuse != refused {
			t.Errorf("with %v to spare after the reset: %+v", spare, v)
		}
	}
}
