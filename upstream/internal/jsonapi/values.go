package jsonapi

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/go-faster/jx"
)

// readValue reads one value into the field that target points to. Null fits any field, and leaves it empty.
func readValue(d *jx.Decoder, target any, blankIsNull bool) (fits bool, err error) {
	next := d.Next()
	if next == jx.Null {
		return true, d.Null()
	}
	switch field := target.(type) {
	case *string:
		if next == jx.String {
			*field, err = text(d)
			return true, err
		}
	case **string:
		if next == jx.String {
			s, err := text(d)
			if s != "" || !blankIsNull {
				*field = &s
			}
			return true, err
		}
	case **bool:
		if next == jx.Bool {
			b, err := d.Bool()
			*field = &b
			return true, err
		}
	case **int32:
		if next == jx.Number {
			return readInt(d, field)
		}
	case **float64:
		if next == jx.Number {
			return readFloat(d, field)
		}
	case **time.Time:
		if next == jx.String {
			return readTime(d, field)
		}
	case *[]string, **[]string, *map[string]json.RawMessage: // rare, so speed does not matter
		raw, err := d.Raw()
		return err == nil && unmarshalWhole(raw, field), err
	default:
		panic(fmt.Sprintf("jsonapi: no attribute can be decoded into a %T", target))
	}
	return false, d.Skip()
}

// unmarshalWhole leaves the field empty unless all of the value fits.
func unmarshalWhole(raw []byte, field any) bool {
	if json.Unmarshal(raw, field) == nil {
		return true
	}
	_ = json.Unmarshal([]byte("null"), field) // null fits anything
	return false
}

// text reads a string, as valid UTF-8 so that it can be written as JSON unchecked. Null is "".
func text(d *jx.Decoder) (string, error) {
	if d.Next() == jx.Null {
		return "", d.Null()
	}
	s, err := d.Str()
	if !utf8.ValidString(s) { // much quicker than mending, which is hardly ever needed
		s = strings.ToValidUTF8(s, "\uFFFD")
	}
	return s, err
}

func readInt(d *jx.Decoder, field **int32) (fits bool, err error) {
	raw, err := d.Raw()
	n, badSyntax := strconv.ParseFloat(strings.TrimSpace(string(raw)), 64)
	fits = badSyntax == nil && n == math.Trunc(n) && n >= math.MinInt32 && n <= math.MaxInt32
	if fits {
		*field = new(int32(n))
	}
	return fits, err
}

func readFloat(d *jx.Decoder, field **float64) (fits bool, err error) {
	raw, err := d.Raw()
	n, outOfRange := strconv.ParseFloat(strings.TrimSpace(string(raw)), 64)
	if outOfRange == nil {
		*field = &n
	}
	return outOfRange == nil, err
}

func readTime(d *jx.Decoder, field **time.Time) (fits bool, err error) {
	s, err := d.Str()
	for _, layout := range [...]string{time.RFC3339, "2006-01-02T15:04:05"} {
		if t, badSyntax := time.Parse(layout, s); badSyntax == nil {
			*field = new(t.UTC())
			return true, err
		}
	}
	return s == "", err
}
