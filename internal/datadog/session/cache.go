package session

import (
	"sync"
	"sync/atomic"
	"time"

	"teamgraph/internal/cache"
)

// entryOverhead is charged on top of an answer's size, for its key and bookkeeping.
const entryOverhead = 512

type cacheKey struct {
	account uint64
	target  string
}

// dates say how long an answer is good for.
type dates struct {
	// readAt is when its call began.
	readAt time.Time
	// lapses is what Read.Lapses has said of it, or zero.
	lapses time.Time
}

func (d dates) expiry(ttl time.Duration) time.Time { return earlier(d.lapses, d.readAt.Add(ttl)) }

func (d dates) hasLapsed() bool { return !d.lapses.IsZero() && time.Since(d.lapses) >= 0 }

// entry is one decoded answer. Only its atomic fields ever change.
type entry struct {
	// value is nil for Datadog's word that there is no such thing.
	value  any
	status int
	// size is about how much memory the value takes, and hash is that of the JSON it came from.
	size int
	hash uint64
	// edition stays the same from one answer to the next for as long as their values are equal.
	edition uint64
	dates
	// position is how much of the log of writes its call knew.
	position position
	expires  time.Time
	// arrived is how much of the log this replica knew when it asked Datadog, or Redis, for the entry.
	arrived position
	// refreshed is set by the one attempt at a refresh.
	refreshed atomic.Bool
	// holders counts the indexes that hold its value, and are charged for it in its place.
	holders atomic.Int32
}

// isNewerThan goes by time first. A call that has waited or been retried knows of fewer writes, and yet has the later answer.
func (e *entry) isNewerThan(other *entry) bool {
	if !e.readAt.Equal(other.readAt) {
		return e.readAt.After(other.readAt)
	}
	return e.position > other.position
}

func (e *entry) weight() int {
	if e.holders.Load() > 0 {
		return 0
	}
	return e.size
}

// answerCache holds entries, fresh and expired, in the bytes that indexes leave to them.
type answerCache struct {
	*cache.Cache[cacheKey, *entry]
	capacity int64

	mu         sync.Mutex
	indexBytes int64
}

func newAnswerCache(bytes int64, lifetime time.Duration, evicted func(*entry)) *answerCache {
	return &answerCache{capacity: bytes, Cache: cache.New(cache.Options[cacheKey, *entry]{
		Capacity: bytes,
		Weigh:    func(key cacheKey, e *entry) int { return entryOverhead + len(key.target) + e.weight() },
		Lifetime: lifetime,
		Evicted:  evicted,
	})}
}

// put stores e unless the cache has a newer answer, and returns the entry that it has replaced, if any.
func (c *answerCache) put(key cacheKey, e *entry) (replaced *entry) {
	c.Update(key, func(old *entry, found bool) (*entry, bool) {
		if found && old.isNewerThan(e) {
			return old, false
		}
		replaced = old
		return e, true
	})
	return replaced
}

// fits reports whether one index of that size leaves room for all else.
func (c *answerCache) fits(bytes int) bool { return int64(bytes) <= c.capacity/3 }

// chargeIndexes adds to the bytes that indexes take, unless that would leave the entries less than a quarter.
func (c *answerCache) chargeIndexes(bytes int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	left := c.capacity - c.indexBytes - int64(bytes)
	if bytes > 0 && left < c.capacity/4 {
		return false
	}
	c.indexBytes += int64(bytes)
	c.SetCapacity(left)
	return true
}

// addHolders has the entry weighed again, if the cache still has it.
func (c *answerCache) addHolders(key cacheKey, e *entry, holders int32) {
	e.holders.Add(holders)
	c.Update(key, func(old *entry, _ bool) (*entry, bool) { return old, old == e })
}
