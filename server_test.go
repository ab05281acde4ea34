//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"teamgraph/graph"
	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const query = `{ teams(first: 100) { nodes { name links { url } members { nodes { email } } } } }`

func TestProgram(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "teamgraph")
	if out, err := exec.Command("go", "build", "-ldflags=-X main.version=v9.9.9", "-o", binary, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}

	t.Run("commands", func(t *testing.T) {
		for _, c := range []struct {
			args, says string
			status     int
		}{
			{"--version", "teamgraph v9.9.9\n", 0}, {"--help", "Commands:", 0}, {"serve --help", "--cache-ttl time", 0},
			{"chek", "did you mean check?", 2}, {"--demo false", "after =", 2}, {"serve", "DD_API_KEY and DD_APP_KEY", 2},
			{"--cache-tll=1s", "did you mean --cache-ttl?", 2}, {"{viewer{id}}", "teamgraph query", 2},
			{"schema", graph.SDL(), 0}, {"schema --plain", graph.PlainSDL(), 0},
			{"", "DD_API_KEY and DD_APP_KEY", 2}, {"--nope", "--help", 2},
			{"--demo --redis-url=redis://:secret-word@localhost:port", "redis://[user:password@]host:port", 2},
			{"--demo --demo-teams=7 query {teams{totalCount}}", `{"data":{"teams":{"totalCount":7}}}`, 0},
			{"check", "DD_API_KEY and DD_APP_KEY", 2},
			{"TEAMGRAPH_DEM=1", "did you mean TEAMGRAPH_DEMO?", 2},
		} {
			command := exec.Command(binary, strings.Fields(c.args)...)
			command.Env = []string{}
			if strings.HasPrefix(c.args, "TEAMGRAPH_") {
				command.Args, command.Env = command.Args[:1], command.Args[1:]
			}
			out, _ := command.CombinedOutput()
			if status := command.ProcessState.ExitCode(); status != c.status || !strings.Contains(string(out), c.says) || strings.Contains(string(out), "secret-") {
				t.Errorf("teamgraph %s ends with %d: %.300s", c.args, status, out)
			}
		}
	})

	t.Run("getting started", func(t *testing.T) { followGettingStarted(t, binary) })
	t.Run("troubleshooting", func(t *testing.T) { expectQuotedMessages(t, binary) })

	t.Run("demo", func(t *testing.T) {
		_, url, log := launch(t, binary, []string{"TEAMGRAPH_CACHE_TLL=1s"}, "--demo")
		gt.Equal(t, "a warning", strings.Contains(log, "did you mean TEAMGRAPH_CACHE_TTL?"), true)
		gt.Equal(t, "teams", len(ask(t, url)), 100)
	})

	t.Run("keys, and SIGTERM with a request in flight", func(t *testing.T) {
		w := gt.NewWorld(t, 20)
		command, url, _ := launch(t, binary, []string{"DD_API_KEY=" + gt.APIKey + "\n", "DD_APP_KEY=" + gt.AppKey}, "--upstream-url="+w.URL)
		hold := make(chan struct{})
		w.FailWhere("/", fakedd.Fault{Hold: hold})
		go func() {
			defer close(hold)
			gt.Eventually(t, "the request is in flight", func() bool { return w.CallCount() > 0 })
			_ = command.Process.Signal(syscall.SIGTERM)
			gt.Eventually(t, "the port is closed", func() bool {
				res, err := http.Get(url + "/healthz")
				return err != nil || res.Body.Close() != nil
			})
		}()
		for i, team := range ask(t, url) {
			want := w.Org.Teams()[i]
			gt.Equal(t, "team", []any{team.Name, len(team.Links), len(team.Members.Nodes)}, []any{want.Name, len(want.Links), min(len(want.Members), 25)})
		}
		gt.Equal(t, "exit", command.Wait(), nil)
	})

	for _, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run("a command dies of "+sig.String(), func(t *testing.T) {
			w := gt.NewWorld(t, 1)
			w.FailWhere("/", fakedd.Fault{Hang: true})
			// A shell ignores SIGINT for what it runs in the background, and a child would inherit that.
			signal.Notify(make(chan os.Signal, 1), syscall.SIGINT)
			defer signal.Reset(syscall.SIGINT)
			command := exec.CommandContext(t.Context(), binary, "query", "--upstream-url="+w.URL, query)
			command.Env = []string{"DD_API_KEY=" + gt.APIKey, "DD_APP_KEY=" + gt.AppKey}
			gt.Equal(t, "start", command.Start(), nil)
			gt.Eventually(t, "the call is in flight", func() bool { return w.CallCount() > 0 })
			gt.Equal(t, "signal", command.Process.Signal(sig), nil)
			_ = command.Wait() // it reports the signal
			gt.Equal(t, "it has died of", command.ProcessState.Sys().(syscall.WaitStatus).Signal(), sig)
		})
	}

	t.Run("SIGHUP reloads", func(t *testing.T) {
		w, key := gt.NewWorld(t, 20), filepath.Join(t.TempDir(), "key")
		gt.Equal(t, "writing", os.WriteFile(key, []byte("wrong"), 0o600), nil)
		command, url, _ := launch(t, binary, []string{"DD_API_KEY=" + gt.APIKey, "DD_APP_KEY_FILE=" + key}, "--upstream-url="+w.URL)
		gt.Equal(t, "writing", os.WriteFile(key, []byte(gt.AppKey), 0o600), nil)
		gt.Equal(t, "signal", command.Process.Signal(syscall.SIGHUP), nil)
		g := &gt.Gateway{URL: url, Client: http.DefaultClient}
		gt.Eventually(t, "the new key is in use", func() bool {
			r, err := g.Send(t.Context(), "POST", "/graphql", gt.Body(query, nil))
			if err != nil {
				t.Fatal(err)
			}
			return r.Errors == nil
		})
		gt.Equal(t, "signal", command.Process.Signal(syscall.SIGTERM), nil)
		gt.Equal(t, "exit", command.Wait(), nil)
	})
}

// launch returns the running program, its URL, and what it logged before it listened.
func launch(t *testing.T, binary string, env []string, args ...string) (*exec.Cmd, string, string) {
	t.Helper()
	command := exec.CommandContext(t.Context(), binary, append(args, "--listen=127.0.0.1:0")...)
	command.Env = append([]string{}, env...)
	log, err := command.StderrPipe()
	if err != nil || command.Start() != nil {
		t.Fatal("the program does not start")
	}
	var before strings.Builder
	for lines := bufio.NewScanner(log); lines.Scan(); {
		var line struct{ Msg, URL string }
		if err := json.Unmarshal(lines.Bytes(), &line); err != nil {
			t.Fatalf("not a JSON log line: %s", lines.Bytes())
		}
		if line.Msg == "listening" {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return command, line.URL, before.String()
		}
		before.Write(lines.Bytes())
	}
	t.Fatal("the program ended")
	return nil, "", ""
}

func ask(t *testing.T, url string) []gt.Team {
	t.Helper()
	res, err := http.Post(url+"/graphql", "application/json", strings.NewReader(gt.Body(query, nil)))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = res.Body.Close() }()
	var answer struct {
		Data   gt.Data
		Errors []gt.Error
	}
	if err := json.NewDecoder(res.Body).Decode(&answer); err != nil || answer.Errors != nil || len(answer.Data.Teams.Nodes) == 0 {
		t.Fatalf("%v: %+v", err, answer)
	}
	return answer.Data.Teams.Nodes
}
