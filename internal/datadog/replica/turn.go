package replica

import (
	"context"
	"crypto/rand"
	"sync"
	"time"

	"teamgraph/internal/redisclient"
)

const (
	renewEvery = time.Second
	// trustedFor is how long after asking a holder relies on the server's word that it has the turn.
	// A server that may have forgotten a turn gives out none for as long.
	trustedFor = 5 * time.Second
	// longestHold bounds how long the others wait for a silent holder, whose writes may still be on their way.
	longestHold = 30 * time.Second
	// registerLife is how long the server vouches for its memory of turns after the last one.
	registerLife = 30 * 24 * time.Hour
)

// NoteLife is how long the note of a turn is kept. Datadog's reads should have caught up with its writes by then.
const NoteLife = 30 * time.Second

// standing is how far a replica has come with a turn.
type standing = string

const (
	waiting standing = "waiting"
	// assumed is the standing of a replica that has begun alone.
	assumed standing = "assumed"
	granted standing = "granted"
)

// luaTurn takes, renews or ends a turn. It returns 1 and the note if it has, and otherwise 0 and the time to wait.
// KEYS: the turn and the register. ARGV: the id of the server's run, the holder, the turn's life,
// the holder's standing, a note to leave and its life, trustedFor, and the register's life.
//
// A turn that has ended stays on record for a minute, so that a holder who was cut off learns of it.
// The register tells a free turn from a forgotten one. It repeats when each turn ends, in case that is evicted,
// and says since when it has itself been kept. Without it:
//
//  1. Replica A has the turn, and is writing.
//  2. The server is flushed, or restarts.
//  3. Replica B finds no turn, and plans from members that A is still changing.
//
// A full server lets a script go on once it has begun to write, hence each HDEL.
const luaTurn = luaNow + `
local me, life, standing = ARGV[2], tonumber(ARGV[3]), ARGV[4]
local holder, ends, note, noteEnds = unpack(redis.call('HMGET', KEYS[1], 'holder', 'ends', 'note', 'noteEnds'))
local run, since, registered = unpack(redis.call('HMGET', KEYS[2], 'run', 'since', KEYS[1]))
if run ~= ARGV[1] then
  since = now
  redis.call('HDEL', KEYS[2], 'run')
  redis.call('HSET', KEYS[2], 'run', ARGV[1], 'since', now)
end
redis.call('PEXPIRE', KEYS[2], ARGV[8])
local free = holder and holder ~= me and tonumber(ends) or 0
if standing == 'granted' and free > 0 then return {0, 0} end
if standing == 'waiting' then free = math.max(free, since + ARGV[7], not holder and tonumber(registered) or 0) end
if now < free then return {0, free - now} end
redis.call('HDEL', KEYS[2], KEYS[1])
if life > 0 then redis.call('HSET', KEYS[2], KEYS[1], now + life) end
redis.call('HSET', KEYS[1], 'holder', me, 'ends', now + life)
if ARGV[5] ~= '' then redis.call('HSET', KEYS[1], 'note', ARGV[5], 'noteEnds', now + ARGV[6]) end
redis.call('PEXPIRE', KEYS[1], 60000)
return {1, standing == 'waiting' and note and now < tonumber(noteEnds) and note or ''}`

// Turn is a lock that all replicas respect.
type Turn struct {
	// Lost is closed, for good, once another replica has the turn or this one cannot know that it still does.
	Lost chan struct{}
	// Note is what an earlier holder has left.
	Note string

	link   *Link
	keys   []string
	holder string
	// deadline is that of the holder's operation, if it has one.
	deadline   time.Time
	standing   standing
	lose       func()
	stop, done chan struct{}

	mu sync.Mutex
	// trustedUntil is when lapse loses the turn. Both are zero until it is granted.
	trustedUntil time.Time
	lapse        *time.Timer
}

// TakeTurn waits for the turn of that name, and returns nil if ctx ends first.
// A replica that has been alone for long has it at once, unless it has heard that it must wait.
//
// So two holders can overlap in these cases: one begins after its replica has been alone for trustedFor, or
// a silent holder's write takes effect after longestHold, or after only trustedFor if the server has lost its keys.
func (l *Link) TakeTurn(ctx context.Context, name string) *Turn {
	t := &Turn{
		Lost:     make(chan struct{}),
		link:     l,
		keys:     []string{l.key(version2, "turn", name), l.key(version2, "turns", "register")},
		holder:   rand.Text(),
		standing: waiting,
		stop:     make(chan struct{}),
		done:     make(chan struct{}),
	}
	t.deadline, _ = ctx.Deadline()
	t.lose = sync.OnceFunc(func() { close(t.Lost) })

	t.inherit()

	var free time.Time
	for t.standing == waiting {
		reply, answered := t.claim()
		switch {
		case t.standing == granted:
			t.Note = reply.Text(1)
			continue
		case answered:
			free = time.Now().Add(reply.Duration(1))
		case l.isLongAlone() && !time.Now().Before(free):
			t.standing = assumed
			continue
		}
		select {
		case <-time.After(longestPoll):
		case <-ctx.Done():
			return nil
		}
	}
	go t.renew()
	return t
}

// isLongAlone tells an outage from a stall, through which another replica keeps its turn and goes on writing.
func (l *Link) isLongAlone() bool {
	since := l.aloneSince.Load()
	return since != nil && time.Since(*since) >= trustedFor
}

// Held reports whether a write may begin. It reads the clock, as a process that has been frozen may write before its timers fire.
func (t *Turn) Held() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lapse != nil && !time.Now().Before(t.trustedUntil) {
		t.lose()
	}
	select {
	case <-t.Lost:
		return false
	default:
		return true
	}
}

// claim asks to have the turn for as long as the operation can write.
func (t *Turn) claim() (reply redisclient.Reply, answered bool) {
	life := longestHold
	if !t.deadline.IsZero() {
		life = min(max(time.Until(t.deadline), trustedFor), longestHold)
	}
	asked := time.Now()
	reply, answered = t.set(life, "")
	if reply.Number(0) == 1 {
		t.standing = granted
		t.trustUntil(asked.Add(trustedFor))
	}
	return reply, answered
}

func (t *Turn) trustUntil(until time.Time) {
	if !t.Held() {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lapse != nil {
		t.lapse.Stop()
	}
	t.trustedUntil = until
	t.lapse = time.AfterFunc(time.Until(until), t.lose)
}

func (t *Turn) set(life time.Duration, note string) (reply redisclient.Reply, answered bool) {
	answered = t.link.must(context.Background(), func(ctx context.Context) (err error) {
		reply, err = t.link.redis.RunWithRunID(
			ctx,
			luaTurn,
			t.keys,
			t.holder,
			life.Milliseconds(),
			t.standing,
			note,
			NoteLife.Milliseconds(),
			trustedFor.Milliseconds(),
			registerLife.Milliseconds(),
		)
		return err
	})
	return reply, answered
}

// renew goes on after the turn is lost, to keep the others waiting for the writes that were sent before.
func (t *Turn) renew() {
	defer close(t.done)
	for {
		select {
		case <-t.stop:
			return
		case <-time.After(renewEvery):
		}
		if reply, answered := t.claim(); answered && reply.Number(0) == 0 {
			t.lose()
		}
	}
}

// End passes the turn on, with a new note unless that is empty.
func (t *Turn) End(note string) {
	close(t.stop)
	<-t.done
	if t.lapse != nil {
		t.lapse.Stop()
	}
	if _, answered := t.set(0, note); !answered {
		u := &unended{holder: t.holder, stop: make(chan struct{}), done: make(chan struct{})}
		t.link.unended.Store(t.keys[0], u)
		go t.endOnRejoining(u, note)
	}
}

// unended is a turn of this replica's that is over, while the server may not know that yet.
type unended struct {
	holder     string
	stop, done chan struct{}
}

// inherit takes over the place of such a turn, which this one would otherwise take for another replica's.
func (t *Turn) inherit() {
	if found, ok := t.link.unended.LoadAndDelete(t.keys[0]); ok {
		u := found.(*unended)
		close(u.stop)
		<-u.done
		t.holder = u.holder
	}
}

// endOnRejoining spares the others the rest of their wait. A replica that began alone may have
// the turn too, as the server may have granted it in a reply that was lost.
func (t *Turn) endOnRejoining(u *unended, note string) {
	defer close(u.done)
	defer t.link.unended.CompareAndDelete(t.keys[0], u)
	if t.standing != granted {
		note = "" // it could replace a later one
	}
	for range longestHold / rejoinEvery {
		select {
		case <-t.link.done:
			return
		case <-u.stop:
			return
		case <-time.After(rejoinEvery):
		}
		if _, answered := t.set(0, note); answered {
			return
		}
	}
}
