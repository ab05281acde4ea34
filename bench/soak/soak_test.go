// Package soak runs mixed operations through a gateway while the fake Datadog
// injects every fault that it has. The full run is
//
//	go test ./bench/soak -v -count=1 -ops=100000
package soak

import (
	"context"
	"flag"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

var ops = flag.Int("ops", 2000, "number of operations, 1,000,000 at most") //nolint:gochecknoglobals // go test has no other way to take a flag

const (
	workers = 48
	// The run stops for a look at the heap between phases.
	phases = 10
)

type soak struct {
	t       *testing.T
	world   *gt.World
	gateway *gt.Gateway
	reads   []read
	outage  atomic.Bool

	mu     sync.Mutex
	counts map[string]int
}

func (s *soak) count(what string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts[what]++
}

func TestSoak(t *testing.T) {
	before := goleak.IgnoreCurrent()
	t.Cleanup(func() { goleak.VerifyNone(t, before) }) // after the gateway and the fake have stopped

	w := gt.NewWorld(t, 250)
	w.Record(false)
	w.Log = io.Discard
	s := &soak{t: t, world: w, counts: map[string]int{}}
	all := make([]*worker, workers)
	for i := range all {
		team := w.Org.AddTeam(fakedd.Team{Name: fmt.Sprint("Soak ", i), Banner: new(0)})
		all[i] = &worker{soak: s, Rand: rand.New(rand.NewPCG(1, uint64(i))), team: team, possible: []int{0}}
	}
	s.reads = references(t, w)
	s.gateway = w.Start("--allow-writes", "--cache-ttl=300ms", "--cache-bytes=8MiB", "--timeout=2s", "--upstream-timeout=300ms")
	w.ResetCalls()
	w.SetLatency(time.Millisecond)
	w.SetFaults(s.faults())

	var heap []float64
	each := min(*ops, 1_000_000) / phases
	for phase := range phases {
		s.runPhase(all, phase, each)
		heap = append(heap, liveMB())
	}

	calls, limited := w.Count()
	t.Logf("%d operations, %d calls to the fake, %d of them answered 429", each*phases, calls, limited)
	for _, what := range slices.Sorted(maps.Keys(s.counts)) {
		t.Logf("%8d %s", s.counts[what], what)
	}
	growth := slices.Max(heap[phases/2:]) / slices.Max(heap[:phases/2])
	t.Logf("live heap after each phase, MB: %.1f; second half against first: %.2f", heap, growth)
	if *ops >= 50_000 && growth > 1.2 { // in a short run the caches are still filling
		t.Error("the heap grows")
	}
	if s.counts["read: whole"] < each || s.counts["read: with errors"]+s.counts["read: stale"] == 0 {
		t.Error("the run did not see both health and trouble")
	}
}

// runPhase has an outage in some phases, and a rate limit in others.
func (s *soak) runPhase(all []*worker, phase, operations int) {
	s.world.SetRateLimit(0, 0)
	if phase%5 == 3 {
		s.world.SetRateLimit(300, time.Second)
	}
	var next atomic.Int64
	var running sync.WaitGroup
	for _, w := range all {
		running.Go(func() {
			for n := int(next.Add(1)); n <= operations && !s.t.Failed(); n = int(next.Add(1)) {
				s.outage.Store(phase%5 == 1 && n > operations/4 && n < operations/2)
				w.operate()
			}
		})
	}
	running.Wait()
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

// worker alone writes to its team, so it knows which banners that may have.
type worker struct {
	*soak
	*rand.Rand
	team     fakedd.Team
	possible []int
	written  int
}

func (w *worker) operate() {
	read := w.reads[w.IntN(len(w.reads))]
	switch n := w.IntN(1000); {
	case n < 4:
		w.write()
	case n < 60:
		w.readOwnWrites()
	case n < 70:
		ctx, leave := context.WithTimeout(w.t.Context(), time.Duration(w.IntN(3000))*time.Microsecond)
		_, _ = w.gateway.Send(ctx, http.MethodPost, "/graphql", read.body)
		leave()
		w.count("callers who left")
	case n < 80:
		w.gateway.Query(fmt.Sprintf(`{ nope%d }`, w.Int()), nil).Fails("GRAPHQL_VALIDATION_FAILED")
		w.count("invalid queries")
	case n < 110:
		w.verify(read, w.gateway.HTTP(http.MethodPost, "/graphql", read.body, "Cache-Control: no-cache"))
	case n < 300: // a text that no cache has seen
		w.verify(read, w.gateway.HTTP(http.MethodPost, "/graphql", fmt.Sprintf(`{"query":"#%d\n%s`, w.Int(), read.body[len(`{"query":"`):])))
	default:
		w.verify(read, w.gateway.HTTP(http.MethodPost, "/graphql", read.body))
	}
}

func (w *worker) write() {
	w.written++
	r := w.gateway.Query(`mutation($id: ID!, $banner: Int) { w: updateTeam(input: {id: $id, banner: $banner}) { team { banner } } }`,
		gt.Vars{"id": w.team.ID, "banner": w.written})
	switch {
	case len(r.Errors) == 0:
		w.possible = []int{w.written}
		w.count("write: applied")
	case r.Errors[0].Extensions.OutcomeUnknown:
		w.possible = append(w.possible, w.written)
		w.count("write: outcome unknown")
	default:
		w.count("write: refused")
	}
	if state, _ := w.world.Org.Team(w.team.ID); !slices.Contains(w.possible, *state.Banner) {
		w.t.Errorf("the banner is %d, but the gateway said %s", *state.Banner, r.Body)
	}
}

func (w *worker) readOwnWrites() {
	r := w.gateway.Query(`query($h: String) { team(handle: $h) { banner } }`, gt.Vars{"h": w.team.Handle})
	if team := r.Decode().Team; len(r.Errors) == 0 && (team == nil || team.Banner == nil || !slices.Contains(w.possible, *team.Banner)) {
		w.t.Errorf("got %s, want a banner in %v", r.Body, w.possible)
	}
	w.count("reads of own writes")
}
