package fields

import (
	"context"
	"time"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/plan"
	"teamgraph/graph/internal/writer"
	"teamgraph/upstream"
)

// row declares one field of an object that is a T in Go.
type row[T any] struct {
	declaration
	column func(ctx context.Context, f *plan.Field, p *place[T]) writer.Column
}

// declaration is what is checked against the schema.
type declaration struct {
	plan.Row
	name string
	// gives is the field's type, such as [TeamLink], without its marks of non-null.
	gives string
	// reads names the field of the record that holds the value, in any case. It is empty if the value is loaded.
	reads string
}

// from names the record's field where it is not called what the schema's is.
func (r row[T]) from(field string) row[T] { r.reads = field; return r }

// about gives the likely length of a list, for the estimate of a query's cost.
func (r row[T]) about(length int) row[T] { r.Length = length; return r }

func (r row[T]) ofItems() row[T] { r.Items = true; return r }

// attribute is a scalar, an enum or a list of texts that the object holds.
func attribute[T any, V writer.Leaf](name string, get func(T) V) row[T] {
	gives := "[String]"
	switch any(get).(type) {
	case func(T) *string:
		gives = "String"
	case func(T) *int32:
		gives = "Int"
	case func(T) *float64:
		gives = "Float"
	case func(T) *bool:
		gives = "Boolean"
	case func(T) *time.Time:
		gives = "DateTime"
	}
	return row[T]{declaration{name: name, gives: gives, reads: name}, func(_ context.Context, f *plan.Field, p *place[T]) writer.Column {
		return writer.Leaves[V](func(i int) (V, error) { return get(p.whole[i]), p.lacks(i, f) })
	}}
}

// unlessEmpty is for an attribute whose record spells null as "".
func unlessEmpty(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

// indexed is a list of objects that are made of what the object holds. A negative length is null.
func indexed[T, C any](name string, of *objectType[C], length func(T) int, item func(T, int) C) row[T] {
	return row[T]{declaration{name: name, gives: "[" + of.name + "]", reads: name}, func(ctx context.Context, f *plan.Field, p *place[T]) writer.Column {
		p.awaitWhole()
		return of.cells(ctx, p.Request, f.Of, lists[C]{len(p.whole),
			func(list int) (int, error) { return length(p.whole[list]), p.lacks(list, f) },
			func(list, i int) C { return item(p.whole[list], i) }})
	}}
}

// many is a list of objects that the object holds.
func many[T, C any](name string, of *objectType[C], get func(T) []C) row[T] {
	return indexed(name, of, func(object T) int { return lengthOf(get(object)) }, func(object T, i int) C { return get(object)[i] })
}

// one is an object that the object holds. The zero C is null.
func one[T any, C comparable](name string, of *objectType[C], get func(T) C) row[T] {
	r := indexed(name, of, func(object T) int { return presence(get(object)) }, func(object T, _ int) C { return get(object) })
	r.gives = of.name
	return r
}

func lengthOf[C any](list []C) int {
	if list == nil {
		return -1
	}
	return len(list)
}

// presence is the length of the list that stands for one object.
func presence[C comparable](object C) int {
	var null C
	if object == null {
		return -1
	}
	return 1
}

// loader loads a field for all the objects at one place in the query. They may be partial records.
type loader[T, V any] func(ctx context.Context, l *batch.Loaders, f *plan.Field, objects []T) []batch.Result[V]

// loaded is a field whose values are loaded, each with that length and those items.
func loaded[T, V, C any](d declaration, of *objectType[C], load loader[T, V], length func(V) int, item func(V, int) C) row[T] {
	return row[T]{d, func(ctx context.Context, f *plan.Field, p *place[T]) writer.Column {
		results := load(ctx, p.Loaders, f, p.objects)
		return of.cells(ctx, p.Request, f.Of, lists[C]{len(results),
			func(list int) (int, error) { return length(results[list].Value), results[list].Err },
			func(list, i int) C { return item(results[list].Value, i) }})
	}}
}

// loadMany is a list of objects that is loaded.
func loadMany[T, C any](name string, of *objectType[C], load loader[T, []C]) row[T] {
	return loaded(declaration{name: name, gives: "[" + of.name + "]"}, of, load, lengthOf, func(list []C, i int) C { return list[i] })
}

// loadOne is an object that is loaded. The zero C is null.
func loadOne[T any, C comparable](name string, of *objectType[C], load loader[T, C]) row[T] {
	return loaded(declaration{name: name, gives: of.name}, of, load, presence, func(object C, _ int) C { return object })
}

// perTeam is a list that Datadog gives for one team at a time, and that is nil only after a 404.
func perTeam[C any](name string, get func(*upstream.Session, context.Context, string) ([]C, error), of *objectType[C]) row[team] {
	endpoint := &batch.Endpoint[string, []C]{Get: func(ctx context.Context, s *upstream.Session, id string) ([]C, error) {
		list, err := get(s, ctx, id)
		if list == nil && err == nil {
			err = batch.ExplainNotFound(ctx, s, id)
		}
		return list, err
	}}
	return loadMany(name, of, func(ctx context.Context, l *batch.Loaders, _ *plan.Field, teams []team) []batch.Result[[]C] {
		return endpoint.Load(ctx, l, batch.Map(teams, batch.TeamID))
	})
}

// onePerTeam is an object that Datadog gives for one team at a time. The zero C is null.
func onePerTeam[C comparable](name string, get func(*upstream.Session, context.Context, string) (C, error), of *objectType[C]) row[team] {
	endpoint := &batch.Endpoint[string, C]{Get: func(ctx context.Context, s *upstream.Session, id string) (C, error) {
		return get(s, ctx, id)
	}}
	return loadOne(name, of, func(ctx context.Context, l *batch.Loaders, _ *plan.Field, teams []team) []batch.Result[C] {
		return endpoint.Load(ctx, l, batch.Map(teams, batch.TeamID))
	})
}
