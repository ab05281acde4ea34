package fakedd

import "sync"

const maxCachedBytes = 32 << 20

// answerCache keeps rendered reads, so that a benchmark measures its subject and not this server.
type answerCache struct {
	mu      sync.RWMutex
	answers map[answerKey]*answer
	size    int
}

// answerKey is all that a read depends on besides the organisation's state.
type answerKey struct {
	viewer            *user
	quirks            Quirks
	host, path, query string
	// second is set for on-call, whose id holds the time.
	second int64
}

func (c *answerCache) get(key answerKey) *answer {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.answers[key]
}

// put starts afresh when the cache is full: whatever is in demand comes back at once.
func (c *answerCache) put(key answerKey, a *answer) {
	const overhead = 512
	size := len(a.body)*5/4 + len(key.host) + len(key.path) + len(key.query) + overhead // a quarter for the gzipped copy
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.answers == nil || c.size+size > maxCachedBytes {
		c.answers, c.size = map[answerKey]*answer{}, 0
	}
	c.answers[key] = a
	c.size += size
}
