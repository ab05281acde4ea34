// Package redisclient is the little that the gateway needs of go-redis.
//
// Go compiles the generic code of go-redis again in every package that can reach one
// of its types, through a field or an inlined function. So none of them leaves this one.
package redisclient

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"

	"teamgraph/internal/network"
)

// Timeout bounds connecting, and each round trip.
const Timeout = 500 * time.Millisecond

// Client talks to one Redis or Valkey. It is safe for concurrent use.
type Client interface {
	Do(ctx context.Context, command ...any) (Reply, error)
	// Run runs a Lua script.
	Run(ctx context.Context, script string, keys []string, args ...any) (Reply, error)
	// RunWithRunID is Run with the id of the server's present run before the other arguments. That id
	// changes with every restart or failover, and is empty if the server refuses INFO.
	RunWithRunID(ctx context.Context, script string, keys []string, args ...any) (Reply, error)
	// ReadRunID must come before RunWithRunID. It returns false if the server refuses INFO.
	ReadRunID(ctx context.Context) (allowed bool, _ error)
	// Connections is how many commands can run at once. A caller that sends no more never waits for a connection.
	Connections() int
	// SignInAs takes the user and password of a URL, which must name the same server and database.
	SignInAs(url string) (changed bool, _ error)
	Close()
}

// Reply is the values that a command returned. One that is missing, or of another type, reads as zero.
type Reply []any

func (r Reply) at(i int) any {
	if i >= len(r) {
		return nil
	}
	return r[i]
}

// Text returns the i-th value as text.
func (r Reply) Text(i int) string {
	text, _ := r.at(i).(string)
	return text
}

// Number returns the i-th value as an integer.
func (r Reply) Number(i int) int64 {
	number, _ := r.at(i).(int64)
	return number
}

// Duration returns the i-th value as a number of milliseconds.
func (r Reply) Duration(i int) time.Duration { return time.Duration(r.Number(i)) * time.Millisecond }

type client struct {
	opts  redis.Options
	pool  atomic.Pointer[redis.Client]
	runID atomic.Pointer[string]
	// login holds the user and password with which new connections sign in. Those that are open stay signed in.
	login atomic.Pointer[redis.Options]
	// scripts holds a *redis.Script for each text.
	scripts sync.Map
}

func parseURL(url string) (*redis.Options, error) {
	opts, err := redis.ParseURL(url)
	if err != nil {
		// The parser's error may quote the password.
		return nil, errors.New("must look like redis://[user:password@]host:port[/db], or rediss:// for TLS")
	}
	return opts, nil
}

// CheckURL returns why a text is no URL of a Redis, without quoting it.
//
//go:noinline
func CheckURL(url string) error {
	_, err := parseURL(url)
	return err
}

// New returns a Client. It makes no connection yet.
func New(url string, dialer network.Dialer) (Client, error) {
	opts, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	c := &client{}
	c.login.Store(new(*opts))
	opts.CredentialsProvider = func() (user, password string) {
		login := c.login.Load()
		return login.Username, login.Password
	}
	opts.Dialer = func(ctx context.Context, network, address string) (net.Conn, error) {
		ctx, cancel := context.WithTimeout(ctx, Timeout)
		defer cancel()
		conn, err := dialer.DialContext(ctx, network, address)
		if err != nil || opts.TLSConfig == nil {
			return conn, err
		}
		// Left to the first write, the handshake would read without a deadline.
		secure := tls.Client(conn, opts.TLSConfig)
		if err := secure.HandshakeContext(ctx); err != nil {
			_ = conn.Close()
			return nil, err
		}
		return secure, nil
	}
	opts.DialTimeout, opts.ReadTimeout, opts.WriteTimeout = Timeout, Timeout, Timeout
	opts.MaxRetries, opts.DialerRetries, opts.ContextTimeoutEnabled = -1, 1, true
	// A second pool, for pipelines, would be outside Connections, and add its own timeout to that of a dead server.
	opts.PipelinePoolSize = -1
	// These would send commands that a restricted user may not run.
	opts.DisableIdentity = true
	opts.MaintNotificationsConfig = &maintnotifications.Config{
		Mode:         maintnotifications.ModeDisabled,
		EndpointType: maintnotifications.EndpointTypeNone,
	}
	c.opts = *opts
	c.pool.Store(redis.NewClient(opts))
	return c, nil
}

func (c *client) Do(ctx context.Context, command ...any) (Reply, error) {
	pool := c.pool.Load()
	return c.replyOf(pool, pool.Do(ctx, command...))
}

func (c *client) Run(ctx context.Context, script string, keys []string, args ...any) (Reply, error) {
	pool := c.pool.Load()
	return c.replyOf(pool, c.script(script).Run(ctx, pool, keys, args...))
}

func (c *client) ReadRunID(ctx context.Context) (allowed bool, _ error) {
	info, err := c.Do(ctx, "INFO", "server")
	if _, refused := errors.AsType[redis.Error](err); err != nil && !refused {
		return false, err
	}
	c.runID.Store(new(runIDIn(info.Text(0))))
	return err == nil, nil
}

// RunWithRunID sends INFO beside the script, in the same round trip, as hosted servers do not let a script call it.
func (c *client) RunWithRunID(ctx context.Context, text string, keys []string, args ...any) (Reply, error) {
	script := c.script(text)
	send := script.EvalSha
	for range 3 { // the server may lack the script, and be on another run
		pool, assumed := c.pool.Load(), *c.runID.Load()
		pipe := pool.Pipeline()
		result := send(ctx, pipe, keys, append([]any{assumed}, args...)...)
		var info *redis.StringCmd
		if assumed != "" {
			info = pipe.Info(ctx, "server")
		}
		_, err := pipe.Exec(ctx)
		switch {
		case redis.HasErrorPrefix(err, "NOSCRIPT"):
			send = script.Eval
		case err != nil:
			return nil, c.afterFailure(pool, err)
		case info != nil && runIDIn(info.Val()) != assumed:
			c.runID.Store(new(runIDIn(info.Val())))
		default:
			return c.replyOf(pool, result)
		}
	}
	return nil, errors.New("the server's run_id keeps changing")
}

func runIDIn(info string) string {
	_, rest, _ := strings.Cut(info, "\nrun_id:")
	id, _, _ := strings.Cut(rest, "\n")
	return strings.TrimSpace(id)
}

func (c *client) script(text string) *redis.Script {
	script, ok := c.scripts.Load(text)
	if !ok {
		script = redis.NewScript(text)
		c.scripts.Store(text, script)
	}
	return script.(*redis.Script)
}

func (c *client) replyOf(pool *redis.Client, command *redis.Cmd) (Reply, error) {
	if err := command.Err(); err != nil {
		return nil, c.afterFailure(pool, err)
	}
	if list, ok := command.Val().([]any); ok {
		return list, nil
	}
	return Reply{command.Val()}, nil
}

// afterFailure replaces a pool whose connections were made before there was a password,
// as go-redis would keep them for good. It returns err.
func (c *client) afterFailure(pool *redis.Client, err error) error {
	if !redis.HasErrorPrefix(err, "NOAUTH") || c.login.Load().Password == "" {
		return err
	}
	next := redis.NewClient(new(c.opts))
	if !c.pool.CompareAndSwap(pool, next) {
		pool = next
	}
	_ = pool.Close()
	return err
}

func (c *client) SignInAs(url string) (changed bool, _ error) {
	next, err := parseURL(url)
	if err != nil {
		return false, err
	}
	old := c.login.Load()
	if next.Addr != old.Addr || next.DB != old.DB || (next.TLSConfig == nil) != (old.TLSConfig == nil) {
		return false, errors.New(
			"only the user and the password can change; another server, database or scheme needs a restart",
		)
	}
	c.login.Store(next)
	return next.Username != old.Username || next.Password != old.Password, nil
}

func (c *client) Connections() int { return c.pool.Load().Options().PoolSize }

func (c *client) Close() { _ = c.pool.Load().Close() }
