package replica

import (
	"context"
	"crypto/rand"
	"time"
)

// maxUnpublished bounds memory in an outage. Past it, the other replicas
// learn of a write when their entries expire.
const maxUnpublished = 10_000

// trialLife is the life of the epoch of an account that Datadog has not yet answered.
const trialLife = 5 * time.Second

// An epoch is random, not counted, so that a flushed server never repeats one.
// It starts with the id of the server's run: one that came from a snapshot, or
// from a former primary, may have been ended by a write that this server missed.
// A full server lets a script go on once it has begun to write, hence the DEL.
const luaEpoch = `
local run, epoch = ARGV[1], redis.call('GET', KEYS[1])
if not epoch or string.sub(epoch, 1, #run) ~= run then
  epoch = run .. ARGV[2]
  redis.call('DEL', KEYS[1])
  redis.call('SET', KEYS[1], epoch, 'PX', ARGV[3])
elseif redis.call('PTTL', KEYS[1]) < tonumber(ARGV[3]) then
  redis.call('PEXPIRE', KEYS[1], ARGV[3])
end
return epoch`

// The answers go with their epoch. The bound keeps the script short; the rest go at the next write, or expire.
const luaEnd = `
redis.call('DEL', KEYS[1])
local dead = redis.call('ZPOPMAX', KEYS[2], 10000)
for i = 1, #dead, 2 do redis.call('DEL', dead[i]) end
return 0`

const luaForget = `return redis.call('EXISTS', KEYS[2]) == 0 and redis.call('DEL', KEYS[1]) or 0`

// accountKeys names the account's epoch, and the index of its answers by their expiry.
func (l *Link) accountKeys(account string) []string {
	return []string{l.key(account, "epoch"), l.key(account, "answers")}
}

func (l *Link) epochLife() time.Duration { return l.ttl + l.stale + time.Minute }

// Epoch returns the name of the account's state since its last write on any
// replica, or "" while alone.
func (l *Link) Epoch(ctx context.Context, account string) (epoch string) {
	life := trialLife
	if _, ok := l.answered.Get(account); ok {
		life = l.epochLife()
	}
	l.must(ctx, func(ctx context.Context) error {
		reply, err := l.redis.RunWithRunID(ctx, luaEpoch, []string{l.key(account, "epoch")}, rand.Text(), life.Milliseconds())
		epoch = reply.Text(0)
		return err
	})
	return epoch
}

// Refused removes the epoch of an account that Datadog has only ever refused,
// so that wrong credentials leave nothing behind. Ending an epoch is always safe.
func (l *Link) Refused(ctx context.Context, account string) {
	if _, ok := l.answered.Get(account); !ok {
		l.try(ctx, luaForget, l.accountKeys(account))
	}
}

func (l *Link) endEpoch(ctx context.Context, account string) error {
	_, err := l.redis.Run(ctx, luaEnd, l.accountKeys(account))
	return err
}

// Invalidate ends the account's epoch: at once, or while alone on rejoining.
// Either way, no call of Epoch that begins afterwards returns it.
func (l *Link) Invalidate(ctx context.Context, account string) {
	if l.must(ctx, func(ctx context.Context) error { return l.endEpoch(ctx, account) }) {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.unpublished) < maxUnpublished {
		l.unpublished[account] = true
	}
	l.online.Store(false) // it may have rejoined just now, without this write
}
