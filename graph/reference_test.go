package graph

import (
	"context"
	"reflect"
	"strings"
	"sync"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/graph/internal/generated"
	"teamgraph/graph/internal/writer"
)

// reference has gqlgen's executor write an answer, from the tables that the writer would have. gqlgen
// collects the fields, orders and marshals them, places the errors and lets nulls climb, all by itself.
type reference struct{ roots sync.Map }

type rootKey struct {
	*operation
	key ast.PathElement
}

func (r *reference) around(o *operation, ctx context.Context, next graphql.Resolver) (any, error) { //nolint:revive // it stands where a method of o would
	field := graphql.GetFieldContext(ctx)
	path := field.Path()
	if len(path) == 1 {
		value, err := next(ctx)
		if err != nil {
			return nil, err
		}
		loaded, err := o.load(ctx, o.plan.Root.Field(field.Field.Alias), value)
		r.roots.Store(rootKey{o, path[0]}, loaded)
		return value, err
	}

	root, _ := r.roots.Load(rootKey{o, path[0]})
	value, err := valueAt(root.(*writer.Cells).Objects, path[1:])
	if err != nil {
		return nil, err
	}
	return asType(goType(ctx, field, next), value).Interface(), nil
}

// valueAt returns a leaf, or the objects of a field.
func valueAt(objects []writer.Object, path ast.Path) (any, error) {
	object := objects[0]
	if i, ok := path[0].(ast.PathIndex); ok {
		object, path = objects[i], path[1:]
	}
	sel := object.Table.Selection
	var column writer.Column
	for i := range sel.Fields {
		if ast.PathName(sel.Fields[i].Key) == path[0] {
			column = object.Table.Columns[i]
		}
	}
	switch column := column.(type) {
	case writer.Leaves[*string]:
		return column(object.Row)
	case writer.Leaves[*int32]:
		return column(object.Row)
	case writer.Leaves[*float64]:
		return column(object.Row)
	case writer.Leaves[*bool]:
		return column(object.Row)
	case writer.Leaves[*time.Time]:
		return column(object.Row)
	case writer.Leaves[[]string]:
		return column(object.Row)
	}
	cells := column.(*writer.Cells)
	span := cells.Spans[object.Row]
	if span.From < 0 {
		return []writer.Object(nil), cells.Err(object.Row)
	}
	objects = []writer.Object{}
	for place := span.From; place < span.To; place++ {
		objects = append(objects, cells.At(place))
	}
	if len(path) > 1 {
		return valueAt(objects, path[1:])
	}
	return objects, nil
}

// goType returns the type in which the generated code expects a field's value.
func goType(ctx context.Context, field *graphql.FieldContext, next graphql.Resolver) reflect.Type {
	if !field.IsResolver {
		zero, _ := next(ctx)
		return reflect.TypeOf(zero)
	}
	resolver, _ := reflect.TypeFor[generated.ResolverRoot]().MethodByName(field.Object)
	for method := range resolver.Type.Out(0).Methods() {
		if strings.EqualFold(method.Name, field.Field.Name) {
			return method.Type.Out(0)
		}
	}
	panic("no resolver for " + field.Field.Name)
}

// asType converts a leaf. For objects it gives empty ones, as their fields are found by their paths.
func asType(t reflect.Type, value any) reflect.Value {
	objects, areObjects := value.([]writer.Object)
	switch from := reflect.ValueOf(value); {
	case from.IsNil():
		return reflect.Zero(t)
	case t.Kind() == reflect.Pointer:
		pointer := reflect.New(t.Elem())
		pointer.Elem().Set(asType(t.Elem(), value))
		return pointer
	case !areObjects:
		return reflect.Indirect(from).Convert(t)
	case t.Kind() != reflect.Slice:
		return reflect.Zero(t)
	}
	list := reflect.MakeSlice(t, len(objects), len(objects))
	for i := range objects {
		list.Index(i).Set(asType(t.Elem(), objects[i:i+1]))
	}
	return list
}
