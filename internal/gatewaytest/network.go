package gatewaytest

import (
	"context"
	"net"
	"sync"
	"syscall"

	"teamgraph/internal/network"
)

// worldNetwork adds the paths to a World's Redis servers to a network.
type worldNetwork struct {
	network.Network
	// paths holds the *Path of each address.
	paths sync.Map
}

func (n *worldNetwork) DialContext(ctx context.Context, kind, address string) (net.Conn, error) {
	if path, ok := n.paths.Load(address); ok {
		return path.(*Path).dial()
	}
	return n.Network.DialContext(ctx, kind, address)
}

// pipeNetwork is a network in memory. The fake clock moves on while goroutines wait on it, as it would not for sockets.
type pipeNetwork struct {
	mu        sync.Mutex
	listeners []*pipeListener
}

// Listen takes the next free port, whatever the address says.
func (n *pipeNetwork) Listen(context.Context, string) (net.Listener, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	l := &pipeListener{
		address: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 8000 + len(n.listeners)},
		conns:   make(chan net.Conn),
		closed:  make(chan struct{}),
	}
	n.listeners = append(n.listeners, l)
	return l, nil
}

func (n *pipeNetwork) DialContext(_ context.Context, _, address string) (net.Conn, error) {
	if l := n.listenerAt(address); l != nil {
		client, server := net.Pipe()
		select {
		case l.conns <- server:
			return client, nil
		case <-l.closed:
		}
	}
	return nil, &net.OpError{Op: "dial", Net: "tcp", Err: syscall.ECONNREFUSED}
}

func (n *pipeNetwork) listenerAt(address string) *pipeListener {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, l := range n.listeners {
		if l.address.String() == address {
			return l
		}
	}
	return nil
}

type pipeListener struct {
	address *net.TCPAddr
	conns   chan net.Conn
	closed  chan struct{}
	closing sync.Once
}

func (l *pipeListener) Addr() net.Addr { return l.address }

func (l *pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) Close() error {
	l.closing.Do(func() { close(l.closed) })
	return nil
}
