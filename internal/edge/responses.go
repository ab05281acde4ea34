package edge

import (
	"crypto/sha256"
	"encoding/binary"
	"time"

	"teamgraph/internal/cache"
	"teamgraph/upstream"
)

// requestKey stands for a request as it was sent, and its credential.
type requestKey struct {
	who     upstream.Fingerprint
	get     bool
	request [sha256.Size]byte
}

func (k requestKey) hash() uint64 {
	return binary.LittleEndian.Uint64(k.request[:]) ^ binary.LittleEndian.Uint64(k.who[:])
}

// version is what an answer rests on, beside its request.
type version struct {
	data upstream.Version
	// documents counts the changes of the trusted documents.
	documents uint64
}

// The version is in the key of a run, so that no query after a write or a reload joins one from before it.
type runKey struct {
	requestKey
	version version
}

// responses keeps whole answers to repeated requests. A nil one keeps nothing.
type responses struct {
	kept *cache.Cache[requestKey, keptResponse]
}

type keptResponse struct {
	*response
	// version is from before the operation ran, so that an answer which a write or a reload overtook is never found.
	version version
}

func newResponses(ttl time.Duration, size int64) *responses {
	if ttl <= 0 {
		return nil
	}
	return &responses{cache.New(cache.Options[requestKey, keptResponse]{
		Capacity: size,
		Weigh: func(_ requestKey, r keptResponse) int {
			const overhead = 512
			return overhead + cap(r.body)*3/2 // with room for the compressed form
		},
	})}
}

func (c *responses) get(key runKey) *response {
	if c == nil {
		return nil
	}
	r, ok := c.kept.Get(key.requestKey)
	if !ok || r.version != key.version || time.Until(r.expires) <= 0 {
		return nil
	}
	return r.response
}

func (c *responses) put(key runKey, r *response) {
	if c != nil && !r.expires.IsZero() {
		c.kept.Set(key.requestKey, keptResponse{r, key.version})
	}
}

func (c *responses) drop(key requestKey) {
	if c != nil {
		c.kept.Delete(key)
	}
}
