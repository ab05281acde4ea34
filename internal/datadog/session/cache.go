package session

import (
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

// entry is one decoded answer. Only refreshed ever changes.
type entry struct {
	// value is nil for Datadog's word that there is no such thing.
	value  any
	status int
	// size is about how much memory the value takes, and hash is that of the JSON it came from.
	size int
	hash uint64
	// readAt is when its call began, and position how much of the log of writes that call knew.
	readAt   time.Time
	position position
	// refreshed is set by the one attempt at a refresh.
	refreshed atomic.Bool
}

func (e *entry) isNewerThan(other *entry) bool {
	if e.position != other.position {
		return e.position > other.position
	}
	return e.readAt.After(other.readAt)
}

// answerCache holds entries, fresh and expired, bounded in bytes.
type answerCache struct{ *cache.Cache[cacheKey, *entry] }

func newAnswerCache(bytes int64, lifetime time.Duration) answerCache {
	return answerCache{cache.New(cache.Options[cacheKey, *entry]{
		Capacity: bytes,
		Weigh:    func(key cacheKey, e *entry) int { return entryOverhead + len(key.target) + e.size },
		Lifetime: lifetime,
	})}
}

// put stores e unless the cache has a newer answer, and returns the entry that it has replaced, if any.
func (c answerCache) put(key cacheKey, e *entry) (replaced *entry) {
	c.Update(key, func(old *entry, found bool) (*entry, bool) {
		if found && old.isNewerThan(e) {
			return old, false
		}
		replaced = old
		return e, true
	})
	return replaced
}
