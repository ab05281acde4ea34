package batch

import (
	"cmp"
	"context"
	"sync"
	"time"

	"teamgraph/upstream"
)

// tally sums what all the keys of an operation would cost one by one, so that many
// small batches, as from aliases, turn to the list once that is cheaper than their sum.
type tally struct {
	mu    sync.Mutex
	calls map[string]int
	sum   int
}

// add returns the new sum. Keys with one subject share their calls.
func (t *tally) add(subject string, calls int) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.calls == nil {
		t.calls = map[string]int{}
	}
	if more := calls - t.calls[subject]; more > 0 {
		t.calls[subject] = calls
		t.sum += more
	}
	return t.sum
}

// cost is what it takes to look one key up by itself.
type cost struct {
	// subject is the same for keys that share their calls.
	subject string
	// calls is 0 if the list is no help to the key.
	calls int
	// likelyMore is the calls that its answer will probably lead to in the same operation.
	likelyMore int
}

// strategy fetches a batch key by key, or by reading a whole list, whichever takes fewer calls.
type strategy[K comparable, V any] struct {
	cost  func(*entry[K, V]) cost
	byKey func(context.Context, source, *entry[K, V])
	// few is how many calls are made by key without a look at the list's size.
	few  int
	list wholeList
	// ahead, if set, is the form of the list that is read ahead.
	ahead *wholeList
	// fromList reads the list, and settles those of the entries that it can.
	fromList func(ctx context.Context, from source, open []*entry[K, V], lookups int) error
}

func (s strategy[K, V]) fetch(ctx context.Context, from source, asked *tally, entries []*entry[K, V]) {
	if len(entries) == 0 {
		return
	}
	s.ahead = cmp.Or(s.ahead, &s.list)
	lookups := from.Lookups(s.ahead.name, s.ahead.isStatus)
	costs := Map(entries, s.cost)
	if from.cacheOnly {
		s.fromCache(ctx, from, lookups, entries)
	} else {
		s.tryList(ctx, from, asked, lookups, entries, costs)
		s.eachByKey(ctx, from, entries)
	}

	answered := false
	for i, e := range entries {
		if e.done && e.Err == nil {
			answered = true
			lookups.Add(costs[i].subject, costs[i].calls)
		}
	}
	// A batch that still needs calls may be about to read the list itself.
	if answered && len(pending(entries)) == 0 {
		s.ahead.readAhead(from, lookups, lookups.Calls(), s.few)
	}
}

func (s strategy[K, V]) eachByKey(ctx context.Context, from source, entries []*entry[K, V]) {
	open := pending(entries)
	from.each(len(open), func(i int) { s.byKey(ctx, from, open[i]) })
}

// fromCache tries both ways, as both are free. It leaves it to readAhead to keep the list fresh.
func (s strategy[K, V]) fromCache(ctx context.Context, from source, lookups *upstream.Lookups, entries []*entry[K, V]) {
	s.eachByKey(ctx, source{from.ByKey(lookups), true}, entries)
	if open := pending(entries); len(open) > 0 && s.list.calls(from.Session) >= 0 {
		_ = s.fromList(ctx, source{from.Passive(), true}, open, len(entries)) // it only tells that a page is not cached
	}
}

// tryList settles entries from the list if that is worth waiting for.
func (s strategy[K, V]) tryList(
	ctx context.Context,
	from source,
	asked *tally,
	lookups *upstream.Lookups,
	entries []*entry[K, V],
	costs []cost,
) {
	var listable []*entry[K, V]
	own := 0
	for i, c := range costs {
		if c.calls > 0 {
			listable = append(listable, entries[i])
			own = asked.add(c.subject, c.calls+c.likelyMore)
		}
	}

	var err error
	if s.list.calls(from.Session) < 0 && own > s.few {
		err = s.list.probe(ctx, from)
		own++ // the probe is a part of the list that is paid for
		s.fromPagesRead(ctx, from, listable)
	}
	switch calls := s.list.calls(from.Session); {
	case calls < 0:
	case len(pending(listable)) == 0:
		return
	case own > calls:
		err = s.fromList(ctx, from, pending(listable), own)
		from.NoteListRead(lookups)
	default:
		err = nil
		// A batch that is a fair part of the list's price waits for it, if other operations make up the rest.
		if own > max(s.few, calls/4) && !from.IsFresh() {
			waitHalfTheTime(ctx, s.ahead.readAhead(from, lookups, lookups.Calls()+own, s.few))
			s.fromPagesRead(ctx, from, listable)
		}
	}
	for _, e := range pending(listable) {
		if err != nil { // a call for each key is no cure for a list that fails
			e.settle(e.Value, err)
		}
	}
}

// fromPagesRead settles what it can from the pages that have been read by now.
func (s strategy[K, V]) fromPagesRead(ctx context.Context, from source, entries []*entry[K, V]) {
	if s.list.calls(from.Session) >= 0 {
		_ = s.fromList(ctx, source{from.Cached().Passive(), true}, pending(entries), len(entries))
	}
}

// halfOfTheTime leaves the other half for a second way.
func halfOfTheTime(ctx context.Context) (context.Context, context.CancelFunc) {
	if deadline, ok := ctx.Deadline(); ok {
		return context.WithTimeout(ctx, time.Until(deadline)/2)
	}
	return context.WithCancel(ctx)
}

func waitHalfTheTime(ctx context.Context, done <-chan struct{}) {
	if done == nil {
		return
	}
	ctx, cancel := halfOfTheTime(ctx)
	defer cancel()
	select {
	case <-done:
	case <-ctx.Done():
	}
}
