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
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"teamgraph/internal/network"
)

// Timeout bounds connecting, and each command.
const Timeout = 500 * time.Millisecond

// Client talks to one Redis or Valkey. It is safe for concurrent use.
type Client interface {
	Do(ctx context.Context, command ...any) (Reply, error)
	// Run runs a Lua script.
	Run(ctx context.Context, script string, keys []string, args ...any) (Reply, error)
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
	redis *redis.Client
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
		conn, err := dialer.DialContext(ctx, network, address)
		if err == nil && opts.TLSConfig != nil {
			conn = tls.Client(conn, opts.TLSConfig)
		}
		return conn, err
	}
	opts.DialTimeout, opts.ReadTimeout, opts.WriteTimeout = Timeout, Timeout, Timeout
	opts.MaxRetries, opts.DialerRetries, opts.ContextTimeoutEnabled = -1, 1, true
	c.redis = redis.NewClient(opts)
	return c, nil
}

func (c *client) Do(ctx context.Context, command ...any) (Reply, error) {
	return replyOf(c.redis.Do(ctx, command...))
}

func (c *client) Run(ctx context.Context, script string, keys []string, args ...any) (Reply, error) {
	known, ok := c.scripts.Load(script)
	if !ok {
		known = redis.NewScript(script)
		c.scripts.Store(script, known)
	}
	return replyOf(known.(*redis.Script).Run(ctx, c.redis, keys, args...))
}

func replyOf(command *redis.Cmd) (Reply, error) {
	if list, ok := command.Val().([]any); ok {
		return list, command.Err()
	}
	return Reply{command.Val()}, command.Err()
}

// IsRefusal tells the server's own error from a failure to reach it.
//
//go:noinline
func IsRefusal(err error) bool {
	_, refused := errors.AsType[redis.Error](err)
	return refused
}

func (c *client) SignInAs(url string) (changed bool, _ error) {
	next, err := parseURL(url)
	if err != nil {
		return false, err
	}
	old := c.login.Load()
	if next.Addr != old.Addr || next.DB != old.DB || (next.TLSConfig == nil) != (old.TLSConfig == nil) {
		return false, errors.New("only the user and the password can change; another server, database or scheme needs a restart")
	}
	c.login.Store(next)
	return next.Username != old.Username || next.Password != old.Password, nil
}

func (c *client) Close() { _ = c.redis.Close() }
