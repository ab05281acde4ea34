package replica

import (
	"context"
	"crypto/rand"
	"strconv"
	"strings"
	"time"

	"teamgraph/internal/datadog/topic"
	"teamgraph/internal/redisclient"
)

// trialLife is the life of the keys of an account that Datadog has not yet answered.
const trialLife = 5 * time.Second

// Place is a point in an account's log of writes.
type Place struct {
	// Log names the log. A new one begins whenever a write may have been missed, as after a restart of Redis.
	Log    string
	Number int64
}

// Write says that the write of that number has outdated a topic.
type Write struct {
	Topic  topic.Topic
	Number int64
}

// News is the writes after a place, in order.
type News struct {
	From   Place
	Writes []Write
	// To is the number of the last, which may be one of this replica's announcements, and is then not among them.
	To int64
}

// The log is a sorted set of topics, each with the number of its last write. It is one key, so that an eviction takes
// all of it. Its first member, with the number 0, holds its name and the value that the epoch should have.
//
// The epoch is all that replicas with version 1 keys know of writes: any write changes it. So a write here changes it
// too, and a change by anyone else begins a new log. It starts with the id of the server's run, as one that came from a
// snapshot, or from a former primary, may have missed a write.
//
// KEYS: the epoch and the log. ARGV: the id of the run, a random text, the keys' life, the place that
// the replica has, and the topics of a write. It returns the place that the news start from, and topics and numbers.
// A full server lets a script go on once it has begun to write, so each change begins with a removal.
const luaSync = `
local run, random, life = ARGV[1], ARGV[2], tonumber(ARGV[3])
local name, expected = string.match(redis.call('ZRANGE', KEYS[2], 0, 0)[1] or '', '(%w+) (%w+)')
local epoch = redis.call('GET', KEYS[1])
local valid = epoch and string.sub(epoch, 1, #run) == run
local wrote = #ARGV > 5
if not valid or epoch ~= expected then
  name = random
  redis.call('DEL', KEYS[2])
end
if not valid or wrote then epoch = run .. random end
if epoch ~= expected or name == random then
  life = math.max(life, redis.call('PTTL', KEYS[1]))
  redis.call('ZREMRANGEBYSCORE', KEYS[2], 0, 0)
  redis.call('ZADD', KEYS[2], 0, name .. ' ' .. epoch)
  redis.call('SET', KEYS[1], epoch, 'PX', life)
end
if wrote then
  local number = redis.call('ZRANGE', KEYS[2], -1, -1, 'WITHSCORES')[2] + 1
  for i = 6, #ARGV do redis.call('ZADD', KEYS[2], number, ARGV[i]) end
  if redis.call('ZCARD', KEYS[2]) > 10000 then
    local dropped = redis.call('ZRANGE', KEYS[2], 1000, 1000, 'WITHSCORES')[2]
    redis.call('ZREMRANGEBYSCORE', KEYS[2], 1, dropped)
    redis.call('ZADD', KEYS[2], dropped, ':')
  end
end
for _, key in ipairs(KEYS) do
  if redis.call('PTTL', key) < life then redis.call('PEXPIRE', key, life) end
end
local from = name == ARGV[4] and tonumber(ARGV[5]) or 0
local news = redis.call('ZRANGEBYSCORE', KEYS[2], from + 1, '+inf', 'WITHSCORES')
table.insert(news, 1, from)
table.insert(news, 1, name)
return news`

// luaDelete ends a log if it is given the epoch's key.
const luaDelete = `return redis.call('DEL', KEYS[1])`

// luaForget removes the keys of an account that is still on trial.
const luaForget = `return redis.call('PTTL', KEYS[1]) <= tonumber(ARGV[1]) and redis.call('DEL', KEYS[1], KEYS[2]) or 0`

func (l *Link) epochKey(account string) string { return l.key(version1, account, "epoch") }

func (l *Link) logKeys(account string) []string {
	return []string{l.epochKey(account), l.key(version2, account, "writes")}
}

// logLife outlasts every answer.
func (l *Link) logLife() time.Duration { return l.ttl + l.stale + time.Minute }

// Sync logs the topics of a write, if any, and returns the writes after a place, in one round trip.
// It returns nil while the replica is alone. A write is then logged on rejoining, before any later Sync has news.
func (l *Link) Sync(ctx context.Context, account string, from Place, outdated []topic.Topic) (news *News) {
	exchange := func(ctx context.Context) (err error) {
		news, err = l.exchange(ctx, account, from, outdated)
		return err
	}
	if len(outdated) == 0 {
		l.may(ctx, exchange)
	} else if !l.must(ctx, exchange) {
		l.publishLater(account, outdated)
	}
	return news
}

// Announce outdates topic.Newer of each name on the other replicas. It does nothing while the replica is alone.
func (l *Link) Announce(ctx context.Context, account string, from Place, names []string) {
	topics := make([]topic.Topic, len(names))
	for i, name := range names {
		topics[i] = topic.Topic{Kind: l.newerKind, ID: name}
	}
	l.must(ctx, func(ctx context.Context) error {
		_, err := l.exchange(ctx, account, from, topics)
		return err
	})
}

func (l *Link) exchange(ctx context.Context, account string, from Place, outdated []topic.Topic) (*News, error) {
	life := trialLife
	if _, ok := l.answered.Get(account); ok {
		life = l.logLife()
	}
	args := []any{rand.Text(), life.Milliseconds(), from.Log, from.Number}
	for _, t := range outdated {
		args = append(args, t.Kind+":"+t.ID)
	}
	reply, err := l.redis.RunWithRunID(ctx, luaSync, l.logKeys(account), args...)
	if err != nil {
		return nil, err
	}
	return l.newsIn(reply), nil
}

func (l *Link) newsIn(reply redisclient.Reply) *News {
	news := &News{From: Place{reply.Text(0), reply.Number(1)}}
	for i := 2; i < len(reply); i += 2 {
		kind, id, _ := strings.Cut(reply.Text(i), ":")
		news.To, _ = strconv.ParseInt(reply.Text(i+1), 10, 64)
		switch {
		case kind == l.newerKind:
		case strings.HasPrefix(kind, topic.NewerKind):
			news.Writes = append(news.Writes, Write{topic.Newer(id), news.To})
		default:
			news.Writes = append(news.Writes, Write{topic.Topic{Kind: kind, ID: id}, news.To})
		}
	}
	return news
}

// Refused removes the keys of an account that Datadog has only ever refused,
// so that wrong credentials leave nothing behind. Ending a log is always safe.
func (l *Link) Refused(ctx context.Context, account string) {
	if _, ok := l.answered.Get(account); !ok {
		l.try(ctx, luaForget, l.logKeys(account), trialLife.Milliseconds())
	}
}

func (l *Link) endLog(ctx context.Context, account string) error {
	_, err := l.redis.Run(ctx, luaDelete, []string{l.epochKey(account)})
	return err
}
