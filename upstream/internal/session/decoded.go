package session

import (
	"hash/maphash"
	"sync"
	"weak"
)

// decoded spares an answer its decoding if Datadog has sent the very same bytes before, as it may for
// a refresh, or for a read after a write. It never stands in for a call, and keeps nothing alive.
type decoded struct {
	seed    maphash.Seed
	mu      sync.Mutex
	entries [4096]weak.Pointer[entry]
}

// hash tells one answer from any other: by its credential, its URL and its bytes.
func (d *decoded) hash(key cacheKey, body []byte) uint64 {
	type answer struct {
		key  cacheKey
		body uint64
	}
	return maphash.Comparable(d.seed, answer{key, maphash.Bytes(d.seed, body)})
}

// entryOf returns a new entry for a 2xx answer, with its value, size and hash.
func (d *decoded) entryOf(key cacheKey, body []byte, decode Decoder) (_ *entry, err error) {
	e := &entry{size: len(body), hash: d.hash(key, body)}
	slot := &d.entries[e.hash%uint64(len(d.entries))]
	d.mu.Lock()
	earlier := slot.Value()
	d.mu.Unlock()
	if earlier != nil && earlier.hash == e.hash {
		e.value = earlier.value
	} else if e.value, err = decode(body); err != nil {
		return nil, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	*slot = weak.Make(e)
	return e, nil
}
