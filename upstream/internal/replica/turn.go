package replica

import (
	"context"
	"crypto/rand"
	"time"
)

const (
	// turnLife is how long a turn outlasts a replica that has died. One that lives renews it.
	turnLife   = 5 * time.Second
	renewEvery = time.Second
)

// luaTurn takes or renews a turn, and returns 1 if it has. ARGV: the holder, the turn's life, and 1 to renew.
// A turn that has ended stays on record for a minute, so that a holder who was cut off learns of it.
// A full server lets a script go on once it has begun to write, hence the DEL.
const luaTurn = luaNow + `
local holder, ends = string.match(redis.call('GET', KEYS[1]) or '', '(%w+) (%d+)')
if holder and holder ~= ARGV[1] and (ARGV[3] == '1' or now < tonumber(ends)) then return 0 end
redis.call('DEL', KEYS[1])
redis.call('SET', KEYS[1], ARGV[1] .. ' ' .. now + ARGV[2], 'PX', 60000)
return 1`

// Turn is a lock that all replicas respect.
type Turn struct {
	// Lost is closed if another replica has taken the turn over.
	Lost chan struct{}

	link        *Link
	key, holder string
	stop, done  chan struct{}
}

// TakeTurn waits for the turn of that name, and returns nil if ctx ends first. A replica that is alone has it at once.
func (l *Link) TakeTurn(ctx context.Context, name string) *Turn {
	t := &Turn{
		link: l, key: l.key("turn", name), holder: rand.Text(),
		Lost: make(chan struct{}), stop: make(chan struct{}), done: make(chan struct{}),
	}
	for !t.set(turnLife, false) {
		select {
		case <-time.After(longestPoll):
		case <-ctx.Done():
			return nil
		}
	}
	go t.renew()
	return t
}

func (t *Turn) set(life time.Duration, renew bool) bool {
	reply, answered := t.link.try(context.Background(), luaTurn, []string{t.key}, t.holder, life.Milliseconds(), renew)
	return !answered || reply.Number(0) == 1
}

func (t *Turn) renew() {
	defer close(t.done)
	for {
		select {
		case <-t.stop:
			return
		case <-time.After(renewEvery):
		}
		if !t.set(turnLife, true) {
			close(t.Lost)
			return
		}
	}
}

// End passes the turn on.
func (t *Turn) End() {
	close(t.stop)
	<-t.done
	t.set(0, true)
}
