package graph

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/plan"
	"teamgraph/graph/internal/writer"
	"teamgraph/internal/datadog/session"
	"teamgraph/internal/incremental"
)

// stream answers a query in parts. It loads as an answer in one piece does, from one plan into one set of tables,
// except that nothing waits for a deferred group of fields. It writes each group when a fragment that asks for it is ready.
type stream struct {
	*operation
	background *background
	schedule   *schedule
	headroom   *load.Headroom
	// roots are the deferred groups of root fields, which are written as they are loaded.
	roots map[*plan.Group]*written
}

// written is the JSON of one group of fields, on one object.
type written struct {
	// data is nil if a null has reached the group's border.
	data    []byte
	errs    gqlerror.List
	borders []writer.Border
}

// stream answers a query that has @defer, in parts if its context has a receiver for them.
// Then it leaves in res the first part's data, and the first errors of any part.
func (o *operation) stream(ctx context.Context, res *Response) {
	defer o.contain(ctx, res)
	to := incremental.ReceiverOf(ctx)
	if to == nil || !o.plan.Defer(o.schema.Schema(), o.opCtx, o.doc.Deferrals) {
		o.run(ctx, res)
		return
	}
	if !to.Accept() {
		return
	}

	ctx, cancel := context.WithCancel(ctx)
	s := newStream(ctx, o)
	defer s.background.wait()
	defer cancel() // what still loads is below a null, or for a client that has left
	part := s.firstPart(ctx)
	s.headroom.Lift()
	res.Data = part.Data
	for {
		if len(res.Errors) == 0 {
			res.Errors = errorsIn(part)
		}
		session.Of(o.Session).Announce(ctx) // deferred fields are read after their root field has ended
		if to.Send(part) != nil || !part.HasNext {
			return
		}
		part = s.nextPart()
	}
}

func newStream(ctx context.Context, o *operation) *stream {
	s := &stream{operation: o, roots: map[*plan.Group]*written{}}
	s.background = newBackground(func(p any) error { return o.recovered(ctx, p) })
	s.schedule = &schedule{fragments: map[fragmentKey]*fragmentAt{}, writeGroup: s.writeGroup}
	s.headroom = load.NewHeadroom(session.Of(o.Session).Slots())
	o.Prefix = nil        // a part has no envelope
	o.allowance.ctx = ctx // so that no load waits for memory once the stream has ended
	o.deferLoad = func(ctx context.Context, group *plan.Group, fill func(context.Context)) {
		s.background.start(group, func() error {
			fill(s.headroom.Deferred(ctx))
			return o.allowance.load(0, 0) // loading stops at a limit, and what it leaves is not whole
		})
	}
	return s
}

func (s *stream) firstPart(ctx context.Context) *incremental.Part {
	split := s.plan.Root.Split
	// The root's fields are in no table, so this one has only its split.
	table := &writer.Table{Split: split, Deferred: make([]*writer.Table, len(split.Deferred))}
	root := writer.Border{Object: writer.Object{Table: table}, Path: ast.Path{}}
	if err := s.chargeBorder(root); err != nil {
		return &incremental.Part{Data: []byte("null"), Errors: s.failure(err, nil).errs}
	}

	for _, group := range split.Deferred {
		result := new(written)
		s.roots[group] = result
		s.background.start(group, func() error {
			*result = s.runRoot(s.headroom.Deferred(ctx), group)
			return nil
		})
	}

	first := s.runRoot(ctx, split.Own)
	if first.data == nil {
		return &incremental.Part{Data: []byte("null"), Errors: first.errs}
	}
	part := s.schedule.begin(append([]writer.Border{root}, first.borders...))
	part.Data, part.Errors = first.data, first.errs
	return part
}

// nextPart waits until a pending fragment is ready. No load outlasts the operation's deadline.
func (s *stream) nextPart() *incremental.Part {
	for {
		if part := s.schedule.complete(s.background.loading()); part != nil {
			return part
		}
		<-s.background.ended
	}
}

// runRoot runs a group of root fields as a query of its own, within the limits and on the loaders of the whole.
func (s *stream) runRoot(ctx context.Context, group *plan.Group) written {
	o := *s.operation
	o.bind(&ast.OperationDefinition{Operation: ast.Query, SelectionSet: group.Set}, s.opCtx.Variables)
	var res Response
	o.run(ctx, &res)
	if isNull(res.Data) {
		return written{errs: res.Errors}
	}
	result := written{data: res.Data, errs: res.Errors}
	for _, p := range o.pieces {
		borders, err := writer.Borders(p.field, p.value, ast.Path{ast.PathName(p.field.Key)}, s.chargeBorder)
		if err != nil {
			return s.failure(err, nil)
		}
		result.borders = append(result.borders, borders...)
	}
	if err := s.allowance.reserve(len(res.Data)); err != nil { // it is copied into its part
		return s.failure(err, nil)
	}
	return result
}

// writeGroup writes a group that has been loaded.
func (s *stream) writeGroup(group *plan.Group, object writer.Object, path ast.Path) (result written) {
	defer func() {
		if p := recover(); p != nil {
			result = s.failure(s.background.recovered(p), path)
		}
	}()
	if err := s.background.err(group); err != nil {
		return s.failure(err, path)
	}
	if root := s.roots[group]; root != nil {
		return *root
	}

	// To the writer, the group is the value of a field that may be null.
	field := &plan.Field{Type: &ast.Type{}}
	value := &writer.Cells{Spans: []writer.Span{{To: 1}}, Objects: []writer.Object{object}}
	w := s.writers.Get().(*writer.Writer)
	defer s.writers.Put(w)
	if err := w.Measure(field, value, s.allowance.write); err != nil {
		return s.failure(err, path)
	}
	const copies = 3 // here, in its part, and compressed
	if err := s.allowance.reserve(copies*(w.Size+w.ErrorBytes) + w.ErrorCount*errorMemory); err != nil {
		return s.failure(err, path)
	}
	data, failures := w.AppendTo(make([]byte, 0, w.Size), field, value)
	for _, failure := range failures {
		presented := s.presentFailure(failure)
		presented.Path = slices.Concat(path, presented.Path[1:]) // the first step is that field
		result.errs = append(result.errs, presented)
	}
	if isNull(data) {
		return result
	}
	borders, err := writer.Borders(field, value, path, s.chargeBorder)
	if err != nil {
		return s.failure(err, path)
	}
	result.data, result.borders = data, borders
	return result
}

// chargeBorder counts what a border's fragments and groups add to the stream, and to its memory, beside their data.
func (s *stream) chargeBorder(b writer.Border) error {
	for _, fragment := range b.Table.Split.Fragments {
		if fragment.Label == nil {
			continue
		}
		label, _ := json.Marshal(*fragment.Label) // a string cannot fail, but may grow sixfold
		if err := s.chargeBytes(len(label)); err != nil {
			return err
		}
	}
	const envelope = 64 // ids, keys and brackets
	count := len(b.Table.Split.Fragments) + len(b.Table.Deferred)
	if err := s.chargeBytes(count * (envelope + len(b.Path.String()))); err != nil {
		return err
	}
	return s.allowance.reserve(count * errorMemory) // each may yet end with an error
}

// chargeBytes counts JSON that is made only as its part is sent.
func (s *stream) chargeBytes(size int) error {
	if err := s.allowance.write(size); err != nil {
		return err
	}
	const copies = 2 // in its part, and compressed
	return s.allowance.reserve(copies * size)
}

func (s *stream) failure(err error, path ast.Path) written {
	presented := s.presentPlain(s.allowance.ctx, err)
	presented.Path = path
	return written{errs: gqlerror.List{presented}}
}

func isNull(data []byte) bool { return data == nil || string(data) == "null" }

// errorsIn returns the first errors that a part has.
func errorsIn(part *incremental.Part) gqlerror.List {
	for _, increment := range part.Incremental {
		if len(increment.Errors) > 0 {
			return increment.Errors
		}
	}
	for _, completed := range part.Completed {
		if len(completed.Errors) > 0 {
			return completed.Errors
		}
	}
	return part.Errors
}
