package gateway_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// epochKey is in every command that reads or ends a credential's epoch.
const epochKey = ":epoch"

// cluster is two replicas, each with its own path to one Redis.
type cluster struct {
	*gt.World
	t        *testing.T
	redis    *gt.Redis
	gateways []*gt.Gateway
	paths    map[*gt.Gateway]*gt.Path
}

func newCluster(t *testing.T, w *gt.World) *cluster {
	c := &cluster{t: t, redis: w.StartRedis(), World: w, paths: map[*gt.Gateway]*gt.Path{}}
	for range 2 {
		path := c.redis.NewPath()
		g := c.Start(writes, "--cache-ttl=1h", "--redis-url="+path.URL)
		c.gateways, c.paths[g] = append(c.gateways, g), path
	}
	return c
}

func (c *cluster) checkAll(s modelStep) {
	for _, g := range c.gateways {
		s.check(g)
	}
}

func (c *cluster) awaitRejoining() {
	for _, g := range c.gateways {
		gt.Eventually(c.t, "the replica has rejoined", func() bool {
			log := g.Log()
			return strings.LastIndex(log, "redis joined") > strings.LastIndex(log, "redis is away")
		})
	}
}

// restartFromSnapshot is noticed by no replica: all are idle meanwhile, or start afterwards.
func (c *cluster) restartFromSnapshot(s modelStep) bool {
	c.checkAll(s)
	c.redis.Do("SAVE")
	s.write()
	c.redis.Stop()
	c.redis.Start()
	late := replicas(c.World, c.redis, 1, "--cache-ttl=1h")[0]
	defer late.Stop()
	s.check(late)
	return true
}

// loseInvalidation has other callers read while the writer waits for the lost command.
func (c *cluster) loseInvalidation(s modelStep) bool {
	c.checkAll(s)
	var arm sync.Once
	armed, raced := make(chan struct{}), make(chan struct{})
	c.SetFaults(func(r *http.Request) *fakedd.Fault {
		if r.Method != http.MethodGet {
			arm.Do(func() {
				defer close(armed)
				c.paths[s.writer].Set(&gt.Trap{Text: epochKey, Lose: true, Meanwhile: func() {
					defer close(raced)
					together(len(c.gateways), func(i int) { c.gateways[i].Query(s.query, nil) })
				}})
			})
		}
		return nil
	})
	defer c.SetFaults(nil)
	s.write()
	select {
	case <-armed:
	default:
		return false // the mutation had nothing to send
	}
	caught := c.paths[s.writer].Set(nil)
	if caught {
		<-raced
	}
	return caught
}

// loseQuestion loses the command by which the reader would learn of the write.
func (c *cluster) loseQuestion(s modelStep) bool {
	s.write()
	c.paths[s.reader].Set(&gt.Trap{Text: epochKey, Lose: true, Meanwhile: func() {}})
	s.check(s.reader)
	return c.paths[s.reader].Set(nil)
}

// delayOldEpoch lets a reader hear of the old epoch after the write, and then
// takes Redis away, so that the writer's replica must rely on what it believes.
func (c *cluster) delayOldEpoch(s modelStep) bool {
	c.checkAll(s)
	path, written := c.paths[s.writer], make(chan struct{})
	path.Set(&gt.Trap{Text: epochKey, Meanwhile: func() {
		defer close(written)
		s.write()
	}})
	s.writer.Query(s.query, nil)
	<-written
	path.SetDown(true)
	s.check(s.writer)
	path.SetDown(false)
	c.awaitRejoining()
	return true
}

func TestRandomWritesAreReadDespiteRedisFaults(t *testing.T) {
	const steps = 6
	for name, fault := range map[string]func(*cluster, modelStep) (struck bool){
		"restart from a snapshot": (*cluster).restartFromSnapshot,
		"lost invalidation":       (*cluster).loseInvalidation,
		"lost question":           (*cluster).loseQuestion,
		"late old epoch":          (*cluster).delayOldEpoch,
	} {
		gt.SimulateCase(t, name, 6, func(t *testing.T, w *gt.World) {
			c, struck := newCluster(t, w), 0
			agreeDespite(t, c.World, c.gateways, 5, steps, func(s modelStep) {
				if fault(c, s) {
					struck++
				}
				c.checkAll(s)
				c.awaitRejoining()
			})
			if struck < steps/2 {
				t.Errorf("the fault struck in only %d of %d steps", struck, steps)
			}
		})
	}
}

func TestRedisUserWithoutInfoStillSharesAndIsWarned(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		server.Do("ACL", "SETUSER", "default", "-info")
		gateways := replicas(w, server, 2)
		for _, g := range gateways {
			g.Query(countQuery, nil).Is(count(10))
			gt.Equal(t, "warnings", strings.Count(g.Log(), "redis refuses INFO"), 1)
		}
		w.ExpectCalls(1)
		gateways[0].Query(mutation(`createTeam(input: {name: "N", handle: "n"}) { team { id } }`), nil).OK()
		gateways[1].Query(countQuery, nil).Is(count(11))
	})
}
