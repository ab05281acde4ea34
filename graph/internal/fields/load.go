package fields

import (
	"context"
	"reflect"
	"slices"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/fanout"
	"teamgraph/graph/internal/plan"
	"teamgraph/graph/internal/writer"
	"teamgraph/upstream"
)

// About how much memory an object takes in a table, and each of its fields that has a selection.
const objectMemory, nestedMemory = 64, 384

// sideBySide bounds the fields of one object that load at once, and so the goroutines of a query with many aliases.
const sideBySide = 16

// Request is what loading needs of an operation.
type Request struct {
	Loaders *batch.Loaders
	// Spend is told the least that the objects about to be loaded will take in the answer, and their memory.
	// Once it returns an error, it must always do so: loading stops, and what it leaves is not whole.
	Spend func(answerBytes, memoryBytes int) error
	// Defer starts the loading of a deferred group, and does not wait for it. Only a stream has any.
	Defer func(ctx context.Context, group *plan.Group, load func(context.Context))
}

// objectType declares an object type of the schema, whose objects are a T in Go.
type objectType[T any] struct {
	name string
	rows []row[T]
	// flaws leads to the Flaws of a T, if it has any.
	flaws []int
	// partial is set for teams and users.
	*partial[T]
}

// partial is a record that Datadog sends in parts, and that many others may lead to.
type partial[T any] struct {
	id       func(T) string
	has      func(T) upstream.Parts
	partOf   func(field string) (upstream.Parts, bool)
	complete func(*batch.Loaders, context.Context, upstream.Parts, []T) []batch.Result[T]
}

// place is the distinct objects at one place in the query.
type place[T any] struct {
	*Request
	of  *objectType[T]
	sel *plan.Selection
	// objects are as they came. After complete, whole are the same with the parts that sel needs.
	objects, whole []T
	// completing is nil if the objects came whole, and is otherwise closed when complete has ended.
	completing chan struct{}
	// These are nil while there are none.
	errs  []error
	flaws []upstream.Flaws
}

// lists are the values that one field has for count objects.
type lists[T any] struct {
	count int
	// length is negative for null.
	length func(list int) (int, error)
	item   func(list, i int) T
}

// cells loads a selection on the objects in the lists, as one table. It returns nil past a limit.
func (t *objectType[T]) cells(ctx context.Context, r *Request, sel *plan.Selection, from lists[T]) *writer.Cells {
	cells, count := &writer.Cells{Spans: make([]writer.Span, from.count)}, 0
	for i := range from.count {
		length, err := from.length(i)
		if err != nil {
			length = -1
			if cells.Errs == nil {
				cells.Errs = make([]error, from.count)
			}
			cells.Errs[i] = err
		}
		cells.Spans[i] = writer.Span{From: -1, To: -1}
		if length >= 0 {
			cells.Spans[i], count = writer.Span{From: count, To: count + length}, count+length
		}
	}
	if r.Spend(count*sel.Bytes, count*objectMemory) != nil {
		return nil
	}
	objects := make([]T, count)
	for i, span := range cells.Spans {
		for place := span.From; place < span.To; place++ {
			objects[place] = from.item(i, place-span.From)
		}
	}
	cells.Table = newTable(sel)
	if t.partial != nil && sel.Nested > 0 && from.count > 1 { // only then could a repeat multiply the work below
		objects, cells.Objects = t.distinct(objects, cells.Table)
	}
	if count > 0 && (sel.Nested == 0 || r.Spend(0, len(objects)*sel.Nested*nestedMemory) == nil) {
		(&place[T]{Request: r, of: t, sel: sel, objects: objects}).fill(ctx, cells.Table)
	}
	return cells
}

// distinct drops the repeats, and returns the row that each of the objects has then.
func (t *partial[T]) distinct(objects []T, table *writer.Table) (kept []T, placed []writer.Object) {
	rows := map[string]int{}
	kept, placed = objects[:0], make([]writer.Object, len(objects))
	for i, object := range objects {
		row, repeated := rows[t.id(object)]
		if !repeated {
			row, kept = len(kept), append(kept, object)
			rows[t.id(object)] = row
		}
		placed[i] = writer.Object{Table: table, Row: row}
	}
	return kept, placed
}

// fill loads the fields side by side, and beside them the parts that the objects lack.
func (p *place[T]) fill(ctx context.Context, table *writer.Table) {
	if table.Split != nil {
		p.fillSplit(ctx, table)
		return
	}
	var jobs []func()
	if p.has(p.sel.Needs) {
		p.takeAsWhole()
	} else {
		p.completing = make(chan struct{})
		jobs = append(jobs, func() { p.complete(ctx) }) // the first job, as others may wait for it
	}
	for i := range p.sel.Fields {
		jobs = p.fillColumn(ctx, table, i, jobs)
	}
	fanout.Limited(sideBySide, len(jobs), func(i int) { jobs[i]() })
}

// fillColumn fills the column of a leaf at once, and for any other field appends a job.
func (p *place[T]) fillColumn(ctx context.Context, table *writer.Table, i int, jobs []func()) []func() {
	f := &table.Selection.Fields[i]
	if f.Row == nil {
		return jobs
	}
	if f.Of == nil {
		table.Columns[i] = p.of.rows[f.Row.Index].column(ctx, f, p)
		return jobs
	}
	return append(jobs, func() {
		if p.sel.Nested <= sideBySide || p.Spend(0, 0) == nil { // one that queued may be past a limit by now
			table.Columns[i] = p.of.rows[f.Row.Index].column(ctx, f, p)
		}
	})
}

// has reports whether all the objects came with those parts.
func (p *place[T]) has(parts upstream.Parts) bool {
	return p.of.partial == nil || !slices.ContainsFunc(p.objects, func(object T) bool { return parts&^p.of.has(object) != 0 })
}

func (p *place[T]) takeAsWhole() {
	p.whole = p.objects
	p.findFlaws()
}

func (p *place[T]) complete(ctx context.Context) {
	defer close(p.completing)
	results := p.of.complete(p.Loaders, ctx, p.sel.Needs, p.objects)
	p.whole = batch.Map(results, func(r batch.Result[T]) T { return r.Value })
	p.errs = batch.Map(results, func(r batch.Result[T]) error { return r.Err })
	p.findFlaws()
}

func (p *place[T]) awaitWhole() {
	if p.completing != nil {
		<-p.completing
	}
}

func (p *place[T]) findFlaws() {
	if p.of.flaws == nil {
		return
	}
	objects := reflect.ValueOf(p.whole)
	for i := range p.whole {
		flaws, err := reflect.Indirect(objects.Index(i)).FieldByIndexErr(p.of.flaws)
		if err != nil || flaws.Len() == 0 {
			continue
		}
		if p.flaws == nil {
			p.flaws = make([]upstream.Flaws, len(p.whole))
		}
		p.flaws[i] = upstream.Flaws(flaws.String())
	}
}

// lacks says why the i-th object has no value for a field that it should hold. Absent is not null.
func (p *place[T]) lacks(i int, f *plan.Field) error {
	if p.errs == nil && p.flaws == nil { // this much is inlined
		return nil
	}
	return p.faultOf(i, f)
}

func (p *place[T]) faultOf(i int, f *plan.Field) error {
	switch {
	case p.errs != nil && f.Row.Needs&^p.of.has(p.whole[i]) != 0:
		return p.errs[i]
	case i < len(p.flaws):
		return p.flaws[i].Of(p.of.rows[f.Row.Index].reads)
	}
	return nil
}

// loadRoots loads the selection on those of a root field's values that are of this type, and places them.
func (t *objectType[T]) loadRoots(ctx context.Context, r *Request, sel *plan.Selection, values []any, placed []writer.Object) {
	var places []int
	for i, value := range values {
		if _, ok := value.(T); ok {
			places = append(places, i)
		}
	}
	cells := t.cells(ctx, r, sel, lists[T]{len(places), func(int) (int, error) { return 1, nil }, func(k, _ int) T { return values[places[k]].(T) }})
	for k := 0; k < len(places) && cells != nil; k++ {
		placed[places[k]] = cells.At(k)
	}
}
