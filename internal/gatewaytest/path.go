package gatewaytest

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"sync/atomic"
	"time"
)

// Path is a network path to a Redis, on which commands can go wrong.
//
// The fake clock stands still while a goroutine waits on a socket. So in a simulation
// a command takes no time, and times out only where a test has set a Trap or a delay.
type Path struct {
	URL    string
	server *Redis
	trap   atomic.Pointer[Trap]
	down   atomic.Bool
	delay  atomic.Int64
}

// Trap catches one script, in a simulation.
type Trap struct {
	// Text is a part of the command.
	Text string
	// Lose keeps the command from the server. Otherwise it runs, and its reply is delayed.
	Lose bool
	// Meanwhile runs before the reply is passed on, or after the command is lost.
	Meanwhile func()
}

// NewPath opens another path to the server.
func (r *Redis) NewPath() *Path {
	address := fmt.Sprint("127.0.0.1:", 6378+r.world.lastPath.Add(1))
	// With a full pool, go-redis would use timers that it shares between simulations.
	p := &Path{URL: "redis://" + address + "?pool_size=2000", server: r}
	r.world.network.paths.Store(address, p)
	return p
}

// Set sets a trap, or none, and reports whether the one before it has caught its command.
func (p *Path) Set(trap *Trap) (caught bool) { return p.trap.Swap(trap) == nil }

// SetDown makes every command break its connection, or ends that.
func (p *Path) SetDown(down bool) { p.down.Store(down) }

// SetDelay makes each reply take that long. Its command runs even if the client gives up.
func (p *Path) SetDelay(delay time.Duration) { p.delay.Store(int64(delay)) }

func (p *Path) dial() (net.Conn, error) {
	socket, err := net.Dial("unix", p.server.socket())
	if err != nil {
		return nil, err
	}
	return &pathConn{UnixConn: socket.(*net.UnixConn), path: p}, nil
}

// pathConn serves one command at a time, as go-redis sends them.
type pathConn struct {
	*net.UnixConn
	path     *Path
	deadline time.Time
	// caught is the trap that the last command has sprung, if any.
	caught *Trap
	// due is when the reply to the last command arrives.
	due time.Time
}

func (c *pathConn) SetDeadline(t time.Time) error    { return c.SetReadDeadline(t) }
func (c *pathConn) SetWriteDeadline(time.Time) error { return nil }

func (c *pathConn) SetReadDeadline(t time.Time) error {
	c.deadline = t
	return nil
}

func (c *pathConn) Write(command []byte) (int, error) {
	if c.path.down.Load() {
		return 0, net.ErrClosed
	}
	c.due = time.Now().Add(time.Duration(c.path.delay.Load()))
	if c.path.server.world.simulated {
		command = onFakeClock(command)
	}
	trap := c.path.trap.Load()
	isScript := bytes.Contains(command, []byte("\neval\r"))
	if trap == nil || !isScript || !bytes.Contains(command, []byte(trap.Text)) || !c.path.trap.CompareAndSwap(trap, nil) {
		return c.UnixConn.Write(command)
	}

	c.caught = trap
	if trap.Lose {
		return len(command), nil
	}
	return c.UnixConn.Write(command)
}

func (c *pathConn) Read(buffer []byte) (n int, err error) {
	if time.Now().Before(c.due) && !c.deadline.IsZero() && c.deadline.Before(c.due) {
		time.Sleep(time.Until(c.deadline))
		_ = c.Close()
		return 0, os.ErrDeadlineExceeded
	}
	time.Sleep(time.Until(c.due))

	trap := c.caught
	c.caught = nil
	if trap == nil {
		return c.UnixConn.Read(buffer)
	}

	passed := make(chan struct{})
	if !trap.Lose {
		n, err = c.UnixConn.Read(buffer)
	}
	go func() {
		trap.Meanwhile()
		if !trap.Lose {
			close(passed)
		}
	}()
	select {
	case <-passed:
		return n, err
	case <-time.After(time.Until(c.deadline)):
		_ = c.Close() // a read that waited on the socket would stop the clock
		return 0, os.ErrDeadlineExceeded
	}
}

// onFakeClock has a script read the simulation's time in place of the server's, and refuses it INFO.
// Each replacement has the length of what it replaces, so the command's framing holds.
func onFakeClock(command []byte) []byte {
	const byHash = "\nevalsha\r\n$40\r\n"
	if at := bytes.Index(command, []byte(byHash)); at >= 0 {
		command = bytes.Clone(command)
		command[at+len(byHash)] = 'x' // no script has that hash, so the client sends the text
		return command
	}
	command = bytes.ReplaceAll(command, []byte("call('INFO'"), []byte("call('NONE'")) // as on Redis Cloud
	now := time.Now()
	reading := fmt.Appendf(nil, "{%d,%06d}", now.Unix(), now.Nanosecond()/1000)
	return bytes.Replace(command, []byte("redis.call('TIME')"), reading, 1)
}
