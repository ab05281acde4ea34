package load

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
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
	*Loader[int, int]
	mu      sync.Mutex
	batches [][]int
}

func newDoubler(t *testing.T, wait time.Duration) *doubler {
	d := &doubler{}
	d.Loader = New(idleSession(t), wait, func(_ context.Context, from Source, entries []*Entry[int, int]) {
		for _, e := range entries {
			switch {
			case from.CacheOnly && e.Key >= 0:
			case e.Key == 13:
				e.Settle(0, errors.New("refused"))
			default:
				e.Settle(2*e.Key, nil)
			}
		}
		if !from.CacheOnly {
			d.mu.Lock()
			defer d.mu.Unlock()
			var keys []int
			for _, e := range entries {
				keys = append(keys, e.Key)
			}
			d.batches = append(d.batches, keys)
		}
	})
	return d
}

func TestEachKeyIsFetchedOnceAndARefusalIsRemembered(t *testing.T) {
	d := newDoubler(t, 0)
	for _, keys := range [][]int{{1, 13, 1, -4}, {13, 2, 1}, {2, 13}} {
		for i, r := range d.Load(t.Context(), keys) {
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
	if got := newDoubler(t, time.Hour).Load(t.Context(), []int{-1, -2}); got[1].Value != -4 {
		t.Errorf("got %+v", got)
	}
}

func TestLoadsWithinTheWindowShareABatch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDoubler(t, time.Second)
		var callers sync.WaitGroup
		for n := range 150 {
			callers.Go(func() { d.Load(t.Context(), []int{n}) })
		}
		callers.Wait()
		if len(d.batches) != 1 || len(d.batches[0]) != 150 {
			t.Errorf("the batches were %v", d.batches)
		}
	})
}

func TestTheWindowNeverSplitsOneLoad(t *testing.T) {
	d, keys := newDoubler(t, 0), numbers(0, 20_000)
	d.Load(t.Context(), keys)
	if len(d.batches) != 1 || !slices.Equal(d.batches[0], keys) {
		t.Errorf("%d batches", len(d.batches))
	}
}
