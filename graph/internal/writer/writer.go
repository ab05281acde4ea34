// Package writer turns loaded tables into JSON, in one walk over a plan. It gives the bytes
// that gqlgen's executor would, without a context, a goroutine and a closure for each field.
package writer

import (
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/graph/internal/model"
	"teamgraph/graph/internal/plan"
)

const (
	// chunk is how many bytes are written between two looks at the limits.
	chunk = 64 << 10
	// small is the size up to which a value is kept when it is measured.
	small = 4 * chunk
	// errorOverhead is what an error takes beside its message: its path, location and code.
	errorOverhead = 150
)

// Failure is a field that was written as null because of an error.
type Failure struct {
	Err   error
	Field *plan.Field
	// reversed is the path from the field up to the root.
	reversed ast.Path
}

// Path returns the path from the root to the field. It may be called once.
func (f Failure) Path() ast.Path {
	slices.Reverse(f.reversed)
	return f.reversed
}

// Writer writes the value of one root field at a time.
type Writer struct {
	// Size is the most bytes that writing the value takes. The others sum up its errors.
	Size, ErrorCount, ErrorBytes int
	Bytes                        []byte

	failures []Failure
	// dropped counts the bytes before Bytes that were only measured, and discarded those that a null replaced.
	dropped, discarded int
	large              bool
	// spend is nil once the value has been measured. spent is what it has been told, and err what it said.
	spend func(bytes int) error
	spent int
	err   error
}

// Measure finds the size of a value, and charges it to spend as it goes. It keeps only a small value.
func (w *Writer) Measure(f *plan.Field, value *Cells, spend func(bytes int) error) error {
	*w = Writer{Bytes: w.Bytes[:0], spend: spend}
	w.field(f, value, 0)
	if w.charge(); cap(w.Bytes) > 2*small { // one long text must not hold its memory for good
		w.Bytes, w.large = nil, true
	}
	w.spend = nil
	return w.err
}

// AppendTo appends the value that was measured, which it writes again if it was not kept.
func (w *Writer) AppendTo(b []byte, f *plan.Field, value *Cells) ([]byte, []Failure) {
	if !w.large {
		failures := w.failures
		w.failures = nil
		return append(b, w.Bytes...), failures
	}
	again := Writer{Bytes: b}
	again.field(f, value, 0)
	return again.Bytes, again.failures
}

func (w *Writer) position() int { return w.dropped + len(w.Bytes) }

func (w *Writer) work() int { return w.position() + w.discarded + w.ErrorBytes }

func (w *Writer) charge() {
	if w.err == nil {
		w.err = w.spend(w.work() - w.spent)
	}
	w.spent, w.Size = w.work(), max(w.Size, w.position())
	if w.large = w.large || w.spent > small; w.large {
		w.dropped, w.Bytes, w.failures = w.position(), w.Bytes[:0], nil
	}
}

// field returns false if it wrote a null that the field's type forbids, which makes its object null.
func (w *Writer) field(f *plan.Field, column Column, row int) (allowed bool) {
	start, failures := w.position(), w.ErrorCount
	var written bool
	var err error
	switch column := column.(type) {
	case Leaves[*string]:
		written, err = leaf(w, column, row, func(b []byte, v *string) []byte { return appendText(b, *v) })
	case Leaves[*int32]:
		written, err = leaf(w, column, row, func(b []byte, v *int32) []byte { return strconv.AppendInt(b, int64(*v), 10) })
	case Leaves[*float64]:
		written, err = leaf(w, column, row, appendFloat)
	case Leaves[*bool]:
		written, err = leaf(w, column, row, func(b []byte, v *bool) []byte { return strconv.AppendBool(b, *v) })
	case Leaves[*time.Time]:
		written, err = leaf(w, column, row, func(b []byte, v *time.Time) []byte { return model.AppendDateTime(b, *v) })
	case Leaves[[]string]:
		written, err = leaf(w, column, row, appendTexts)
	case *Cells:
		err = column.Err(row)
		written = err == nil && w.objects(f.Type, column, column.Spans[row])
	}
	if !written {
		if err == nil && f.Type.NonNull && w.ErrorCount == failures && w.err == nil {
			err = errors.New("the field " + f.Name + " has no value, and cannot be null")
		}
		if w.nullFrom(start); err != nil {
			w.failures = append(w.failures, Failure{Err: err, Field: f})
			w.ErrorCount, w.ErrorBytes = w.ErrorCount+1, w.ErrorBytes+len(err.Error())+errorOverhead
		}
	}
	if w.ErrorCount > failures {
		w.extendPaths(failures, ast.PathName(f.Key))
	}
	return written || !f.Type.NonNull
}

func leaf[V Leaf](w *Writer, column Leaves[V], row int, appendTo func([]byte, V) []byte) (written bool, _ error) {
	value, err := column(row)
	if written = err == nil && value != nil; written {
		w.Bytes = appendTo(w.Bytes, value)
	}
	return written, err
}

// objects returns false if the value must be null.
func (w *Writer) objects(t *ast.Type, cells *Cells, span Span) (written bool) {
	if span.From < 0 || t.Elem == nil {
		return span.From >= 0 && w.object(cells.At(span.From))
	}
	w.Bytes, written = append(w.Bytes, '['), true
	for i := 0; i < span.To-span.From && w.err == nil; i++ {
		if i > 0 {
			w.Bytes = append(w.Bytes, ',')
		}
		start, failures := w.position(), w.ErrorCount
		if !w.object(cells.At(span.From + i)) {
			w.nullFrom(start)
			written = written && !t.Elem.NonNull
		}
		if w.ErrorCount > failures {
			w.extendPaths(failures, ast.PathIndex(i))
		}
	}
	w.Bytes = append(w.Bytes, ']')
	return written
}

// object returns false if the object must be null. It still goes on, as the errors of all its fields are due.
func (w *Writer) object(o Object) (written bool) {
	if w.spend != nil && w.work()-w.spent > chunk {
		w.charge()
	}
	if o.Table == nil || w.err != nil {
		return false
	}
	sel, columns := o.Table.Selection, o.Table.Columns
	b, written := append(w.Bytes, '{'), true //nolint:gocritic // b is given back to w before anything else writes
	for i := range sel.Fields {
		f := &sel.Fields[i]
		b = append(b, f.Lead...)
		// By far the most values are texts that are there, so they are spared the general way.
		if column, ok := columns[i].(Leaves[*string]); ok {
			if text, err := column(o.Row); err == nil && text != nil {
				b = appendText(b, *text)
				continue
			}
		}
		if f.Row == nil {
			b = appendText(b, sel.Type)
			continue
		}
		w.Bytes = b
		written = w.field(f, columns[i], o.Row) && written
		b = w.Bytes
	}
	w.Bytes = append(b, '}') //nolint:gocritic // as above
	return written
}

// nullFrom puts null in place of what was written from start on. That stays charged, as it took its time.
func (w *Writer) nullFrom(start int) {
	w.Size, w.discarded = max(w.Size, w.position()), w.discarded+w.position()-start
	w.dropped = min(w.dropped, start)
	w.Bytes = append(w.Bytes[:start-w.dropped], "null"...)
}

// extendPaths builds paths on the way out, so that a clean answer keeps none.
func (w *Writer) extendPaths(from int, element ast.PathElement) {
	for i := from; i < len(w.failures) && !w.large; i++ {
		w.failures[i].reversed = append(w.failures[i].reversed, element)
	}
}

func appendFloat(b []byte, n *float64) []byte { return strconv.AppendFloat(b, *n, 'g', -1, 64) }

func appendTexts(b []byte, texts []string) []byte {
	b = append(b, '[')
	for i, text := range texts {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendText(b, text)
	}
	return append(b, ']')
}
