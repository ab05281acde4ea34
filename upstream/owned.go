package upstream

import (
	"slices"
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
	// firstID is the id of the first record that Datadog sent, and lastID that of the page's last.
	firstID, lastID string
	// overlaps is true if Datadog was also asked for the record before the page's first, and priorID is its id.
	overlaps bool
	priorID  string
	// torn is true if the page was put together from smaller ones that did not follow each other.
	torn bool
}

// All returns the records, whoever owns them.
func (p *OwnedPage[T]) All() []T { return p.items }

// Of returns the records whose owner is the whole handle, in any case. Datadog's filters may let others through.
func (p *OwnedPage[T]) Of(handle string) (records []T) {
	handle = strings.ToLower(handle)
	isHandle := func(owner string) bool { return strings.ToLower(strings.TrimSpace(owner)) == handle }
	for _, item := range p.items {
		if slices.ContainsFunc(any(item).(ownable).owners(), isHandle) {
			records = append(records, item)
		}
	}
	return records
}

// Repeats reports whether a page that promises more is the one before it again.
func (p *OwnedPage[T]) Repeats(before *OwnedPage[T]) bool {
	return p.More && p.firstID == before.firstID
}

// Follows reports whether the page begins where the one before it ended, which is nil for the first.
// If not, the list has shifted between the two calls, and a record may be on neither page.
// It cannot tell for SLOs, whose pages state a Total instead.
func (p *OwnedPage[T]) Follows(before *OwnedPage[T]) bool {
	return !p.torn && (before == nil || !p.overlaps || p.priorID == before.lastID)
}

// ownable is a record that names the handles of its teams.
type ownable interface {
	id() string
	owners() []string
}

func ownedPage[T ownable](items []T, more bool) *OwnedPage[T] {
	p := &OwnedPage[T]{More: more, items: items, size: len(items)}
	if len(items) > 0 {
		p.firstID, p.lastID = items[0].id(), items[len(items)-1].id()
	}
	return p
}

// overlapping returns the page of the records from start on. Those before it belong to the page before.
func overlapping[T ownable](records []T, start int, more bool) *OwnedPage[T] {
	p := ownedPage(records[min(start, len(records)):], more)
	p.overlaps = start > 0
	if p.overlaps && start <= len(records) {
		p.firstID, p.priorID = records[0].id(), records[start-1].id()
	}
	return p
}

// extend adds the page that follows, to one that nobody shares.
func (p *OwnedPage[T]) extend(next *OwnedPage[T]) {
	p.torn = p.torn || !next.Follows(p)
	p.More, p.lastID = next.More, next.lastID
	p.size += next.size
	p.items = slices.Concat(p.items, next.items)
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
