// Package gatewaytest boots the real wiring against the fake Datadog, for tests:
// a query goes in over HTTP, and JSON and counted upstream calls come out.
package gatewaytest

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"teamgraph/internal/fakedd"
	"teamgraph/internal/gateway"
	"teamgraph/internal/network"
)

// The keys of a World's organisation.
const (
	APIKey = "secret-api-key-A"
	AppKey = "secret-app-key-A"
)

// World is a fake Datadog with one organisation.
type World struct {
	*fakedd.Server
	Org *fakedd.Org
	URL string
	// Log receives the gateways' logs in place of Gateway.Log, if it is set.
	Log io.Writer
	t   testing.TB

	network     worldNetwork
	simulated   bool
	lastPath    atomic.Int32
	showsChecks atomic.Bool
	compresses  atomic.Bool
}

// Simulate runs a parallel test on an organisation of that many teams, in memory and under the fake
// clock of testing/synctest. Time passes only while every goroutine waits, so an hour takes none, and
// a busy machine changes nothing. A goroutine that outlives the test fails it.
func Simulate(t *testing.T, teams int, test func(*testing.T, *World)) {
	t.Helper()
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		t.Cleanup(func() { time.Sleep(time.Minute) }) // the clock stops with the test, and net/http lingers on closing
		w := newWorld(t, teams, &network.Memory{})
		w.simulated = true
		test(t, w)
	})
}

// SimulateCase is Simulate as a subtest.
func SimulateCase(t *testing.T, name string, teams int, test func(*testing.T, *World)) {
	t.Helper()
	t.Run(name, func(t *testing.T) { Simulate(t, teams, test) })
}

// NewWorld serves an organisation on loopback, in real time. It is for tests in which other processes take part.
func NewWorld(t testing.TB, teams int) *World {
	t.Helper()
	return newWorld(t, teams, network.TCP{})
}

func newWorld(t testing.TB, teams int, on network.Network) *World {
	t.Helper()
	w := &World{Server: fakedd.New(), Org: fakedd.NewOrg(fakedd.OrgOptions{Seed: 7, Teams: teams}), t: t}
	w.network.Network = on
	w.Grant(w.Org, fakedd.Key{API: APIKey, App: AppKey})
	w.Record(true)
	w.URL = w.Host(w.serve)
	return w
}

// Replace gives the world's keys another organisation, and returns it.
func (w *World) Replace(opts fakedd.OrgOptions) *fakedd.Org {
	w.Org = fakedd.NewOrg(opts)
	w.Grant(w.Org, fakedd.Key{API: APIKey, App: AppKey})
	return w.Org
}

// Host serves a handler on the world's network until the test ends, and returns its URL.
func (w *World) Host(handler http.HandlerFunc) string {
	listener := w.listen()
	server := &http.Server{Handler: handler}
	go func() { _ = server.Serve(listener) }()
	w.t.Cleanup(func() { _ = server.Close() }) // which ends the calls that hang on purpose
	return "http://" + listener.Addr().String()
}

// Accept gives each connection to a new port to serve, until the test ends, and returns the port's address.
func (w *World) Accept(serve func(net.Conn)) string {
	listener := w.listen()
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				serve(conn)
				_ = conn.Close()
			}()
		}
	}()
	return listener.Addr().String()
}

func (w *World) listen() net.Listener {
	w.t.Helper()
	listener, err := w.network.Listen(w.t.Context(), "127.0.0.1:0")
	if err != nil {
		w.t.Fatal(err)
	}
	w.t.Cleanup(func() { _ = listener.Close() })
	return listener
}

// Dialer reaches the fake and the world's Redis servers.
func (w *World) Dialer() network.Dialer { return &w.network }

// ShowChecks lets the gateways' checks of their credential reach the fake. Otherwise
// they pass unseen, so that they meet no fault, spend no budget and are in no count.
func (w *World) ShowChecks() { w.showsChecks.Store(true) }

// Compress has a simulated fake compress its answers, as Datadog does. That would take a tenth of all the tests' time.
func (w *World) Compress() { w.compresses.Store(true) }

func (w *World) serve(out http.ResponseWriter, r *http.Request) {
	if strings.HasSuffix(r.UserAgent(), gateway.CheckAgent) && !w.showsChecks.Load() {
		_, _ = io.WriteString(out, `{"data":[],"meta":{"pagination":{"total":0}}}`)
		return
	}
	if w.simulated && !w.compresses.Load() {
		r.Header.Del("Accept-Encoding")
	}
	w.ServeHTTP(out, r)
}

// Team returns the team with that handle.
func (w *World) Team(handle string) fakedd.Team {
	w.t.Helper()
	team, ok := w.Org.TeamByHandle(handle)
	if !ok {
		w.t.Fatalf("the organisation has no team %q", handle)
	}
	return team
}

// FailWhere injects the fault into every call whose method and path contain the text.
func (w *World) FailWhere(text string, fault fakedd.Fault) {
	w.SetFaults(func(r *http.Request) *fakedd.Fault {
		if strings.Contains(r.Method+" "+r.URL.Path, text) {
			return &fault
		}
		return nil
	})
}

// CallCount returns the number of calls since the last ResetCalls.
func (w *World) CallCount() int {
	calls, _ := w.Count()
	return calls
}

// ExpectCalls fails the test unless that many calls were made, and starts a new count.
func (w *World) ExpectCalls(want int) {
	w.t.Helper()
	time.Sleep(Travel) // for the calls that begin in the background
	if got := w.CallCount(); got != want {
		var list strings.Builder
		for _, call := range w.Calls()[:min(got, 15)] {
			fmt.Fprintf(&list, "\n  %d %s %s %.200s", call.Status, call.Method, call.Path, fmt.Sprint(call.Query))
		}
		w.t.Errorf("%d calls to Datadog, want %d:%s", got, want, &list)
	}
	w.ResetCalls()
}

// Eventually waits for a condition. Its patience only keeps a broken test from hanging.
// In a simulation it looks only when all else has come to rest.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(time.Minute)
	for pause := time.Millisecond; time.Now().Before(deadline); pause = min(2*pause, 100*time.Millisecond) {
		time.Sleep(pause)
		if holds() {
			return
		}
	}
	t.Fatalf("never happened: %s", what)
}
