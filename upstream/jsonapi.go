package upstream

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/go-faster/jx"
)

// document is a JSON:API answer, with its records not yet decoded.
type document struct {
	data     []resource
	isList   bool
	included []resource
	// total is -1 if the answer states none.
	total int
}

type resource struct {
	id, kind                  string
	attributes, relationships jx.Raw
}

// Page is one page of a list.
type Page[T any] struct {
	Items []T
	// Total is the size of the whole list.
	Total int
	// ReadAt is when Datadog was asked.
	ReadAt time.Time
}

// parseDocument keeps the included records of the given types and skips the rest.
func parseDocument(body []byte, include ...string) (*document, error) {
	if len(bytes.TrimSpace(body)) == 0 {
		return nil, errors.New("it is empty")
	}
	doc := &document{total: -1}
	hasData := false
	d := jx.DecodeBytes(body)
	err := d.ObjBytes(func(d *jx.Decoder, key []byte) (err error) {
		switch string(key) {
		case "data":
			hasData, doc.isList = d.Next() != jx.Null, d.Next() == jx.Array
			doc.data, err = parseResources(d, nil)
		case "included":
			if len(include) == 0 {
				return d.Skip()
			}
			doc.included, err = parseResources(d, include)
		case "meta":
			return doc.parseTotal(d)
		default:
			return d.Skip()
		}
		return err
	})
	switch {
	case err != nil:
		return nil, fmt.Errorf("it is cut short or not JSON:API (%w)", err)
	case !errors.Is(d.Skip(), io.EOF):
		return nil, errors.New("it goes on after its end")
	case !hasData:
		return nil, errors.New("it has no data")
	}
	return doc, nil
}

// parseResources reads null, one resource or a list, keeping the given types or, with nil, all.
func parseResources(d *jx.Decoder, kinds []string) (list []resource, err error) {
	one := func(d *jx.Decoder) error {
		var r resource
		err := d.ObjBytes(func(d *jx.Decoder, key []byte) (err error) {
			switch string(key) {
			case "id":
				r.id, err = text(d)
			case "type":
				r.kind, err = d.Str()
			case "attributes":
				r.attributes, err = d.Raw()
			case "relationships":
				r.relationships, err = d.Raw()
			default:
				err = d.Skip()
			}
			return err
		})
		if err != nil || kinds != nil && !slices.Contains(kinds, r.kind) {
			return err
		}
		if r.id == "" {
			return errors.New("a record has no id")
		}
		list = append(list, r)
		return nil
	}
	switch d.Next() {
	case jx.Null:
		err = d.Null()
	case jx.Array:
		err = d.Arr(one)
	default:
		err = one(d)
	}
	return list, err
}

// parseTotal looks in the three places where Datadog keeps a list's size.
func (doc *document) parseTotal(d *jx.Decoder) error {
	return members(d, func(d *jx.Decoder, key []byte) error {
		if string(key) != "pagination" && string(key) != "page" {
			return d.Skip()
		}
		return members(d, func(d *jx.Decoder, key []byte) error {
			if string(key) != "total" && string(key) != "total_filtered_count" {
				return d.Skip()
			}
			total, err := optional(d, (*jx.Decoder).Int32)
			if total != nil {
				doc.total = int(*total)
			}
			return err
		})
	})
}

// members visits an object's members; null has none.
func members(d *jx.Decoder, visit func(d *jx.Decoder, key []byte) error) error {
	if d.Next() == jx.Null {
		return d.Null()
	}
	return d.ObjBytes(visit)
}

// eachAttribute calls visit, which must read or skip the value.
func (r *resource) eachAttribute(visit func(d *jx.Decoder, key []byte) error) error {
	return r.each(r.attributes, visit)
}

func (r *resource) each(raw jx.Raw, visit func(d *jx.Decoder, key []byte) error) error {
	if raw == nil {
		return nil
	}
	d := jx.GetDecoder()
	defer jx.PutDecoder(d)
	d.ResetBytes(raw)
	if err := members(d, visit); err != nil {
		return fmt.Errorf("record %s: %w", r.id, err)
	}
	return nil
}

// eachRelationship calls visit for the relationships that have data, null or not.
func (r *resource) eachRelationship(visit func(name string, ids []string)) error {
	return r.each(r.relationships, func(d *jx.Decoder, name []byte) error {
		return members(d, func(d *jx.Decoder, key []byte) error {
			if string(key) != "data" {
				return d.Skip()
			}
			related, err := parseResources(d, nil)
			ids := make([]string, len(related))
			for i := range related {
				ids[i] = related[i].id
			}
			visit(string(name), ids)
			return err
		})
	})
}

// related returns the ids at the far ends of two to-one relationships, or "".
func (r *resource) related(first, second string) (a, b string, err error) {
	err = r.eachRelationship(func(name string, ids []string) {
		switch {
		case len(ids) == 0:
		case name == first:
			a = ids[0]
		case name == second:
			b = ids[0]
		}
	})
	return a, b, err
}

// decodeOne decodes an answer that holds a single record.
func decodeOne[T any](doc *document, decode func(*resource) (T, error)) (T, error) {
	if doc.isList {
		var none T
		return none, errors.New("it holds a list where one record belongs")
	}
	return decode(&doc.data[0])
}

// decodeAll decodes an answer that holds a whole list. The slice is never nil.
func decodeAll[T any](doc *document, decode func(*resource) (T, error)) ([]T, error) {
	if doc.total > len(doc.data) {
		return nil, fmt.Errorf("it holds %d of %d records, on a route without pages", len(doc.data), doc.total)
	}
	return decodeList(doc, decode)
}

func decodeList[T any](doc *document, decode func(*resource) (T, error)) ([]T, error) {
	if !doc.isList {
		return nil, errors.New("it holds one record where a list belongs")
	}
	items := make([]T, len(doc.data))
	for i := range doc.data {
		var err error
		if items[i], err = decode(&doc.data[i]); err != nil {
			return nil, err
		}
	}
	return items, nil
}

// decodePage decodes the page with the given number. Without a stated total,
// only a page that is not full shows where the list ends.
func decodePage[T any](doc *document, number int, decode func(*resource) (T, error)) (*Page[T], error) {
	items, err := decodeList(doc, decode)
	if err != nil {
		return nil, err
	}
	total := doc.total
	switch {
	case total < 0 && (len(items) >= PageSize || len(items) == 0 && number > 0):
		return nil, errors.New("it does not say how long the list is")
	case total < 0:
		total = number*PageSize + len(items)
	case len(items) == 0 && total > number*PageSize:
		return nil, fmt.Errorf("page %d of a list of %d is empty", number, total)
	}
	return &Page[T]{Items: items, Total: total}, nil
}

// indexIncluded decodes the included records of one type, by id.
func indexIncluded[T any](doc *document, kind string, decode func(*resource) (T, error)) (map[string]T, error) {
	index := map[string]T{}
	for i := range doc.included {
		if r := &doc.included[i]; r.kind == kind {
			var err error
			if index[r.id], err = decode(r); err != nil {
				return nil, err
			}
		}
	}
	return index, nil
}

// allOf returns the decoder of a whole list that needs no included records.
func allOf[T any](decode func(*resource) (T, error)) func([]byte) ([]T, error) {
	return func(body []byte) ([]T, error) {
		doc, err := parseDocument(body)
		if err != nil {
			return nil, err
		}
		return decodeAll(doc, decode)
	}
}
