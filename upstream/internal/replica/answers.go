package replica

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"time"

	"github.com/klauspost/compress/s2"
)

const (
	// leaseLife bounds how long replicas wait for the one that is calling Datadog.
	leaseLife   = 5 * time.Second
	longestPoll = 50 * time.Millisecond
)

// ARGV: the age at which an answer expires, the age from which a call is of no use
// to the reader, the lease's life, and its holder, who may ask again after a lost reply.
// It returns {leased, now, age, status, body}; age is -1 without an answer.
const luaLookup = luaNow + `
local held, useless = redis.call('HMGET', KEYS[1], 'at', 'status', 'body'), tonumber(ARGV[2])
local age = held[1] and math.max(now - held[1], 0) or -1
if age < 0 or age >= useless then age, held = -1, {0, 0, ''} end
if age >= 0 and age < tonumber(ARGV[1]) then return {0, now, age, tonumber(held[2]), held[3]} end
local holder, since = string.match(redis.call('GET', KEYS[2]) or '', '(%w+) (%d+)')
if holder and holder ~= ARGV[4] and now - since < math.min(useless, ARGV[3]) then return {0, now, -1, 0, ''} end
redis.call('SET', KEYS[2], ARGV[4] .. ' ' .. now, 'PX', ARGV[3])
return {1, now, age, tonumber(held[2]), held[3]}`

// KEYS: the account's epoch and index, and the answer. ARGV: the answer's time,
// status, body and life, and its epoch and the life that this has now earned.
const luaStore = luaNow + `
if redis.call('GET', KEYS[1]) ~= ARGV[5] then return 0 end
if tonumber(ARGV[1]) < tonumber(redis.call('HGET', KEYS[3], 'at') or 0) then return 0 end
redis.call('HSET', KEYS[3], 'at', ARGV[1], 'status', ARGV[2], 'body', ARGV[3])
redis.call('PEXPIRE', KEYS[3], ARGV[4])
redis.call('ZREMRANGEBYSCORE', KEYS[2], 0, now)
redis.call('ZADD', KEYS[2], now + ARGV[4], KEYS[3])
redis.call('PEXPIRE', KEYS[2], ARGV[6])
return redis.call('PEXPIRE', KEYS[1], ARGV[6])`

const luaDrop = `return redis.call('DEL', KEYS[1])`

const luaRelease = `return string.match(redis.call('GET', KEYS[1]) or '', '%w+') == ARGV[1] and redis.call('DEL', KEYS[1]) or 0`

// Answer is one of Datadog's, as it came.
type Answer struct {
	Status int
	Body   []byte
	// ReadAt is when its call began, by this replica's clock. On the way through
	// Redis it may become earlier, but never later, however long a command takes.
	ReadAt time.Time
}

// Slot is one read's use of the place of an answer: Lookup, perhaps Store or Drop, and Release.
type Slot struct {
	link               *Link
	account, epoch     string
	key, lease, holder string
	leased             bool
	// The server's clock, in milliseconds, had passed serverTime at localTime.
	serverTime int64
	localTime  time.Time
}

// Slot names the place of one answer. With the epoch in it, nobody who has
// heard of a write finds an answer from before it.
func (l *Link) Slot(account, epoch, target string) *Slot {
	hash := sha256.Sum256([]byte(target))
	key := l.key(account, epoch+":"+hex.EncodeToString(hash[:16]))
	return &Slot{link: l, account: account, epoch: epoch, key: key, lease: key + ":lease", holder: rand.Text()}
}

// Lookup returns the answer held, fresh or expired, if its call began at or after
// since, or nil. If there is no fresh one, it waits while another replica gets
// one that will do, or else makes the others wait for this one until Release.
func (s *Slot) Lookup(ctx context.Context, since time.Time) *Answer {
	patience := leaseLife
	if deadline, ok := ctx.Deadline(); ok {
		patience = min(patience, time.Until(deadline)/2)
	}
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()

	for poll := 4 * time.Millisecond; ; poll = min(poll*2, longestPoll) {
		held, wait := s.look(ctx, since)
		if !wait {
			return held
		}
		select {
		case <-time.After(poll):
		case <-waiting.Done():
			return nil
		}
	}
}

func (s *Slot) look(ctx context.Context, since time.Time) (held *Answer, wait bool) {
	l := s.link
	asked := time.Now()
	reply, ok := l.try(ctx, luaLookup, []string{s.key, s.lease}, l.ttl.Milliseconds(), asked.Sub(since).Milliseconds(), leaseLife.Milliseconds(), s.holder)
	if !ok {
		return nil, false
	}
	s.leased, s.serverTime, s.localTime = reply.Number(0) == 1, reply.Number(1), time.Now()
	age, status, packed := reply.Number(2), reply.Number(3), reply.Text(4)
	if age < 0 {
		return nil, !s.leased
	}
	body, err := s2.Decode(nil, []byte(packed))
	if err != nil {
		return nil, false // calling Datadog replaces the damaged value
	}
	// The server rounds its clock down, so the age may be up to a millisecond more.
	return &Answer{Status: int(status), Body: body, ReadAt: asked.Add(-time.Duration(age+1) * time.Millisecond)}, false
}

// Store offers an answer to the other replicas, unless its epoch has ended or no Lookup has told the server's time.
func (s *Slot) Store(ctx context.Context, a Answer) {
	l := s.link
	l.answered.Set(s.account, struct{}{})
	if s.localTime.IsZero() {
		return
	}
	at := s.serverTime + a.ReadAt.Sub(s.localTime).Milliseconds()
	life := max((l.ttl + l.stale - time.Since(a.ReadAt)).Milliseconds(), 1)
	keys := append(l.accountKeys(s.account), s.key)
	if _, ok := l.try(ctx, luaStore, keys, at, a.Status, s2.Encode(nil, a.Body), life, s.epoch, l.epochLife().Milliseconds()); ok {
		l.full.Worked(time.Now(), storing)
	}
}

// Drop removes an answer that Datadog refuses to give.
func (s *Slot) Drop(ctx context.Context) {
	l := s.link
	l.try(ctx, luaDrop, []string{s.key})
	l.Refused(ctx, s.account)
}

// Release ends the others' wait, unless a more exacting reader has taken the lease over.
func (s *Slot) Release(ctx context.Context) {
	if l := s.link; s.leased {
		l.try(ctx, luaRelease, []string{s.lease}, s.holder)
	}
}
