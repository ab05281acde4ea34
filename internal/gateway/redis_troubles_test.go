package gateway_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func hasRedisMetric(g *gt.Gateway, line string) bool {
	return strings.Contains(g.HTTP("GET", "/metrics", "").Body, "\nteamgraph_redis_"+line+"\n")
}

func TestUnfitRedisIsNeverJoinedAndTheCauseIsNamed(t *testing.T) {
	for cause, settings := range gt.UnfitRedises() {
		gt.SimulateCase(t, cause, 3, func(t *testing.T, w *gt.World) {
			server := w.StartRedis()
			server.Stop()
			server.Start(settings...)
			g := replicas(w, server, 1)[0]
			g.Query(countQuery, nil).Is(count(3))
			time.Sleep(time.Second)
			gt.Equal(t, "lines", []int{strings.Count(g.Log(), cause), strings.Count(g.Log(), "redis joined")}, []int{1, 0})
			gt.Equal(t, "down", hasRedisMetric(g, "up 0"), true)
		})
	}
}

func TestStallDuringAWriteOutdatesOnlyItsTopics(t *testing.T) {
	const users = `{ users(first: 3) { nodes { email } } }`
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		c := newCluster(t, w)
		for _, g := range c.gateways {
			g.Query(users, nil).OK()
			g.Query(countQuery, nil).Is(count(10))
		}
		path := c.paths[c.gateways[0]]
		path.SetDelay(time.Minute)
		c.gateways[0].Query(newTeam(1), nil).OK()
		time.Sleep(500 * time.Millisecond)
		path.SetDelay(0)
		c.awaitRejoining()

		w.FailWhere("/users", fakedd.Fault{Status: 500})
		for _, g := range c.gateways {
			g.Query(users, nil).OK()
			g.Query(countQuery, nil).Is(count(11))
		}
	})
}

func TestWriteMadeAloneIsReadAfterARestartFromASnapshot(t *testing.T) {
	for _, info := range []string{"+info", "-info"} {
		gt.SimulateCase(t, info, 10, func(t *testing.T, w *gt.World) {
			c := newCluster(t, w)
			a, b := c.gateways[0], c.gateways[1]
			c.redis.Do("ACL", "SETUSER", "default", info)
			a.Query(countQuery, nil).Is(count(10))
			b.Query(countQuery, nil).Is(count(10))
			c.awaitRejoining()
			a.Query(countQuery, nil).Is(count(10))
			c.redis.Do("SAVE")
			b.Query(newTeam(1), nil).OK()
			b.Query(countQuery, nil).Is(count(11))
			c.redis.Stop()
			a.Query(newTeam(2), nil).OK()
			c.redis.Start("--user", "default", "on", "nopass", "~*", "+@all", info)
			c.awaitRejoining()
			b.Query(countQuery, nil).Is(count(12))
			a.Query(countQuery, nil).Is(count(12))
		})
	}
}

func TestOwnLoadIsNoOutageAndADeadRedisEndsTheQueue(t *testing.T) {
	const members = `{ teams(first: 150) { nodes { members { nodes { email } } } } }`
	gt.Simulate(t, 150, func(t *testing.T, w *gt.World) {
		path := w.StartRedis().NewPath()
		g := w.Start(writes, "--redis-url="+strings.Replace(path.URL, "2000", "2", 1))
		path.SetDelay(20 * time.Millisecond)
		together(2, func(i int) {
			if i == 0 {
				g.Query(members, nil).OK()
				return
			}
			time.Sleep(500 * time.Millisecond)
			g.Query(newTeam(1), nil).OK()
		})
		gt.Equal(t, "warnings", strings.Count(g.Log(), `"WARN","msg":"redis`), 0)

		time.AfterFunc(300*time.Millisecond, func() { path.SetDelay(time.Minute) })
		began := time.Now()
		g.Query(members, nil, "Cache-Control: no-cache").OK()
		gt.Equal(t, fmt.Sprint("soon, not after ", time.Since(began)), time.Since(began) < 2*time.Second, true)
	})
}

func TestSlowRedisIsLoggedAndMeasured(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		path := w.StartRedis().NewPath()
		g := w.Start("--redis-url=" + path.URL)
		path.SetDelay(400 * time.Millisecond)
		for range 5 {
			g.Query(countQuery, nil).OK()
		}
		gt.Equal(t, "warnings", []int{strings.Count(g.Log(), "redis is slow"), strings.Count(g.Log(), "redis is away")}, []int{1, 0})
		gt.Equal(t, "no fast command", hasRedisMetric(g, `duration_seconds_bucket{le="0.25"} 0`), true)
		gt.Equal(t, "no command at all", hasRedisMetric(g, `duration_seconds_count 0`), false)

		path.SetDelay(0)
		time.Sleep(6 * time.Second)
		g.Query(countQuery, nil).OK()
		awaitLog(t, g, "redis is fast again", 1)
	})
}

func TestLostLogIsLoggedAndCountedUnlessItHasExpired(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		g := replicas(w, server, 1, "--stale-ttl=1m")[0]
		g.Query(countQuery, nil).OK()
		for _, idle := range []time.Duration{time.Second, time.Second, 5 * time.Minute} {
			time.Sleep(idle)
			server.Do("DEL", server.Keys("*:writes")[0])
			together(3, func(int) { g.Query(countQuery, nil).OK() })
		}
		gt.Equal(t, "warnings", strings.Count(g.Log(), "redis has lost the log of writes"), 1)
		gt.Equal(t, "counted", hasRedisMetric(g, "logs_lost_total 2"), true)
	})
}
