package replica

import (
	"context"
	"net/http"
	"time"

	"teamgraph/internal/datadog/pace"
)

// One hash holds a credential's budget: the bucket of each route, and the fields of each bucket.
// The scripts follow package pace: a refill is learnt from an answer, never
// assumed. 'early' counts the calls sent after a reset and before that answer.
//
// ARGV: the route, and how many calls must be left after this one, or -1 if the replica does not know the bucket.
// It returns {verdict, bucket, left, milliseconds to the reset, limit, period}.
const luaTake = luaNow + `
local name = redis.call('HGET', KEYS[1], 'route:' .. ARGV[1])
if not name then return {'unknown'} end
local b = redis.call('HMGET', KEYS[1], 'left:' .. name, 'reset:' .. name, 'probe:' .. name, 'limit:' .. name, 'period:' .. name)
local left, reset, floor = tonumber(b[1]), tonumber(b[2]), tonumber(ARGV[2])
if now < reset and (left <= floor or floor < 0) then
  return {'denied', name, left, reset - now, tonumber(b[4]), tonumber(b[5])}
elseif left > floor and floor >= 0 then
  redis.call('HINCRBY', KEYS[1], 'left:' .. name, -1)
elseif now < tonumber(b[3]) then
  return {'probing'}
else
  redis.call('HSET', KEYS[1], 'probe:' .. name, now + 1000)
end
if now < reset then return {'taken'} end
redis.call('HINCRBY', KEYS[1], 'early:' .. name, 1)
return {'early'}`

// ARGV: route, bucket, remaining, milliseconds to the reset, limit, period, the verdict of luaTake, status.
const luaReport = luaNow + `
local name, verdict = ARGV[2], ARGV[7]
local b = redis.call('HMGET', KEYS[1], 'left:' .. name, 'reset:' .. name, 'early:' .. name)
local left, reset, limit = tonumber(ARGV[3]), now + ARGV[4], tonumber(ARGV[5])
if not b[1] or ARGV[8] == '429' or (verdict ~= 'taken' and now >= tonumber(b[2])) then
  if limit > 0 then left = math.min(left, limit - tonumber(b[3] or 0)) end
  redis.call('HSET', KEYS[1], 'early:' .. name, 0, 'probe:' .. name, 0)
else
  local uncounted = (verdict == 'taken' or verdict == 'early') and 0 or 1
  left, reset = math.min(left, b[1] - uncounted), math.min(reset, tonumber(b[2]))
end
redis.call('HSET', KEYS[1], 'route:' .. ARGV[1], name, 'left:' .. name, math.max(left, 0), 'reset:' .. name, reset,
  'limit:' .. name, limit, 'period:' .. name, ARGV[6])
return redis.call('PEXPIRE', KEYS[1], math.max(ARGV[4] + 60000, redis.call('PTTL', KEYS[1])))`

// probePoll is how often a replica asks whether another's first call after a reset has been answered.
const probePoll = 20 * time.Millisecond

// Share is the shared budget's answer to a call. The zero value lets it go.
type Share struct {
	// Denied comes with what is known of the Budget, or else with a Pause before the next question.
	Denied bool
	Budget pace.Report
	Pause  time.Duration

	verdict string
}

func (l *Link) budgetKey(account string) []string {
	return []string{l.key(version1, account, "budgets")}
}

// Take spends one call of the route's shared budget, if floor calls are left after it.
// With a negative floor it first tells the budget, for the replica to choose one. It creates no key.
func (l *Link) Take(ctx context.Context, account, route string, floor int) Share {
	reply, _ := l.try(ctx, luaTake, l.budgetKey(account), route, floor)
	switch verdict := reply.Text(0); verdict {
	case "probing":
		return Share{Denied: true, Pause: probePoll}
	case "denied":
		return Share{Denied: true, Budget: pace.Report{
			Bucket: reply.Text(1), Remaining: int(reply.Number(2)), Reset: reply.Duration(3),
			Limit: int(reply.Number(4)), Period: reply.Duration(5),
		}}
	default:
		return Share{verdict: verdict}
	}
}

// Report tells the other replicas what the answer to a call said about the budget.
func (l *Link) Report(ctx context.Context, account, route string, r pace.Report, taken Share) {
	// Anyone can make up credentials, so those that Datadog refuses leave no key behind.
	if (r.Status == http.StatusUnauthorized || r.Status == http.StatusForbidden) &&
		(taken.verdict == "" || taken.verdict == "unknown") {
		return
	}
	l.try(ctx, luaReport, l.budgetKey(account),
		route, r.Bucket, r.Remaining, r.Reset.Milliseconds(), r.Limit, r.Period.Milliseconds(), taken.verdict, r.Status)
}
