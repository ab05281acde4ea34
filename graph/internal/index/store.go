package index

import (
	"maps"
	"slices"
	"sync"
	"time"

	"teamgraph/internal/datadog/session"
	"teamgraph/upstream"
)

const (
	// maxKeys bounds each of a store's tables.
	maxKeys = 16_384
	// bytesPerKey is about what a key takes in an index, beside its items.
	bytesPerKey = 128
	// brokenFor is how long a list is left alone after an operation has met its BrokenError.
	brokenFor = time.Minute
)

// store is what all the operations of one credential know about one list. It is safe for concurrent use.
type store struct {
	ttl time.Duration
	// lifetime is the age after which no answer is of any use.
	lifetime time.Duration

	mu sync.Mutex
	// held has the newest index for each set of parts.
	held []heldIndex
	// answers has the keys for which something else than an index has answered. When it is full,
	// its latest times go into forgotten, which applies to every key.
	answers     map[Key]answered
	forgotten   answered
	brokenUntil time.Time
	// readers holds the start of each operation that is reading the list.
	readers   []time.Time
	demand    demand
	upkeep    upkeep
	willSweep bool
}

type heldIndex struct {
	*index
	// release gives its room back to the cache. It is nil if it takes none.
	release func()
}

// answered dates the answers that a key has been given, other than by an index.
type answered struct {
	// newest is the time of its newest answer by key.
	newest time.Time
	// since is the time before which the key's own answers do not count, as a page has shown something newer.
	since time.Time
}

func (a answered) with(other answered) answered {
	return answered{later(a.newest, other.newest), later(a.since, other.since)}
}

func storeOf(s session.Session, about About) *store {
	return s.Attached(about.Name, func() any {
		ttl := s.TTL(about.IsStatus)
		return &store{ttl: ttl, lifetime: ttl + s.StaleTTL(), answers: map[Key]answered{}, demand: newDemand()}
	}).(*store)
}

// sweepLater frees what grows too old, even if the credential is never used again. The caller holds mu.
func (st *store) sweepLater() {
	if !st.willSweep {
		st.willSweep = true
		time.AfterFunc(max(st.ttl, time.Second), st.sweep)
	}
}

func (st *store) sweep() {
	st.mu.Lock()
	defer st.mu.Unlock()
	isDead := func(readAt time.Time) bool { return time.Since(readAt) >= st.lifetime }
	st.held = slices.DeleteFunc(st.held, func(h heldIndex) bool {
		if !isDead(h.Newest) {
			return false
		}
		h.drop()
		return true
	})
	maps.DeleteFunc(st.answers, func(_ Key, a answered) bool { return isDead(later(a.newest, a.since)) })
	st.demand.forgetOlder(st.ttl)

	st.willSweep = false
	if len(st.held)+len(st.answers)+len(st.demand.subjects) > 0 {
		st.sweepLater()
		return
	}
	st.answers, st.demand = map[Key]answered{}, newDemand() // a map never shrinks
}

// newest returns the newest index that has the parts, whatever its age, or nil.
func (st *store) newest(parts upstream.Parts) (newest *index) {
	st.mu.Lock()
	defer st.mu.Unlock()
	for _, h := range st.held {
		if parts&^h.parts == 0 && (newest == nil || h.Oldest.After(newest.Oldest)) {
			newest = h.index
		}
	}
	return newest
}

// offer holds an index in place of the one with the same parts, unless that is newer.
func (st *store) offer(s session.Session, ix *index) {
	if st.ttl <= 0 {
		return
	}
	st.mu.Lock()
	defer st.mu.Unlock()
	var replaced *session.Reading
	if at := slices.IndexFunc(st.held, func(h heldIndex) bool { return h.parts == ix.parts }); at >= 0 {
		old := st.held[at]
		isSame := old.Oldest.Equal(ix.Oldest) && !ix.Newest.After(old.Newest)
		if old.Oldest.After(ix.Oldest) || isSame && old.contents != nil {
			return
		}
		replaced = old.Reading
		old.drop()
		st.held = slices.Delete(st.held, at, at+1)
	}

	h := heldIndex{ix, s.Hold(ix.Reading, len(ix.places)*bytesPerKey)}
	if h.release == nil {
		s.NoteTooLarge()
		h.index = &index{Reading: ix.Reading, parts: ix.parts}
	}
	st.held = append(st.held, h)
	st.sweepLater()
	s.Replaces(ix.Reading, replaced)
}

func (h heldIndex) drop() {
	if h.release != nil {
		h.release()
	}
}

func (st *store) answerFor(key Key) answered {
	st.mu.Lock()
	defer st.mu.Unlock()
	return st.answers[key].with(st.forgotten)
}

func (st *store) noteAnswer(key Key, a answered) {
	if st.ttl <= 0 {
		return
	}
	st.mu.Lock()
	defer st.mu.Unlock()
	if len(st.answers) >= maxKeys {
		for _, old := range st.answers {
			st.forgotten = st.forgotten.with(old)
		}
		clear(st.answers)
	}
	st.answers[key] = st.answers[key].with(a)
	st.sweepLater()
}

func (st *store) noteBroken() {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.brokenUntil = time.Now().Add(brokenFor)
}

func (st *store) isBroken() bool {
	st.mu.Lock()
	defer st.mu.Unlock()
	return time.Now().Before(st.brokenUntil)
}

// joinReaders returns the start of the earliest operation that is reading the list, this one included.
func (st *store) joinReaders(began time.Time) (earliest time.Time, leave func()) {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.readers = append(st.readers, began)
	return slices.MinFunc(st.readers, time.Time.Compare), func() {
		st.mu.Lock()
		defer st.mu.Unlock()
		at := slices.Index(st.readers, began)
		st.readers = slices.Delete(st.readers, at, at+1)
	}
}
