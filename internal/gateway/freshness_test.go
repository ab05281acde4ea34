package gateway_test

import (
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const (
	freshnessTTL     = 15 * time.Second
	freshnessLatency = 40 * time.Millisecond
	freshnessLength  = 160 * time.Second
	// writesEnd leaves a trouble in which no write has outdated the old answers that could stand in.
	writesEnd = 100 * time.Second
	// ampleLimit is never reached. Its headers tell the gateway that a low limit is over.
	ampleLimit = 1_000_000
)

// Steady traffic makes whole lists take over from lookups, while Datadog changes, lags, fails and runs out of budget.
// Afterwards each answer is held against the history of its facts, by the rules of freshness_rules_test.go.
func TestAnswersAreFreshWholeAndInOrder(t *testing.T) {
	t.Parallel()
	first, last := freshnessSeeds(t)
	for seed := first; seed <= last; seed++ {
		for _, count := range []int{1, 2} {
			gt.SimulateCase(t, fmt.Sprintf("seed %d on %d replicas", seed, count), 0, func(t *testing.T, w *gt.World) {
				run := newFreshnessRun(w, seed, count)
				run.play()
				run.expectRulesToHold(t)
				run.expectAllToHaveHappened(t)
			})
		}
	}
}

// freshnessSeeds reads FRESHNESS_SEEDS, which is a seed such as 7 or a range such as 1-50.
func freshnessSeeds(t *testing.T) (first, last uint64) {
	t.Helper()
	from, to, _ := strings.Cut(cmp.Or(os.Getenv("FRESHNESS_SEEDS"), "1"), "-")
	first, err := strconv.ParseUint(from, 10, 32)
	must(t, err)
	last, err = strconv.ParseUint(cmp.Or(to, from), 10, 32)
	must(t, err)
	return first, last
}

// freshnessRun is one seeded run, and all that has happened in it.
type freshnessRun struct {
	world    *gt.World
	org      *factOrg
	replicas []*gt.Gateway
	seed     uint64
	start    time.Time

	// mu guards the rest, and the facts. Nothing sleeps while it is held, as that would stop the clock.
	mu                               sync.Mutex
	pageRandom                       *rand.Rand
	changes                          map[*factList]*listChanges
	lagEnds, outageEnds, troubleEnds time.Duration
	laggingReads                     []laggingRead
	acknowledged                     int
	answers                          []*seenAnswer
	events                           []runEvent
}

// laggingRead is a call that Datadog answered from an earlier state.
type laggingRead struct {
	at time.Duration
	// whole is the list that it is a page of, if any.
	whole *factList
	// text is its URL and its answer.
	text string
}

// seenAnswer is a request, and the value that its answer gave each fact.
type seenAnswer struct {
	question
	replica                int
	began, ended           time.Duration
	noCache, stale, failed bool
	values                 map[*fact]string
}

func newFreshnessRun(w *gt.World, seed uint64, count int) *freshnessRun {
	r := &freshnessRun{world: w, org: newFactOrg(w.Org), seed: seed, changes: map[*factList]*listChanges{}}
	r.pageRandom = rand.New(rand.NewPCG(seed, 0))
	for _, list := range r.org.lists() {
		r.changes[list] = &listChanges{}
	}

	w.Log = io.Discard
	settings := []string{"--cache-ttl=" + freshnessTTL.String(), "--timeout=3s", "--upstream-max-bytes=400KiB", "--log-level=error"}
	if count == 1 {
		r.replicas = []*gt.Gateway{w.Start(append(settings, writes)...)}
	} else {
		r.replicas = replicas(w, w.StartRedis(), count, settings...)
	}
	r.start = time.Now()
	w.SetLatency(freshnessLatency)
	w.SetRateLimit(ampleLimit, time.Minute)
	w.SetFaults(r.meetCall)
	return r
}

func (r *freshnessRun) now() time.Duration { return time.Since(r.start) }

// play gives each actor its own random numbers, so that what one does hardly depends on when the others run.
func (r *freshnessRun) play() {
	actors := []func(*rand.Rand){r.askSteadily, r.askForRosters, r.changeSteadily, r.writeSteadily, r.makeTrouble, r.pollMixedParts}
	together(len(actors), func(i int) { actors[i](rand.New(rand.NewPCG(r.seed, uint64(1+i)))) })
	r.world.SetFaults(nil)
	time.Sleep(time.Second) // for the calls that are under way in the background
}

func between(random *rand.Rand, least, most time.Duration) time.Duration {
	return least + time.Duration(random.Int64N(int64(most-least)))
}

// pause sleeps for a random time, and reports whether the run goes on.
func (r *freshnessRun) pause(random *rand.Rand, least, most time.Duration) bool {
	time.Sleep(min(between(random, least, most), freshnessLength-r.now()))
	return r.now() < freshnessLength
}

func (r *freshnessRun) askSteadily(random *rand.Rand) {
	var requests sync.WaitGroup
	defer requests.Wait()
	for r.pause(random, 0, 240*time.Millisecond) {
		q := r.org.randomQuestion(random)
		replica := random.IntN(len(r.replicas))
		if random.IntN(25) > 0 {
			requests.Go(func() { r.ask(q, replica, false) })
			continue
		}
		// Whoever reloads a page looks at it again soon, through any replica.
		requests.Go(func() {
			r.ask(q, replica, true)
			for other := range r.replicas {
				r.ask(q, other, false)
			}
		})
	}
}

// askForRosters asks for more users' teams than there are rosters, which single lookups never add up to here.
func (r *freshnessRun) askForRosters(random *rand.Rand) {
	field := r.org.userTeamsField()
	for r.pause(random, 10*time.Second, 20*time.Second) {
		replica := random.IntN(len(r.replicas))
		r.ask(askFieldOfMany(usersByEmail, r.org.users, field), replica, false)
		for range 3 {
			r.ask(askFieldOfOne(userByEmail, pick(random, r.org.users), field), replica, false)
		}
	}
}

// pollMixedParts repeats the same few queries, as only an answer to the same query can be seen to go back in time.
// Between them it reloads the list of names, which is then newer than the list with the other part.
func (r *freshnessRun) pollMixedParts(random *rand.Rand) {
	var requests sync.WaitGroup
	defer requests.Wait()
	for r.pause(random, 0, time.Second) {
		q, replica, reloads := r.org.randomMixedParts(random), random.IntN(len(r.replicas)), random.IntN(6) == 0
		if reloads {
			q = askMany(teamsByHandle, keyOfFact, teamItem, watched(r.org.teams))
		}
		requests.Go(func() { r.ask(q, replica, reloads) })
	}
}

func (r *freshnessRun) ask(q question, replica int, fresh bool) {
	var headers []string
	if fresh {
		headers = []string{noCache}
	}
	seen := &seenAnswer{question: q, replica: replica, noCache: fresh, began: r.now()}
	result := r.replicas[replica].Query(q.text, nil, headers...).HasStatus(http.StatusOK)
	seen.ended = r.now()
	seen.stale = result.Extensions.Stale
	seen.failed = len(result.Errors) > 0
	seen.values = q.shown(result)

	r.mu.Lock()
	defer r.mu.Unlock()
	r.answers = append(r.answers, seen)
}

// randomChange is a revision, but for one time in so many.
func randomChange(random *rand.Rand, resizeOneIn int) factChange {
	if random.IntN(resizeOneIn) > 0 {
		return revision
	}
	return pick(random, []factChange{deletion, creation})
}

func (r *freshnessRun) changeSteadily(random *rand.Rand) {
	for r.pause(random, 0, 400*time.Millisecond) {
		list := pick(random, r.org.lists())
		change := randomChange(random, 25)
		if random.IntN(30) == 0 {
			r.lag(random)
		}
		r.mu.Lock()
		r.changeOutside(random, list, change)
		r.mu.Unlock()
	}
}

func (r *freshnessRun) writeSteadily(random *rand.Rand) {
	lists := []*factList{r.org.teamList, r.org.hierarchy, r.org.members}
	for r.pause(random, time.Second, 5*time.Second) && r.now() < writesEnd {
		if random.IntN(3) == 0 {
			r.lag(random)
		}
		r.write(random, random.IntN(len(r.replicas)), pick(random, lists), randomChange(random, 3))
	}
}

// lag holds Datadog's reads at the present state for a moment. They never go back to an earlier one.
func (r *freshnessRun) lag(random *rand.Rand) {
	length := between(random, 200*time.Millisecond, 600*time.Millisecond)
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.now() <= r.lagEnds {
		return
	}
	r.lagEnds = r.now() + length
	time.AfterFunc(length, r.org.Lag())
	r.logf(nil, "reads lag until %s", seconds(r.lagEnds))
}

// makeTrouble has outages and spent budgets take turns. Most outlast the TTL, so that all answers expire.
func (r *freshnessRun) makeTrouble(random *rand.Rand) {
	for turn := random.IntN(2); r.pause(random, 20*time.Second, 30*time.Second); turn++ {
		length := between(random, freshnessTTL*3/4, freshnessTTL*3/2)
		r.mu.Lock()
		r.troubleEnds = r.now() + length
		if turn%2 == 0 {
			r.outageEnds = r.troubleEnds
			r.logf(nil, "an outage until %s", seconds(r.troubleEnds))
		} else {
			r.world.SetRateLimit(1+random.IntN(10), length.Truncate(time.Second))
			r.logf(nil, "hardly any budget until %s", seconds(r.troubleEnds))
		}
		r.mu.Unlock()
		time.Sleep(length)
		r.world.SetRateLimit(ampleLimit, time.Minute)
	}
}

// meetCall sees each call before the fake answers it.
func (r *freshnessRun) meetCall(call *http.Request) *fakedd.Fault {
	var whole *factList
	page, isWhole := pageOfWholeList(call)
	for _, list := range r.org.lists() {
		if isWhole && call.URL.Path == list.path {
			whole = list
			r.changeBetweenPages(list, page)
		}
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case r.now() < r.outageEnds:
		return &fakedd.Fault{Status: http.StatusServiceUnavailable}
	case r.now() <= r.lagEnds && call.Method == http.MethodGet:
		return &fakedd.Fault{Rewrite: func(body []byte) []byte {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.laggingReads = append(r.laggingReads, laggingRead{r.now(), whole, call.URL.String() + string(body)})
			return body
		}}
	}
	return nil
}
