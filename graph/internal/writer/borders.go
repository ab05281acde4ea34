package writer

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/graph/internal/plan"
)

// Border is an object in the answer at which a deferred fragment begins, or that has deferred fields.
type Border struct {
	Object
	Path ast.Path
}

// Borders returns those in a value that is written at path, each before any below it. It leaves out
// the objects that a null has replaced. It tells spend of each as it goes, and stops at an error.
func Borders(f *plan.Field, value *Cells, path ast.Path, spend func(Border) error) ([]Border, error) {
	s := &survey{spend: spend}
	s.field(f, value, 0, slices.Grow(slices.Clip(path), 8))
	return s.borders, s.err
}

// survey lets nulls climb as a Writer does, and writes nothing.
type survey struct {
	borders []Border
	spend   func(Border) error
	err     error
}

func (column Leaves[V]) isNull(row int) bool {
	value, err := column(row)
	return err != nil || value == nil
}

// field returns false if the field has a null that its type forbids.
func (s *survey) field(f *plan.Field, column Column, row int, path ast.Path) (allowed bool) {
	switch column := column.(type) {
	case interface{ isNull(row int) bool }:
		return !f.Type.NonNull || !column.isNull(row)
	case *Cells:
		return column.Err(row) == nil && s.objects(f.Type, column, column.Spans[row], path) || !f.Type.NonNull
	}
	return true // __typename
}

// objects returns false if the value is null.
func (s *survey) objects(t *ast.Type, cells *Cells, span Span, path ast.Path) bool {
	if span.From < 0 || t.Elem == nil {
		return span.From >= 0 && s.object(cells.At(span.From), path)
	}
	before := len(s.borders)
	for i := range span.To - span.From {
		if !s.object(cells.At(span.From+i), append(path, ast.PathIndex(i))) && t.Elem.NonNull {
			s.borders = s.borders[:before]
			return false
		}
	}
	return true
}

// object returns false if the object is null.
func (s *survey) object(o Object, path ast.Path) bool {
	if o.Table == nil || s.err != nil {
		return false
	}
	before := len(s.borders)
	if o.Table.Split != nil {
		border := Border{o, slices.Clone(path)}
		s.borders, s.err = append(s.borders, border), s.spend(border)
	}
	for i := range o.Table.Selection.Fields {
		f := &o.Table.Selection.Fields[i]
		if !s.field(f, o.Table.Columns[i], o.Row, append(path, ast.PathName(f.Key))) {
			s.borders = s.borders[:before]
			return false
		}
	}
	return true
}
