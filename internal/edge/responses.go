package edge

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/maypok86/otter/v2"

	"teamgraph/upstream"
)

// responses keeps whole answers to repeated requests. A nil one keeps nothing.
type responses struct {
	kept *otter.Cache[responseKey, *response]
	ttl  time.Duration
	// seen holds a trace of recent requests. An answer is kept only when its
	// request comes again, so that one-off queries cost no copy and push nothing out.
	seen [4096]atomic.Uint64
}

type responseKey struct {
	who     upstream.Fingerprint
	method  string
	request [sha256.Size]byte
}

type response struct {
	body []byte
	name string
	// A write, or news of a change, gives the credential another version.
	version upstream.Version
	// expires is when the oldest data in the body does.
	expires time.Time

	zipOnce sync.Once
	zipped  []byte
}

func newResponses(ttl time.Duration, size int64) *responses {
	if ttl <= 0 {
		return nil
	}
	return &responses{ttl: ttl, kept: otter.Must(&otter.Options[responseKey, *response]{
		MaximumWeight: uint64(max(size, 1)),
		Weigher: func(_ responseKey, r *response) uint32 {
			const overhead = 512
			return uint32(min(overhead+len(r.body)*3/2, math.MaxInt32)) // with room for the compressed form
		},
	})}
}

// responseSlot is the place for one request's answer. The zero value holds nothing.
type responseSlot struct {
	cache   *responses
	key     responseKey
	version upstream.Version
}

// slot takes the version from before the operation runs, so that an answer
// which a write overtook is never found.
func (c *responses) slot(who upstream.Fingerprint, method string, request []byte, version upstream.Version) responseSlot {
	if c == nil {
		return responseSlot{}
	}
	return responseSlot{c, responseKey{who, method, sha256.Sum256(request)}, version}
}

func (s *responseSlot) get() *response {
	if s.cache == nil {
		return nil
	}
	r, ok := s.cache.kept.GetIfPresent(s.key)
	if !ok || r.version != s.version || time.Until(r.expires) <= 0 {
		return nil
	}
	return r
}

func (s *responseSlot) drop() {
	if s.cache != nil {
		s.cache.kept.Invalidate(s.key)
	}
}

// put takes a zero expiry for an answer that needed nothing from Datadog.
func (s *responseSlot) put(body []byte, name string, expires time.Time) {
	if s.cache == nil {
		return
	}
	trace := binary.LittleEndian.Uint64(s.key.request[:]) ^ binary.LittleEndian.Uint64(s.key.who[:])
	if s.cache.seen[trace%uint64(len(s.cache.seen))].Swap(trace) != trace {
		return
	}
	if expires.IsZero() {
		expires = time.Now().Add(s.cache.ttl)
	}
	// The name is a slice of the query, all of which it would keep alive.
	s.cache.kept.Set(s.key, &response{body: bytes.Clone(body), name: strings.Clone(name), version: s.version, expires: expires})
}
