package upstream

import (
	"slices"
	"strings"
	"sync"
)

// OwnedPage is one page of a list of things that teams own. Such a list states no total.
type OwnedPage[T any] struct {
	// More is true if another page must be read, which may turn out to be empty.
	More bool

	// size counts the records that nobody owns too.
	size int
	// lastID is the id of the last record.
	lastID  string
	byOwner map[string][]T
}

// Of returns the records whose owner is the whole handle, in any case. Datadog's filters may let others through.
func (p *OwnedPage[T]) Of(handle string) []T { return p.byOwner[strings.ToLower(handle)] }

// Repeats reports whether a page that promises more ends where the one before it did.
func (p *OwnedPage[T]) Repeats(before *OwnedPage[T]) bool { return p.More && p.lastID == before.lastID }

// ownable is a record that names the handles of its teams.
type ownable interface {
	id() string
	owners() []string
}

func groupByOwner[T ownable](items []T, more bool) *OwnedPage[T] {
	p := &OwnedPage[T]{More: more, size: len(items), byOwner: map[string][]T{}}
	for _, item := range items {
		p.lastID = item.id()
		for _, owner := range item.owners() {
			owner = strings.ToLower(strings.TrimSpace(owner))
			p.byOwner[owner] = append(p.byOwner[owner], item)
		}
	}
	return p
}

// extend adds the page that follows.
func (p *OwnedPage[T]) extend(next *OwnedPage[T]) {
	p.More, p.lastID = next.More, next.lastID
	p.size += next.size
	for owner, items := range next.byOwner {
		p.byOwner[owner] = slices.Concat(p.byOwner[owner], items)
	}
}

// Length is what the pages read so far have shown of a whole list that states no total.
// Like Totals it may be out of date: plan calls by it, never answer from it.
type Length struct {
	// Pages is how many must be read: at least that many, unless Exact.
	Pages int
	Exact bool
}

type lengthHint struct {
	mu     sync.Mutex
	length Length
}

func (h *lengthHint) get() Length {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.length
}

// note learns from the page of that number.
func (h *lengthHint) note(number, size int, more bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case more && h.length.Pages < number+2:
		h.length = Length{Pages: number + 2}
	case more:
	case size > 0 || number == 0 || number < h.length.Pages: // any other empty page may be far past the end
		h.length = Length{Pages: number + 1, Exact: true}
	}
}
