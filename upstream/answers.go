package upstream

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"teamgraph/internal/datadog/topic"
	"teamgraph/upstream/internal/jsonapi"
)

// maxTotal is far above any organisation's list. Room is made for all the pages of a list before they are read.
const maxTotal = 1_000_000

func tooLong(total int) error {
	return fmt.Errorf("it claims a list of %d, and the gateway reads none above %d", total, maxTotal)
}

// Page is one page of a list.
type Page[T any] struct {
	Items []T
	// Total is the size of the whole list.
	Total int
	// ReadAt is when Datadog was asked.
	ReadAt time.Time
}

// records says how to decode the records of an answer, whether it holds one, all, or a page of them.
type records[T any] struct {
	// include names the types of the included records that decoder needs.
	include []string
	decoder func(*jsonapi.Document) (jsonapi.Decoder[T], error)
}

// plain is for records that need no included ones.
func plain[T any](decoder func() jsonapi.Decoder[T]) records[T] {
	return records[T]{decoder: func(*jsonapi.Document) (jsonapi.Decoder[T], error) { return decoder(), nil }}
}

func (rs records[T]) parse(body []byte) (*jsonapi.Document, jsonapi.Decoder[T], error) {
	doc, err := jsonapi.Parse(body, rs.include...)
	if err != nil {
		return nil, nil, err
	}
	decode, err := rs.decoder(doc)
	return doc, decode, err
}

func (rs records[T]) one(body []byte) (none T, _ error) {
	doc, decode, err := rs.parse(body)
	if err != nil {
		return none, err
	}
	return jsonapi.One(doc, decode)
}

// all decodes a list that has no pages. The slice is never nil.
func (rs records[T]) all(body []byte) ([]T, error) {
	doc, decode, err := rs.parse(body)
	if err != nil {
		return nil, err
	}
	items, err := jsonapi.List(doc, decode)
	if err == nil && doc.Total > len(items) {
		return nil, fmt.Errorf("it holds %d of %d records, on a route without pages", len(items), doc.Total)
	}
	return items, err
}

// page decodes the page with the given number. Without a stated total, only a
// page that is not full shows where the list ends.
func (rs records[T]) page(body []byte, number int) (*Page[T], error) {
	doc, decode, err := rs.parse(body)
	if err != nil {
		return nil, err
	}
	items, err := jsonapi.List(doc, decode)
	switch {
	case err != nil:
		return nil, err
	case doc.Total > maxTotal:
		return nil, tooLong(doc.Total)
	case doc.Total < 0 && (len(items) >= PageSize || len(items) == 0 && number > 0):
		return nil, errors.New("it does not say how long the list is")
	case doc.Total < 0:
		doc.Total = number*PageSize + len(items)
	case len(items) == 0 && doc.Total > number*PageSize:
		return nil, fmt.Errorf("page %d of a list of %d is empty", number, doc.Total)
	}
	return &Page[T]{Items: items, Total: doc.Total}, nil
}

// getPage reads a page, or nil if its list does not exist, and notes the list's size in total.
func getPage[T any](
	ctx context.Context,
	s *Session,
	r *request,
	number int,
	total *atomic.Int64,
	rs records[T],
	items carrying[[]T],
) (*Page[T], error) {
	decode := func(body []byte) (*Page[T], error) { return rs.page(body, number) }
	var holds carrying[*Page[T]]
	if items.topics != nil {
		holds.topics = func(page *Page[T]) []topic.Topic { return items.topics(page.Items) }
	}
	if items.without != nil {
		holds.without = func(page *Page[T], isOutdated func(topic.Topic) bool) *Page[T] {
			return &Page[T]{Items: items.without(page.Items, isOutdated), Total: page.Total}
		}
	}
	page, readAt, err := getCarrying(ctx, s, r, decode, holds)
	if page == nil {
		return nil, err
	}
	if total != nil {
		total.Store(int64(page.Total) + 1)
	}
	return &Page[T]{Items: page.Items, Total: page.Total, ReadAt: readAt}, nil
}
