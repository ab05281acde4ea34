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

// NoteLife is how long the note of a turn is kept. Datadog's reads should have caught up with its writes by then.
const NoteLife = 30 * time.Second

// luaTurn takes, renews or ends a turn. It returns 1 and the note if it has, and otherwise 0.
// ARGV: the holder, the turn's life, 1 if the holder has had it before, and a note to leave and its life.
// A turn that has ended stays on record for a minute, so that a holder who was cut off learns of it.
// A full server lets a script go on once it has begun to write, hence the HDEL.
const luaTurn = luaNow + `
local holder, ends, note, noteEnds = unpack(redis.call('HMGET', KEYS[1], 'holder', 'ends', 'note', 'noteEnds'))
if holder and holder ~= ARGV[1] and (ARGV[3] == '1' or now < tonumber(ends)) then return 0 end
redis.call('HDEL', KEYS[1], 'holder')
redis.call('HSET', KEYS[1], 'holder', ARGV[1], 'ends', now + ARGV[2])
if ARGV[4] ~= '' then redis.call('HSET', KEYS[1], 'note', ARGV[4], 'noteEnds', now + ARGV[5]) end
redis.call('PEXPIRE', KEYS[1], 60000)
return {1, ARGV[3] == '0' and note and now < tonumber(noteEnds) and note or ''}`

// Turn is a lock that all replicas respect.
type Turn struct {
	// Lost is closed if another replica has taken the turn over.
	Lost chan struct{}
	// Note is what an earlier holder has left.
	Note string

	link        *Link
	key, holder string
	// granted is false while only this replica, being alone, believes that it has the turn.
	granted    bool
	stop, done chan struct{}
}

// TakeTurn waits for the turn of that name, and returns nil if ctx ends first. A replica that is alone has it at once.
func (l *Link) TakeTurn(ctx context.Context, name string) *Turn {
	t := &Turn{
		link: l, key: l.key(version2, "turn", name), holder: rand.Text(),
		Lost: make(chan struct{}), stop: make(chan struct{}), done: make(chan struct{}),
	}
	for {
		if note, held := t.set(turnLife, ""); held {
			t.Note = note
			go t.renew()
			return t
		}
		select {
		case <-time.After(longestPoll):
		case <-ctx.Done():
			return nil
		}
	}
}

func (t *Turn) set(life time.Duration, note string) (found string, held bool) {
	reply, answered := t.link.try(
		context.Background(),
		luaTurn,
		[]string{t.key},
		t.holder,
		life.Milliseconds(),
		t.granted,
		note,
		NoteLife.Milliseconds(),
	)
	t.granted = t.granted || reply.Number(0) == 1
	return reply.Text(1), !answered || reply.Number(0) == 1
}

func (t *Turn) renew() {
	defer close(t.done)
	for {
		select {
		case <-t.stop:
			return
		case <-time.After(renewEvery):
		}
		if _, held := t.set(turnLife, ""); !held {
			close(t.Lost)
			return
		}
	}
}

// End passes the turn on, with a new note unless that is empty.
func (t *Turn) End(note string) {
	close(t.stop)
	<-t.done
	t.set(0, note)
}
