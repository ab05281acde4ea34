package gateway

import (
	"context"
	"log/slog"

	"teamgraph/internal/config"
	"teamgraph/internal/datadog/session"
	"teamgraph/internal/network"
	"teamgraph/upstream"
)

// Host is what a command is given in place of a server's surroundings.
type Host struct {
	Dialer  network.Dialer
	Version string
	Log     *slog.Logger
}

// Connect begins one session with the gateway's own client and credential, and opens no port. end releases it.
// Without --allow-writes the session cannot write.
func Connect(
	ctx context.Context,
	cfg *config.Config,
	host Host,
	observer upstream.Observer,
) (_ *upstream.Session, end func(), _ error) {
	opts := upstreamOptions(cfg, cfg.UpstreamURL, userAgent(host.Version), host.Dialer, host.Log)
	opts.Observer = observer
	// The session keeps every answer. A cache would only add refreshes, and other replicas' old answers.
	opts.CacheTTL, opts.StatusTTL, opts.StaleTTL = 0, nil, 0
	endDemo := func() {}
	if cfg.Demo {
		inProcess := &network.Memory{}
		demo, err := startDemo(ctx, inProcess, cfg.DemoTeams)
		if err != nil {
			return nil, nil, err
		}
		endDemo = demo.close
		opts.BaseURL = demo.url
		opts.Dialer = inProcess
		opts.RedisURL = "" // no replica has this organisation
	}
	client, err := upstream.New(opts)
	if err != nil {
		endDemo()
		return nil, nil, err
	}
	end = func() {
		client.Close()
		endDemo()
	}
	credential := ownCredential(cfg, cfg.Secrets)
	s := client.Begin(ctx, credential, upstream.SessionOptions{MaxCalls: cfg.MaxCalls})
	if !cfg.AllowWrites {
		s = session.With(s, session.Of(s).ReadOnly())
	}
	return s, end, nil
}
