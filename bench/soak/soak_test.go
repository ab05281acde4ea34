// Package soak runs mixed operations from several callers through two replicas, while the fake Datadog
// injects every fault that it has, replicas start cold, the rate limit tightens and Redis restarts.
//
// Each of ten phases begins with a new replica. Two have an outage of Datadog, two restart Redis from an old
// snapshot, and two send their first 10,000 operations under a limit of 200 calls a second. Each worker
// that writes must read its own writes, and no goroutine may be left at the end. The full run is
//
//	go test ./bench/soak -v -count=1 -timeout=1h -ops=1000000
package soak

import (
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9/logging"
	"go.uber.org/goleak"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

var ops = flag.Int("ops", 0, "number of operations, 1,000,000 at most, to run on loopback in real time; without it, a short run is simulated") //nolint:gochecknoglobals // go test has no other way to take a flag

const (
	teams, shortRun = 250, 500
	// Workers spend most of their time waiting for faults to pass, so a long run has more. Only the first ones write.
	writers, mostWorkers, callers = 48, 600, 4
	// Each phase begins with a new replica. The run stops for a look at the heap between phases.
	phases = 10
	// limitedOps bounds the operations of a phase under the tight limit, which are slow.
	limitedOps = 10_000
)

type soak struct {
	t        *testing.T
	world    *gt.World
	redis    *gt.Redis
	replicas [2]*gt.Gateway
	reads    []read
	outage   atomic.Bool
	// operations counts those that ran: a wrong answer ends the run.
	operations atomic.Int64
	// These count the calls under the tight limit, and the 429s among them.
	limitedCalls, refusedCalls int

	mu     sync.Mutex
	counts map[string]int
}

func (s *soak) count(what string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts[what]++
}

func TestSoak(t *testing.T) {
	logging.Disable()
	if *ops == 0 {
		gt.Simulate(t, teams, func(t *testing.T, w *gt.World) { runSoak(t, w, shortRun) })
		return
	}
	before := goleak.IgnoreCurrent()
	t.Cleanup(func() { goleak.VerifyNone(t, before) }) // after the gateway and the fake have stopped
	runSoak(t, gt.NewWorld(t, teams), min(*ops, 1_000_000))
}

func runSoak(t *testing.T, w *gt.World, operations int) {
	w.Record(false)
	s := &soak{t: t, world: w, counts: map[string]int{}}
	w.Log = panicWatch{s}
	w.Compress()
	if gt.HasRedis() {
		s.redis = w.StartRedis()
	} else {
		t.Log("redis-server is not on PATH, so the replicas run alone")
	}
	all := make([]*worker, min(max(operations/1000, writers), mostWorkers))
	for i := range all {
		all[i] = &worker{soak: s, Rand: rand.New(rand.NewPCG(1, uint64(i))), index: i, possible: []int{0}}
		if i < writers {
			all[i].team = w.Org.AddTeam(fakedd.Team{Name: fmt.Sprint("Soak ", i), Banner: new(0)})
		}
	}
	s.reads = references(t, w)
	s.restart(1)
	w.ResetCalls()
	w.SetLatency(time.Millisecond)
	w.SetFaults(s.faults())

	var heap []float64
	each := operations / phases
	for phase := range phases {
		s.restart(phase % 2)
		s.runPhase(all, phase, each)
		heap = append(heap, liveMB())
	}

	calls, limited := w.Count()
	t.Logf("%d operations, %d calls to the fake, %d of them answered 429", s.operations.Load(), calls, limited)
	t.Logf("under the tight limit: %d calls, %.2f%% of them answered 429", s.limitedCalls, 100*float64(s.refusedCalls)/float64(max(s.limitedCalls, 1)))
	t.Logf("%d wrong answers; peak resident memory of both replicas, the fake and the workers: %s", s.counts["wrong answers"], peakMemory())
	for _, what := range slices.Sorted(maps.Keys(s.counts)) {
		t.Logf("%8d %s", s.counts[what], what)
	}
	growth := slices.Max(heap[phases/2:]) / slices.Max(heap[:phases/2])
	t.Logf("live heap after each phase, MB: %.1f; second half against first: %.2f", heap, growth)
	if operations >= 50_000 && growth > 1.2 { // in a short run the caches are still filling
		t.Error("the heap grows")
	}
	if s.counts["read: whole"] < each || s.counts["read: with errors"]+s.counts["read: stale"] == 0 {
		t.Error("the run did not see both health and trouble")
	}
}

// panicWatch takes the gateways' logs. net/http only logs a handler's panic, and drops the connection.
type panicWatch struct{ *soak }

func (p panicWatch) Write(line []byte) (int, error) {
	if bytes.Contains(line, []byte("panic")) {
		p.wrong("%s", line)
	}
	return len(line), nil
}

func token(caller int) string { return fmt.Sprint("token-of-caller-number-", caller) }

// restart replaces a replica with a new one, which knows nothing.
func (s *soak) restart(i int) {
	if s.replicas[i] != nil {
		s.replicas[i].Stop()
	}
	var tokens []string
	for caller := range callers {
		tokens = append(tokens, token(caller))
	}
	s.replicas[i] = s.world.Start("--allow-writes", "--cache-ttl=300ms", "--cache-bytes=8MiB", "--timeout=2s", "--upstream-timeout=300ms",
		// The client opens spare connections. Were one closed for its silence just as it is first used, that request would be lost.
		"--client-timeout=1h",
		fmt.Sprint("--max-in-flight=", 2*mostWorkers), // all of them may be waiting on one replica
		"TEAMGRAPH_REDIS_URL="+cmp.Or(s.redis, &gt.Redis{}).URL, "TEAMGRAPH_WRITE_TOKENS="+strings.Join(tokens, ","))
	s.count("cold starts")
}

// runPhase has an outage of Datadog in some phases, restarts of Redis in others, and a tight limit in yet others.
func (s *soak) runPhase(all []*worker, phase, operations int) {
	switch scene := phase % 5; {
	case scene == 1:
		s.run(all, operations, func(n int) { s.outage.Store(n > operations/4 && n < operations/2) })
	case scene == 2 && s.redis != nil:
		var oneAtATime sync.Mutex // two workers may get here together
		s.run(all, operations, func(n int) {
			if n == operations/4 || n == operations/2 {
				oneAtATime.Lock()
				defer oneAtATime.Unlock()
			}
			switch n {
			case operations / 4:
				s.redis.Do("SAVE")
			case operations / 2:
				s.redis.Stop()
				s.redis.Start()
				s.count("restarts of Redis from an old snapshot")
			}
		})
	case scene == 3:
		limited := min(operations, limitedOps)
		calls, refused := s.world.Count()
		s.world.SetRateLimit(200, time.Second)
		s.run(all, limited, func(int) {})
		s.world.SetRateLimit(0, 0)
		callsAfter, refusedAfter := s.world.Count()
		s.limitedCalls, s.refusedCalls = s.limitedCalls+callsAfter-calls, s.refusedCalls+refusedAfter-refused
		s.run(all, operations-limited, func(int) {})
	default:
		s.run(all, operations, func(int) {})
	}
}

// run calls before with the number of each operation.
func (s *soak) run(all []*worker, operations int, before func(n int)) {
	var next atomic.Int64
	var running sync.WaitGroup
	for _, w := range all {
		running.Go(func() {
			for n := int(next.Add(1)); n <= operations && !s.t.Failed(); n = int(next.Add(1)) {
				before(n)
				w.operate()
				s.operations.Add(1)
			}
		})
	}
	running.Wait()
}

func (s *soak) wrong(format string, args ...any) {
	s.count("wrong answers")
	s.t.Errorf(format, args...)
}

func peakMemory() string {
	status, _ := os.ReadFile("/proc/self/status")
	var kib float64
	if _, rest, _ := strings.Cut(string(status), "VmHWM:"); rest != "" {
		_, _ = fmt.Sscan(rest, &kib)
		return fmt.Sprintf("%.0f MB", kib*1024/1e6)
	}
	return "not known on this system"
}

func (s *soak) faults() func(*http.Request) *fakedd.Fault {
	kinds := []fakedd.Fault{
		{Status: 500}, {Status: 502, HTML: true}, {Status: 503}, {Status: 200, HTML: true}, {Empty: true}, {Truncate: true},
		{Truncate: true, Drop: true}, {Drop: true}, {Hang: true}, {Redirect: "/elsewhere"},
	}
	// These hold up or refuse many operations each.
	rare := []fakedd.Fault{{Status: 429, HTML: true}, {Status: 429}, {Status: 401}, {Status: 403}}
	return func(r *http.Request) *fakedd.Fault {
		var fault fakedd.Fault
		switch n := rand.IntN(10_000); {
		case s.outage.Load():
			fault = fakedd.Fault{Status: 503}
		case n < 4:
			fault = rare[n]
		case n < 500 || r.Method != http.MethodGet && n < 3000:
			fault = kinds[n%len(kinds)]
		default:
			return nil
		}
		fault.AfterApply = fault.Redirect == "" && fault.Status/100 != 4 && rand.IntN(2) == 0
		s.count("faults injected")
		return &fault
	}
}

func liveMB() float64 {
	runtime.GC()
	runtime.GC() // the second empties the pools
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}
