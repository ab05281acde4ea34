package session

import (
	"context"
	"fmt"
	"hash/maphash"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"teamgraph/internal/cache"
	"teamgraph/internal/datadog/replica"
	"teamgraph/internal/datadog/transport"
	"teamgraph/internal/flight"
	"teamgraph/internal/network"
)

// ClientOptions configure a Client. All but RedisURL, Dialer, RateReserve and the lifetimes are required.
type ClientOptions struct {
	// BaseURL is the address of the API, such as https://api.datadoghq.com.
	BaseURL   string
	UserAgent string
	// Timeout bounds one attempt at a read.
	Timeout time.Duration
	// Concurrency bounds the calls in flight, over all credentials.
	Concurrency int
	// MaxBodyBytes bounds one answer, after decompression.
	MaxBodyBytes int64
	// CacheTTL is how long an answer is fresh; 0 turns the cache off.
	CacheTTL time.Duration
	// StatusTTL, if set, takes its place for what changes by the minute: on-call, monitors and SLOs.
	StatusTTL *time.Duration
	// StaleTTL is how long after that it may stand in for a failed call.
	StaleTTL   time.Duration
	CacheBytes int64
	// RateReserve is the percentage of each rate limit that is left to other tools.
	RateReserve int
	// RedisURL names the server through which replicas cooperate.
	RedisURL string
	// Dialer opens the connections to Datadog and to Redis. The default is TCP.
	Dialer   network.Dialer
	Logger   *slog.Logger
	Observer transport.Observer
}

// Client holds what all sessions share. It is safe for concurrent use.
type Client struct {
	opts       ClientOptions
	clock      *clock
	seed       maphash.Seed
	accounts   *cache.Cache[string, *account]
	lastSerial atomic.Uint64
	cache      *answerCache
	calls      flight.Group[callKey, call, result]
	turns      turns
	replicas   *replica.Link
	transport  *transport.Client
	// life is the context of background reads, which end with Close.
	life context.Context
	end  context.CancelFunc
}

// NewClient returns a Client. It makes no call to Datadog.
func NewClient(opts ClientOptions) (*Client, error) {
	opts.BaseURL = strings.TrimRight(opts.BaseURL, "/")
	if opts.Dialer == nil {
		opts.Dialer = network.TCP{}
	}
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.DiscardHandler)
	}
	c := &Client{
		opts:     opts,
		clock:    &clock{start: time.Now()},
		seed:     maphash.MakeSeed(),
		accounts: cache.New(cache.Options[string, *account]{Capacity: MaxAccounts}),

		turns: turns{taken: map[string]chan struct{}{}},
	}
	longestTTL := max(c.ttl(false), c.ttl(true))
	if opts.RedisURL != "" {
		var err error
		c.replicas, err = replica.Connect(replica.Options{
			URL:      opts.RedisURL,
			Upstream: opts.BaseURL,
			TTL:      longestTTL,
			Stale:    opts.StaleTTL,
			Dialer:   opts.Dialer,
			Logger:   opts.Logger,
		})
		if err != nil {
			return nil, fmt.Errorf("redis: %w", err)
		}
	}
	c.turns.notes = newNotes()
	lifetime := longestTTL + opts.StaleTTL
	if longestTTL <= 0 {
		lifetime = time.Second // an entry answers no read then, and only spares the next answer its decoding
	}
	c.cache = newAnswerCache(opts.CacheBytes, lifetime, c.noteEviction)
	c.transport = transport.New(transport.Options{
		BaseURL:      opts.BaseURL,
		UserAgent:    opts.UserAgent,
		Timeout:      opts.Timeout,
		Concurrency:  opts.Concurrency,
		RateReserve:  opts.RateReserve,
		MaxBodyBytes: opts.MaxBodyBytes,
		Observer:     opts.Observer,
		Dialer:       opts.Dialer,
		Replicas:     c.replicas,
		Now:          c.clock.now,
	})
	c.life, c.end = context.WithCancel(context.Background())
	return c, nil
}

// ttl returns how long an answer is fresh.
func (c *Client) ttl(isStatus bool) time.Duration {
	if isStatus && c.opts.StatusTTL != nil {
		return *c.opts.StatusTTL
	}
	return c.opts.CacheTTL
}

// TTL returns how long an answer is fresh.
func (s Session) TTL(isStatus bool) time.Duration { return s.client.ttl(isStatus) }

// StaleTTL returns how long after that it may stand in for a failed call.
func (s Session) StaleTTL() time.Duration { return s.client.opts.StaleTTL }

// Waiting returns the number of calls that wait for a slot or for rate budget.
func (c *Client) Waiting() int { return c.transport.Queue().Waiting() }

// MaxBodyBytes returns the limit on one answer.
func (s Session) MaxBodyBytes() int64 { return s.client.opts.MaxBodyBytes }

// Close releases connections and background work.
func (c *Client) Close() {
	c.end()
	c.transport.Close()
	c.cache.Close()
	c.turns.notes.Close()
	if c.replicas != nil {
		c.replicas.Close()
	}
}
