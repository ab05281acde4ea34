package gateway_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func TestLimitsHoldForAWholeStream(t *testing.T) {
	// Each fragment alone is within each limit.
	const text = `a%[1]d: description b%[1]d: description`
	for _, c := range []struct{ limit, fragment, code string }{
		{"--max-result-bytes=1MiB", text, "TOO_EXPENSIVE"},
		{"--max-memory=4MiB", text, "TOO_EXPENSIVE"},
		{"--max-calls=5", `m%[1]d: members(search: "%[1]d") { totalCount }`, "TOO_EXPENSIVE"},
	} {
		gt.SimulateCase(t, c.limit, 10, func(t *testing.T, w *gt.World) {
			bulky(w, 0)
			g := w.Start(c.limit)
			ask := func(fragments int) gt.Result {
				return g.Stream(`{ team(handle: "payments") { name `+repeat(fragments, `... @defer { `+c.fragment+` }`)+` } }`, nil).Merged()
			}
			merged := ask(20).Fails(c.code)
			if size, calls := len(merged.Body), w.CallCount(); size > 2<<20 || calls > 5 || !strings.Contains(merged.Errors[0].Message, strings.Split(c.limit, "=")[0]) {
				t.Errorf("%d bytes, %d calls, and %q", size, calls, merged.Errors[0].Message)
			}
			ask(1).OK()
		})
	}
}

func TestFragmentThatPassesALimitAsItLoadsIsToldWhy(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.SetLatency(time.Second)
		g := w.Start("--max-result-bytes=64KiB")
		longKeys := repeat(190, strings.Repeat("a", 240)+`%[1]d: id`)
		s := g.Stream(`{ team(handle: "payments") { id ... @defer { members { nodes { `+longKeys+` } } } } }`, nil)
		s.Parts[0].OK()
		s.Merged().Fails("TOO_EXPENSIVE", "--max-result-bytes")
		awaitLog(t, g, `"code":"TOO_EXPENSIVE"`, 1)
	})
}

func TestPendingFragmentsCountAsMemory(t *testing.T) {
	gt.Simulate(t, 100, func(_ *testing.T, w *gt.World) {
		query := `{ teams(first: 100) { nodes { ` + repeat(60, `... @defer { a%[1]d: banner }`) + ` } } }`
		g := w.Start("--max-memory=8MiB")
		g.Query(query, nil).OK()
		g.Stream(query, nil).Merged().Fails("TOO_EXPENSIVE", "--max-memory")
	})
}

func TestCostOfDeferredFieldsIsCountedBeforeAnyCall(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		w.Start("--max-cost=500").Query(`{ teams(first: 100) { nodes { ... @defer { members(first: 100) { nodes { id } } } } } }`, nil, gt.AcceptStream).
			Fails("TOO_EXPENSIVE", "--max-cost")
		w.ExpectCalls(0)
	})
}

func TestLabelsCountAsResultBytes(t *testing.T) {
	const inList = `{ teams(first: 100) { nodes { ... @defer(label: "LABEL") { id } } } }`
	const atRoot = `{ ...A @defer ...A @defer ...A @defer } fragment A on Query { ... @defer(label: "LABEL") { __typename } }`
	for name, c := range map[string]struct{ query, label string }{
		"in a list":   {inList, strings.Repeat("x", 2000)},
		"escaped":     {inList, strings.Repeat(`\u0001`, 1000)},
		"at the root": {atRoot, strings.Repeat("x", 50_000)},
	} {
		gt.SimulateCase(t, name, 100, func(t *testing.T, w *gt.World) {
			query := strings.Replace(c.query, "LABEL", c.label, 1)
			merged := w.Start("--max-result-bytes=128KiB").Stream(query, nil).Merged().Fails("TOO_EXPENSIVE", "--max-result-bytes")
			gt.Equal(t, "data", string(merged.Data), "null")
		})
	}
}

func TestPartsAreNoLargerThanWhatWasCounted(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.Org.EditTeam(w.Team("payments").ID, func(t *fakedd.Team) { t.Description = new(strings.Repeat("<", 50_000)) })
		const query = `{ team(handle: "payments") { description ... @defer { again: description } } }`
		merged := w.Start("--max-result-bytes=128KiB").Stream(query, nil).Merged()
		if merged.OK(); len(merged.Body) > 128<<10 {
			t.Errorf("the parts have %d bytes", len(merged.Body))
		}
	})
}

// The limit on a query's steps counts a fragment once at each place, however often it is deferred there.
func TestQueryThatIsCostlyToSplitIsNotStreamed(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		deferring := func(times int) string {
			return `{ ` + strings.Repeat(`...Wide @defer `, times) + `}
				fragment Wide on Query { ` + repeat(150, `a%[1]d: teams(first: 0) { nodes { ...Kin } }`) + ` }
				fragment Kin on Team { parents { ...Texts } children { ...Texts } ancestors { ...Texts } }
				fragment Texts on Team { id name handle summary description avatar ... @defer { banner } }`
		}
		g := w.Start()
		whole := g.Query(deferring(64), nil)
		whole.OK()
		gt.Equal(t, "the answer", g.Query(deferring(64), nil, gt.AcceptStream).Body, whole.Body)
		expectSameAnswer(t, "deferred twice", g.Stream(deferring(2), nil).Merged(), whole)
	})
}

func TestStreamEndsAtTheTimeout(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.FailWhere(onCallRoute, fakedd.Fault{Hang: true})
		whole := w.Start("--timeout=3s").Query(deferringPage, nil).Fails("TIMEOUT")
		s := w.Start("--timeout=3s").Stream(deferringPage, nil)
		expectSameAnswer(t, deferringPage, s.Merged(), whole)
		gt.Equal(t, "the end", s.Parts[len(s.Parts)-1].After.Round(time.Second), 3*time.Second)
	})
}

func TestStreamOutlastsAShutdown(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		slowDown(w, map[string]time.Duration{onCallRoute: 5 * time.Second})
		g := w.Start("--timeout=10s", "--client-timeout=1s", "--drain-delay=1s")
		together(2, func(i int) {
			if i == 0 {
				g.Stream(deferringPage, nil).Merged().OK()
				return
			}
			time.Sleep(time.Second)
			g.Stop()
		})
	})
}

func TestStreamDoesNotWaitForWhatLoadsBelowANull(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.FailWhere(onCallRoute, fakedd.Fault{Hang: true})
		g := w.Start("--timeout=1h", "--max-result-bytes=64KiB")
		bulky(w, 0)
		began := time.Now()
		s := g.Stream(`{ team(handle: "payments") { description ... @defer { onCall { responders { id } } } } }`, nil)
		s.Merged().Fails("TOO_EXPENSIVE")
		gt.Equal(t, "the wait", time.Since(began).Round(time.Second), 0)
	})
}

func TestStreamWhoseRootIsNullHasOnePart(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		query := `{ ` + repeat(20, `a%[1]d: _service { sdl }`) + ` ... @defer { __typename } }` // _service cannot be null
		s := w.Start("--max-result-bytes=64KiB").Stream(query, nil)
		gt.Equal(t, "parts", len(s.Parts), 1)
		gt.Equal(t, "data", string(s.Merged().Fails("TOO_EXPENSIVE").Data), "null")
	})
}

func TestClientThatLeavesAStreamFreesWhatItHeld(t *testing.T) {
	for name, leaves := range map[string]bool{"it leaves": true, "it stops reading": false} {
		gt.SimulateCase(t, name, 10, func(t *testing.T, w *gt.World) {
			bulky(w, 0)
			w.FailWhere(onCallRoute, fakedd.Fault{Hang: true})
			g := w.Start("--timeout=1h", "--client-timeout=10s")
			ctx, leave := context.WithCancel(t.Context())
			defer leave()
			const query = `{ team(handle: "payments") { name ... @defer { description } ... @defer { onCall { responders { id } } } } }`
			res, err := g.Open(ctx, "POST", "/graphql", gt.Body(query, nil), gt.AcceptStream)
			must(t, err)
			defer func() { _ = res.Body.Close() }()
			held := func() []bool { return []bool{gauge(g, "operations_in_flight") > 0, gauge(g, "memory_held_bytes") > 0} }
			time.Sleep(time.Second)
			gt.Equal(t, "a place and memory, during the stream", held(), []bool{true, true})

			if leaves {
				leave()
			} else {
				time.Sleep(10 * time.Second)
			}
			time.Sleep(time.Second)
			gt.Equal(t, "a place and memory, after it", held(), []bool{false, false})
		})
	}
}
