package writer

import (
	"time"

	"teamgraph/graph/internal/plan"
)

// Table holds the objects at one place in a query, a column for each field. An object that the
// answer repeats there is one row, so a table grows with Datadog's data and not with the answer.
type Table struct {
	Selection *plan.Selection
	Columns   []Column
	// In a stream, Split may say that the objects have more fields. Deferred has a table for each group of them, with the same rows.
	Split    *plan.Split
	Deferred []*Table
}

// Column holds one field of all the rows of a Table. It is Leaves or *Cells, or nil for __typename.
type Column any

// Leaf is the value of a field that has no selection. Nil is null.
type Leaf interface {
	*string | *int32 | *float64 | *bool | *time.Time | []string
}

// Leaves gives the value of a field that has no selection, by row.
type Leaves[V Leaf] func(row int) (V, error)

// Cells holds the values of a field that has a selection, by row. A root field has one row.
type Cells struct {
	Spans []Span
	// Errs is nil while there are none.
	Errs []error
	// The objects of all the rows are those of Table, in order, unless Objects lists them.
	Table   *Table
	Objects []Object
}

// Span is the places of one row's objects. From is negative for null. Unless the field is a list, there is one.
type Span struct{ From, To int }

// Err returns why a row has no value, if it failed.
func (c *Cells) Err(row int) error {
	if c.Errs == nil {
		return nil
	}
	return c.Errs[row]
}

// At returns the object at a place.
func (c *Cells) At(place int) Object {
	if c.Objects == nil {
		return Object{c.Table, place}
	}
	return c.Objects[place]
}

// Object is a row of a table, or null if there is no table.
type Object struct {
	Table *Table
	Row   int
}
