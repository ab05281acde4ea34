package session

import (
	"net/http"
	"slices"
	"time"

	"teamgraph/internal/datadog/topic"
)

// Trace collects the answers that a view uses. Ask it only once the view's reads have ended.
type Trace struct {
	answers []traced
	// outer is the trace of the view that this one's came from, if any.
	outer *Trace
}

type traced struct {
	read  *Read
	entry *entry
}

// Traced returns a view that notes the answers that it uses.
func (s Session) Traced() (Session, *Trace) {
	s.trace = &Trace{outer: s.trace}
	return s, s.trace
}

// add is called with the operation's mu held.
func (t *Trace) add(r *Read, e *entry) {
	for ; t != nil; t = t.outer {
		t.answers = append(t.answers, traced{r, e})
	}
}

// Newest returns when the last of the answers' calls began, or zero if there is none.
func (t *Trace) Newest() (newest time.Time) {
	for _, a := range t.answers {
		if a.entry.readAt.After(newest) {
			newest = a.entry.readAt
		}
	}
	return newest
}

// Reading is the answers from which an index is made. It is fresh, expired or outdated as the oldest of them is.
type Reading struct {
	// Oldest and Newest are when the first and the last of their calls began.
	Oldest, Newest time.Time
	Bytes          int

	position position
	// edition is the same for two readings whose answers are equal.
	edition uint64
	// last is one of its reads, and stands for all.
	last    Read
	entries map[string]*entry
}

// Reading sums up the trace. Of a URL that was read twice, the later answer counts.
func (t *Trace) Reading() *Reading {
	r := &Reading{Newest: t.Newest(), entries: make(map[string]*entry, len(t.answers))}
	for _, a := range t.answers {
		r.entries[a.read.Target] = a.entry
		r.last = Read{Request: a.read.Request, IsStatus: a.read.IsStatus}
		r.position = a.entry.position
	}
	for _, e := range r.entries {
		r.Oldest = earlier(r.Oldest, e.readAt)
		r.position = min(r.position, e.position)
		r.Bytes += e.size
		r.edition += e.edition
	}
	return r
}

// PageAt returns the reading of one of its answers, whose call began at that time.
func (r *Reading) PageAt(t time.Time) *Reading {
	return &Reading{Oldest: t, Newest: t, position: r.position}
}

// OfList returns a view for reading a whole list, or a key of it. A no-cache
// reading of that list on another replica outdates the answers of both kinds.
func (s Session) OfList(name string) Session {
	s.list = name
	return s
}

// Beside returns a view whose calls give up sooner if the reading could stand in for them.
func (s Session) Beside(r *Reading) Session {
	s.indexStandsIn = !s.cacheOnly && s.Stale().MayUse(r)
	return s
}

// MayUse reports whether the view takes a reading of that age, and nothing has outdated all of it.
func (s Session) MayUse(r *Reading) bool {
	return !r.Oldest.Before(s.since) && s.allowsAge(dates{readAt: r.Oldest}, &r.last) && !s.HasNewer(r, s.list)
}

// HasNewer reports whether another replica has announced a newer answer for a list, or for a key of one.
func (s Session) HasNewer(r *Reading, name string) bool {
	return s.account.outdates(r.position, []Topic{topic.Newer(name)})
}

// Outdated reports whether a reading may lack a write to one of the topics. Unlike a
// single answer, it is also distrusted for a write that came shortly before it:
//
//  1. A team is renamed through the gateway.
//  2. A lookup of any other team finds the index due, and has it read again.
//  3. Datadog's reads lag, so the new index has the old name, and would show it for a whole TTL.
func (s Session) Outdated(r *Reading, topics ...Topic) bool {
	return s.account.outdates(r.position, topics) || s.MayLag(r.Oldest, topics...)
}

// MayLag reports whether a call that began then may not have shown a write to one of the topics.
func (s Session) MayLag(began time.Time, topics ...Topic) bool {
	return began.Before(s.CaughtUp(topics...))
}

// CaughtUp returns the time from which no call MayLag.
func (s Session) CaughtUp(topics ...Topic) time.Time { return s.account.caughtUp(topics) }

// Use accounts for a reading that has answered a lookup, as for any cached answer.
func (s Session) Use(r *Reading) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Contains(s.usedIndexes, r) {
		s.usedIndexes = append(s.usedIndexes, r)
		s.useCached(&r.last, dates{readAt: r.Oldest}, http.StatusOK)
	}
}

// Fits reports whether an index of so many bytes leaves room in the cache for all else.
func (s Session) Fits(bytes int) bool { return s.client.cache.fits(bytes) }

// Hold charges the cache for an index that is made of the reading and of so many bytes of its own.
// It returns nil if there is no room. The entries that it shares with the cache are charged only once.
func (s Session) Hold(r *Reading, ownBytes int) (release func()) {
	cache, account, entries, bytes := s.client.cache, s.account.serial, r.entries, r.Bytes+ownBytes
	r.entries = nil // only release may keep them alive
	addHolders := func(holders int32) {
		for target, e := range entries {
			cache.addHolders(cacheKey{account, target}, e, holders)
		}
	}
	if !cache.fits(bytes) {
		return nil
	}
	addHolders(1)
	if !cache.chargeIndexes(bytes) {
		addHolders(-1)
		return nil
	}
	return func() {
		cache.chargeIndexes(-bytes)
		addHolders(-1)
	}
}

// Replaces notes that a reading now answers in the place of another, which is nil if there was none.
// A response that is kept from the other, or from answers by key, must then not outlive a change.
func (s Session) Replaces(r, other *Reading) {
	if other == nil || other.edition != r.edition {
		s.account.noteChange()
	}
}
