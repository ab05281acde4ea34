//go:build unix

package main

import (
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9/logging"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// found returns the first group of each match in a page of the manual.
func found(t *testing.T, page, pattern string) []string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("docs", page))
	gt.Equal(t, "reading", err, nil)
	matches := regexp.MustCompile(pattern).FindAllStringSubmatch(strings.ReplaceAll(string(text), "\r\n", "\n"), -1)
	return gt.Map(matches, func(match []string) string { return match[1] })
}

// quoted returns all that the texts have between backticks.
func quoted(texts ...string) (spans []string) {
	for _, match := range regexp.MustCompile("`([^`]+)`").FindAllStringSubmatch(strings.Join(texts, " "), -1) {
		spans = append(spans, match[1])
	}
	return spans
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	pages, err := filepath.Glob("docs/*.md")
	gt.Equal(t, "listing", err, nil)
	relativeLink := regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	for _, page := range append(pages, "README.md", "examples/directory/README.md") {
		for _, link := range relativeLink.FindAllStringSubmatch(prose(t, page), -1) {
			target, anchor := page, link[2]
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.Contains(anchors(t, target), anchor) {
				t.Errorf("%s: %s has no heading for #%s", page, target, anchor)
			}
		}
	}
}

// prose returns a page without its blocks of code.
func prose(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	gt.Equal(t, "reading", err, nil)
	return regexp.MustCompile("(?s)```.*?```").ReplaceAllString(string(text), "")
}

// anchors returns those that GitHub gives to a page's headings.
func anchors(t *testing.T, path string) []string {
	t.Helper()
	punctuation := regexp.MustCompile(`[^\w -]`)
	headings := regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(prose(t, path), -1)
	return gt.Map(headings, func(heading []string) string {
		words := punctuation.ReplaceAllString(strings.ToLower(heading[1]), "")
		return strings.ReplaceAll(words, " ", "-")
	})
}

func TestMetricsInTheManualExist(t *testing.T) {
	logging.Disable() // as main does
	gt.Simulate(t, 100, func(t *testing.T, w *gt.World) {
		// Some metrics appear only after their first event: a stated limit, a full cache, a stale answer or no connection.
		w.SetRateLimit(10_000, time.Minute)
		g := w.Start("--cache-bytes=64KiB", "--redis-url=redis://"+w.Accept(func(conn net.Conn) { _ = conn.Close() }))
		g.Query(titlesQuery, nil).OK()
		time.Sleep(time.Hour)
		g.Query(countQuery, nil).OK()
		time.Sleep(time.Minute)
		w.FailWhere("/", fakedd.Fault{Status: 503})
		g.Query(countQuery, nil)
		unconnected := w.Start("--upstream-url=http://127.0.0.1:1")
		unconnected.Query(countQuery, nil)
		served := g.HTTP("GET", "/metrics", "").Body + unconnected.HTTP("GET", "/metrics", "").Body

		names := quoted(found(t, "operations.md", `(?m)^\|[^|]+\? \|(.*)`)...)
		gt.Equal(t, "metrics were found", len(names) > 10, true)
		names = append(names, found(t, "troubleshooting.md", "`teamgraph_(\\w+)`")...)
		var metric string
		for _, name := range names {
			if strings.Contains(served, "# TYPE teamgraph_"+name+" ") {
				metric = name
				continue
			}
			label, _, _ := strings.Cut(name, "=")
			if !regexp.MustCompile(`(?m)^teamgraph_` + metric + `(_count)?\{(.*,)?` + label + `=`).MatchString(served) {
				t.Errorf("%s is neither a metric nor a label of %s", name, metric)
			}
		}
	})
}

// followGettingStarted runs the page's commands with the fewest permissions. scripts/check-install tries both ways to install.
func followGettingStarted(t *testing.T, binary string) {
	w := gt.NewWorld(t, 12)
	optional := slices.DeleteFunc(found(t, "getting-started.md", "`(\\w+_(?:read|manage))`"), func(p string) bool { return p == "teams_read" })
	w.Grant(w.Org, fakedd.Key{API: "mine", App: "mine", Without: optional})
	steps := found(t, "getting-started.md", "(?s)```sh\n(.*?)```")
	commands, server := steps[:len(steps)-1], steps[len(steps)-1]

	// Only the first step, on the demo, runs without the fake's address, so that no edit of the page leads to Datadog.
	gt.Equal(t, "the first step is on the demo", strings.Contains(commands[0], "--demo"), true)
	script := commands[0] + "export TEAMGRAPH_UPSTREAM_URL=" + w.URL + "\n" + strings.Join(commands[1:], "")
	script = strings.ReplaceAll(script, "=...", "=mine")
	shell := exec.CommandContext(t.Context(), "sh", "-ec", script)
	shell.Env = []string{"PATH=" + filepath.Dir(binary)}
	out, err := shell.CombinedOutput()
	for _, want := range []string{`{"totalCount":250}`, "Verdict: no wrong answer", `"handle":"` + w.Org.Teams()[0].Handle + `"`} {
		if err != nil || !strings.Contains(string(out), want) {
			t.Fatalf("%v, and want %s in:\n%s", err, want, out)
		}
	}

	gt.Equal(t, "the last step", strings.TrimSpace(server), "teamgraph")
	_, url, _ := launch(t, binary, []string{"DD_API_KEY=mine", "DD_APP_KEY=mine", "TEAMGRAPH_UPSTREAM_URL=" + w.URL})
	res, err := http.Get(url)
	gt.Equal(t, "opening the playground", err, nil)
	gt.Equal(t, "its type", res.Header.Get("Content-Type"), "text/html; charset=utf-8")
	gt.Equal(t, "closing", res.Body.Close(), nil)
}

// expectQuotedMessages causes each trouble that the manual quotes a message for, and looks for that message.
func expectQuotedMessages(t *testing.T, binary string) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	gt.Equal(t, "listening", err, nil)
	defer func() { _ = taken.Close() }()
	upstream := "--upstream-url=" + gt.NewWorld(t, 1).URL
	wrongKeys := []string{"DD_API_KEY=wrong", "DD_APP_KEY=wrong"}
	var printed strings.Builder
	for _, settings := range [][]string{
		{upstream},
		append(wrongKeys, upstream, "--listen=0.0.0.0:0"),
		append(wrongKeys, upstream, "--listen="+taken.Addr().String()),
		append(wrongKeys, "check", upstream),
	} {
		variables := slices.IndexFunc(settings, func(s string) bool { return !strings.HasPrefix(s, "DD_") })
		command := exec.CommandContext(t.Context(), binary, settings[variables:]...)
		command.Env = append([]string{"TZ=UTC"}, settings[:variables]...)
		out, _ := command.CombinedOutput() // each fails
		printed.Write(out)
	}

	logging.Disable() // as main does
	troubles := troublesByMessage()
	messages := quoted(found(t, "troubleshooting.md", `(?m)^\| ([^|]+)`)...)
	for message := range troubles {
		gt.Equal(t, message+" is on the page", slices.Contains(messages, message), true)
	}
	for _, message := range messages {
		cause := troubles[message]
		if cause == nil {
			gt.Equal(t, message+" is printed by a command", strings.Contains(printed.String(), message), true)
			continue
		}
		gt.SimulateCase(t, message, 10, func(t *testing.T, w *gt.World) {
			if seen := cause(w); !strings.Contains(seen, message) {
				t.Errorf("the program says only %.3000s", seen)
			}
		})
	}
}

// trouble returns all that a user then sees: responses and the log.
type trouble func(w *gt.World) string

const (
	countQuery = `{ teams { totalCount } }`
	// titlesQuery needs the list of all users.
	titlesQuery = `{ teams(first: 100) { nodes { members { nodes { title } } } } }`
)

// asking starts a gateway, and asks a query once before something happens and several times after it.
func asking(w *gt.World, query string, happen func(), settings ...string) string {
	g := w.Start(settings...)
	seen := g.Query(query, nil).Body
	happen()
	for range 6 {
		time.Sleep(time.Minute)
		seen += g.Query(query, nil).Body
	}
	return seen + g.Log()
}

func troublesByMessage() map[string]trouble {
	of := func(query string, settings ...string) trouble {
		return func(w *gt.World) string { return asking(w, query, func() {}, settings...) }
	}
	failing := func(fault fakedd.Fault, settings ...string) trouble {
		return func(w *gt.World) string {
			return asking(w, countQuery, func() { w.FailWhere("/", fault) }, settings...)
		}
	}
	withRedis := func(happen func(*gt.Redis, *gt.Path)) trouble {
		return func(w *gt.World) string {
			server := w.StartRedis()
			path := server.NewPath()
			return asking(w, countQuery, func() { happen(server, path) }, "--redis-url="+path.URL)
		}
	}
	lacking := func(w *gt.World) string {
		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey, Without: []string{"monitors_read"}})
		return of(`{ datadogMonitors { totalCount } }`)(w)
	}
	limited := failing(fakedd.Fault{Status: 429, Header: http.Header{"X-RateLimit-Reset": {"50"}}}, "--stale-ttl=0")
	return map[string]trouble{
		"Datadog refused access":                      lacking,
		"this gateway needs the header Authorization": of(countQuery, "TEAMGRAPH_TOKENS=a-token-that-is-not-sent"),
		"Datadog did not accept the credential":       failing(fakedd.Fault{Status: 401}),
		"this gateway answers only as localhost": func(w *gt.World) string {
			return w.Start().Query(countQuery, nil, "Host: teams.example").Body
		},
		"pages on that origin may not call this gateway": func(w *gt.World) string {
			return w.Start().Query(countQuery, nil, "Origin: https://portal.example").Body
		},
		"writes are off":                    of(`mutation { deleteTeam(id: "a") { deletedId } }`),
		"ask for less, or raise --max-cost": of(query, "--max-cost=10"),
		"Datadog's rate limit is spent":     limited,
		"Datadog did not answer in time":    failing(fakedd.Fault{Hang: true}, "--stale-ttl=0"),
		"the call to Datadog failed":        failing(fakedd.Fault{Drop: true}, "--stale-ttl=0"),
		"calls to it are paused": func(w *gt.World) string {
			g := w.Start()
			w.FailWhere("/", fakedd.Fault{Status: 503})
			var seen strings.Builder
			for range 20 {
				seen.WriteString(g.Query(countQuery, nil).Body)
			}
			return seen.String()
		},
		`"stale":true`: failing(fakedd.Fault{Status: 503}),

		"calls to Datadog are failing":          failing(fakedd.Fault{Status: 503}),
		"Datadog refuses the shared credential": failing(fakedd.Fault{Status: 401}),
		"the key lacks an optional permission":  lacking,
		"Datadog is limiting calls":             limited,
		"answers are stale":                     failing(fakedd.Fault{Status: 503}),
		"an index does not fit the cache": func(w *gt.World) string {
			w.Replace(fakedd.OrgOptions{Seed: 7, Teams: 100})
			return of(titlesQuery, "--cache-bytes=64KiB")(w)
		},
		"redis is away": withRedis(func(server *gt.Redis, _ *gt.Path) { server.Stop() }),
		"redis cannot be used": withRedis(func(server *gt.Redis, _ *gt.Path) {
			server.Do("ACL", "SETUSER", "default", "-@scripting")
		}),
		"redis is slow":                    withRedis(func(_ *gt.Redis, path *gt.Path) { path.SetDelay(400 * time.Millisecond) }),
		"redis is full":                    withRedis(func(server *gt.Redis, _ *gt.Path) { server.Do("CONFIG", "SET", "maxmemory", "1") }),
		"redis has lost the log of writes": withRedis(func(server *gt.Redis, _ *gt.Path) { server.Do("FLUSHALL") }),
		"redis refuses INFO": func(w *gt.World) string {
			server := w.StartRedis()
			server.Do("ACL", "SETUSER", "default", "-info")
			return of(countQuery, "--redis-url="+server.URL)(w)
		},
	}
}
