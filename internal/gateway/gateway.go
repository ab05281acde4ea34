// Package gateway wires the parts together, serves them, and drains.
package gateway

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"time"

	"teamgraph/internal/auth"
	"teamgraph/internal/config"
	"teamgraph/internal/datadog/session"
	"teamgraph/internal/edge"
	"teamgraph/internal/memory"
	"teamgraph/internal/network"
	"teamgraph/internal/playground"
	"teamgraph/internal/telemetry"
	"teamgraph/upstream"
)

// Gateway is a gateway that is listening. Serve must be called on it.
type Gateway struct {
	cfg       *config.Config
	log       *slog.Logger
	network   network.Network
	listener  net.Listener
	handler   *edge.Handler
	gate      *auth.Gate
	userAgent string
	closers   []func()
	// Files and the issuer's keys are reloaded apart, so that a slow issuer holds up no file.
	reloads, keyReloads chan struct{}
	// documentWarnings have been logged already.
	documentWarnings []string
}

// Listen builds the gateway and opens its port.
func Listen(ctx context.Context, cfg *config.Config, on network.Network, version string, log *slog.Logger) (*Gateway, error) {
	g := &Gateway{cfg: cfg, log: log, network: on, userAgent: userAgent(version)}
	g.reloads, g.keyReloads = make(chan struct{}, 1), make(chan struct{}, 1)
	err := g.wire(ctx, version)
	if err == nil {
		if g.listener, err = on.Listen(ctx, cfg.Listen); err != nil {
			err = fmt.Errorf("%w; choose another address with --listen", err)
		}
	}
	if err != nil {
		g.close()
		return nil, err
	}
	return g, nil
}

func (g *Gateway) wire(ctx context.Context, version string) error {
	cfg := g.cfg
	for _, warning := range slices.Concat(cfg.Warnings, cfg.Secrets.Warnings) {
		g.log.Warn(warning)
	}
	baseURL := cfg.UpstreamURL
	if cfg.Demo {
		demo, err := startDemo(ctx, g.network, cfg.DemoTeams)
		if err != nil {
			return err
		}
		g.closers = append(g.closers, demo.close)
		baseURL = demo.url
		g.log.Info("demo: the organisation is invented, and changes last until the gateway stops", "teams", cfg.DemoTeams)
	}
	if IsUnencrypted(cfg) {
		g.log.Warn(UnencryptedWarning)
	}

	gate, err := auth.New(ctx, auth.Options{
		Secrets: g.gateSecrets(cfg.Secrets), AllowWrites: cfg.AllowWrites, Dialer: g.network, Logger: g.log,
		OIDC: auth.OIDC{
			Issuer: cfg.OIDCIssuer, Audiences: cfg.OIDCAudiences, AudienceClaim: cfg.OIDCAudienceClaim,
			EmailClaim: cfg.OIDCEmailClaim, WriteClaim: cfg.OIDCWriteClaim, WriteValue: cfg.OIDCWriteValue,
		},
	})
	if err != nil {
		return err
	}
	g.gate, g.closers = gate, append(g.closers, gate.Close)

	metrics := telemetry.NewMetrics()
	metrics.Version(version)
	traces, err := telemetry.NewTraces(ctx, version)
	if err != nil {
		return err
	}
	g.closers = append(g.closers, func() { g.flush(context.WithoutCancel(ctx), traces) })

	opts := upstreamOptions(cfg, baseURL, g.userAgent, g.network, g.log)
	outages := telemetry.NewOutages(g.log, !cfg.CallerCredentials)
	opts.Observer = telemetry.Observer{Metrics: metrics, Traces: traces, Outages: outages}
	client, err := upstream.New(opts)
	if err != nil {
		return err
	}
	g.closers = append(g.closers, client.Close)
	metrics.Gauge("teamgraph_upstream_calls_waiting", "Datadog calls that wait for a slot or for rate budget.", func() int64 { return int64(client.Waiting()) })
	addCacheMetrics(metrics, session.ClientOf(client), cfg.CacheBytes)
	if cfg.RedisURL != "" {
		addRedisMetrics(metrics, session.ClientOf(client))
	}

	executor := NewExecutor(cfg, g.log)
	g.handler = edge.New(edge.Options{
		Executor: executor, Upstream: client, Gate: gate, Memory: memory.NewPool(cfg.MaxMemory), Metrics: metrics, Traces: traces, Logger: g.log,
		Playground:  playground.Options{Demo: cfg.Demo, Authenticates: cfg.Authenticates(), CallerCredentials: cfg.CallerCredentials},
		CORSOrigins: cfg.CORSOrigins, TrustedOnly: cfg.TrustedOnly, HTTPCache: cfg.HTTPCache,
		LocalOnly: cfg.OnLoopback() && !cfg.Authenticates() && !cfg.CallerCredentials && !cfg.NoAuth,
		Timeout:   cfg.Timeout, ClientTimeout: cfg.ClientTimeout,
		MaxBodyBytes: cfg.MaxBodyBytes, MaxCalls: cfg.MaxCalls, MaxInFlight: cfg.MaxInFlight,
		CacheTTL: cfg.CacheTTL, CacheBytes: cfg.CacheBytes / 4,
	})
	_, err = g.readDocuments()
	return err
}

// URL returns the address at which this machine reaches the gateway.
func (g *Gateway) URL() string {
	address := *g.listener.Addr().(*net.TCPAddr)
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	return "http://" + address.String()
}

func (g *Gateway) flush(ctx context.Context, traces *telemetry.Traces) {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	if err := traces.Close(ctx); err != nil {
		g.log.Warn("the last traces were not sent", "error", err.Error())
	}
}

func (g *Gateway) close() {
	for _, closer := range slices.Backward(g.closers) {
		closer()
	}
}
