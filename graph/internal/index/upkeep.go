package index

import (
	"context"
	"maps"
	"slices"
	"time"

	"teamgraph/graph/internal/load"
	"teamgraph/internal/datadog/session"
	"teamgraph/upstream"
)

// mostDoublings bounds the pause after readings that gave up.
const mostDoublings = 4

// upkeep is the state of a list's background readings.
type upkeep struct {
	// done is set while one is under way, and is closed at its end.
	done chan struct{}
	// pausedUntil is the earliest time for the next.
	pausedUntil time.Time
	// failures counts the last readings that gave up, and failedSaving is the saving that the last was begun for.
	failures, failedSaving int
}

// outcome is how a background reading has ended.
type outcome int

const (
	indexed outcome = iota
	// unreachable means that the first page failed, as in an outage. That is cheap to try again.
	unreachable
	// gaveUp means that the list was too long, too large or broken further on.
	gaveUp
)

// deal is the list with one set of parts, and what it is worth. It pays if it saves more calls than it takes.
type deal struct {
	parts upstream.Parts
	// saves is the calls of the lookups that it could have answered in the last TTL, and takes is its own.
	saves, takes int
}

// keepFresh has the list read in the background if it pays and its index is due. An operation that waits for it
// adds the calls of its own lookups. The channel is closed when the reading ends, and is nil if none is under way.
func (l *list) keepFresh(from load.Source, own int) <-chan struct{} {
	s := session.Of(from.Session)
	if l.store.ttl <= 0 || s.Wrote() {
		return nil
	}
	best := l.bestDeal(from, own)
	if best.saves <= best.takes || !l.isDue(from, best.parts) {
		return nil
	}
	done, begun := l.store.beginReading(best)
	if begun {
		s.InBackground(l.store.ttl, func(ctx context.Context, s session.Session) {
			outcome := gaveUp // in case of a panic
			defer func() { l.store.endReading(best, outcome) }()
			outcome = l.readAhead(ctx, load.Source{Session: session.With(from.Session, s.OfList(l.Name))}, best)
		})
	}
	return done
}

// bestDeal returns the one that saves most: with parts that lookups have wanted, or with those of them all.
func (l *list) bestDeal(from load.Source, own int) (best deal) {
	wanted := l.store.wanted()
	wanted[l.parts] += own
	sets := slices.Sorted(maps.Keys(wanted))
	var all upstream.Parts
	for _, parts := range sets {
		all |= parts
	}
	for i, set := range append(sets, all) {
		d := deal{parts: set, takes: l.Calls(from.Session, set)}
		if d.takes < 0 {
			d.takes = l.Few
		}
		brought := l.brings(set)
		for parts, calls := range wanted {
			if parts&^brought == 0 {
				d.saves += calls
			}
		}
		if i == 0 || d.saves-d.takes > best.saves-best.takes {
			best = d
		}
	}
	return best
}

// isDue reports whether a new index with those parts would be of use. None is while Datadog may not show a write yet.
func (l *list) isDue(from load.Source, parts upstream.Parts) bool {
	s, ix := session.Of(from.Session), l.store.newest(parts)
	if s.MayLag(time.Now(), l.Topics...) {
		return false
	}
	if ix == nil || ix.contents == nil {
		return true
	}
	isOld := time.Since(ix.Oldest) >= session.DueAfter(l.store.ttl)
	return isOld || s.HasNewer(ix.Reading, l.Name) || s.Outdated(ix.Reading, l.Topics...)
}

// readAhead looks at the first page, and reads the rest if the list still pays and fits the cache.
func (l *list) readAhead(ctx context.Context, from load.Source, d deal) outcome {
	// Younger pages, as from a replica that was first, spare their calls.
	since := time.Now().Add(-l.store.ttl / 4)
	since = later(since, session.Of(from.Session).CaughtUp(l.Topics...))
	from = load.Source{Session: from.Since(since)}

	view, trace := session.Of(from.Session).Traced()
	if l.Probe(ctx, viewOf(from, view), d.parts) != nil {
		return unreachable
	}
	calls := l.Calls(from.Session, d.parts)
	if calls < 0 || calls >= d.saves {
		return gaveUp
	}
	bytes := trace.Reading().Bytes * calls
	if l.Bytes != nil {
		bytes = l.Bytes(ctx, from)
	}
	if !view.Fits(bytes) {
		view.NoteTooLarge()
		return gaveUp
	}
	view.ExpectInAll(calls - 1) // the probe has read one page
	_, err := l.readIndex(ctx, from, d.parts, d.saves)
	if err != nil || !l.store.newest(d.parts).isUsable(from) {
		return gaveUp
	}
	return indexed
}

// beginReading returns the reading that is under way, if any, and whether the caller has begun it.
func (st *store) beginReading(d deal) (done chan struct{}, begun bool) {
	st.mu.Lock()
	defer st.mu.Unlock()
	u, now := &st.upkeep, time.Now()
	// A list that was too long for the lookups of that time may not be for twice as many.
	isPaused := now.Before(u.pausedUntil) && (u.failures == 0 || d.saves <= 2*u.failedSaving)
	if u.done != nil || isPaused || now.Before(st.brokenUntil) {
		return u.done, false
	}
	u.done = make(chan struct{})
	// However often writes outdate the index, its readings must not take more calls than they save.
	u.pausedUntil = now.Add(min(st.ttl*time.Duration(d.takes)/time.Duration(d.saves), st.ttl/2))
	return u.done, true
}

func (st *store) endReading(d deal, o outcome) {
	st.mu.Lock()
	defer st.mu.Unlock()
	u := &st.upkeep
	close(u.done)
	u.done = nil
	switch o {
	case indexed:
		u.failures = 0
	case unreachable:
		u.failures = 0
		u.pausedUntil = time.Now().Add(st.ttl / 2)
	case gaveUp:
		u.pausedUntil = time.Now().Add(st.ttl << min(u.failures, mostDoublings))
		u.failures++
		u.failedSaving = d.saves
	}
}
