package network

import (
	"context"
	"net"
	"sync"
	"syscall"
)

// Memory is a network within the process, which opens no port. The fake clock of the
// tests moves on while goroutines wait on it, as it would not for sockets.
type Memory struct {
	mu        sync.Mutex
	listeners []*pipeListener
}

// Listen takes the next free port, whatever the address says.
func (n *Memory) Listen(context.Context, string) (net.Listener, error) {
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

// DialContext connects to one of its own listeners.
func (n *Memory) DialContext(_ context.Context, _, address string) (net.Conn, error) {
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

func (n *Memory) listenerAt(address string) *pipeListener {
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
