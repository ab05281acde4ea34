package jsonapi

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/go-faster/jx"
)

// ParseBare reads an answer of Datadog's first API: an array of objects, each with an id among its attributes.
func ParseBare(body []byte) (*Document, error) {
	doc := &Document{Total: -1, isList: true}
	return doc, eachItem(body, func(d *jx.Decoder) (err error) {
		var r Resource
		if r.Attributes, err = d.Raw(); err != nil {
			return err
		}
		err = r.each(r.Attributes, func(d *jx.Decoder, key []byte) (err error) {
			switch {
			case string(key) != "id":
				return d.Skip()
			case d.Next() == jx.Number: // kept as its digits, which a float would round
				digits, err := d.Raw()
				r.ID = strings.TrimSpace(string(digits))
				return err
			}
			r.ID, err = text(d)
			return err
		})
		doc.data = append(doc.data, r)
		if err == nil && r.ID == "" {
			return errors.New("a record has no id")
		}
		return err
	})
}

func eachItem(body []byte, visit func(*jx.Decoder) error) error {
	d := jx.DecodeBytes(body)
	if err := d.Arr(visit); err != nil {
		return fmt.Errorf("it is cut short or not a list of records (%w)", err)
	}
	if !errors.Is(d.Skip(), io.EOF) {
		return errors.New("it goes on after its end")
	}
	return nil
}
