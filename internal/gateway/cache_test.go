package gateway_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const (
	noCache = "Cache-Control: no-cache"
	// With this, an entry has expired by the next request.
	shortTTL = "--cache-ttl=1ns"
)

func count(n int) string { return fmt.Sprintf(`{"teams": {"totalCount": %d}}`, n) }

func TestNoCacheGetsFreshDataForEveryone(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start()
		for range 3 {
			g.Query(countQuery, nil).Is(count(10))
		}
		w.ExpectCalls(1)
		gt.Equal(t, "a whole response was kept", strings.Contains(g.HTTP("GET", "/metrics", "").Body, `{result="response"} 1`), true)
		w.Org.AddTeam(fakedd.Team{})
		g.Query(countQuery, nil).Is(count(10))
		g.Query(`{ teams { totalCount } b: teams { totalCount } }`, nil, noCache).Is(`{"teams": {"totalCount": 11}, "b": {"totalCount": 11}}`)
		g.Query(countQuery, nil).Is(count(11))
		w.ExpectCalls(1)

		w.FailWhere("/", fakedd.Fault{Status: 500})
		g.Query(countQuery, nil, noCache).Fails("UPSTREAM_UNAVAILABLE")
	})
}

func TestResponseOutlivesNoneOfItsData(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=30s")
		g.Query(`{ a: teams { totalCount } }`, nil).OK()
		time.Sleep(15 * time.Second)
		for range 3 {
			g.Query(countQuery, nil).Is(count(10))
		}
		w.Org.AddTeam(fakedd.Team{})
		time.Sleep(15 * time.Second)
		g.Query(countQuery, nil).Is(count(11))
	})
}

func TestCacheIsBoundedInBytes(t *testing.T) {
	gt.Simulate(t, 100, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-bytes=32KiB")
		const query = `{ teams(first: 100) { nodes { members { nodes { name } } } } }`
		g.Query(query, nil).OK()
		cold := w.CallCount()
		w.ResetCalls()
		g.Query(query, nil, "Teamgraph-Explain: true").OK()
		if calls := w.CallCount(); calls <= cold/2 {
			t.Errorf("%d calls after %d at first, so most entries were kept", calls, cold)
		}
	})
}

func TestOneCallerLeavingFailsNobodyElse(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=0")
		running := func(n int) func() bool {
			return func() bool {
				return strings.Contains(g.HTTP("GET", "/metrics", "").Body, fmt.Sprintf("teamgraph_operations_in_flight %d\n", n))
			}
		}
		hold := make(chan struct{})
		w.FailWhere("/", fakedd.Fault{Hold: hold})
		first, leave := context.WithCancel(t.Context())
		go func() { _, _ = g.Send(first, "POST", "/graphql", gt.Body(countQuery, nil)) }()
		gt.Eventually(t, "the first caller's call", func() bool { return w.CallCount() == 1 })
		go func() {
			defer close(hold)
			gt.Eventually(t, "all have come", running(11))
			leave()
			gt.Eventually(t, "the first has left", running(10))
		}()
		together(10, func(int) { g.Query(countQuery, nil).Is(count(10)) })
		w.ExpectCalls(1)

		// When the only caller leaves, the next one starts afresh.
		w.FailWhere("/", fakedd.Fault{Hang: true})
		alone, leave := context.WithCancel(t.Context())
		go func() { _, _ = g.Send(alone, "POST", "/graphql", gt.Body(countQuery, nil)) }()
		gt.Eventually(t, "the call", func() bool { return w.CallCount() == 1 })
		leave()
		gt.Eventually(t, "it has left", running(0))
		w.SetFaults(nil)
		g.Query(countQuery, nil).Is(count(10))
	})
}

func TestFaultsGiveTheirCodeOrAStaleAnswer(t *testing.T) {
	t.Parallel()
	faults := map[string]struct {
		fakedd.Fault
		code string
	}{
		"429 in HTML":        {fakedd.Fault{Status: 429, HTML: true}, "RATE_LIMITED"},
		"502 in HTML":        {fakedd.Fault{Status: 502, HTML: true}, "UPSTREAM_UNAVAILABLE"},
		"404 in HTML":        {fakedd.Fault{Status: 404, HTML: true}, "UPSTREAM_UNAVAILABLE"},
		"500":                {fakedd.Fault{Status: 500}, "UPSTREAM_UNAVAILABLE"},
		"200 in HTML":        {fakedd.Fault{Status: 200, HTML: true}, "UPSTREAM_UNAVAILABLE"},
		"200, empty":         {fakedd.Fault{Empty: true}, "UPSTREAM_UNAVAILABLE"},
		"200, cut short":     {fakedd.Fault{Truncate: true}, "UPSTREAM_UNAVAILABLE"},
		"broken in the body": {fakedd.Fault{Truncate: true, Drop: true}, "UPSTREAM_UNAVAILABLE"},
		"dropped":            {fakedd.Fault{Drop: true}, "UPSTREAM_UNAVAILABLE"},
		"hung":               {fakedd.Fault{Hang: true}, "TIMEOUT"},
	}
	for name, fault := range faults {
		gt.SimulateCase(t, name, 10, func(t *testing.T, w *gt.World) {
			w.Compress()
			g := w.Start(shortTTL, "--timeout=1900ms")
			w.FailWhere("/", fault.Fault)
			r := g.Query(`{ teams { totalCount } team(id: "`+w.Team("payments").ID+`") { name } }`, nil).Fails(fault.code)
			gt.Equal(t, "data", string(r.Data), `{"teams":null,"team":null}`)
			gt.Equal(t, "errors", len(r.Errors), 2)
			gt.Equal(t, "retryAfter", r.Errors[0].Extensions.RetryAfter > 0, fault.code == "RATE_LIMITED")

			w.SetFaults(nil)
			g.Query(countQuery, nil).Is(count(10))

			w.FailWhere("/", fault.Fault)
			r = g.Query(countQuery, nil)
			r.Is(count(10))
			gt.Equal(t, "stale", r.Extensions.Stale, true)
		})
	}
}

func TestErrorsAndStaleAnswersAreNotCached(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start()
		w.FailWhere("/", fakedd.Fault{Status: 403})
		for range 3 {
			g.Query(countQuery, nil).Fails("FORBIDDEN")
		}
		w.SetFaults(nil)
		g.Query(countQuery, nil).Is(count(10))

		g = w.Start(shortTTL)
		g.Query(countQuery, nil).OK()
		w.FailWhere("/", fakedd.Fault{Status: 500})
		for range 2 {
			gt.Equal(t, "stale", g.Query(countQuery, nil).Extensions.Stale, true)
		}
		w.SetFaults(nil)
		gt.Equal(t, "stale", g.Query(countQuery, nil).Extensions.Stale, false)
	})
}

func TestNothingStaleWithoutLeave(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		for _, settings := range [][]string{{shortTTL, "--stale-ttl=0"}, {"--cache-ttl=0"}} {
			w.SetFaults(nil)
			g := w.Start(settings...)
			g.Query(countQuery, nil).OK()
			w.FailWhere("/", fakedd.Fault{Status: 500})
			g.Query(countQuery, nil).Fails("UPSTREAM_UNAVAILABLE")
		}
	})
}

func TestRevokedKeyIsNeverServedStale(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		for status, code := range map[int]string{401: "UNAUTHENTICATED", 403: "FORBIDDEN"} {
			w.SetFaults(nil)
			g := w.Start(shortTTL)
			const other = `{ team(handle: "payments") { name } }`
			g.Query(countQuery, nil).OK()
			g.Query(other, nil).OK()
			w.FailWhere("/", fakedd.Fault{Status: status})
			g.Query(countQuery, nil).Fails(code)
			w.FailWhere("/", fakedd.Fault{Status: 503}) // nor does an outage revive it
			g.Query(countQuery, nil).Fails("UPSTREAM_UNAVAILABLE")
			g.Query(other, nil).Fails("UPSTREAM_UNAVAILABLE")
		}
	})
}

func TestStaleListAnswersLookups(t *testing.T) {
	gt.Simulate(t, 20, func(t *testing.T, w *gt.World) {
		g, team, user := w.Start(shortTTL), w.Team("payments"), w.Org.Viewer()
		g.Query(`{ teams { nodes { parents { id } } } users { totalCount } }`, nil).OK()
		w.FailWhere("/", fakedd.Fault{Status: 503})
		r := g.Query(`{ team(handle: "payments") { name parents { id } } user(id: "`+user.ID+`") { email } }`, nil)
		r.Is(fmt.Sprintf(`{"team": {"name": %q, "parents": [{"id": %q}]}, "user": {"email": %q}}`, team.Name, team.ParentIDs[0], user.Email))
		gt.Equal(t, "stale", r.Extensions.Stale, true)
	})
}

func TestNoCacheDropsItsOwnResponse(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start()
		const query = `{ team(handle: "payments") { banner } }`
		g.Query(countQuery, nil).OK() // the lookup is answered from this list
		for range 3 {
			g.Query(query, nil).OK()
		}
		w.Org.EditTeam(w.Team("payments").ID, func(t *fakedd.Team) { t.Banner = new(99) })
		g.Query(query, nil, noCache).Is(`{"team": {"banner": 99}}`)
		g.Query(query, nil).Is(`{"team": {"banner": 99}}`)
	})
}

func TestTeamDeletedAfterItWasListedSaysSo(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start()
		g.Query(countQuery, nil).OK()
		w.Org.DeleteTeam(w.Team("payments").ID)
		r := g.Query(`{ teams { nodes { handle members { nodes { id } } permissionSettings { value } } } }`, nil).Fails("CONFLICT", "deleted")
		gt.Equal(t, "errors", len(r.Errors), 2)
	})
}

func TestUnauthenticatedIsAboutTheWholeCredential(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		const users = `{ users { nodes { email } } }`
		for _, refused := range []string{countQuery, newTeam(1)} {
			w.SetFaults(nil)
			g := w.Start(shortTTL, writes)
			g.Query(users, nil).OK()
			w.FailWhere("/", fakedd.Fault{Status: 401})
			g.Query(refused, nil).Fails("UNAUTHENTICATED")
			w.FailWhere("/", fakedd.Fault{Status: 503})
			g.Query(users, nil).Fails("UPSTREAM_UNAVAILABLE")
		}
	})
}

func TestSlowReadDoesNotReplaceANewerOne(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g, hold := w.Start(), make(chan struct{})
		w.FailWhere("/", fakedd.Fault{Hold: hold})
		together(2, func(i int) {
			if i == 0 {
				g.Query(`{ a: teams { totalCount } }`, nil).OK()
				return
			}
			defer close(hold)
			gt.Eventually(t, "the slow read", func() bool { return w.CallCount() == 1 })
			w.SetFaults(nil)
			w.Org.AddTeam(fakedd.Team{})
			g.Query(countQuery, nil, noCache).Is(count(11))
		})
		g.Query(countQuery, nil).Is(count(11))
	})
}

func TestListThatIsNotFoundDoesNotMeanADeletedTeam(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.FailWhere(w.Team("payments").ID+"/", fakedd.Fault{Status: 404})
		r := w.Start().Query(ofTeam("payments", `{ notificationRules { id } members { nodes { id } } allMembers { totalCount } }`), nil)
		gt.Equal(t, "errors", len(r.Fails("UPSTREAM_UNAVAILABLE", "404").Errors), 3)
	})
}
