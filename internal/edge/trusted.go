package edge

import (
	"maps"
	"net/http"

	"teamgraph/internal/trusted"
)

// documents is one reading of the trusted documents.
type documents struct {
	byID   trusted.Documents
	change uint64
}

// Trust replaces the trusted documents. If they have changed, no later request gets an answer
// that was made under the old ones. It must not be called concurrently with itself.
func (h *Handler) Trust(byID trusted.Documents) (changed bool) {
	old := h.documents.Load()
	changed = !maps.Equal(old.byID, byID)
	if changed {
		h.documents.Store(&documents{byID, old.change + 1})
	}
	return changed
}

// resolve makes sure that p has a query that may run. Call remember if the query proves valid.
func (j job) resolve(p *params) (remember func(), _ *refusal) {
	var hash string
	if named := p.Extensions.PersistedQuery; named != nil {
		hash = named.Hash
	}
	if text, known := j.trusted.Find(string(p.DocumentID), string(p.DocID), hash); known {
		p.Query = text // in place of any text that came with the id
		return func() {}, nil
	}
	hasID := p.DocumentID != "" || p.DocID != ""
	switch {
	case p.Query == "" && (hasID && hash == "" || hash != "" && j.TrustedOnly):
		return nil, &refusal{0, codeUnknownHash, "no document in --trusted-documents has that id"}
	case j.TrustedOnly:
		return nil, &refusal{http.StatusForbidden, codeForbidden,
			"this gateway runs only trusted documents (--trusted-only); send the id of one as documentId, doc_id or extensions.persistedQuery.sha256Hash"}
	}
	return j.persisted.resolve(j.who, p)
}
