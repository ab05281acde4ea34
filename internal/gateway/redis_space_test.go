package gateway_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const rosters = `{ teams(first: 20) { nodes { members { nodes { email } } } } }`

func newTeam(n int) string {
	return mutation(fmt.Sprintf(`createTeam(input: {name: "N%d", handle: "n%[1]d"}) { team { id } }`, n))
}

func TestWrongCredentialsLeaveNothingInRedis(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		g := replicas(w, server, 1, "--credentials=caller")[0]
		together(4, func(i int) {
			for n := range 25 {
				g.Query(countQuery, nil, bearer(fmt.Sprint("reader", i, n))).Fails("FORBIDDEN")
				g.Query(newTeam(n), nil, bearer(fmt.Sprint("writer", i, n))).Fails("FORBIDDEN")
			}
		})
		if keys := server.Keys("*"); len(keys) > 0 {
			t.Fatalf("%d keys, such as %s", len(keys), keys[0])
		}

		g.Query(`{ __typename }`, nil, bearer("never-shown-to-datadog")).OK()
		for _, key := range server.Keys("*") {
			if life := server.Life(key); life == -time.Millisecond || life > 5*time.Second {
				t.Errorf("an untried credential leaves %s for %s", key, life)
			}
		}
	})
}

func TestMissingPermissionDoesNotEmptyTheSharedCache(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		server := w.StartRedis()
		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey, Without: []string{"user_access_read"}})
		gateways := replicas(w, server, 2)
		gateways[0].Query(countQuery, nil).Is(count(10))
		for _, g := range gateways {
			g.Query(`{ user(id: "`+unknownID+`") { email } }`, nil).Fails("FORBIDDEN")
		}
		w.ResetCalls()
		gateways[1].Query(countQuery, nil).Is(count(10))
		w.ExpectCalls(0)
	})
}

func TestWritesLeaveNoDeadAnswersInRedis(t *testing.T) {
	gt.Simulate(t, 20, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		gateways := replicas(w, server, 2)
		gateways[0].Query(rosters, nil).OK()
		keys := len(server.Keys("*"))
		for round := range 5 {
			gateways[0].Query(rosters, nil).OK()
			gt.Equal(t, "the answers are shared", len(server.Keys("*")) > 10, true)
			gateways[1].Query(newTeam(round), nil).OK()
			gt.Equal(t, "keys", len(server.Keys("*")), keys)
		}
	})
}

func TestFullRedisStillCarriesWrites(t *testing.T) {
	gt.Simulate(t, 12, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		gateways := replicas(w, server, 2, "--cache-ttl=1h")
		gateways[0].Query(countQuery, nil).Is(count(12))
		server.Do("CONFIG", "SET", "maxmemory", "1")
		gateways = append(gateways, replicas(w, server, 1, "--cache-ttl=1h")...)
		agree(t, w, gateways, 3, 20)
		for _, g := range gateways {
			gt.Equal(t, "warnings", []int{strings.Count(g.Log(), "redis is full"), strings.Count(g.Log(), "redis is away")}, []int{1, 0})
		}

		server.Do("CONFIG", "SET", "maxmemory", "0")
		gt.Eventually(t, "the recovery is logged", func() bool {
			gateways[0].Query(countQuery, nil, "Cache-Control: no-cache").OK()
			return strings.Contains(gateways[0].Log(), `"level":"WARN","msg":"redis has room again"`)
		})
	})
}

func TestRedisOutageIsLoggedOnceAndMeasured(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		g := replicas(w, server, 1)[0]
		gauge := func(value string) bool {
			return strings.Contains(g.HTTP("GET", "/metrics", "").Body, "\nteamgraph_redis_up "+value+"\n")
		}
		gt.Equal(t, "up", gauge("1"), true)
		server.Stop()
		for range 10 {
			g.Query(countQuery, nil).OK()
		}
		gt.Equal(t, "down", gauge("0"), true)
		server.Start()
		gt.Eventually(t, "the replica has rejoined", func() bool { return strings.Count(g.Log(), "redis joined") == 2 })
		gt.Equal(t, "up again", gauge("1"), true)
		gt.Equal(t, "warnings", []int{strings.Count(g.Log(), `"WARN","msg":"redis is away`), strings.Count(g.Log(), `"WARN","msg":"redis joined`)}, []int{1, 1})
	})
}

func TestRedisThatRefusesScriptsIsNeverJoined(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		server.Do("ACL", "SETUSER", "default", "-@scripting")
		g := replicas(w, server, 1)[0]
		g.Query(countQuery, nil).Is(count(10))
		gt.Equal(t, "lines", []int{strings.Count(g.Log(), "NOPERM"), strings.Count(g.Log(), "redis joined")}, []int{1, 0})
	})
}
