package session

import (
	"context"
	"fmt"
	"hash/maphash"
	"log/slog"
	"strings"
	"time"

	"teamgraph/internal/cache"
	"teamgraph/internal/network"
	"teamgraph/upstream/internal/replica"
	"teamgraph/upstream/internal/transport"
)

// ClientOptions configure a Client. All but RedisURL, Dialer, RateReserve and the two lifetimes are required.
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
	opts      ClientOptions
	clock     *clock
	accounts  *cache.Cache[string, *account]
	cache     *answerCache
	flights   flights
	turns     turns
	replicas  *replica.Link
	transport *transport.Client
	decoded   decoded
	// life is the context of refreshes, which end with Close.
	life context.Context
	end  context.CancelFunc
}

// NewClient returns a Client. It makes no call to Datadog.
func NewClient(opts ClientOptions) (*Client, error) {
	opts.BaseURL = strings.TrimRight(opts.BaseURL, "/")
	if opts.Dialer == nil {
		opts.Dialer = network.TCP{}
	}
	var link *replica.Link
	if opts.RedisURL != "" {
		var err error
		link, err = replica.Connect(replica.Options{
			URL: opts.RedisURL, Upstream: opts.BaseURL, TTL: opts.CacheTTL, Stale: opts.StaleTTL, Dialer: opts.Dialer, Logger: opts.Logger,
		})
		if err != nil {
			return nil, fmt.Errorf("redis: %w", err)
		}
	}
	clock := &clock{start: time.Now()}
	life, end := context.WithCancel(context.Background())
	return &Client{
		life: life, end: end,
		opts:     opts,
		clock:    clock,
		accounts: cache.New(cache.Options[string, *account]{Capacity: MaxAccounts}),
		cache:    newAnswerCache(opts),
		flights:  flights{clock: clock, active: map[flightKey]*flight{}},
		turns:    turns{taken: map[string]chan struct{}{}},
		replicas: link,
		transport: transport.New(transport.Options{
			BaseURL: opts.BaseURL, UserAgent: opts.UserAgent, Timeout: opts.Timeout, Concurrency: opts.Concurrency, RateReserve: opts.RateReserve,
			MaxBodyBytes: opts.MaxBodyBytes, Observer: opts.Observer, Dialer: opts.Dialer, Replicas: link, Now: clock.now,
		}),
		decoded: decoded{seed: maphash.MakeSeed()},
	}, nil
}

// Waiting returns the number of calls that wait for a slot or for rate budget.
func (c *Client) Waiting() int { return c.transport.Queue().Waiting() }

// MaxBodyBytes returns the limit on one answer.
func (s Session) MaxBodyBytes() int64 { return s.client.opts.MaxBodyBytes }

// Close releases connections and background work.
func (c *Client) Close() {
	c.end()
	c.transport.Close()
	c.cache.close()
	if c.replicas != nil {
		c.replicas.Close()
	}
}
