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

// followGettingStarted runs the page's commands with the fewest permissions. scripts/check-install tries both ways to install.
func followGettingStarted(t *testing.T, binary string) {
	w := gt.NewWorld(t, 12)
	optional := slices.DeleteFunc(found(t, "getting-started.md", "`(\\w+_(?:read|manage))`"), func(p string) bool { return p == "teams_read" })
	w.Grant(w.Org, fakedd.Key{API: "mine", App: "mine", Without: optional})
	steps := found(t, "getting-started.md", "(?s)```sh\n(.*?)```")
	commands, server := steps[:len(steps)-1], steps[len(steps)-1]

	script := strings.ReplaceAll(strings.Join(commands, ""), "=...", "=mine")
	script = strings.Replace(script, "export ", "export TEAMGRAPH_UPSTREAM_URL="+w.URL+" ", 1)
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
	messages := found(t, "troubleshooting.md", "(?m)^\\| (?:A response has )?`([^`]+)`")
	gt.Equal(t, "messages were found", len(messages) > len(troubles), true)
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

const countQuery = `{ teams { totalCount } }`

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
		"pages on that origin may not call this gateway": func(w *gt.World) string {
			return w.Start().Query(countQuery, nil, "Origin: https://portal.example").Body
		},
		"writes are off":                    of(`mutation { deleteTeam(id: "a") { deletedId } }`),
		"ask for less, or raise --max-cost": of(query, "--max-cost=10"),
		"Datadog's rate limit is spent":     limited,
		"Datadog did not answer in time":    failing(fakedd.Fault{Hang: true}, "--stale-ttl=0"),
		"the call to Datadog failed":        failing(fakedd.Fault{Drop: true}, "--stale-ttl=0"),
		`"stale":true`:                      failing(fakedd.Fault{Status: 503}),

		"calls to Datadog are failing":          failing(fakedd.Fault{Status: 503}),
		"Datadog refuses the shared credential": failing(fakedd.Fault{Status: 401}),
		"the key lacks an optional permission":  lacking,
		"Datadog is limiting calls":             limited,
		"answers are stale":                     failing(fakedd.Fault{Status: 503}),
		"an index does not fit the cache": func(w *gt.World) string {
			w.Replace(fakedd.OrgOptions{Seed: 7, Teams: 100})
			return of(`{ teams(first: 100) { nodes { members { nodes { title } } } } }`, "--cache-bytes=64KiB")(w)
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
