package fakedd

import (
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strconv"
)

const (
	maxPageSize   = 100
	smallPageSize = 10
)

// page is the part of a list that a call asks for. It is counted in pages if the call names a page
// number or size, and otherwise in items.
type page struct {
	numbered     bool
	offset, size int
}

func (r *request) page(defaultSize int) (page, *answer) {
	p := page{numbered: r.query.Has("page[number]") || r.query.Has("page[size]")}
	startName, sizeName := p.names()
	start, ok := r.number(startName, 0)
	if !ok || start < 0 {
		return p, refuse(http.StatusBadRequest, "%s must be a whole number, 0 or more", startName)
	}
	size, ok := r.number(sizeName, defaultSize)
	if !ok || size < 1 {
		return p, refuse(http.StatusBadRequest, "%s must be a whole number, 1 or more", sizeName)
	}
	p.offset, p.size = start, min(size, maxPageSize)
	if p.numbered {
		p.offset *= p.size
	}
	return p, nil
}

func (r *request) number(name string, fallback int) (int, bool) {
	if !r.query.Has(name) {
		return fallback, true
	}
	n, err := strconv.ParseInt(r.query.Get(name), 10, 32)
	return int(n), err == nil
}

func (p page) names() (start, size string) {
	if p.numbered {
		return "page[number]", "page[size]"
	}
	return "page[offset]", "page[limit]"
}

func pageOf[T any](list []T, p page) []T {
	start := min(max(p.offset, 0), len(list))
	return list[start:min(start+p.size, len(list))]
}

// neighbours returns where this page and those around it start, in the page's own unit.
func (p page) neighbours(total int) (here, prev, next, last int) {
	unit := 1
	if p.numbered {
		unit = p.size
	}
	lastOffset := max(total-1, 0) / p.size * p.size
	return p.offset / unit, max(p.offset-p.size, 0) / unit, (p.offset + p.size) / unit, lastOffset / unit
}

type meta struct {
	Pagination any `json:"pagination,omitempty"`
	Page       any `json:"page,omitempty"`
}

type numberMeta struct {
	Type  string `json:"type"`
	Here  int    `json:"number"`
	Size  int    `json:"size"`
	Total int    `json:"total"`
	First int    `json:"first_number"`
	Prev  *int   `json:"prev_number"`
	Next  *int   `json:"next_number"`
	Last  int    `json:"last_number"`
}

type offsetMeta struct {
	Type  string `json:"type"`
	Here  int    `json:"offset"`
	Size  int    `json:"limit"`
	Total int    `json:"total"`
	First int    `json:"first_offset"`
	Prev  *int   `json:"prev_offset"`
	Next  *int   `json:"next_offset"`
	Last  int    `json:"last_offset"`
}

type links struct {
	Self  string            `json:"self"`
	First string            `json:"first,omitempty"`
	Prev  optional[*string] `json:"prev,omitzero"`
	Next  string            `json:"next,omitempty"`
	Last  optional[*string] `json:"last,omitzero"`
}

func (p page) describe(total int, hasPrev, hasNext bool) any {
	here, prev, next, last := p.neighbours(total)
	m := numberMeta{Type: "number_size", Here: here, Size: p.size, Total: total, Last: last}
	if hasPrev {
		m.Prev = &prev
	}
	if hasNext {
		m.Next = &next
	}
	if p.numbered {
		return m
	}
	m.Type = "offset_limit"
	return offsetMeta(m)
}

// loosePaging describes a page of teams or members, which always claims to have a next page.
func (r *request) loosePaging(p page, total int) (*meta, *links) {
	_, prev, next, last := p.neighbours(total)
	l := &links{Self: r.self(), First: r.pageURL(p, 0), Next: r.pageURL(p, next)}
	l.Prev.present, l.Last.present = true, true
	if p.offset > 0 {
		l.Prev.value = new(r.pageURL(p, prev))
	}
	if last > 0 {
		l.Last.value = new(r.pageURL(p, last))
	}
	return &meta{Pagination: p.describe(total, true, true)}, l
}

// exactPaging describes a page from the newer endpoints, which name only neighbours that exist.
func (r *request) exactPaging(p page, total int) (*meta, *links) {
	_, prev, next, last := p.neighbours(total)
	hasPrev, hasNext := p.offset > 0, p.offset+p.size < total
	l := &links{
		Self: r.self(), First: r.pageURL(p, 0),
		Prev: when(hasPrev, new(r.pageURL(p, prev))), Last: some(new(r.pageURL(p, last))),
	}
	if hasNext {
		l.Next = r.pageURL(p, next)
	}
	return &meta{Page: p.describe(total, hasPrev, hasNext)}, l
}

// self is on this server, so that a client that wrongly follows a link reaches nobody else.
func (r *request) self() string { return "http://" + r.host + r.url.RequestURI() }

func (r *request) pageURL(p page, start int) string {
	startName, sizeName := p.names()
	query := url.Values{}
	maps.Copy(query, r.query)
	query.Set(startName, strconv.Itoa(start))
	query.Set(sizeName, strconv.Itoa(p.size))
	return fmt.Sprintf("http://%s%s?%s", r.host, r.url.EscapedPath(), query.Encode())
}
