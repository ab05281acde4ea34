package graph

import (
	"bytes"
	"io"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"teamgraph/graph/internal/plan"
	"teamgraph/graph/internal/writer"
)

// errorMemory is about what an error takes as a Go value, beside its JSON.
const errorMemory = 1024

// piece is the value of a root field. gqlgen writes only the keys around it, and it is put in its place last.
// So a large answer exists only once, and only after all of its memory has been reserved.
type piece struct {
	*writer.Writer
	field *plan.Field
	value *writer.Cells
	// at is its place in what gqlgen wrote.
	at int
}

// measure finds the size of a root field's value, and keeps its JSON if that is small.
func (o *operation) measure(f *plan.Field, value *writer.Cells) (graphql.Marshaler, error) {
	w := o.writers.Get().(*writer.Writer)
	if err := w.Measure(f, value, o.allowance.write); err != nil {
		o.writers.Put(w)
		return nil, err
	}
	if err := o.allowance.reserve(cap(w.Bytes)); err != nil {
		return nil, err
	}
	return graphql.WriterFunc(func(out io.Writer) { o.pieces = append(o.pieces, piece{w, f, value, out.(*bytes.Buffer).Len()}) }), nil
}

// assemble returns the data, which is the frame that gqlgen wrote with the pieces in it, and the pieces' errors.
func (o *operation) assemble(frame []byte) (data []byte, errs gqlerror.List, _ error) {
	size, extra := len(frame), 0
	for _, p := range o.pieces {
		size, extra = size+p.Size, extra+p.ErrorBytes+p.ErrorCount*errorMemory
	}
	// The caller may make a compressed copy or, to put errors first, a whole one.
	copies := size / 2
	if extra > 0 {
		copies += size
	}
	if o.allowance.inBatch() { // and one more, to join the answers
		copies += size + extra
	}
	if err := o.allowance.reserve(size + extra + copies); err != nil {
		return nil, nil, err
	}

	const closing = 64 // room for the caller's end of the envelope
	data, from := slices.Grow(o.Prefix, size+closing), 0
	for _, p := range o.pieces {
		var failures []writer.Failure
		data, failures = p.AppendTo(append(data, frame[from:p.at]...), p.field, p.value)
		for _, failure := range failures {
			errs = append(errs, o.presentFailure(failure))
		}
		from = p.at
		o.writers.Put(p.Writer)
	}
	return append(data, frame[from:]...), errs, nil
}

func (o *operation) presentFailure(failure writer.Failure) *gqlerror.Error {
	presented, at := o.presentPlain(o.allowance.ctx, failure.Err), failure.Field.Position
	presented.Path, presented.Locations = failure.Path(), []gqlerror.Location{{Line: at.Line, Column: at.Column}}
	return presented
}
