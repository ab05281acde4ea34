package gateway_test

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const (
	alertRules = "../../deploy/alerts.yaml"
	// scrapes are a minute apart, and outlast the slowest alert.
	scrapes = 22
)

// trouble begins after two healthy minutes, and must raise just those alerts.
type trouble struct {
	settings []string
	begin    func(*gt.World, *gt.Gateway)
	alerts   []string
}

func troubles() map[string]trouble {
	failAll := func(status int) func(*gt.World, *gt.Gateway) {
		return func(w *gt.World, _ *gt.Gateway) { w.FailWhere("/", fakedd.Fault{Status: status}) }
	}
	onlyTeamsRead := func(w *gt.World, _ *gt.Gateway) {
		optional := []string{"user_access_read", "on_call_read", "apm_service_catalog_read", "monitors_read", "slos_read"}
		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey, Without: optional})
	}
	longStale := []string{"--stale-ttl=1h"}
	return map[string]trouble{
		"healthy":                      {begin: func(*gt.World, *gt.Gateway) {}},
		"only teams_read":              {begin: onlyTeamsRead},
		"stopped":                      {begin: func(_ *gt.World, g *gt.Gateway) { g.Stop() }, alerts: []string{"TeamgraphDown"}},
		"a revoked key":                {begin: failAll(http.StatusForbidden), alerts: []string{"TeamgraphCredentialRefused"}},
		"an outage, with a warm cache": {longStale, failAll(http.StatusBadGateway), []string{"TeamgraphAnswersStale"}},
		"an outage, with no cache": {
			[]string{"--cache-ttl=0"}, failAll(http.StatusBadGateway), []string{"TeamgraphOperationsFail"},
		},
		"a spent budget": {
			longStale, func(w *gt.World, _ *gt.Gateway) { w.SetRateLimit(2, time.Hour) }, []string{"TeamgraphAnswersStale"},
		},
		"a budget that others spend": {
			longStale, failAll(http.StatusTooManyRequests), []string{"TeamgraphAnswersStale", "TeamgraphRateLimited"},
		},
		"no Redis": {
			[]string{"--redis-url=redis://127.0.0.1:1"}, func(*gt.World, *gt.Gateway) {}, []string{"TeamgraphRedisAway"},
		},
	}
}

func TestEachAlertFiresForItsTroubleAndForNoOther(t *testing.T) {
	if _, err := exec.LookPath("promtool"); err != nil {
		t.Skip("promtool is not on PATH")
	}
	t.Parallel()
	untested := alertNames(t)
	for name, c := range troubles() {
		untested = slices.DeleteFunc(untested, func(alert string) bool { return slices.Contains(c.alerts, alert) })
		gt.SimulateCase(t, name, 5, func(t *testing.T, w *gt.World) {
			w.Log = io.Discard
			g, series := w.Start(c.settings...), map[string]*[scrapes]string{}
			for minute := range scrapes {
				if minute == 2 {
					c.begin(w, g)
				}
				pollForAMinute(t, g)
				scrape(t, g, series, minute)
			}
			expectAlerts(t, series, c.alerts)
		})
	}
	gt.Equal(t, "alerts with no trouble to test them", untested, []string{})
}

func alertNames(t *testing.T) []string {
	t.Helper()
	rules, err := os.ReadFile(alertRules)
	must(t, err)
	return gt.Map(regexp.MustCompile(`alert: (\w+)`).FindAllSubmatch(rules, -1), func(m [][]byte) string { return string(m[1]) })
}

func pollForAMinute(t *testing.T, g *gt.Gateway) {
	page := gt.Body(ofTeam("payments", `{ name members { nodes { title } } onCall { responders { name } }
		catalogServices { totalCount } monitors { totalCount } slos { totalCount } }`), nil)
	together(4, func(i int) {
		time.Sleep(time.Duration(i) * 15 * time.Second)
		_, _ = g.Send(t.Context(), http.MethodPost, "/graphql", page) // a stopped gateway gives no answer
	})
	time.Sleep(15 * time.Second)
}

// scrape adds the samples of one minute, as Prometheus would.
func scrape(t *testing.T, g *gt.Gateway, series map[string]*[scrapes]string, minute int) {
	r, err := g.Send(t.Context(), http.MethodGet, "/metrics", "")
	samples := r.Body + `up{job="teamgraph"} 1`
	if err != nil {
		samples = `up{job="teamgraph"} 0`
	}
	for line := range strings.Lines(samples) {
		at := strings.LastIndexByte(line, ' ')
		name, value := line[:at], strings.TrimSpace(line[at:])
		if !strings.HasPrefix(name, "teamgraph_") && !strings.HasPrefix(name, "up") || strings.Contains(name, "_bucket") {
			continue
		}
		if series[name] == nil {
			series[name] = &[scrapes]string{}
		}
		series[name][minute] = value
	}
}

// expectAlerts has promtool run the rules over the samples. It wants those alerts to have fired at some time, and no other.
func expectAlerts(t *testing.T, series map[string]*[scrapes]string, alerts []string) {
	t.Helper()
	rules, err := filepath.Abs(alertRules)
	must(t, err)
	var file strings.Builder
	fmt.Fprintf(&file, "rule_files: [%q]\ntests:\n- interval: 1m\n  input_series:\n", rules)
	for _, name := range slices.Sorted(maps.Keys(series)) {
		values := gt.Map(series[name][:], func(value string) string { return cmp.Or(value, "_") })
		fmt.Fprintf(&file, "  - {series: %q, values: %q}\n", name, strings.Join(values, " "))
	}
	fired := gt.Map(alerts, func(alert string) string { return fmt.Sprintf(`{labels: '{alertname="%s"}', value: 1}`, alert) })
	const everFired = `max by (alertname) (max_over_time(ALERTS{alertstate="firing"}[1h]))`
	fmt.Fprintf(&file, "  promql_expr_test:\n  - {expr: %q, eval_time: %dm, exp_samples: [%s]}\n", everFired, scrapes-1, strings.Join(fired, ", "))

	path := filepath.Join(t.TempDir(), "test.yaml")
	must(t, os.WriteFile(path, []byte(file.String()), 0o600))
	if out, err := exec.Command("promtool", "test", "rules", path).CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}
