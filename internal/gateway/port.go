package gateway

import (
	"errors"
	"net"
	"os"
	"time"
)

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
// If they never pause, one that is made just as the port closes is lost.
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
