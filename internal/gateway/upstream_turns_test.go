package gateway_test

import (
	"log/slog"
	"path"
	"strings"
	"sync"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
	"teamgraph/upstream"
)

func newOneSlotClient(t *testing.T, w *gt.World) *upstream.Client {
	t.Helper()
	client, err := upstream.New(upstream.Options{
		BaseURL: w.URL, Dialer: w.Dialer(), Timeout: time.Minute, Concurrency: 1, MaxBodyBytes: 1 << 24, Logger: slog.New(slog.DiscardHandler), Observer: unobserved{},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return client
}

func TestCallersTakeTurnsAndLightOperationsGoFirst(t *testing.T) {
	// Each operation is a caller and the searches that it makes at once. A search's first letter shows in the order.
	for want, operations := range map[string][][2]string{
		"lwwww":    {{"ann", "w1 w2 w3 w4"}, {"ann", "l1"}},
		"bababaaa": {{"ann", "a1 a2 a3 a4 a5"}, {"bob", "b1 b2 b3"}},
		"ababaa":   {{"ann", "a1"}, {"ann", "a2"}, {"ann", "a3"}, {"ann", "a4"}, {"bob", "b1 b2"}},
		"swww":     {{"ann", "w1 w2 w3 s1"}, {"ann", "s1"}}, // a call that the light one shares
	} {
		gt.SimulateCase(t, want, 10, func(t *testing.T, w *gt.World) {
			client := newOneSlotClient(t, w)
			var all sync.WaitGroup
			asked := map[string]bool{}
			run := func(caller, searches string) {
				s := client.Begin(t.Context(), upstream.Keys(gt.APIKey, gt.AppKey), upstream.SessionOptions{MaxCalls: 100, Caller: caller})
				for search := range strings.FieldsSeq(searches) {
					all.Go(func() {
						if _, err := s.Teams(t.Context(), upstream.TeamQuery{Keyword: search}, 0); err != nil {
							t.Error(err)
						}
					})
					asked[search] = true
					gt.Eventually(t, "the call waits", func() bool { return w.CallCount()+client.Waiting() == len(asked) })
				}
			}
			hold := make(chan struct{})
			w.FailWhere("/", fakedd.Fault{Hold: hold})
			run("first", "-")
			gt.Eventually(t, "the slot is taken", func() bool { return w.CallCount() == 1 })
			for _, operation := range operations {
				run(operation[0], operation[1])
			}
			close(hold)
			all.Wait()
			order := gt.Map(w.Calls()[1:], func(c fakedd.Call) string { return c.Query.Get("filter[keyword]")[:1] })
			gt.Equal(t, "order", strings.Join(order, ""), want)
			gt.Equal(t, "waiting", client.Waiting(), 0)
		})
	}
}

func TestWritesTakeTurnsByCallerToo(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		client := newOneSlotClient(t, w)
		hold := make(chan struct{})
		w.FailWhere("/", fakedd.Fault{Hold: hold})
		var all sync.WaitGroup
		for i, caller := range []string{"ann", "ann", "ann", "ann", "bob"} {
			s := client.Begin(t.Context(), upstream.Keys(gt.APIKey, gt.AppKey), upstream.SessionOptions{MaxCalls: 1, Caller: caller})
			all.Go(func() { _ = s.DeleteTeam(t.Context(), caller) }) // there is no such team
			gt.Eventually(t, "the write waits", func() bool { return w.CallCount() == 1 && client.Waiting() == i })
		}
		close(hold)
		all.Wait()
		gt.Equal(t, "order", gt.Map(w.Calls(), func(c fakedd.Call) string { return path.Base(c.Path) }), []string{"ann", "ann", "bob", "ann", "ann"})
	})
}
