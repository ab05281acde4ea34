package gateway_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/s2"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func replicas(w *gt.World, server *gt.Redis, n int, settings ...string) []*gt.Gateway {
	gateways := make([]*gt.Gateway, n)
	for i := range gateways {
		gateways[i] = w.Start(append(settings, writes, "--redis-url="+server.URL)...)
	}
	return gateways
}

func TestThreeReplicasMakeTheCallsOfOne(t *testing.T) {
	gt.Simulate(t, 120, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		w.SetLatency(10 * time.Millisecond)
		const query = `{ teams(first: 120) { nodes { links { url } members { nodes { title } } } } team(id: "` + unknownID + `") { id } }`
		alone := w.Start().Query(query, nil)
		alone.OK()
		one := w.CallCount()
		w.ResetCalls()

		gateways := replicas(w, server, 3)
		together(9, func(i int) { gateways[i%3].Query(query, nil).Is(string(alone.Data)) })
		// The lookup by id may or may not be spared by a list that came first.
		if three := w.CallCount(); three > one+1 {
			t.Errorf("three replicas made %d calls, and one made %d", three, one)
		}

		keys := server.Keys("*")
		gt.Equal(t, "entries in Redis", len(keys) >= one-1, true)
		for _, key := range keys {
			var body []byte
			if server.Do("TYPE", key).Text(0) == "hash" {
				body, _ = s2.Decode(nil, []byte(server.Do("HMGET", key, "body").Text(0)))
			}
			if strings.Contains(key+string(body), "secret-") || !regexp.MustCompile(`^teamgraph:v\d+:`).MatchString(key) || server.Life(key) == -time.Millisecond {
				t.Errorf("%s holds a credential, has no version, or never expires", key)
			}
		}
	})
}

func TestReplicasKeepCredentialsApart(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		server := w.StartRedis()
		w.Grant(fakedd.NewOrg(fakedd.OrgOptions{Seed: 99, Teams: 20}), fakedd.Key{API: "B", App: "B"})
		replicas(w, server, 1)[0].Query(countQuery, nil).Is(count(10))
		replicas(w, server, 1, "DD_API_KEY=B", "DD_APP_KEY=B")[0].Query(countQuery, nil).Is(count(20))
	})
}

func TestReplicasSeeEachOthersWrites(t *testing.T) {
	gt.Simulate(t, 12, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		gateways := replicas(w, server, 3, "--cache-ttl=1h")
		lateRead(t, w, gateways[0], gateways[1])
		agree(t, w, gateways, 11, 40)
	})
}

func TestReplicaServesAnothersExpiredEntry(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		gateways := replicas(w, server, 3, shortTTL)
		gateways[0].Query(countQuery, nil).OK()
		w.FailWhere("/", fakedd.Fault{Status: 500})
		gt.Equal(t, "stale", gateways[1].Query(countQuery, nil).Extensions.Stale, true)

		w.FailWhere("/", fakedd.Fault{Status: 403})
		gateways[0].Query(countQuery, nil).Fails("FORBIDDEN")
		w.FailWhere("/", fakedd.Fault{Status: 500})
		gateways[2].Query(countQuery, nil).Fails("UPSTREAM_UNAVAILABLE")
	})
}

func TestReplicasShareTheRateBudget(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		overload(t, w, func(settings ...string) []*gt.Gateway { return replicas(w, server, 3, settings...) })
	})
}

func TestReplicasCarryOnAloneAndRejoin(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		gateways := replicas(w, server, 2, "--cache-ttl=1h")
		a, b := gateways[0], gateways[1]
		a.Query(countQuery, nil).Is(count(10))
		b.Query(countQuery, nil).Is(count(10))
		w.ExpectCalls(1)

		server.Stop()
		b.Query(countQuery, nil).Is(count(10))
		w.ExpectCalls(0)
		a.Query(mutation(`createTeam(input: {name: "N", handle: "n"}) { team { id } }`), nil).OK()
		a.Query(countQuery, nil).Is(count(11))
		a.HTTP("GET", "/readyz", "").HasStatus(200)
		late := replicas(w, server, 1, "--cache-ttl=1h")[0]
		late.Query(countQuery, nil).Is(count(11))

		server.Start()
		gt.Eventually(t, "all have rejoined", func() bool {
			return strings.Count(a.Log()+b.Log()+late.Log(), "redis joined") == 5
		})
		w.ResetCalls()
		for _, g := range []*gt.Gateway{b, a, late} {
			g.Query(countQuery, nil).Is(count(11))
		}
		w.ExpectCalls(1)
	})
}

// Here the server keeps its data, so only the writer can tell the others.
func TestWriteMadeAloneIsPublishedOnRejoining(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		path := server.NewPath()
		a, b := w.Start(writes, "--cache-ttl=1h", "--redis-url="+path.URL), replicas(w, server, 1, "--cache-ttl=1h")[0]
		b.Query(countQuery, nil).Is(count(10))

		path.SetDown(true)
		a.Query(newTeam(1), nil).OK()
		path.SetDown(false)
		awaitLog(t, a, "redis joined", 2)
		b.Query(countQuery, nil).Is(count(11))
		a.Query(countQuery, nil).Is(count(11))
	})
}

func TestCallsThatTheBreakerStopsSpendNoSharedBudget(t *testing.T) {
	gt.Simulate(t, 100, func(_ *testing.T, w *gt.World) {
		server := w.StartRedis()
		w.SetRateLimit(500, time.Hour)
		g := replicas(w, server, 1)[0]
		const rules = `{ teams(first: 100) { nodes { notificationRules { id } } } }`
		g.Query(`{ team(handle: "payments") { notificationRules { id } } }`, nil).OK()
		w.FailWhere("notification-rules", fakedd.Fault{Status: 503})
		for range 8 {
			g.Query(rules, nil).Fails("UPSTREAM_UNAVAILABLE")
		}
		g.Query(search(1), nil).Is(count(0))
	})
}
