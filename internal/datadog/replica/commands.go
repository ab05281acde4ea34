package replica

import (
	"context"
	"strings"
	"time"

	"teamgraph/internal/redisclient"
)

// longestWait is how long a command that replicas can do without waits for a connection.
const longestWait = 2 * time.Second

// places is a semaphore, whose waiters are served in order.
type places chan struct{}

// take returns false if giveUp is closed first.
func (p places) take(giveUp <-chan struct{}) bool {
	select {
	case p <- struct{}{}:
		return true
	case <-giveUp:
		return false
	}
}

func (p places) release() { <-p }

// try runs a script that replicas can do without, and reports whether it worked. If the
// server is too full for it, the link stays up, and goes on carrying the news of writes.
func (l *Link) try(ctx context.Context, script string, keys []string, args ...any) (r redisclient.Reply, ok bool) {
	var full bool
	ok = l.may(ctx, func(ctx context.Context) (err error) {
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

// may is must for a command that is left out if the queue is too long, so that a slow server cannot stop the gateway.
func (l *Link) may(ctx context.Context, command func(context.Context) error) bool {
	waiting, cancel := context.WithTimeout(context.Background(), longestWait)
	defer cancel()
	return l.run(ctx, waiting.Done(), command)
}

// must runs a command if the link is up, and reports whether it worked. It tries
// twice, since a replica that is alone neither tells nor hears of writes, so a
// command must bear repeating. The caller's cancellation is dropped, as it must
// not be taken for an outage.
func (l *Link) must(ctx context.Context, command func(context.Context) error) bool {
	return l.run(ctx, nil, command)
}

// run waits for a connection here, where the wait counts toward no timeout. If the server dies, the
// commands that have the connections fail and take the link down, and the whole queue then ends at once.
func (l *Link) run(ctx context.Context, giveUp <-chan struct{}, command func(context.Context) error) bool {
	if !l.Online() {
		return false
	}
	queued := time.Now()
	admitted := l.connections.take(giveUp)
	l.health.waited(time.Since(queued), admitted)
	if !admitted {
		return false
	}
	defer l.connections.release()
	if !l.Online() {
		return false
	}

	ctx = context.WithoutCancel(ctx)
	began := time.Now()
	err := command(ctx)
	if err != nil {
		err = command(ctx)
	}
	l.health.ran(time.Since(began), err == nil)
	if err != nil && l.goOffline() {
		l.log.Warn(away, "error", err.Error())
	}
	return err == nil
}
