package command_test

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"teamgraph/internal/command"
	"teamgraph/internal/config"
	gt "teamgraph/internal/gatewaytest"
	"teamgraph/internal/query"
)

// TestMain lets the tests of scripts and signals run this binary as teamgraph, which spares them a build.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "teamgraph" {
		name, args := config.FindCommand(os.Args[1:])
		os.Exit(command.Main(name, args, "test"))
	}
	os.Exit(m.Run())
}

type result struct {
	status   int
	out, err string
}

// run runs a command on the world. A setting is an argument, or NAME=value for the environment.
func run(t *testing.T, w *gt.World, settings ...string) result {
	t.Helper()
	return runWith(t.Context(), w, query.Streams{}, settings...)
}

func runWith(ctx context.Context, w *gt.World, streams query.Streams, settings ...string) result {
	if !slices.Contains(settings, "--demo") {
		settings = append(environment(w), settings...)
	}
	var out, errOut strings.Builder
	if streams.In == nil {
		streams.In = strings.NewReader("")
	}
	if streams.Out == nil {
		streams.Out = &out
	}
	if streams.Err == nil {
		streams.Err = &errOut
	}
	args, getenv := gt.SplitSettings(settings)
	name, args := config.FindCommand(args)
	process := command.Process{Streams: streams, Getenv: getenv, Dialer: w.Dialer(), Version: "test"}
	status := command.Run(ctx, name, args, process)
	return result{status, out.String(), errOut.String()}
}

func environment(w *gt.World) []string {
	return []string{"DD_API_KEY=" + gt.APIKey, "DD_APP_KEY=" + gt.AppKey, "TEAMGRAPH_UPSTREAM_URL=" + w.URL}
}

// ends fails the test unless the status is that, and the output says all the words, however they are spaced.
func (r result) ends(t *testing.T, status int, words ...string) result {
	t.Helper()
	text := strings.Join(strings.Fields(r.out+r.err), " ")
	missing := slices.DeleteFunc(slices.Clone(words), func(word string) bool { return strings.Contains(text, word) })
	if r.status != status || len(missing) > 0 || strings.Contains(text, "secret-") {
		t.Fatalf("status %d, want %d and %q:\n%.4000s\n%s", r.status, status, missing, r.out, r.err)
	}
	return r
}

func (r result) lines() []string {
	return strings.FieldsFunc(r.out, func(c rune) bool { return c == '\n' })
}

func expectNoCallAnsweredTwice(t *testing.T, w *gt.World) {
	t.Helper()
	seen := map[string]bool{}
	for _, call := range w.Calls() {
		key := fmt.Sprint(call.Method, " ", call.Path, "?", call.Query.Encode())
		if seen[key] {
			t.Fatalf("asked again after its answer: %s", key)
		}
		seen[key] = call.Status > 0 && call.Status < 500 && call.Status != http.StatusTooManyRequests
	}
}
