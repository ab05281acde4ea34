package jsonapi

import (
	"errors"
	"io"
	"strings"

	"github.com/go-faster/jx"
)

// Paths returns the dotted path of each attribute, after the prefix.
func (list Attributes) Paths(prefix string) []string {
	paths := make([]string, len(list))
	for i := range list {
		paths[i] = prefix + list[i].Key
	}
	return paths
}

// Trim returns an answer with only the members at the dotted paths, which lead through lists as if
// those were not there. It leaves a broken answer as it is, for its parser to refuse.
func Trim(body []byte, paths ...string) []byte {
	wanted := outline{}
	for _, path := range paths {
		wanted.add(path)
	}
	var e jx.Encoder
	d := jx.DecodeBytes(body)
	if wanted.copy(d, &e) != nil || !errors.Is(d.Skip(), io.EOF) {
		return body
	}
	return e.Bytes()
}

// outline names the members to keep of an object. An empty one keeps the whole value.
type outline map[string]outline

func (o outline) add(path string) {
	for name := range strings.SplitSeq(path, ".") {
		if o[name] == nil {
			o[name] = outline{}
		}
		o = o[name]
	}
}

func (o outline) copy(d *jx.Decoder, e *jx.Encoder) error {
	switch next := d.Next(); {
	case len(o) > 0 && next == jx.Array:
		e.ArrStart()
		defer e.ArrEnd()
		return d.Arr(func(d *jx.Decoder) error { return o.copy(d, e) })
	case len(o) > 0 && next == jx.Object:
		e.ObjStart()
		defer e.ObjEnd()
		return d.ObjBytes(func(d *jx.Decoder, key []byte) error {
			inner, wanted := o[string(key)]
			if !wanted {
				return d.Skip()
			}
			e.FieldStart(string(key))
			return inner.copy(d, e)
		})
	}
	value, err := d.Raw()
	e.Raw(value)
	return err
}
