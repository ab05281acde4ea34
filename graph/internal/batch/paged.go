package batch

import (
	"errors"
	"sync/atomic"

	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/paging"
	"teamgraph/internal/datadog/session"
	"teamgraph/upstream"
)

// These serve the whole lists whose every page states their total, which is -1 until one has.

// lastTotal holds the one that a list last stated to the session's credential.
func lastTotal(s *upstream.Session, list string) *atomic.Int64 {
	return session.Of(s).Attached(list+"/total", func() any {
		total := &atomic.Int64{}
		total.Store(-1)
		return total
	}).(*atomic.Int64)
}

func pagesFor(total int) int {
	if total < 0 {
		return -1
	}
	return paging.Pages(total)
}

// probe reads the first page, for its total.
func probe(from load.Source, total func(*upstream.Session) int, read func(number int) error) error {
	err := read(0)
	if total(from.Session) < 0 && upstream.IsKind(err, upstream.Unavailable) {
		_ = read(1) // a broken first page costs only its own keys
	}
	return err
}

// cachedPages leaves out those that the cache does not have.
func cachedPages[T any](total int, read func(number int) (*upstream.Page[T], error)) (pages []*upstream.Page[T]) {
	for number := range pagesFor(total) {
		if page, _ := read(number); page != nil {
			pages = append(pages, page)
		}
	}
	return pages
}

// brokenIfUnsettled has the keys asked for by themselves if the list's pages never agreed.
func brokenIfUnsettled(err error) error {
	if errors.Is(err, paging.UnsettledError{}) {
		return index.BrokenError{Cause: err}
	}
	return err
}
