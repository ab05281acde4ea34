package gateway_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

type logLine struct{ Level, Msg, Error, Origin, Host string }

func logLines(t *testing.T, g *gt.Gateway, keep func(logLine) bool) (lines []logLine) {
	t.Helper()
	for text := range strings.Lines(g.Log()) {
		var line logLine
		if err := json.Unmarshal([]byte(text), &line); err != nil {
			t.Fatal(err)
		}
		if keep(line) {
			lines = append(lines, line)
		}
	}
	return lines
}

// expectWarnings wants one warning for each text, in order.
func expectWarnings(t *testing.T, g *gt.Gateway, texts ...string) {
	t.Helper()
	got := logLines(t, g, func(l logLine) bool { return l.Level == "WARN" })
	if len(got) != len(texts) || strings.Contains(g.Log(), "secret-") {
		t.Fatalf("warnings %+v, want %q and no secret", got, texts)
	}
	for i, line := range got {
		if !strings.Contains(line.Msg+": "+line.Error, texts[i]) {
			t.Errorf("%+v does not say %q", line, texts[i])
		}
	}
}

func awaitLog(t *testing.T, g *gt.Gateway, text string, times int) {
	t.Helper()
	gt.Eventually(t, "the log says "+text, func() bool { return strings.Count(g.Log(), text) >= times })
}

const checked = "the check of the shared credential"

func TestGoodCredentialIsCheckedOnceAndNothingIsCached(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.ShowChecks()
		w.Start("--credentials=caller")
		g := w.Start()
		awaitLog(t, g, checked+" passed", 1)
		w.ExpectCalls(1)
		g.Query(countQuery, nil).Is(count(10))
		w.ExpectCalls(1)
		expectWarnings(t, g)
	})
}

func TestWrongKeyWarnsAtTheStart(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.ShowChecks()
		g := w.Start("DD_APP_KEY=secret-wrong")
		awaitLog(t, g, checked, 1)
		expectWarnings(t, g, checked+" failed; serving all the same: Datadog refused access: Forbidden")
		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: "secret-wrong"})
		g.Query(countQuery, nil).Is(count(10))
	})
}

func TestHangingCheckDelaysNeitherStartNorStop(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.ShowChecks()
		w.FailWhere("/api/v2/team", fakedd.Fault{Hang: true})
		g := w.Start("--timeout=1h", "--upstream-timeout=1h")
		gt.Eventually(t, "the check is in flight", func() bool { return w.CallCount() == 1 })
		g.Query(viewerQuery, nil).OK()
		g.Stop()
		expectWarnings(t, g)
	})
}

func TestDatadogFailureAndRecoveryAreEachLoggedOnce(t *testing.T) {
	for name, c := range map[string]struct {
		fault       fakedd.Fault
		warns, ends string
	}{
		"500":     {fakedd.Fault{Status: 500}, "calls to Datadog are failing: Datadog answered 500", "calls to Datadog work again"},
		"dropped": {fakedd.Fault{Drop: true}, "calls to Datadog are failing: the call to Datadog failed: EOF", "calls to Datadog work again"},
		"a page":  {fakedd.Fault{HTML: true}, "calls to Datadog are failing: Datadog's answer", "calls to Datadog work again"},
		"revoked": {fakedd.Fault{Status: 403}, "Datadog refuses the shared credential: Datadog refused access", "Datadog accepts the shared credential again"},
	} {
		gt.SimulateCase(t, name, 10, func(t *testing.T, w *gt.World) {
			g := w.Start("--cache-ttl=0")
			w.FailWhere("/", c.fault)
			together(10, func(i int) { g.Query(search(i), nil) })
			expectWarnings(t, g, c.warns)
			w.SetFaults(nil)
			gt.Eventually(t, "the recovery is logged", func() bool {
				g.Query(countQuery, nil)
				return strings.Contains(g.Log(), c.ends)
			})
			expectWarnings(t, g, c.warns, c.ends)
		})
	}
}

func TestCallersMistakesAreNoWarnings(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--credentials=caller")
		g.Query(countQuery, nil, bearer("wrong")).Fails("FORBIDDEN")
		g.Query(`{ team(id: "`+unknownID+`") { id } }`, nil, "DD-API-KEY: "+gt.APIKey, "DD-APPLICATION-KEY: "+gt.AppKey).OK()
		expectWarnings(t, g)
	})
}

func TestRefusedOriginIsLogged(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--cors-origin=https://allowed.example")
		const odd = `https://a.example","level":"ERROR`
		long := "https://" + strings.Repeat("a", 5000)
		for i, header := range []string{"Origin: https://allowed.example", "Origin: " + odd, "Origin: " + long, "Host: rebound.example"} {
			g.Query(countQuery, nil, header)
			awaitLog(t, g, `"route":"/graphql"`, i+1)
		}
		got := logLines(t, g, func(l logLine) bool { return l.Msg == "request" })
		gt.Equal(t, "lines", gt.Map(got, func(l logLine) string { return fmt.Sprint(l.Level, " ", l.Origin, l.Host) }),
			[]string{"INFO ", "INFO " + odd, "INFO " + long[:200], "INFO rebound.example"})
	})
}
