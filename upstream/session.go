package upstream

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"teamgraph/internal/datadog/session"
	"teamgraph/internal/datadog/topic"
)

type (
	// SessionOptions configure one operation's use of a Client.
	SessionOptions = session.Options
	// Report sums up a session.
	Report = session.Report
	// Version names the state of the cache for one credential, and changes with every
	// write. What was derived from answers under one Version holds, until they expire,
	// while it stays equal. It does not tell a Fresh session from any other.
	Version = session.Version
)

// Session makes the calls of one operation with one credential. It asks for
// nothing twice, cache or no cache, unless it writes in between. That holds for
// a refusal too; only a Passing failure is tried afresh. It is safe for concurrent use.
type Session struct {
	handle
	account *sizes
	written *written
	client  *Client
}

// handle is embedded under a name that is not exported, so that only this module can reach the core.
type handle = session.Handle

func (s *Session) core() session.Session { return session.Of(&s.handle) }

func (s *Session) view(core session.Session) *Session { return session.With(s, core) }

// Cached returns a view that never calls or waits: its reads fail as NotCached instead.
func (s *Session) Cached() *Session { return s.view(s.core().Cached()) }

// Stale is Cached for use after a call has failed: an expired entry will do.
func (s *Session) Stale() *Session { return s.view(s.core().Stale()) }

// Passive returns a view that refreshes nothing in the background. It is for
// entries that are worth using while they last, but not worth their calls.
func (s *Session) Passive() *Session { return s.view(s.core().WithoutRefresh()) }

// Expect announces reads that are about to begin, and a negative number takes them back as they do.
// With those under way they are the operation's demand, by which a short rate budget is shared out.
func (s *Session) Expect(reads int) { s.core().Expect(reads) }

// Since returns a view that accepts only answers whose calls began at or after t,
// which is usually a Page.ReadAt. Callers that pass the same t share one call.
// A view keeps the demands of the one that it came from, and a future t means now.
func (s *Session) Since(t time.Time) *Session { return s.view(s.core().Since(t)) }

// Fresh is Since now.
func (s *Session) Fresh() *Session { return s.view(s.core().Fresh()) }

// IsFresh reports whether the view accepts only answers from after the session began.
func (s *Session) IsFresh() bool { return s.core().IsFresh() }

// SinceStart is Since the session began.
func (s *Session) SinceStart() *Session { return s.view(s.core().SinceStart()) }

// Turn is a lock by name, which all sessions respect, here and on other replicas.
type Turn = session.Turn

// TakeTurn waits for the turn of that name, and returns nil if ctx ends first.
func (s *Session) TakeTurn(ctx context.Context, name string) *Turn {
	return s.core().TakeTurn(ctx, name)
}

// Version returns the version under which the session reads.
func (s *Session) Version() Version { return s.core().Version() }

// Report returns what the session has done so far.
func (s *Session) Report() Report { return s.core().Report() }

// get returns the decoded answer to a read, and when its call began. The
// answer is the zero T if Datadog says that there is no such thing.
func get[T any](
	ctx context.Context,
	s *Session,
	r *request,
	decode func(body []byte) (T, error),
) (T, time.Time, error) {
	return getCarrying(ctx, s, r, decode, carrying[T]{})
}

// carrying is for an answer that holds records of teams, or its own end. The zero value is for one that holds neither.
type carrying[T any] struct {
	// topics returns the answer's further topics, which follow from what it holds.
	topics func(T) []topic.Topic
	// without, if set, returns the answer without its outdated records, so that the rest of it can stay valid.
	without func(answer T, isOutdated func(topic.Topic) bool) T
	// lapses, if set, returns when the answer stops being true, or zero.
	lapses func(answer T, readAt time.Time) time.Time
}

// getCarrying is get for such an answer.
func getCarrying[T any](
	ctx context.Context,
	s *Session,
	r *request,
	decode func(body []byte) (T, error),
	holds carrying[T],
) (T, time.Time, error) {
	read := &session.Read{
		Request:  &r.Request,
		IsStatus: r.isStatus,
		Decode:   func(body []byte) (any, error) { return decode(body) },
		Topics: func(answer any) []topic.Topic {
			topics := slices.Clone(r.topics)
			if r.teamID != "" {
				topics = append(topics, topic.ExistenceOf(r.teamID))
			}
			if value, exists := answer.(T); exists && holds.topics != nil {
				topics = append(topics, holds.topics(value)...)
			}
			return topics
		},
	}
	if holds.without != nil {
		read.Without = func(answer any, isOutdated func(topic.Topic) bool) any { return holds.without(answer.(T), isOutdated) }
	}
	if holds.lapses != nil {
		read.Lapses = func(answer any, readAt time.Time) time.Time { return holds.lapses(answer.(T), readAt) }
	}
	answer, readAt, err := s.core().Read(ctx, read)
	value, _ := answer.(T)
	return value, readAt, public(err)
}

// sizes are those that one credential's whole lists last had, plus one; 0 is unknown.
type sizes struct {
	teams, users, hierarchy  atomic.Int64
	services, monitors, slos lengthHint
	// lookups holds the *Lookups that programs have asked for, by name.
	lookups sync.Map
}

// Totals are the sizes that an organisation's whole lists had when last read,
// or -1. They may be out of date: plan calls by them, never answer from them.
type Totals struct{ Teams, Users, HierarchyLinks int }

// Totals returns the sizes last seen with the session's credential.
func (s *Session) Totals() Totals {
	a := s.account
	return Totals{int(a.teams.Load()) - 1, int(a.users.Load()) - 1, int(a.hierarchy.Load()) - 1}
}
