package upstream

import (
	"fmt"
	"strings"
	"time"

	"github.com/go-faster/jx"
)

// optional reads a value that may be null.
func optional[T any](d *jx.Decoder, read func(*jx.Decoder) (T, error)) (*T, error) {
	if d.Next() == jx.Null {
		return nil, d.Null()
	}
	value, err := read(d)
	return &value, err
}

// text reads a string, as valid UTF-8 so that it can be written as JSON unchecked. Null is "".
func text(d *jx.Decoder) (string, error) {
	if d.Next() == jx.Null {
		return "", d.Null()
	}
	s, err := d.Str()
	return strings.ToValidUTF8(s, "\uFFFD"), err
}

func optText(d *jx.Decoder) (*string, error) { return optional(d, text) }
func optInt(d *jx.Decoder) (*int32, error)   { return optional(d, (*jx.Decoder).Int32) }
func optBool(d *jx.Decoder) (*bool, error)   { return optional(d, (*jx.Decoder).Bool) }

// optTexts keeps null (nil) and the empty list apart.
func optTexts(d *jx.Decoder) ([]string, error) {
	if d.Next() == jx.Null {
		return nil, d.Null()
	}
	list := []string{}
	err := d.Arr(func(d *jx.Decoder) error {
		s, err := text(d)
		list = append(list, s)
		return err
	})
	return list, err
}

func optTime(d *jx.Decoder) (*time.Time, error) {
	s, err := text(d)
	if err != nil || s == "" {
		return nil, err
	}
	for _, layout := range [...]string{time.RFC3339, "2006-01-02T15:04:05"} {
		if t, err := time.Parse(layout, s); err == nil {
			t = t.UTC()
			return &t, nil
		}
	}
	return nil, fmt.Errorf("%q is not a time", s)
}
