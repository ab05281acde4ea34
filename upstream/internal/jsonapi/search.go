package jsonapi

import (
	"errors"
	"fmt"
	"io"

	"github.com/go-faster/jx"
)

// ParseSearch reads the answer to a search, whose records lie at data.attributes.<list>[].data.
func ParseSearch(body []byte, list string) (*Document, error) {
	doc := &Document{Total: -1, isList: true}
	hasList := false
	readHit := within("data", func(d *jx.Decoder) error {
		return eachResource(d, func(r Resource) { doc.data = append(doc.data, r) }, nil)
	})
	readData := within("attributes", within(list, func(d *jx.Decoder) error {
		if d.Next() == jx.Null {
			return d.Null()
		}
		hasList = true
		return d.Arr(readHit)
	}))
	d := jx.DecodeBytes(body)
	err := d.ObjBytes(func(d *jx.Decoder, key []byte) error {
		switch string(key) {
		case "data":
			return readData(d)
		case "meta":
			return doc.parseTotal(d)
		}
		return d.Skip()
	})
	switch {
	case err != nil:
		return nil, fmt.Errorf("it is cut short or not the answer to a search (%w)", err)
	case !errors.Is(d.Skip(), io.EOF):
		return nil, errors.New("it goes on after its end")
	case !hasList && doc.Total != 0:
		return nil, errors.New("it has no data")
	}
	return doc, nil
}

// within returns a reader of an object that reads one member, and skips the others.
func within(name string, read func(*jx.Decoder) error) func(*jx.Decoder) error {
	return func(d *jx.Decoder) error {
		return members(d, func(d *jx.Decoder, key []byte) error {
			if string(key) != name {
				return d.Skip()
			}
			return read(d)
		})
	}
}
