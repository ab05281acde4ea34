package gateway_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"time"

	"teamgraph/internal/fakedd"
)

// factChange is a way in which a fact changes.
type factChange string

const (
	deletion factChange = "deletion"
	creation factChange = "creation"
	revision factChange = "revision"
)

const (
	// oneReading is longer than it takes to read any list from a healthy Datadog.
	oneReading = 2 * time.Second
	// betweenPagesEvery lets most readings of a list pass undisturbed.
	betweenPagesEvery = 16 * time.Second
)

// listChanges is what has happened to one list.
type listChanges struct {
	// resized is its last deletion or creation, which had settled at resizedAt.
	resized   factChange
	resizedAt time.Duration
	// page is the position of the last page that was read, at pageAt.
	page   int
	pageAt time.Duration
	// betweenPages holds the changes that were made between two pages, the last at betweenPagesAt.
	betweenPages   []factChange
	betweenPagesAt time.Duration
}

// mayCancelOut reports whether the change and an earlier one could fall into one reading, and leave its total as it was.
// No reader can notice that. A reading may last through an outage or a spent budget.
func (r *freshnessRun) mayCancelOut(list *factList, change factChange) bool {
	last := r.changes[list]
	if !list.statesTotal || change == revision || last.resized == "" || last.resized == change {
		return false
	}
	return r.now() < max(last.resizedAt, r.troubleEnds)+oneReading
}

// plan returns a fact to change in that way and its new value, or nil if none may change so now. r.mu is held.
func (r *freshnessRun) plan(random *rand.Rand, list *factList, change factChange) (*fact, string) {
	if r.mayCancelOut(list, change) {
		return nil, ""
	}
	candidates := list.where(func(f *fact) bool { return !f.busy && r.org.isOpenTo(f, change) })
	if len(candidates) == 0 {
		return nil, ""
	}
	switch change {
	case deletion:
		return candidates[0], absent
	case creation:
		return candidates[0], list.next(candidates[0])
	default:
		f := pick(random, candidates)
		return f, list.next(f)
	}
}

func (o *factOrg) isOpenTo(f *fact, change factChange) bool {
	if change != revision {
		return f.transient && len(f.versions) == 1 && (f.value() == absent) == (change == creation)
	}
	if f.transient || f.list == o.hierarchy {
		return false
	}
	return slices.Contains(watched(o.teams), cmp.Or(f.team, f)) || slices.Contains(watched(o.users), f)
}

// noteResize is called when a change may begin to show, and again if it settles later than that. r.mu is held.
func (r *freshnessRun) noteResize(list *factList, change factChange) {
	if change != revision {
		r.changes[list].resized = change
		r.changes[list].resizedAt = r.settlesAt()
	}
}

// settlesAt returns when reads will show what Datadog holds now. r.mu is held.
func (r *freshnessRun) settlesAt() time.Duration { return max(r.now(), r.lagEnds) }

// changeOutside changes a fact behind the gateway's back, and returns it, or nil. r.mu is held.
func (r *freshnessRun) changeOutside(random *rand.Rand, list *factList, change factChange) *fact {
	f, value := r.plan(random, list, change)
	if f == nil {
		return nil
	}
	list.store(f, value)
	f.versions = append(f.versions, factVersion{value: value, made: r.now(), settled: r.settlesAt()})
	r.noteResize(list, change)
	if change != revision {
		r.logf(list, "%s of %s", change, f)
	}
	return f
}

// write changes a fact through a gateway. Writes take turns, so that the fake's log tells whether this one was applied.
func (r *freshnessRun) write(random *rand.Rand, replica int, list *factList, change factChange) {
	r.mu.Lock()
	f, value := r.plan(random, list, change)
	if f == nil {
		r.mu.Unlock()
		return
	}
	f.busy = true
	r.noteResize(list, change)
	field := list.mutation(f, value)
	r.mu.Unlock()

	r.world.ResetCalls()
	began := r.now()
	result := r.replicas[replica].Query(mutation(field+` { __typename }`), nil)
	applied := slices.ContainsFunc(r.world.Calls(), func(c fakedd.Call) bool { return c.Method != http.MethodGet && c.Status/100 == 2 })

	r.mu.Lock()
	defer r.mu.Unlock()
	f.busy = false
	r.logf(list, "replica %d ended a write, the %s of %s: applied %t, %d errors", replica, change, f, applied, len(result.Errors))
	if !applied {
		return
	}
	version := factVersion{value: value, made: began, settled: r.settlesAt()}
	if len(result.Errors) == 0 {
		version.acknowledged = r.now()
		r.acknowledged++
	}
	f.versions = append(f.versions, version)
	r.noteResize(list, change)
}

// changeBetweenPages is called before the fake answers a page of a whole list.
func (r *freshnessRun) changeBetweenPages(list *factList, page int) {
	time.Sleep(time.Duration(page) * time.Microsecond) // pages that are read side by side arrive in order
	r.mu.Lock()
	defer r.mu.Unlock()
	state := r.changes[list]
	followsAnother := page != state.page && r.now()-state.pageAt < 2*freshnessLatency
	state.page, state.pageAt = page, r.now()
	pause := betweenPagesEvery
	if len(state.betweenPages) == 1 {
		pause = oneReading // so that even a list that is seldom read meets both a deletion and a creation
	}
	isDue := len(state.betweenPages) == 0 || r.now() >= state.betweenPagesAt+pause
	if !followsAnother || !isDue || r.now() < max(r.lagEnds, r.troubleEnds) {
		return
	}

	order := []factChange{deletion, creation, deletion, revision}
	if list == r.org.hierarchy {
		order = order[:2]
	}
	change := order[len(state.betweenPages)%len(order)]
	if f := r.changeOutside(r.pageRandom, list, change); f != nil {
		state.betweenPages = append(state.betweenPages, change)
		state.betweenPagesAt = r.now()
		r.logf(list, "the %s of %s came between two pages, before that at %d", change, f, page)
	}
}

// pageOfWholeList returns the number or the offset of the page that a call reads, and false if it has a filter.
func pageOfWholeList(call *http.Request) (position int, whole bool) {
	query := call.URL.Query()
	for _, filter := range []string{
		"filter", "filter[keyword]", "filter[parent_team]", "filter[sub_team]", "filter[owner]", "filter[name]", "monitor_tags", "query",
		"filter[query]",
	} {
		if query.Get(filter) != "" {
			return 0, false
		}
	}
	position, _ = strconv.Atoi(cmp.Or(query.Get("page[number]"), query.Get("page[offset]"), query.Get("page")))
	return position, call.Method == http.MethodGet
}

// runEvent is a line of the story that a failure tells. One without a list concerns all.
type runEvent struct {
	at   time.Duration
	list *factList
	text string
}

// logf needs r.mu held.
func (r *freshnessRun) logf(list *factList, format string, args ...any) {
	r.events = append(r.events, runEvent{r.now(), list, fmt.Sprintf(format, args...)})
}
