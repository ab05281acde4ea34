package session

import (
	"reflect"
	"time"
)

// sizeOf returns about how much memory a decoded answer takes. The length of
// its JSON would not do: a user comes with 120 KB of permissions that are skipped.
func sizeOf(value any) int { return sizeBehind(reflect.ValueOf(value)) }

// sizeBehind counts what a value points to. Answers have no cycles, and what two records share counts twice.
func sizeBehind(v reflect.Value) (size int) {
	switch v.Kind() {
	case reflect.String:
		return v.Len()
	case reflect.Pointer:
		if v.IsNil() {
			return 0
		}
		return int(v.Type().Elem().Size()) + sizeBehind(v.Elem())
	case reflect.Slice:
		size = v.Cap() * int(v.Type().Elem().Size())
		for i := range v.Len() {
			size += sizeBehind(v.Index(i))
		}
	case reflect.Map:
		const slack = 2 // a map is about half empty
		size = slack * v.Len() * int(v.Type().Key().Size()+v.Type().Elem().Size())
		for key, value := range v.Seq2() {
			size += sizeBehind(key) + sizeBehind(value)
		}
	case reflect.Struct:
		if v.Type() == reflect.TypeFor[time.Time]() {
			return 0 // its zone is shared
		}
		for i := range v.NumField() {
			size += sizeBehind(v.Field(i))
		}
	}
	return size
}
