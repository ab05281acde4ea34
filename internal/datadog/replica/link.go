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
	"log/slog"
	"strings"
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
	version1, version2 = "teamgraph:v1:", "teamgraph:v2:"
	rejoinEvery        = 250 * time.Millisecond
	// maxAnswered bounds memory. An account that is forgotten is on trial again.
	maxAnswered = 10_000
	// storing is what a full server refuses.
	storing = "storing"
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

	online atomic.Bool
	// mu makes going online and noting an unpublished write exclude each other.
	mu          sync.Mutex
	unpublished map[string]bool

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
		unpublished: map[string]bool{}, stop: stop, done: make(chan struct{}),
	}
	if err := l.join(ctx, slog.LevelInfo); err != nil {
		log.Warn("redis is away; carrying on alone", "error", err.Error())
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
func (l *Link) Online() bool { return l.online.Load() }

func (l *Link) watch(ctx context.Context) {
	defer close(l.done)
	ticker := time.NewTicker(rejoinEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			if !l.online.Load() {
				_ = l.join(ctx, slog.LevelWarn) // the outage was logged when it began
			}
		}
	}
}

// join publishes the writes made while alone before anything shared is trusted again.
func (l *Link) join(ctx context.Context, level slog.Level) error {
	ctx, cancel := context.WithTimeout(ctx, redisclient.Timeout)
	defer cancel()
	// A script that writes, since a server that is read-only, or refuses scripts, still answers PING.
	if err := l.endLog(ctx, "nobody"); err != nil {
		return err
	}
	allowed, err := l.redis.ReadRunID(ctx)
	if err != nil {
		return err
	}
	if !allowed {
		l.log.Warn(
			"redis refuses INFO, so a restart from a snapshot can bring back answers from before a write; allow INFO, or turn persistence off",
		)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for account := range l.unpublished {
		if err := l.endLog(ctx, account); err != nil {
			return err
		}
		delete(l.unpublished, account)
	}
	l.online.Store(true)
	l.log.Log(ctx, level, "redis joined")
	return nil
}

// try runs a script that replicas can do without, and reports whether it worked. If the
// server is too full for it, the link stays up, and goes on carrying the news of writes.
func (l *Link) try(ctx context.Context, script string, keys []string, args ...any) (r redisclient.Reply, ok bool) {
	var full bool
	ok = l.must(ctx, func(ctx context.Context) (err error) {
		r, err = l.redis.Run(ctx, script, keys, args...)
		// Some versions wrap the error of a command in a script.
		full = err != nil && strings.Contains(err.Error(), "OOM command not allowed")
		if full {
			l.full.Failed(time.Now(), storing, err.Error())
			return nil
		}
		return err
	})
	return r, ok && !full
}

// must runs a command if the link is up, and reports whether it worked. It tries
// twice, since a replica that is alone neither tells nor hears of writes, so a
// command must bear repeating. The caller's cancellation is dropped, as it must
// not be taken for an outage.
func (l *Link) must(ctx context.Context, command func(context.Context) error) bool {
	if !l.online.Load() {
		return false
	}
	try := func() error {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), redisclient.Timeout)
		defer cancel()
		return command(ctx)
	}
	err := try()
	if err != nil {
		err = try()
	}
	if err != nil && l.online.CompareAndSwap(true, false) {
		l.log.Warn("redis is away; carrying on alone", "error", err.Error())
	}
	return err == nil
}

func (l *Link) key(version, account, rest string) string {
	return version + l.site + ":" + account + ":" + rest
}
