// Package upstream is teamgraph's client for Datadog's Teams and Users API.
//
// A read passes through separate layers: the cache, calls shared in flight,
// the other replicas, retries, the breaker, pacing, and last HTTP. Records that
// it returns are shared between callers and must not be changed.
package upstream

import (
	"context"
	"fmt"
	"hash/maphash"
	"log/slog"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/maypok86/otter/v2"

	"teamgraph/upstream/internal/replica"
)

// Options configure a Client. All but RedisURL and the two lifetimes are required.
type Options struct {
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
	// RedisURL names the server through which replicas cooperate.
	RedisURL string
	Logger   *slog.Logger
	Observer Observer
}

// Observer is told what a Client does, for metrics and traces.
type Observer interface {
	// Called reports one HTTP attempt, when it has ended.
	Called(ctx context.Context, call Call)
	// Looked reports a cache lookup: "hit", "shared", "miss" or "stale".
	Looked(result string)
	// Budgeted reports what Datadog says is left in a rate-limit bucket.
	Budgeted(bucket string, remaining int)
}

// Call describes one call to Datadog, or the cached answer that replaced it.
type Call struct {
	Method string
	// Route is the path with its ids left as placeholders.
	Route string
	// Path includes the query.
	Path string
	// Status is 0 when no answer came.
	Status   int
	Duration time.Duration
	Cached   bool
}

// Client holds what all operations share. It is safe for concurrent use.
type Client struct {
	opts     Options
	http     *http.Client
	slots    chan struct{}
	accounts *otter.Cache[Fingerprint, *account]
	cache    *cache
	flights  flights
	replicas *replica.Link
	hashSeed maphash.Seed
	// ticks orders events, which a clock of coarse grain cannot.
	ticks atomic.Uint64
}

// New returns a Client. It makes no call to Datadog.
func New(opts Options) (*Client, error) {
	opts.BaseURL = strings.TrimRight(opts.BaseURL, "/")
	c := &Client{
		opts:     opts,
		http:     newHTTPClient(opts.Concurrency),
		slots:    make(chan struct{}, opts.Concurrency),
		accounts: otter.Must(&otter.Options[Fingerprint, *account]{MaximumSize: maxAccounts}),
		cache:    newCache(opts),
		flights:  flights{active: map[flightKey]*flight{}},
		hashSeed: maphash.MakeSeed(),
	}
	if opts.RedisURL != "" {
		link, err := replica.Connect(opts.RedisURL, opts.BaseURL, opts.CacheTTL, opts.StaleTTL, opts.Logger)
		if err != nil {
			c.Close()
			return nil, fmt.Errorf("redis: %w", err)
		}
		c.replicas = link
	}
	return c, nil
}

// Close releases connections and background work.
func (c *Client) Close() {
	c.http.CloseIdleConnections()
	c.accounts.StopAllGoroutines()
	c.cache.close()
	if c.replicas != nil {
		c.replicas.Close()
	}
}
