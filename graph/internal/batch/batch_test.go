package batch

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"teamgraph/internal/telemetry"
	"teamgraph/upstream"
)

func numbers(from, to int) (list []int) {
	for n := from; n < to; n++ {
		list = append(list, n)
	}
	return list
}

// idleSession is for fetchers that make up their answers.
func idleSession(t *testing.T) *upstream.Session {
	t.Helper()
	client, err := upstream.New(upstream.Options{Concurrency: 1, Logger: slog.Default(), Observer: telemetry.Observer{Metrics: telemetry.NewMetrics()}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return client.Begin(t.Context(), upstream.Keys("a", "b"), upstream.SessionOptions{})
}

// doubler is a loader that has the negative keys cached, refuses 13, and notes its batches.
type doubler struct {
	*loader[int, int]
	mu      sync.Mutex
	batches [][]int
}

func newDoubler(t *testing.T, wait time.Duration) *doubler {
	d := &doubler{}
	d.loader = newLoader(idleSession(t), wait, func(_ context.Context, from source, entries []*entry[int, int]) {
		for _, e := range entries {
			switch {
			case from.cacheOnly && e.key >= 0:
			case e.key == 13:
				e.settle(0, errors.New("refused"))
			default:
				e.settle(2*e.key, nil)
			}
		}
		if !from.cacheOnly {
			d.mu.Lock()
			defer d.mu.Unlock()
			d.batches = append(d.batches, Map(entries, func(e *entry[int, int]) int { return e.key }))
		}
	})
	return d
}

func TestEachKeyIsFetchedOnceAndARefusalIsRemembered(t *testing.T) {
	d := newDoubler(t, 0)
	for _, keys := range [][]int{{1, 13, 1, -4}, {13, 2, 1}, {2, 13}} {
		for i, r := range d.load(t.Context(), keys) {
			if (r.Err != nil) != (keys[i] == 13) || r.Err == nil && r.Value != 2*keys[i] {
				t.Errorf("%d gives %+v", keys[i], r)
			}
		}
	}
	if got := fmt.Sprint(d.batches); got != "[[1 13] [2]]" {
		t.Errorf("the batches were %s", got)
	}
}

func TestCachedKeysSkipTheWindow(t *testing.T) {
	if got := newDoubler(t, time.Hour).load(t.Context(), []int{-1, -2}); got[1].Value != -4 {
		t.Errorf("got %+v", got)
	}
}

func TestLoadsWithinTheWindowShareABatch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDoubler(t, time.Second)
		var callers sync.WaitGroup
		for n := range 150 {
			callers.Go(func() { d.load(t.Context(), []int{n}) })
		}
		callers.Wait()
		if len(d.batches) != 1 || len(d.batches[0]) != 150 {
			t.Errorf("the batches were %v", d.batches)
		}
	})
}

func TestTheWindowNeverSplitsOneLoad(t *testing.T) {
	d, keys := newDoubler(t, 0), numbers(0, 20_000)
	d.load(t.Context(), keys)
	if len(d.batches) != 1 || !slices.Equal(d.batches[0], keys) {
		t.Errorf("%d batches", len(d.batches))
	}
}

// shelf is a list of the numbers below its size, which counts the calls made to it.
type shelf struct {
	size, total int
	broken      map[int]bool
	read        map[int]bool
	byKey       atomic.Int32
	asked       tally
}

func (s *shelf) readPages(_ context.Context, _ source, first, last int) (err error) {
	for page := first; page <= last; page++ {
		s.read[page] = true
		if s.broken[page] {
			err = &upstream.Error{Kind: upstream.Unavailable}
		} else {
			s.total = s.size
		}
	}
	return err
}

func (s *shelf) fetch(session *upstream.Session, keys []int) (failed int) {
	entries := Map(keys, func(key int) *entry[int, bool] { return &entry[int, bool]{key: key} })
	total := func(upstream.Totals) int { return s.total }
	strategy[int, bool]{
		few:  3,
		cost: func(e *entry[int, bool]) cost { return cost{subject: fmt.Sprint(e.key), calls: 1} },
		byKey: func(_ context.Context, _ source, e *entry[int, bool]) {
			s.byKey.Add(1)
			e.settle(e.key < s.size, nil)
		},
		list: paged("shelf", total, 1, s.readPages),
		fromList: func(ctx context.Context, from source, open []*entry[int, bool], _ int) (err error) {
			if !from.cacheOnly {
				err = s.readPages(ctx, from, 0, lastPage(s.total))
			}
			for _, e := range open {
				if page := e.key / upstream.PageSize; s.read[page] && !s.broken[page] && e.key < s.size {
					e.settle(true, nil)
				}
			}
			return err
		},
	}.fetch(context.Background(), source{Session: session}, &s.asked, entries)
	return len(slices.DeleteFunc(entries, func(e *entry[int, bool]) bool { return e.done && e.Err == nil && e.Value == (e.key < s.size) }))
}

func TestStrategyTakesTheFewerCalls(t *testing.T) {
	for name, c := range map[string]struct {
		total                int
		broken               map[int]bool
		batches              [][]int
		pages, byKey, failed int
	}{
		"a few keys, without a look":     {total: -1, batches: [][]int{{500, 600, 700}}, byKey: 3},
		"more keys look at one page":     {total: -1, batches: [][]int{numbers(500, 509)}, pages: 1, byKey: 9},
		"the page looked at is paid for": {total: -1, batches: [][]int{numbers(500, 510)}, pages: 10},
		"a known total needs no look":    {total: 1000, batches: [][]int{numbers(500, 510)}, byKey: 10},
		"many keys":                      {total: 1000, batches: [][]int{numbers(500, 511)}, pages: 10},
		"a key on no page":               {total: 1000, batches: [][]int{numbers(980, 1001)}, pages: 10, byKey: 1},
		"small batches add up":           {total: 1000, batches: [][]int{numbers(0, 6), numbers(6, 12), {900}}, pages: 10, byKey: 6},
		"a broken first page":            {total: -1, broken: map[int]bool{0: true}, batches: [][]int{numbers(95, 195)}, pages: 10, failed: 5},
		"a list that is down":            {total: -1, broken: map[int]bool{0: true, 1: true}, batches: [][]int{numbers(0, 50)}, pages: 2, failed: 50},
	} {
		s, failed := &shelf{size: 1000, total: c.total, broken: c.broken, read: map[int]bool{}}, 0
		for _, keys := range c.batches {
			failed += s.fetch(idleSession(t), keys)
		}
		if got, want := []int{len(s.read), int(s.byKey.Load()), failed}, []int{c.pages, c.byKey, c.failed}; !slices.Equal(got, want) {
			t.Errorf("%s: pages, calls by key and failures are %v, want %v", name, got, want)
		}
	}
}

func TestOneTeamsCalls(t *testing.T) {
	const name, links, badge, managed = upstream.TeamName, upstream.TeamLinks, upstream.TeamBadge, upstream.TeamManaged
	for key, want := range map[teamKey]int{
		{id: "i", need: name}: 1, {id: "i", need: name, later: links}: 2, {id: "i", need: name, later: badge | links}: 2,
		{handle: "h", need: name, later: badge | links}: 1, {handle: "h", need: name, later: badge | managed}: 2,
		{id: "i", handle: "h", need: links}: 1, {id: "i", handle: "h", need: links, linksWithheld: true}: 0,
	} {
		if calls := teamCost(&teamEntry{key: key}).calls; calls != want {
			t.Errorf("%+v costs %d, want %d", key, calls, want)
		}
	}
}

func TestStepsBringEveryPartOfATeam(t *testing.T) {
	if _, left := countSteps(upstream.TeamPlain|upstream.TeamNamed|upstream.TeamIncludes, true, false); left != 0 {
		t.Errorf("no step brings the parts %b, counted from TeamName", left)
	}
}
