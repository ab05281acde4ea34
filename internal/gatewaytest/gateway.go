package gatewaytest

import (
	"bytes"
	"context"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"

	"teamgraph/internal/config"
	"teamgraph/internal/gateway"
)

// Gateway is a running gateway.
type Gateway struct {
	URL string
	// Stop does what SIGTERM does, and waits for the end.
	Stop func()
	// Reload does what SIGHUP does, and does not wait.
	Reload func()
	Client *http.Client
	log    lockedBuffer
	world  *World
	t      testing.TB
}

// Start runs a gateway on the world. A setting is a flag, or NAME=value for the environment.
func (w *World) Start(settings ...string) *Gateway {
	w.t.Helper()
	base := []string{"DD_API_KEY=" + APIKey, "DD_APP_KEY=" + AppKey, "--upstream-url=" + w.URL}
	return w.start(append(base, settings...))
}

// StartDemo runs a gateway with --demo.
func (w *World) StartDemo(settings ...string) *Gateway {
	w.t.Helper()
	return w.start(append([]string{"--demo"}, settings...))
}

// SplitSettings parts the arguments from the settings of the form NAME=value, of which the last counts.
func SplitSettings(settings []string) (args []string, getenv func(string) string) {
	env := map[string]string{}
	for _, setting := range settings {
		if name, value, ok := strings.Cut(setting, "="); ok && !strings.HasPrefix(name, "-") && !strings.Contains(name, " ") {
			env[name] = value
		} else {
			args = append(args, setting)
		}
	}
	return args, func(name string) string { return env[name] }
}

func (w *World) start(settings []string) *Gateway {
	t, log := w.t, w.Log
	t.Helper()
	args, getenv := SplitSettings(append([]string{"--listen=127.0.0.1:0", "--log-level=debug"}, settings...))
	cfg, err := config.Load(args, getenv)
	if err != nil {
		t.Fatal(err)
	}
	transport := &http.Transport{DialContext: w.network.DialContext, MaxIdleConnsPerHost: 64, DisableCompression: true}
	g := &Gateway{t: t, world: w, Client: &http.Client{Transport: transport}}
	if log == nil {
		log = &g.log
	}
	ctx, cancel := context.WithCancel(context.Background())
	server, err := gateway.Listen(ctx, cfg, &w.network, "test", slog.New(slog.NewJSONHandler(log, &slog.HandlerOptions{Level: cfg.LogLevel})))
	if err != nil {
		cancel()
		t.Fatal(err)
	}
	served := make(chan error, 1)
	go func() { served <- server.Serve(ctx) }()
	g.URL, g.Stop = server.URL(), sync.OnceFunc(func() {
		g.Client.CloseIdleConnections()
		cancel()
		if err := <-served; err != nil {
			t.Errorf("serving: %v", err)
		}
	})
	g.Reload = server.Reload
	t.Cleanup(g.Stop)
	return g
}

// Dial opens a connection to the gateway, until the test ends.
func (g *Gateway) Dial() net.Conn {
	g.t.Helper()
	conn, err := g.world.network.DialContext(g.t.Context(), "tcp", strings.TrimPrefix(g.URL, "http://"))
	if err != nil {
		g.t.Fatal(err)
	}
	g.t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// Log returns what the gateway has logged.
func (g *Gateway) Log() string {
	g.log.mu.Lock()
	defer g.log.mu.Unlock()
	return g.log.text.String()
}

type lockedBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}
