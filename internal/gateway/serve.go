package gateway

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"teamgraph/internal/edge"
)

// Serve answers requests until ctx ends, and then finishes those in flight.
func (g *Gateway) Serve(ctx context.Context) error {
	defer g.close()
	longestRequest := g.cfg.Timeout + 2*g.cfg.ClientTimeout
	server := &http.Server{
		Handler:        g.handler,
		ConnContext:    edge.ConnContext,
		ReadTimeout:    g.cfg.ClientTimeout,
		WriteTimeout:   longestRequest,
		IdleTimeout:    g.cfg.IdleTimeout,
		MaxHeaderBytes: 64 << 10,
		ErrorLog:       slog.NewLogLogger(g.log.Handler(), slog.LevelWarn),
	}
	port := &port{Listener: g.listener}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(edge.Listener{Listener: port}) }()
	g.log.Info("listening", "url", g.URL(), "address", g.listener.Addr().String(), "upstream", g.cfg.UpstreamURL, "writes", g.cfg.AllowWrites)
	stopWatching := g.watch(ctx)
	defer stopWatching()

	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	g.log.Info("shutting down")
	g.handler.Drain()
	if g.cfg.DrainDelay > 0 {
		// Answers now close their connections. One that stays idle throughout can still lose a request
		// that is sent just as Shutdown closes it, which a balancer that follows /readyz never does.
		time.Sleep(g.cfg.DrainDelay)
		port.beginClosing()
		<-failed //nolint:errcheck // it only says that the port is closed
		// Shutdown drops a request that it has yet to read, so the last connections get time to send theirs.
		time.Sleep(min(g.cfg.DrainDelay, time.Second))
	}
	draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), longestRequest)
	defer cancel()
	if err := server.Shutdown(draining); err != nil {
		return errors.Join(fmt.Errorf("requests were still running: %w", err), server.Close())
	}
	return nil
}
