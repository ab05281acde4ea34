package index

import (
	"hash/maphash"
	"sync"
	"time"

	"teamgraph/upstream"
)

// Tally sums what all the keys of one operation would cost one by one, so that many small batches,
// as from aliases, turn to the list once that is cheaper than their sum. The zero value is ready.
type Tally struct {
	mu    sync.Mutex
	calls map[Key]int
	sum   int
}

// add returns the new sum.
func (t *Tally) add(c Cost) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.calls == nil {
		t.calls = map[Key]int{}
	}
	if more := c.Calls + c.LikelyMore - t.calls[c.Subject]; more > 0 {
		t.calls[c.Subject] += more
		t.sum += more
	}
	return t.sum
}

// demand sums what the lookups of all operations within one TTL would cost by key, however they were answered.
type demand struct {
	seed     maphash.Seed
	subjects map[subject]lookedUp
	// calls is the sum for each set of parts that was wanted.
	calls map[upstream.Parts]int
	swept time.Time
}

type subject struct {
	// hash stands for a key, which may be long.
	hash  uint64
	parts upstream.Parts
}

type lookedUp struct {
	calls int
	at    time.Time
}

func newDemand() demand {
	return demand{seed: maphash.MakeSeed(), subjects: map[subject]lookedUp{}, calls: map[upstream.Parts]int{}}
}

func (d *demand) add(c Cost, parts upstream.Parts) {
	key := subject{maphash.Comparable(d.seed, c.Subject), parts}
	before, known := d.subjects[key]
	if !known && len(d.subjects) >= maxKeys {
		return
	}
	calls := max(c.Calls, before.calls)
	d.calls[parts] += calls - before.calls
	d.subjects[key] = lookedUp{calls, time.Now()}
}

// forgetOlder drops the lookups from before the last TTL. It looks at them only sixteen times in a TTL.
func (d *demand) forgetOlder(ttl time.Duration) {
	now := time.Now()
	if now.Sub(d.swept) < ttl/16 {
		return
	}
	d.swept = now
	for key, old := range d.subjects {
		if now.Sub(old.at) >= ttl {
			d.calls[key.parts] -= old.calls
			delete(d.subjects, key)
		}
	}
}

// count notes a lookup that has been answered.
func (st *store) count(c Cost, parts upstream.Parts) {
	if st.ttl <= 0 {
		return
	}
	st.mu.Lock()
	defer st.mu.Unlock()
	st.demand.add(c, parts)
	st.sweepLater()
}

// wanted returns what the lookups of the last TTL would cost by key, for each set of parts.
func (st *store) wanted() map[upstream.Parts]int {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.demand.forgetOlder(st.ttl)
	wanted := map[upstream.Parts]int{}
	for parts, calls := range st.demand.calls {
		if calls > 0 {
			wanted[parts] = calls
		}
	}
	return wanted
}
