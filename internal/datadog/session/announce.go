package session

import (
	"context"
	"maps"
	"slices"
)

// maxAnnounced keeps one wide query from filling the log of writes. Past it, whole lists are announced, and all URLs.
const maxAnnounced = 200

// NoteNewer has Announce name a list, or a key of one, that the session has just read.
func (s Session) NoteNewer(name string) {
	if s.opts.Fresh {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.noteNewer(name, s.list)
	}
}

// noteNewer is called with mu held. What is read after a write is shared with nobody, so it is no news.
func (o *operation) noteNewer(name, wider string) {
	if !o.opts.Fresh || o.wrote || o.client.replicas == nil {
		return
	}
	if o.newer == nil {
		o.newer = map[string]string{}
	}
	o.newer[name] = wider
}

// Announce tells the other replicas what a no-cache session has read. It must end before the response is sent:
//
//  1. A team is renamed in Datadog, while replica B has the old name cached.
//  2. A client asks replica A with no-cache, and gets the new name.
//  3. Its next request reaches B, which must by then know that its answer is outdated.
func (s Session) Announce(ctx context.Context) {
	if !s.opts.Fresh {
		return
	}
	s.mu.Lock()
	names, place := slices.Sorted(maps.Keys(s.newer)), s.known.shared
	if len(names) > maxAnnounced {
		names = slices.Compact(slices.Sorted(maps.Values(s.newer)))
	}
	s.newer = nil
	s.mu.Unlock()
	if len(names) > 0 {
		s.client.replicas.Announce(ctx, s.id, place, names)
	}
}
