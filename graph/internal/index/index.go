package index

import (
	"context"
	"time"

	"teamgraph/graph/internal/load"
	"teamgraph/internal/datadog/session"
	"teamgraph/upstream"
)

// together is how far apart cached pages may have been read, and still count as one reading.
const together = time.Second

// index is one complete reading of a list. It never changes.
type index struct {
	*session.Reading
	// parts are those that its items have.
	parts upstream.Parts
	// contents is nil in the store if the cache had no room. Its times still say which answers by key are older.
	*contents
}

// isUsable reports whether the source may take answers from the index, which may be nil.
func (ix *index) isUsable(from load.Source) bool {
	return ix != nil && ix.contents != nil && session.Of(from.Session).MayUse(ix.Reading)
}

// readIndex reads the list, and offers the index to the store.
func (l *list) readIndex(ctx context.Context, from load.Source, parts upstream.Parts, most int) (*index, error) {
	s := session.Of(from.Session).WithoutRefresh()
	began, leave := l.store.joinReaders(s.Began())
	defer leave()
	held := l.store.newest(parts)
	if held != nil {
		s = s.Since(held.Oldest)
	}
	oldestAllowed := func(r *session.Reading) time.Time {
		// The pages of one reading belong together, however long it took. It may be under way, or be the one that is held.
		if l.Seamless || held != nil && !r.Newest.After(held.Newest) {
			return r.Oldest
		}
		return earlier(began, r.Newest).Add(-together)
	}

	ix := &index{parts: l.brings(parts)}
	var err error
	ix.Reading, err = readSince(viewOf(from, s), oldestAllowed, func(from load.Source) (err error) {
		ix.contents, err = l.read(ctx, from, parts, most)
		return err
	})
	if err != nil {
		return nil, err
	}
	// Datadog's reads may lag behind the session's own write, and its pages are then for itself alone.
	if !s.Wrote() {
		l.store.offer(s, ix)
	}
	if !from.CacheOnly {
		s.NoteNewer(l.Name)
	}
	return ix, nil
}

// ReadTogether is for a paged list within a Seamless one. It gives read no cached pages that were read apart.
func ReadTogether(from load.Source, read func(load.Source) error) error {
	began := session.Of(from.Session).Began()
	_, err := readSince(from, func(r *session.Reading) time.Time { return earlier(began, r.Newest).Add(-together) }, read)
	return err
}

// readSince reads pages, and once more if some are from before the time that since gives for them all:
//
//  1. Page 0 is cached. A minute later one of its items is deleted, and another item is created at the end.
//  2. Page 1 is read. Its first item has moved to page 0.
//  3. That item is on neither page as we have them, and the totals agree.
func readSince(
	from load.Source,
	since func(*session.Reading) time.Time,
	read func(load.Source) error,
) (*session.Reading, error) {
	once := func(s session.Session) (*session.Reading, error) {
		view, trace := s.Traced()
		err := read(viewOf(from, view))
		return trace.Reading(), err
	}
	s := session.Of(from.Session)
	r, err := once(s)
	if err == nil && r.Oldest.Before(since(r)) {
		return once(s.Since(since(r)))
	}
	return r, err
}

func (l *list) brings(parts upstream.Parts) upstream.Parts {
	if l.Brings == nil {
		return parts
	}
	return l.Brings(parts)
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
