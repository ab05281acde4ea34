package upstream

import (
	"strings"
	"sync"
)

// OwnedPage is one page of a list of things that teams own.
type OwnedPage[T any] struct {
	// More is true if another page must be read, which may turn out to be empty.
	More bool
	// Total is the size of the whole list, or 0 if it states none. Only that of SLOs does.
	Total int

	items []T
	// size counts the records that are not among the items too.
	size int
	// lastID is the id of the last record.
	lastID string
	// byOwner holds places in items. The cache would weigh a record again for each pointer to it.
	byOwner map[string][]int
}

// All returns the records, whoever owns them.
func (p *OwnedPage[T]) All() []T { return p.items }

// Of returns the records whose owner is the whole handle, in any case. Datadog's filters may let others through.
func (p *OwnedPage[T]) Of(handle string) (records []T) {
	for _, place := range p.byOwner[strings.ToLower(handle)] {
		records = append(records, p.items[place])
	}
	return records
}

// Repeats reports whether a page that promises more ends where the one before it did.
func (p *OwnedPage[T]) Repeats(before *OwnedPage[T]) bool { return p.More && p.lastID == before.lastID }

// ownable is a record that names the handles of its teams.
type ownable interface {
	id() string
	owners() []string
}

func groupByOwner[T ownable](items []T, more bool) *OwnedPage[T] {
	p := &OwnedPage[T]{More: more, items: items, size: len(items), byOwner: map[string][]int{}}
	for place, item := range items {
		p.lastID = item.id()
		for _, owner := range item.owners() {
			owner = strings.ToLower(strings.TrimSpace(owner))
			p.byOwner[owner] = append(p.byOwner[owner], place)
		}
	}
	return p
}

// extend adds the page that follows, to one that nobody shares yet.
func (p *OwnedPage[T]) extend(next *OwnedPage[T]) {
	p.More, p.lastID = next.More, next.lastID
	p.size += next.size
	for owner, places := range next.byOwner {
		for _, place := range places {
			p.byOwner[owner] = append(p.byOwner[owner], len(p.items)+place)
		}
	}
	p.items = append(p.items, next.items...)
}

// Length is what the pages read so far have shown of a whole list of things that teams own.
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

// noteTotal learns from a page that states the size of its list, which is not empty.
func (h *lengthHint) noteTotal(total int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.length = Length{Pages: (total-1)/PageSize + 1, Exact: true}
}
