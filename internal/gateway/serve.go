package gateway

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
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
		time.Sleep(g.cfg.DrainDelay)
		port.beginClosing()
		<-failed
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

// port is a listener that can close without resetting the connections in the kernel's queue.
// Their clients have sent a request and cannot tell that it never ran, while one that is refused can go elsewhere.
type port struct {
	net.Listener
	// last holds the connections that were taken just before the port closed.
	last []net.Conn
}

// beginClosing has Accept close the port, hand out the last connections, and then fail.
func (p *port) beginClosing() {
	if tcp, ok := p.Listener.(*net.TCPListener); ok {
		_ = tcp.SetDeadline(time.Now()) // fails only if it is closed
		return
	}
	_ = p.Close()
}

func (p *port) Accept() (net.Conn, error) {
	if len(p.last) > 0 {
		next := p.last[0]
		p.last = p.last[1:]
		return next, nil
	}
	conn, err := p.Listener.Accept()
	if tcp, ok := p.Listener.(*net.TCPListener); ok && errors.Is(err, os.ErrDeadlineExceeded) {
		p.last = closeInLull(tcp)
		return p.Accept()
	}
	return conn, err
}

// closeInLull takes connections until none has come for a moment. They are
// not served meanwhile, as each answer would bring its client's next connection.
func closeInLull(tcp *net.TCPListener) (taken []net.Conn) {
	const lull, longest = 50 * time.Millisecond, 500 * time.Millisecond
	for began := time.Now(); time.Since(began) < longest; {
		_ = tcp.SetDeadline(time.Now().Add(lull))
		conn, err := tcp.Accept()
		if err != nil {
			break
		}
		taken = append(taken, conn)
	}
	_ = tcp.Close()
	return taken
}
