package gateway

import (
	"log/slog"
	"net/url"

	"teamgraph/graph"
	"teamgraph/internal/config"
	"teamgraph/internal/network"
	"teamgraph/upstream"
)

// UnencryptedWarning is for a configuration of which IsUnencrypted is true.
const UnencryptedWarning = "--upstream-url is not https, so Datadog keys travel unencrypted"

// IsUnencrypted reports whether the credential leaves this machine in the clear.
func IsUnencrypted(cfg *config.Config) bool {
	u, err := url.Parse(cfg.UpstreamURL)
	return err == nil && u.Scheme == "http" && !config.IsLoopback(u.Hostname())
}

func userAgent(version string) string { return "teamgraph/" + version }

// upstreamOptions lacks only the Observer.
func upstreamOptions(cfg *config.Config, baseURL, agent string, on network.Dialer, log *slog.Logger) upstream.Options {
	return upstream.Options{
		BaseURL:      baseURL,
		UserAgent:    agent,
		Dialer:       on,
		Timeout:      cfg.UpstreamTimeout,
		Concurrency:  cfg.UpstreamConcurrency,
		MaxBodyBytes: cfg.UpstreamMaxBytes,
		CacheTTL:     cfg.CacheTTL,
		StatusTTL:    &cfg.StatusTTL,
		StaleTTL:     cfg.StaleTTL,
		CacheBytes:   cfg.CacheBytes,
		RedisURL:     cfg.RedisURL,
		RateReserve:  cfg.RateReserve,
		Logger:       log,
	}
}

// NewExecutor returns the executor that the settings describe.
func NewExecutor(cfg *config.Config, log *slog.Logger) *graph.Executor {
	return graph.New(graph.Options{
		Introspection: cfg.Introspection,
		AppURL:        cfg.AppURL,
		Logger:        log,
		Limits: graph.Limits{
			Tokens:      cfg.MaxTokens,
			Depth:       cfg.MaxDepth,
			Aliases:     cfg.MaxAliases,
			Entities:    cfg.MaxEntities,
			Cost:        int64(cfg.MaxCost),
			ResultBytes: cfg.MaxResultBytes,
		},
	})
}
