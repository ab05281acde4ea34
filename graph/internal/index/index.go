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

// readIndex reads the list, and offers the index to the store. It takes cached pages only if they were read together:
//
//  1. Page 0 is cached. A minute later one of its items is deleted, and another item is created at the end.
//  2. Page 1 is read. Its first item has moved to page 0.
//  3. That item is on neither page as we have them, and the totals agree.
func (l *list) readIndex(ctx context.Context, from load.Source, parts upstream.Parts, most int) (*index, error) {
	began, s := time.Now(), session.Of(from.Session).WithoutRefresh()
	if held := l.store.newest(parts); held != nil {
		s = s.Since(held.Oldest)
	}
	ix, err := l.readOnce(ctx, viewOf(from, s), parts, most)
	if err != nil {
		return nil, err
	}

	since := earlier(began, ix.Newest).Add(-together)
	if !l.Unpaged && ix.Oldest.Before(since) {
		again, err := l.readOnce(ctx, viewOf(from, s.Since(since)), parts, most)
		switch {
		case err == nil:
			ix = again
		case l.pages == nil && upstream.IsKind(err, upstream.RateLimited):
			// A list with more pages than the rate limit allows could never be read at one go, and has no other way.
		default:
			return nil, err
		}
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

func (l *list) readOnce(ctx context.Context, from load.Source, parts upstream.Parts, most int) (*index, error) {
	view, trace := session.Of(from.Session).Traced()
	c, err := l.read(ctx, viewOf(from, view), parts, most)
	if err != nil {
		return nil, err
	}
	return &index{Reading: trace.Reading(), parts: l.brings(parts), contents: c}, nil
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
