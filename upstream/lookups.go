package upstream

import (
	"context"

	"teamgraph/internal/datadog/session"
)

// Lookups adds up what all the sessions of one credential have looked
// up, within one TTL, that one whole list could have answered.
type Lookups = session.Lookups

// Lookups returns those of the list with that name. isStatus says which TTL its answers have.
func (s *Session) Lookups(list string, isStatus bool) *Lookups { return s.core.Lookups(list, isStatus) }

// ByKey returns the view with which to look for the cached answers of single lookups.
func (s *Session) ByKey(l *Lookups) *Session { return s.view(s.core.ByKey(l)) }

// NoteListRead tells the lookups that the view has read their list itself.
func (s *Session) NoteListRead(l *Lookups) { s.core.NoteListRead(l) }

// ReadAhead has read go through the list in the background, from spare budget, if that is due. read reports
// whether it got all of the list. The channel is closed at the end, and is nil if no reading is under way.
func (s *Session) ReadAhead(l *Lookups, read func(context.Context, *Session) (whole bool)) <-chan struct{} {
	return s.core.ReadAhead(l, func(ctx context.Context, core session.Session) bool {
		return read(ctx, &Session{core: core, account: s.account, written: &written{}, client: s.client})
	})
}

// BytesUsed returns the size of the answers that the session has used, cached or not.
func (s *Session) BytesUsed() int { return s.core.BytesUsed() }

// Fits reports whether a list of so many bytes leaves room in the cache for all else.
func (s *Session) Fits(bytes int) bool { return s.core.Fits(bytes) }
