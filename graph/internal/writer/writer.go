// Package writer appends JSON straight from loaded objects, following a plan.
//
// It gives the bytes that gqlgen's executor would, without a context, a
// goroutine and a closure for each field. It declines a selection with a field
// that it does not know, and the executor answers that instead.
package writer

import (
	"strconv"
	"time"

	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/graph/internal/model"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

// chunk is how many bytes are written between two looks at the size limit.
const chunk = 64 << 10

// Failure is a field that was written as null because of an error.
type Failure struct {
	Err   error
	Field *plan.Field
	// Reversed is the path from the field up to, and without, the root field.
	Reversed ast.Path
}

// Writer holds one value. It may be reused after Reset.
type Writer struct {
	Bytes    []byte
	Failures []Failure
	// Declined is true if the value must be written by the executor.
	Declined bool
	// Err is set if the size limit stopped the writing.
	Err error

	spend func(bytes int) error
	spent int
	// field is the one being written.
	field *plan.Field
}

// Reset empties w. What is written from now on is charged to spend.
func (w *Writer) Reset(spend func(bytes int) error) { *w = Writer{Bytes: w.Bytes[:0], spend: spend} }

// Write writes the loaded value of a field.
func (w *Writer) Write(f *plan.Field, value any) {
	w.value(f, value)
	w.charge()
}

func (w *Writer) charge() {
	if w.Err == nil {
		w.Err = w.spend(len(w.Bytes) - w.spent)
	}
	w.spent = len(w.Bytes)
}

func (w *Writer) value(f *plan.Field, value any) {
	switch v := value.(type) {
	case nil:
		w.null()
	case *model.Team:
		object(w, f.On("Team"), v, (*Writer).team)
	case *model.User:
		object(w, f.On("User"), v, (*Writer).user)
	case *model.Connection:
		object(w, f.Of, v, (*Writer).connection)
	case *model.TeamConnection:
		w.value(f, (*model.Connection)(v))
	case *model.UserConnection:
		w.value(f, (*model.Connection)(v))
	case []*model.Team:
		objects(w, f.Of, v, (*Writer).team)
	case []*model.User:
		objects(w, f.Of, v, (*Writer).user)
	case []*model.Edge:
		objects(w, f.Of, v, (*Writer).edge)
	case []*model.Link:
		objects(w, f.Of, v, (*Writer).link)
	case []*upstream.Connection:
		objects(w, f.Of, v, (*Writer).externalTeam)
	case []upstream.Setting:
		values(w, f.Of, v, (*Writer).setting)
	case []upstream.Rule:
		values(w, f.Of, v, (*Writer).rule)
	case []model.Node:
		w.list(false, len(v), func(i int) { w.value(f, v[i]) })
	default:
		w.Declined = true
	}
}

// fieldWriter writes one field of an object of type T.
type fieldWriter[T any] func(w *Writer, f *plan.Field, object *T)

func object[T any](w *Writer, sel *plan.Selection, o *T, write fieldWriter[T]) {
	if len(w.Bytes)-w.spent > chunk {
		w.charge()
	}
	if o == nil || w.Err != nil {
		w.null()
		return
	}
	w.Bytes = append(w.Bytes, '{')
	for i := range sel.Fields {
		f := &sel.Fields[i]
		if i > 0 {
			w.Bytes = append(w.Bytes, ',')
		}
		w.Bytes = append(append(append(w.Bytes, '"'), f.Key...), '"', ':')
		if f.Name == "__typename" {
			w.text(sel.Type)
			continue
		}
		failures := len(w.Failures)
		w.field = f
		write(w, f, o)
		if len(w.Failures) > failures {
			w.extendPaths(failures, ast.PathName(f.Key))
		}
	}
	w.Bytes = append(w.Bytes, '}')
}

func objects[T any](w *Writer, sel *plan.Selection, list []*T, write fieldWriter[T]) {
	w.list(list == nil, len(list), func(i int) { object(w, sel, list[i], write) })
}

func values[T any](w *Writer, sel *plan.Selection, list []T, write fieldWriter[T]) {
	w.list(list == nil, len(list), func(i int) { object(w, sel, &list[i], write) })
}

func (w *Writer) list(null bool, n int, item func(i int)) {
	if null {
		w.null()
		return
	}
	w.Bytes = append(w.Bytes, '[')
	for i := 0; i < n && w.Err == nil; i++ {
		if i > 0 {
			w.Bytes = append(w.Bytes, ',')
		}
		failures := len(w.Failures)
		item(i)
		if len(w.Failures) > failures {
			w.extendPaths(failures, ast.PathIndex(i))
		}
	}
	w.Bytes = append(w.Bytes, ']')
}

// extendPaths builds paths on the way out, so that a clean answer keeps none.
func (w *Writer) extendPaths(from int, element ast.PathElement) {
	for i := from; i < len(w.Failures); i++ {
		w.Failures[i].Reversed = append(w.Failures[i].Reversed, element)
	}
}

// failed writes null for an error. Only nullable fields can fail, so no null climbs.
func (w *Writer) failed(err error) bool {
	if err == nil {
		return false
	}
	const errorOverhead = 150 // its path, location and code
	w.Failures = append(w.Failures, Failure{Err: err, Field: w.field})
	w.spent -= len(err.Error()) + errorOverhead
	w.null()
	return true
}

func (w *Writer) child(f *plan.Field, children model.Children) {
	if f.Slot < 0 {
		w.Declined = true
	} else if c := &children[f.Slot]; !w.failed(c.Err) {
		w.value(f, c.Value)
	}
}

// absent writes null, and returns true, if there is an error or no value.
func (w *Writer) absent(null bool, err error) bool {
	if w.failed(err) {
		return true
	}
	if null {
		w.null()
	}
	return null
}

func (w *Writer) null() { w.Bytes = append(w.Bytes, "null"...) }

func (w *Writer) boolean(v bool) { w.Bytes = strconv.AppendBool(w.Bytes, v) }

func (w *Writer) optBoolean(v *bool, err error) {
	if !w.absent(v == nil, err) {
		w.boolean(*v)
	}
}

func (w *Writer) optInt(v *int32, err error) {
	if !w.absent(v == nil, err) {
		w.Bytes = strconv.AppendInt(w.Bytes, int64(*v), 10)
	}
}

func (w *Writer) optTime(v *time.Time, err error) {
	if !w.absent(v == nil, err) {
		w.Bytes = model.AppendDateTime(w.Bytes, *v)
	}
}

func (w *Writer) optText(v *string, err error) {
	if !w.absent(v == nil, err) {
		w.text(*v)
	}
}

func (w *Writer) texts(v []string, err error) {
	if !w.failed(err) {
		w.list(v == nil, len(v), func(i int) { w.text(v[i]) })
	}
}

func (w *Writer) text(s string) { w.Bytes = appendText(w.Bytes, s) }
