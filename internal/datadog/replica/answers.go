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

// KEYS: the answer and its lease. ARGV: the age at which an answer expires, the age from which a call is of no use
// to the reader, the lease's life, its holder, who may ask again after a lost reply, and how much of the log
// of writes a stored answer and a call under way must know. It returns {leased, now, age, status, body,
// how much the answer knows}; age is -1 without an answer.
const luaLookup = luaNow + `
local ttl, useless, leaseLife = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local held = redis.call('HMGET', KEYS[1], 'at', 'status', 'body', 'knows')
local age = held[1] and math.max(now - held[1], 0) or -1
if age < 0 or age >= useless or tonumber(held[4]) < tonumber(ARGV[5]) then age, held = -1, {0, 0, '', 0} end
local leased = 0
if age < 0 or age >= ttl then
  local holder, since, knows = string.match(redis.call('GET', KEYS[2]) or '', '(%w+) (%d+) (%d+)')
  if holder and holder ~= ARGV[4] and now - since < math.min(useless, leaseLife) and tonumber(knows) >= tonumber(ARGV[6]) then
    return {0, now, -1}
  end
  leased = 1
  redis.call('SET', KEYS[2], ARGV[4] .. ' ' .. now .. ' ' .. ARGV[6], 'PX', leaseLife)
end
return {leased, now, age, tonumber(held[2]), held[3], tonumber(held[4])}`

// KEYS: the account's epoch and log, and the answer. ARGV: the answer's time, status,
// body, place in the log and life, and the life that the log has now earned.
const luaStore = `
local held, knows = redis.call('HMGET', KEYS[3], 'at', 'knows'), tonumber(ARGV[4])
if held[1] and (knows < tonumber(held[2]) or knows == tonumber(held[2]) and tonumber(ARGV[1]) < tonumber(held[1])) then return 0 end
redis.call('HSET', KEYS[3], 'at', ARGV[1], 'status', ARGV[2], 'body', ARGV[3], 'knows', ARGV[4])
redis.call('PEXPIRE', KEYS[3], ARGV[5])
redis.call('PEXPIRE', KEYS[2], ARGV[6])
return redis.call('PEXPIRE', KEYS[1], ARGV[6])`

const luaRelease = `return string.match(redis.call('GET', KEYS[1]) or '', '%w+') == ARGV[1] and redis.call('DEL', KEYS[1]) or 0`

// Answer is one of Datadog's, as it came.
type Answer struct {
	Status int
	Body   []byte
	// ReadAt is when its call began, by this replica's clock. On the way through
	// Redis it may become earlier, but never later, however long a command takes.
	ReadAt time.Time
	// Place is how much of the log of writes its call knew. Store takes it from the Slot.
	Place Place
}

// Slot is one read's use of the key of an answer: Lookup, perhaps Store or Drop, and Release.
type Slot struct {
	link    *Link
	account string
	ttl     time.Duration
	// place is the reader's in the log of writes. A stored answer must know the log up to oldest.
	place              Place
	oldest             int64
	key, lease, holder string
	leased             bool
	// The server's clock, in milliseconds, had passed serverTime at localTime.
	serverTime int64
	localTime  time.Time
}

// Slot names where one answer is kept. The name of the log is in its key, as its place means nothing in another.
func (l *Link) Slot(account, target string, place Place, ttl time.Duration) *Slot {
	hash := sha256.Sum256([]byte(target))
	key := l.key(version2, account, place.Log+":"+hex.EncodeToString(hash[:16]))
	return &Slot{
		link:    l,
		account: account,
		place:   place,
		ttl:     ttl,
		key:     key,
		lease:   key + ":lease",
		holder:  rand.Text(),
	}
}

// RefuseOlder has Lookup pass over an answer that knew of fewer writes than the reader.
func (s *Slot) RefuseOlder() { s.oldest = s.place.Number }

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
		if !s.link.lookups.take(waiting.Done()) {
			return nil
		}
		held, wait := s.look(ctx, since)
		s.link.lookups.release()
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
	reply, ok := l.try(
		ctx,
		luaLookup,
		[]string{s.key, s.lease},
		s.ttl.Milliseconds(),
		asked.Sub(since).Milliseconds(),
		leaseLife.Milliseconds(),
		s.holder,
		s.oldest,
		s.place.Number,
	)
	if !ok {
		return nil, false
	}
	leased := reply.Number(0) == 1
	s.leased = s.leased || leased
	s.serverTime, s.localTime = reply.Number(1), time.Now()
	age, status, packed := reply.Number(2), reply.Number(3), reply.Text(4)
	if age < 0 {
		return nil, !leased
	}
	body, err := s2.Decode(nil, []byte(packed))
	if err != nil {
		return nil, false // calling Datadog replaces the damaged value
	}
	// The server rounds its clock down, so the age may be up to a millisecond more.
	readAt := asked.Add(-time.Duration(age+1) * time.Millisecond)
	return &Answer{Status: int(status), Body: body, ReadAt: readAt, Place: Place{s.place.Log, reply.Number(5)}}, false
}

// Store offers an answer to the other replicas, unless no Lookup has told the server's time.
func (s *Slot) Store(ctx context.Context, a Answer) {
	l := s.link
	l.answered.Set(s.account, struct{}{})
	if s.localTime.IsZero() {
		return
	}
	at := s.serverTime + a.ReadAt.Sub(s.localTime).Milliseconds()
	life := max((s.ttl + l.stale - time.Since(a.ReadAt)).Milliseconds(), 1)
	keys := append(l.logKeys(s.account), s.key)
	body := s2.Encode(nil, a.Body)
	_, stored := l.try(ctx, luaStore, keys, at, a.Status, body, s.place.Number, life, l.logLife().Milliseconds())
	if stored {
		l.full.Worked(time.Now(), storing)
	}
}

// Drop removes an answer that Datadog refuses to give.
func (s *Slot) Drop(ctx context.Context) {
	l := s.link
	l.try(ctx, luaDelete, []string{s.key})
	l.Refused(ctx, s.account)
}

// Release ends the others' wait, unless a more exacting reader has taken the lease over.
func (s *Slot) Release(ctx context.Context) {
	if l := s.link; s.leased {
		l.try(ctx, luaRelease, []string{s.lease}, s.holder)
	}
}
