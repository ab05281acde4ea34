package edge

import (
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strings"

	"teamgraph/internal/cache"
	"teamgraph/upstream"
)

const persistedBytes = 8 << 20

// persisted holds automatic persisted queries: texts that clients may name by their hash.
type persisted struct {
	queries *cache.Cache[persistedKey, string]
}

type persistedKey struct {
	who  upstream.Fingerprint
	hash [sha256.Size]byte
}

func newPersisted() *persisted {
	return &persisted{cache.New(cache.Options[persistedKey, string]{
		Capacity: persistedBytes,
		Weigh: func(_ persistedKey, query string) int {
			const overhead = 256
			return overhead + len(query)
		},
	})}
}

// resolve makes sure that p has a query. Call remember if the query proves valid.
func (s *persisted) resolve(who upstream.Fingerprint, p *params) (remember func(), _ *refusal) {
	named := p.Extensions.PersistedQuery
	if named == nil {
		if p.Query == "" {
			return nil, badRequest(http.StatusBadRequest, `the request has no query; send {"query": "{ teams { nodes { name } } }"}`)
		}
		return func() {}, nil
	}
	hash, err := hex.DecodeString(strings.TrimSpace(named.Hash))
	if named.Version != 1 {
		return nil, badRequest(http.StatusBadRequest, "persistedQuery.version must be 1")
	}
	key := persistedKey{who: who}
	wellFormed := err == nil && copy(key.hash[:], hash) == len(hash) && len(hash) == sha256.Size

	if p.Query == "" {
		var known bool
		p.Query, known = s.queries.Get(key)
		if !known || !wellFormed {
			// Apollo's clients go by this message, and some stop trying hashes after a 400.
			return nil, &refusal{http.StatusOK, codeUnknownHash, "PersistedQueryNotFound"}
		}
		return func() {}, nil
	}
	if !wellFormed || key.hash != sha256.Sum256([]byte(p.Query)) {
		return nil, badRequest(http.StatusBadRequest, "persistedQuery.sha256Hash is not the SHA-256 of the query")
	}
	return func() { s.queries.Set(key, p.Query) }, nil
}
