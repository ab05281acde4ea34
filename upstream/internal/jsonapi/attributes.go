package jsonapi

import (
	"reflect"
	"strings"

	"github.com/go-faster/jx"
)

// Attribute is a field of a record with a tag such as `dd:"slack.channel"`, which names it on the wire.
// After the name may come ",blank" if Datadog also spells null as "", and ",omitted" if it leaves null out.
type Attribute struct {
	reflect.StructField
	Key     string
	Omitted bool
	blank   bool
}

// Attributes are those of one type of record: 64 at most, so that a Set can hold them.
type Attributes []Attribute

// Set has a bit for each of a record's Attributes.
type Set uint64

// Has reports whether the i-th attribute is in the set.
func (s Set) Has(i int) bool { return s&(1<<i) != 0 }

// AttributesOf reads the tags of a struct.
func AttributesOf[T any]() (list Attributes) {
	for field := range reflect.TypeFor[T]().Fields() {
		if tag, ok := field.Tag.Lookup("dd"); ok {
			key, option, _ := strings.Cut(tag, ",")
			list = append(list, Attribute{field, key, option == "omitted", option == "blank"})
		}
	}
	return list
}

// Decode fills in the struct that record points to, and returns the attributes that came. Those
// whose values do not fit their fields are odd: they are left empty, and are no error.
func (list Attributes) Decode(r *Resource, record any) (came, odd Set, err error) {
	fields := reflect.ValueOf(record).Elem()
	var member func(d *jx.Decoder, path []byte) error
	member = func(d *jx.Decoder, path []byte) error {
		var inner Set
		for i := range list {
			switch a := &list[i]; {
			case a.Key == string(path):
				fits, err := readValue(d, fields.Field(a.Index[0]).Addr().Interface(), a.blank)
				came |= 1 << i
				if !fits {
					odd |= 1 << i
				}
				return err
			case len(a.Key) > len(path) && a.Key[len(path)] == '.' && a.Key[:len(path)] == string(path):
				inner |= 1 << i
			}
		}
		if inner != 0 && d.Next() == jx.Object {
			return d.ObjBytes(func(d *jx.Decoder, key []byte) error { return member(d, []byte(string(path)+"."+string(key))) })
		}
		if d.Next() != jx.Null {
			odd |= inner
		}
		return d.Skip()
	}
	err = r.each(r.Attributes, member)
	return came, odd, err
}
