package gateway_test

import (
	"context"
	"log/slog"
	"sync"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
	"teamgraph/upstream"
)

type unobserved struct{}

func (unobserved) Called(context.Context, upstream.Call) {}
func (unobserved) Looked(string)                         {}
func (unobserved) Budgeted(string, int)                  {}

// newClient returns a function that begins sessions on one client.
func newClient(t *testing.T, w *gt.World, ttl time.Duration, redisURL string) func() *upstream.Session {
	t.Helper()
	client, err := upstream.New(upstream.Options{
		BaseURL: w.URL, Dialer: w.Dialer(), Timeout: time.Minute, Concurrency: 64, MaxBodyBytes: 1 << 24, CacheTTL: ttl, StaleTTL: time.Hour,
		CacheBytes: 1 << 26, RedisURL: redisURL, Logger: slog.New(slog.DiscardHandler), Observer: unobserved{},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return func() *upstream.Session {
		return client.Begin(t.Context(), upstream.Keys(gt.APIKey, gt.AppKey), upstream.SessionOptions{MaxCalls: 100})
	}
}

// readAt reads a page of teams, and returns when its call began.
func readAt(t *testing.T, s *upstream.Session, number int) time.Time {
	t.Helper()
	page, err := s.Teams(t.Context(), upstream.TeamQuery{}, number)
	if err != nil {
		t.Error(err)
		return time.Time{}
	}
	return page.ReadAt
}

func failsAs(t *testing.T, s *upstream.Session, kind upstream.Kind) {
	t.Helper()
	if _, err := s.Teams(t.Context(), upstream.TeamQuery{}, 0); !upstream.IsKind(err, kind) {
		t.Errorf("got the error %v, want kind %d", err, kind)
	}
}

func TestSinceRereadsOnlyWhatIsOlder(t *testing.T) {
	for _, ttl := range []time.Duration{0, time.Hour} {
		gt.SimulateCase(t, ttl.String(), 150, func(t *testing.T, w *gt.World) {
			s := newClient(t, w, ttl, "")()
			older, newer := readAt(t, s, 0), readAt(t, s, 1)
			w.ExpectCalls(2)
			gt.Equal(t, "since its own moment", readAt(t, s.Since(older), 0), older)
			gt.Equal(t, "the newer page", readAt(t, s.Since(newer), 1), newer)
			failsAs(t, s.Cached().Since(newer), upstream.NotCached)
			failsAs(t, s.Since(newer).Cached(), upstream.NotCached)
			failsAs(t, s.Stale().Since(newer), upstream.NotCached)
			failsAs(t, s.Since(newer).Since(older).Cached(), upstream.NotCached)
			w.ExpectCalls(0)

			again := readAt(t, s.Since(newer), 0)
			gt.Equal(t, "read again", again.After(newer), true)
			gt.Equal(t, "by the same demand", readAt(t, s.Since(newer), 0), again)
			gt.Equal(t, "by the session", readAt(t, s, 0), again)
			w.ExpectCalls(1)

			gt.Equal(t, "fresh", readAt(t, s.Fresh(), 0).After(again), true)
			future := s.Since(time.Now().Add(time.Hour))
			gt.Equal(t, "a future time", readAt(t, future, 0), readAt(t, future, 0))
			w.ExpectCalls(2)
		})
	}
}

func TestCallersWithTheSameSinceShareOneCall(t *testing.T) {
	run := func(t *testing.T, w *gt.World, replicas int, redisURL string) {
		w.SetLatency(100 * time.Millisecond)
		clients, since := make([]func() *upstream.Session, replicas), make([]time.Time, replicas)
		for i := range clients {
			clients[i] = newClient(t, w, time.Hour, redisURL)
			readAt(t, clients[i](), 0)
			since[i] = readAt(t, clients[i](), 1)
		}
		w.ExpectCalls(2)
		var callers sync.WaitGroup
		for i := range 50 {
			callers.Go(func() {
				if begin, since := clients[i%replicas], since[i%replicas]; readAt(t, begin().Since(since), 0).Before(since) {
					t.Error("an older answer was accepted")
				}
			})
		}
		callers.Wait()
		w.ExpectCalls(1)
	}
	gt.SimulateCase(t, "one replica", 150, func(t *testing.T, w *gt.World) { run(t, w, 1, "") })
	gt.SimulateCase(t, "three replicas", 150, func(t *testing.T, w *gt.World) { run(t, w, 3, w.StartRedis().URL) })
}

func TestSinceJoinsNoOlderCall(t *testing.T) {
	for _, where := range []string{"session", "client", "Redis"} {
		gt.SimulateCase(t, "in the same "+where, 10, func(t *testing.T, w *gt.World) {
			redisURL := ""
			if where == "Redis" {
				redisURL = w.StartRedis().URL
			}
			begin := newClient(t, w, time.Hour, redisURL)
			slow, hold := begin(), make(chan struct{})
			s := map[string]*upstream.Session{"session": slow, "client": begin(), "Redis": newClient(t, w, time.Hour, redisURL)()}[where]
			w.FailWhere("/", fakedd.Fault{Hold: hold})
			var held sync.WaitGroup
			held.Go(func() { readAt(t, slow, 0) })
			gt.Eventually(t, "the call", func() bool { return w.CallCount() == 1 })
			w.SetFaults(nil)

			since := time.Now()
			newer := readAt(t, s.Since(since), 0)
			gt.Equal(t, "newer", newer.Before(since), false)
			close(hold)
			held.Wait()
			gt.Equal(t, "the late answer has replaced it", readAt(t, s, 0), newer)
			w.ExpectCalls(2)
		})
	}
}

func TestSlowRedisMakesNoAnswerYounger(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		path := server.NewPath()
		first, second := newClient(t, w, time.Hour, server.URL)(), newClient(t, w, time.Hour, path.URL)()
		began := readAt(t, first, 0)
		path.Set(&gt.Trap{Text: ":lease", Meanwhile: func() { time.Sleep(50 * time.Millisecond) }})
		gt.Equal(t, "younger", readAt(t, second, 0).After(began), false)
		gt.Equal(t, "delayed", path.Set(nil), true)
		w.ExpectCalls(1)
	})
}

func TestSessionRemembersRefusalsButNotPassingFailures(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		begin := newClient(t, w, time.Hour, "")
		for status, kind := range map[int]upstream.Kind{400: upstream.Invalid, 401: upstream.Unauthenticated, 403: upstream.Forbidden} {
			w.FailWhere("/", fakedd.Fault{Status: status})
			s := begin()
			for _, view := range []*upstream.Session{s, s, s.Cached(), s.Stale()} {
				failsAs(t, view, kind)
			}
			w.ExpectCalls(1)
			failsAs(t, s.Fresh(), kind)
			w.ExpectCalls(1)
		}

		s := begin()
		w.FailWhere("/", fakedd.Fault{Status: 403})
		failsAs(t, s, upstream.Forbidden)
		w.SetFaults(nil)
		gt.Equal(t, "write", s.DeleteTeam(t.Context(), w.Team("payments").ID), nil)
		readAt(t, s, 0)

		s = begin().Fresh()
		w.FailWhere("/", fakedd.Fault{Status: 500})
		failsAs(t, s, upstream.Unavailable)
		w.SetFaults(nil)
		readAt(t, s, 0)
	})
}

func TestVersionChangesWithEveryWrite(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		here, there := newClient(t, w, 0, server.URL), newClient(t, w, 0, server.URL)
		seen := map[upstream.Version]bool{here().Version(): true}
		for i, team := range w.Org.Teams()[:6] {
			writer := []*upstream.Session{here(), there()}[i%2]
			before := writer.Version()
			gt.Equal(t, "write", writer.DeleteTeam(t.Context(), team.ID), nil)
			gt.Equal(t, "the writer's is the same", writer.Version() == before, false)
			s := here()
			gt.Equal(t, "seen before", seen[s.Version()], false)
			seen[s.Version()] = true
			readAt(t, s, 0)
			gt.Equal(t, "the same after a read", here().Version() == s.Version(), true)
		}
	})
}
