package replica

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"time"

	"teamgraph/upstream/internal/pace"
)

// The scripts follow package pace: a refill is learnt from an answer, never
// assumed. 'early' counts the calls sent after a reset and before that answer.
// It returns {milliseconds to wait, whether the reset has passed}.
const luaTake = luaNow + `
local b = redis.call('HMGET', KEYS[1], 'left', 'reset', 'probe')
if not b[1] then return {0, 1} end
local left, reset = tonumber(b[1]), tonumber(b[2])
if left > 0 then
  redis.call('HINCRBY', KEYS[1], 'left', -1)
elseif now < reset then
  return {reset - now, 0}
elseif now < tonumber(b[3]) then
  return {20, 1}
else
  redis.call('HSET', KEYS[1], 'probe', now + 1000)
end
if now < reset then return {0, 0} end
redis.call('HINCRBY', KEYS[1], 'early', 1)
return {0, 1}`

// ARGV: remaining, milliseconds to the reset, limit, sent after the reset, refused.
const luaReport = luaNow + `
local b = redis.call('HMGET', KEYS[1], 'left', 'reset', 'early')
local left, reset, limit = tonumber(ARGV[1]), now + ARGV[2], tonumber(ARGV[3])
if not b[1] or ARGV[5] == '1' or (ARGV[4] == '1' and now >= tonumber(b[2])) then
  if limit > 0 then left = math.max(math.min(left, limit - tonumber(b[3] or 0)), 0) end
  redis.call('HSET', KEYS[1], 'left', left, 'reset', reset, 'early', 0, 'probe', 0)
else
  redis.call('HSET', KEYS[1], 'left', math.min(left, tonumber(b[1])), 'reset', math.min(reset, tonumber(b[2])))
end
return redis.call('PEXPIRE', KEYS[1], ARGV[2] + 60000)`

func (l *Link) budgetKey(account, bucket string) []string {
	name := sha256.Sum256([]byte(bucket))
	return []string{l.key(account, "budget:"+hex.EncodeToString(name[:8]))}
}

// Take spends one call of the shared budget, or returns a Wait with For > 0.
// The call's Report needs afterReset.
func (l *Link) Take(ctx context.Context, account, bucket string) (wait pace.Wait, afterReset bool) {
	var reply []int64
	if !l.do(ctx, func(ctx context.Context) (err error) {
		reply, err = l.take.Run(ctx, l.redis, l.budgetKey(account, bucket)).Int64Slice()
		return err
	}) {
		return pace.Wait{}, false
	}
	afterReset = reply[1] == 1
	return pace.Wait{For: time.Duration(reply[0]) * time.Millisecond, Spent: !afterReset}, afterReset
}

// Report tells the other replicas what an answer said about the budget.
func (l *Link) Report(ctx context.Context, account string, r pace.Report, afterReset bool) {
	l.do(ctx, func(ctx context.Context) error {
		return l.report.Run(ctx, l.redis, l.budgetKey(account, r.Bucket), r.Remaining, r.Reset.Milliseconds(), r.Limit, afterReset, r.Refused).Err()
	})
}
