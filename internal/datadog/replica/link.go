// Package replica lets gateways cooperate through Redis or Valkey: they share
// answers, a log of writes and the rate budget.
//
// No method fails. While the server is away each does what a gateway on its own
// would, and the Link tries to rejoin in the background.
package replica

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"teamgraph/internal/cache"
	"teamgraph/internal/datadog/topic"
	"teamgraph/internal/network"
	"teamgraph/internal/outage"
	"teamgraph/internal/redisclient"
)

const (
	// A key gets a new version when an older replica could misread its value.
	// Replicas of two versions share the rate budget and the news of writes, but no answers that they store differently.
	version1, version2 = "teamgraph:v1:", "teamgraph:v2:"
	rejoinEvery        = 250 * time.Millisecond
	// maxAnswered bounds memory. An account that is forgotten is on trial again.
	maxAnswered = 10_000
	// storing is what a full server refuses.
	storing = "storing"
	away    = "redis is away; carrying on alone"
)

// luaNow uses the server's clock, so that the replicas' clocks need not agree.
const luaNow = `local t = redis.call('TIME') local now = t[1] * 1000 + math.floor(t[2] / 1000) `

// Link is one gateway's connection to the others.
type Link struct {
	redis      redisclient.Client
	site       string
	ttl, stale time.Duration
	log        *slog.Logger
	// newerKind is the kind of this replica's announcements, by which it tells them from the others'.
	newerKind string

	// answered holds the accounts for which Datadog has given this replica an answer.
	answered *cache.Cache[string, struct{}]
	full     outage.Log
	health   *health

	// connections has a place for each of the client's. Lookups come by the hundred, so they
	// queue for fewer places first, and the news of a write never waits behind them.
	connections, lookups places
	// unfit is the last reason for not joining that has been logged.
	unfit string

	// unended holds the *unended of each turn's key.
	unended sync.Map

	// aloneSince is nil while the link is online.
	aloneSince atomic.Pointer[time.Time]
	// mu makes going online and noting an unpublished write exclude each other.
	mu          sync.Mutex
	unpublished backlog

	stop context.CancelFunc
	done chan struct{}
}

// Options configure a Link.
type Options struct {
	// URL names the server. Only replicas with the same Upstream, which is Datadog's address, share anything.
	URL, Upstream string
	// TTL is the longest that an answer is fresh, and Stale how long it is kept after that.
	TTL, Stale time.Duration
	Dialer     network.Dialer
	Logger     *slog.Logger
}

// Connect returns a Link, whether or not the server answers yet.
func Connect(opts Options) (*Link, error) {
	redis, err := redisclient.New(opts.URL, opts.Dialer)
	if err != nil {
		return nil, err
	}
	log := opts.Logger
	site := sha256.Sum256([]byte(opts.Upstream))
	ctx, stop := context.WithCancel(context.Background())
	l := &Link{
		redis: redis, site: hex.EncodeToString(site[:4]),
		ttl: opts.TTL, stale: opts.Stale, log: log,
		newerKind: topic.NewerKind + rand.Text()[:8],
		answered:  cache.New(cache.Options[string, struct{}]{Capacity: maxAnswered}),
		full: outage.Log{
			Logger: log,
			Ends:   "redis has room again",
			Begins: "redis is full, so new answers and the rate budget are not shared; set its maxmemory-policy to allkeys-lru",
		},
		health:      newHealth(log),
		connections: make(places, redis.Connections()),
		lookups:     make(places, max(redis.Connections()*3/4, 1)),
		stop:        stop,
		done:        make(chan struct{}),
	}
	l.goOffline()
	if err := l.join(ctx, slog.LevelInfo); err != nil && l.unfit == "" {
		log.Warn(away, "error", err.Error())
	}
	go l.watch(ctx)
	return l, nil
}

// Close disconnects.
func (l *Link) Close() {
	l.stop()
	<-l.done
	l.redis.Close()
}

// SignInAs takes the user and password of a URL, which must name the same server and database.
func (l *Link) SignInAs(url string) (changed bool, _ error) { return l.redis.SignInAs(url) }

// Online reports whether the server answered the last command.
func (l *Link) Online() bool { return l.aloneSince.Load() == nil }

// goOffline returns false if the link already was.
func (l *Link) goOffline() bool { return l.aloneSince.CompareAndSwap(nil, new(time.Now())) }

func (l *Link) watch(ctx context.Context) {
	defer close(l.done)
	ticker := time.NewTicker(rejoinEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			if !l.Online() {
				_ = l.join(ctx, slog.LevelWarn) // the outage was logged when it began
			}
		}
	}
}

// join publishes the writes made while alone before anything shared is trusted again.
func (l *Link) join(ctx context.Context, level slog.Level) error {
	allowed, err := Probe(ctx, l.redis)
	if unfit, ok := errors.AsType[*UnfitError](err); ok && unfit.Reason() != l.unfit {
		l.unfit = unfit.Reason()
		l.log.Warn("redis cannot be used; carrying on alone", "cause", "it "+l.unfit, "error", err.Error())
	}
	if err != nil {
		return err
	}
	if !allowed {
		l.log.Warn(
			"redis refuses INFO, so a restart from a snapshot can bring back answers from before a write; allow INFO, or turn persistence off",
		)
	}
	if err := l.publishBacklog(ctx, allowed); err != nil {
		return err
	}
	l.unfit = ""
	l.log.Log(ctx, level, "redis joined")
	return nil
}

func (l *Link) key(version, account, rest string) string {
	return version + l.site + ":" + account + ":" + rest
}
