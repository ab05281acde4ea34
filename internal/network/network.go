// Package network is how the gateway listens and dials. The tests give it a
// network in memory, on which it runs under the fake clock of testing/synctest.
package network

import (
	"context"
	"net"
	"time"
)

// Dialer opens connections.
type Dialer interface {
	DialContext(ctx context.Context, network, address string) (net.Conn, error)
}

// Network opens connections and ports.
type Network interface {
	Dialer
	Listen(ctx context.Context, address string) (net.Listener, error)
}

// TCP is the machine's own network.
type TCP struct{}

// DialContext connects to an address.
func (TCP) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	dialer := net.Dialer{Timeout: 5 * time.Second, KeepAlive: 30 * time.Second}
	return dialer.DialContext(ctx, network, address)
}

// Listen opens a port.
func (TCP) Listen(ctx context.Context, address string) (net.Listener, error) {
	return new(net.ListenConfig).Listen(ctx, "tcp", address)
}
