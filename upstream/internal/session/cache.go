package session

import (
	"sync/atomic"
	"time"

	"teamgraph/internal/cache"
)

// entryOverhead is charged on top of an answer's size, for its key and bookkeeping.
const entryOverhead = 512

type cacheKey struct {
	account string
	target  string
}

// entry is one decoded answer. Only the state of its refresh changes.
type entry struct {
	// value is nil for Datadog's word that there is no such thing.
	value      any
	status     int
	size       int
	hash       uint64
	readAt     time.Time
	generation *generation
	// An entry is refreshed once at most.
	refreshBegun, refreshEnded atomic.Bool
	// held is set if a refresh has brought a changed answer, which waits for its release.
	held atomic.Pointer[held]
}

// answerCache holds entries, fresh and expired, bounded in bytes. A nil one holds nothing.
type answerCache struct {
	entries    *cache.Cache[cacheKey, *entry]
	ttl, stale time.Duration
	releases   releases
}

func newAnswerCache(opts ClientOptions) *answerCache {
	if opts.CacheTTL <= 0 {
		return nil
	}
	return &answerCache{ttl: opts.CacheTTL, stale: opts.StaleTTL, releases: releases{next: map[string]*release{}}, entries: cache.New(cache.Options[cacheKey, *entry]{
		Capacity: opts.CacheBytes,
		Weigh: func(key cacheKey, e *entry) int {
			size := entryOverhead + len(key.target) + e.size
			if h := e.held.Load(); h != nil {
				size += h.previous.size
			}
			return size
		},
		Lifetime: opts.CacheTTL + opts.StaleTTL,
	})}
}

// get returns the entry of that generation, if it is fresh or may still stand in.
func (c *answerCache) get(key cacheKey, gen *generation, since time.Time) (e *entry, fresh bool) {
	if c == nil {
		return nil, false
	}
	e, ok := c.entries.Get(key)
	if !ok || e.generation != gen {
		return nil, false
	}
	e = e.visible(since)
	age := time.Since(e.readAt)
	if age >= c.ttl+c.stale {
		return nil, false
	}
	return e, age < c.ttl
}

// put stores e, and reports whether that replaced a fresh and different answer.
// If so, and e comes from a refresh, that answer is served a little longer.
func (c *answerCache) put(key cacheKey, e *entry, refresh bool) (revised bool) {
	if c == nil || e.generation.private {
		return false
	}
	c.entries.Update(key, func(old *entry, found bool) (*entry, bool) {
		// A read from before a write must not push out the entry that came after it.
		if found && old.generation.began.After(e.generation.began) {
			return old, false
		}
		if found && old.generation == e.generation {
			if old.readAt.After(e.readAt) {
				return old, false
			}
			revised = old.hash != e.hash && time.Since(old.readAt) < c.ttl
			if revised && refresh {
				old.held.Store(nil)
				e.held.Store(&held{old, c.releases.join(key.account, old.readAt.Add(c.ttl))})
			}
		}
		return e, true
	})
	return revised
}

func (c *answerCache) close() {
	if c != nil {
		c.entries.Close()
	}
}
