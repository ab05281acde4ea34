// Package jsonapi reads Datadog's JSON:API answers, skipping all that is not needed.
package jsonapi

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/go-faster/jx"
)

// Document is an answer, with its records not yet decoded.
type Document struct {
	data, included []Resource
	isList         bool
	// Total is the size of the whole list, or -1 if the answer states none.
	Total int
	// HasNext is true if the answer links to a next page. Many do even on their last.
	HasNext bool
}

// Parse keeps the included records of the given types and skips the rest.
func Parse(body []byte, include ...string) (*Document, error) {
	if len(bytes.TrimSpace(body)) == 0 {
		return nil, errors.New("it is empty")
	}
	doc := &Document{Total: -1}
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
		case "links":
			return doc.parseLinks(d)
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

func parseResources(d *jx.Decoder, types []string) (list []Resource, err error) {
	err = eachResource(d, func(r Resource) { list = append(list, r) }, types)
	return list, err
}

// eachResource reads null, one resource or a list, and visits those of the given types or, with nil, all.
func eachResource(d *jx.Decoder, visit func(Resource), types []string) error {
	one := func(d *jx.Decoder) error {
		var r Resource
		err := d.ObjBytes(func(d *jx.Decoder, key []byte) (err error) {
			switch string(key) {
			case "id":
				r.ID, err = text(d)
			case "type":
				r.kind, err = d.StrBytes()
			case "attributes":
				r.Attributes, err = d.Raw()
			case "relationships":
				r.relationships, err = d.Raw()
			default:
				err = d.Skip()
			}
			return err
		})
		if err != nil || types != nil && !slices.Contains(types, string(r.kind)) {
			return err
		}
		if r.ID == "" {
			return errors.New("a record has no id")
		}
		visit(r)
		return nil
	}
	switch d.Next() {
	case jx.Null:
		return d.Null()
	case jx.Array:
		return d.Arr(one)
	}
	return one(d)
}

// parseTotal looks in the three places where Datadog keeps a list's size.
func (doc *Document) parseTotal(d *jx.Decoder) error {
	return members(d, func(d *jx.Decoder, key []byte) error {
		if string(key) != "pagination" && string(key) != "page" {
			return d.Skip()
		}
		return members(d, func(d *jx.Decoder, key []byte) error {
			if string(key) != "total" && string(key) != "total_filtered_count" || d.Next() == jx.Null {
				return d.Skip()
			}
			total, err := d.Int32()
			doc.Total = int(total)
			return err
		})
	})
}

func (doc *Document) parseLinks(d *jx.Decoder) error {
	if d.Next() != jx.Object {
		return d.Skip()
	}
	return d.ObjBytes(func(d *jx.Decoder, key []byte) error {
		if string(key) != "next" || d.Next() != jx.String {
			return d.Skip()
		}
		next, err := d.StrBytes()
		doc.HasNext = len(next) > 0
		return err
	})
}

// Decoder turns one record into a T.
type Decoder[T any] func(*Resource) (T, error)

// One decodes an answer that holds a single record.
func One[T any](doc *Document, decode Decoder[T]) (none T, _ error) {
	if doc.isList {
		return none, errors.New("it holds a list where one record belongs")
	}
	return decode(&doc.data[0])
}

// List decodes an answer that holds a list, or a page of one. The slice is never nil.
func List[T any](doc *Document, decode Decoder[T]) ([]T, error) {
	if !doc.isList {
		return nil, errors.New("it holds one record where a list belongs")
	}
	items := make([]T, len(doc.data))
	for i := range doc.data {
		var err error
		items[i], err = decode(&doc.data[i])
		if err != nil {
			return nil, err
		}
	}
	return items, nil
}

// Included decodes the included records of one type, by id.
func Included[T any](doc *Document, kind string, decode Decoder[T]) (map[string]T, error) {
	var index map[string]T
	for i := range doc.included {
		if r := &doc.included[i]; string(r.kind) == kind {
			if index == nil {
				index = make(map[string]T, len(doc.included)-i)
			}
			var err error
			index[r.ID], err = decode(r)
			if err != nil {
				return nil, err
			}
		}
	}
	return index, nil
}
