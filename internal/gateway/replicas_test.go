package gateway_test

import (
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/s2"
	"github.com/redis/go-redis/v9"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// These tests are not parallel: on a starved machine a Redis command could time
// out, and the replica would rightly carry on alone.

func replicas(w *gt.World, server *gt.Redis, n int, settings ...string) []*gt.Gateway {
	gateways := make([]*gt.Gateway, n)
	for i := range gateways {
		gateways[i] = w.Start(append(settings, writes, "--redis-url="+server.URL)...)
	}
	return gateways
}

func TestThreeReplicasMakeTheCallsOfOne(t *testing.T) {
	server, w := gt.StartRedis(t), gt.NewWorld(t, 120)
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

	client := redis.NewClient(&redis.Options{Addr: strings.TrimPrefix(server.URL, "redis://")})
	defer func() { _ = client.Close() }()
	keys := client.Keys(t.Context(), "*").Val()
	gt.Equal(t, "entries in Redis", len(keys) >= one-1, true)
	for _, key := range keys {
		body, _ := s2.Decode(nil, []byte(client.HGet(t.Context(), key, "body").Val()))
		if strings.Contains(key+string(body), "secret-") || !strings.HasPrefix(key, "teamgraph:v1:") || client.PTTL(t.Context(), key).Val() == -1 {
			t.Errorf("%s holds a credential, has no version, or never expires", key)
		}
	}
}

func TestReplicasKeepCredentialsApart(t *testing.T) {
	server, w := gt.StartRedis(t), gt.NewWorld(t, 10)
	w.Grant(fakedd.NewOrg(fakedd.OrgOptions{Seed: 99, Teams: 20}), fakedd.Key{API: "B", App: "B"})
	replicas(w, server, 1)[0].Query(countQuery, nil).Is(count(10))
	replicas(w, server, 1, "DD_API_KEY=B", "DD_APP_KEY=B")[0].Query(countQuery, nil).Is(count(20))
}

func TestReplicasSeeEachOthersWrites(t *testing.T) {
	server, w := gt.StartRedis(t), gt.NewWorld(t, 12)
	gateways := replicas(w, server, 3, "--cache-ttl=1h")
	lateRead(t, w, gateways[0], gateways[1])
	agree(t, w, gateways, 11, 40)
}

func TestReplicaServesAnothersExpiredEntry(t *testing.T) {
	server, w := gt.StartRedis(t), gt.NewWorld(t, 10)
	gateways := replicas(w, server, 3, shortTTL)
	gateways[0].Query(countQuery, nil).OK()
	w.FailWhere("/", fakedd.Fault{Status: 500})
	gt.Equal(t, "stale", gateways[1].Query(countQuery, nil).Extensions.Stale, true)

	w.FailWhere("/", fakedd.Fault{Status: 403})
	gateways[0].Query(countQuery, nil).Fails("FORBIDDEN")
	w.FailWhere("/", fakedd.Fault{Status: 500})
	gateways[2].Query(countQuery, nil).Fails("UPSTREAM_UNAVAILABLE")
}

func TestReplicasShareTheRateBudget(t *testing.T) {
	server, w := gt.StartRedis(t), gt.NewWorld(t, 10)
	overload(t, w, func(settings ...string) []*gt.Gateway { return replicas(w, server, 3, settings...) })
}

func TestReplicasCarryOnAloneAndRejoin(t *testing.T) {
	server, w := gt.StartRedis(t), gt.NewWorld(t, 10)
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
}

// Here the server keeps its data, so only the writer can tell the others.
func TestWriteMadeAloneIsPublishedOnRejoining(t *testing.T) {
	server, w := gt.StartRedis(t), gt.NewWorld(t, 10)
	gateways := replicas(w, server, 2, "--cache-ttl=1h")
	a, b := gateways[0], gateways[1]
	b.Query(countQuery, nil).Is(count(10))

	client := redis.NewClient(&redis.Options{Addr: strings.TrimPrefix(server.URL, "redis://")})
	defer func() { _ = client.Close() }()
	gt.Equal(t, "pause", client.Do(t.Context(), "CLIENT", "PAUSE", 60_000, "WRITE").Err(), nil)
	a.Query(mutation(`createTeam(input: {name: "N", handle: "n"}) { team { id } }`), nil).OK()
	gt.Equal(t, "unpause", client.ClientUnpause(t.Context()).Err(), nil)
	gt.Eventually(t, "the writer has rejoined", func() bool { return strings.Count(a.Log(), "redis joined") == 2 })
	b.Query(countQuery, nil).Is(count(11))
	a.Query(countQuery, nil).Is(count(11))
}

func TestCallsThatTheBreakerStopsSpendNoSharedBudget(t *testing.T) {
	server, w := gt.StartRedis(t), gt.NewWorld(t, 100)
	w.SetRateLimit(500, time.Hour)
	g := replicas(w, server, 1)[0]
	const rules = `{ teams(first: 100) { nodes { notificationRules { id } } } }`
	g.Query(`{ team(handle: "payments") { notificationRules { id } } }`, nil).OK()
	w.FailWhere("notification-rules", fakedd.Fault{Status: 503})
	for range 8 {
		g.Query(rules, nil).Fails("UPSTREAM_UNAVAILABLE")
	}
	g.Query(search(1), nil).Is(count(0))
}
