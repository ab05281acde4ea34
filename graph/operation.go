package graph

import (
	"cmp"
	"context"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/document"
	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/fields"
	"teamgraph/graph/internal/generated"
	"teamgraph/graph/internal/plan"
	"teamgraph/graph/internal/writer"
)

// operation is the state of one Execute, which resolvers find in their context.
type operation struct {
	*engine
	Request
	doc *document.Document
	// opCtx is the operation as gqlgen knows it.
	opCtx     *graphql.OperationContext
	plan      *plan.Plan
	loaders   *batch.Loaders
	allowance *allowance
	pieces    []piece
	// deferLoad is set in a stream.
	deferLoad func(ctx context.Context, group *plan.Group, load func(context.Context))
}

// bind has gqlgen run the definition, with this operation around each field.
func (o *operation) bind(definition *ast.OperationDefinition, variables map[string]any) {
	o.opCtx = &graphql.OperationContext{
		RawQuery: o.Query, OperationName: o.OperationName, Variables: variables,
		Doc: o.doc.QueryDocument, Operation: definition, DisableIntrospection: !o.opts.Introspection,
		RecoverFunc:            o.recovered,
		ResolverMiddleware:     func(ctx context.Context, next graphql.Resolver) (any, error) { return o.around(o, ctx, next) },
		RootResolverMiddleware: func(ctx context.Context, next graphql.RootResolver) graphql.Marshaler { return next(ctx) },
	}
}

func (o *operation) resetLoaders() {
	o.loaders = batch.New(o.Session, o.plan.Needs)
}

type operationKey struct{}

// current returns the operation, and the plan of the root field being resolved.
func current(ctx context.Context) (*operation, *plan.Field) {
	o := ctx.Value(operationKey{}).(*operation)
	return o, o.plan.Root.Field(graphql.GetFieldContext(ctx).Field.Alias)
}

// resolver has only the root resolvers. gqlgen never calls the others, as it is never given an object to walk.
type resolver struct {
	generated.ResolverRoot
	sdl string
}

func (*resolver) Query() generated.QueryResolver       { return queries{} }
func (*resolver) Mutation() generated.MutationResolver { return mutations{} }

// aroundField loads and writes what a root field's resolver has found. gqlgen takes a
// Marshaler as the finished field. It walks only introspection itself.
func (o *operation) aroundField(ctx context.Context, next graphql.Resolver) (any, error) {
	value, err := next(ctx)
	field := graphql.GetFieldContext(ctx)
	if err != nil || strings.HasPrefix(field.Field.Name, "__") {
		return value, err
	}
	if field.Object != "Query" && field.Object != "Mutation" {
		return o.introspected(field, value)
	}
	f := o.plan.Root.Field(field.Field.Alias)
	if field.Object == "Mutation" {
		ctx = o.allowance.ctx // which outlasts an interruption
	}
	loaded, err := o.load(ctx, f, value)
	if err == nil {
		value, err = o.measure(f, loaded)
	}
	if err != nil && field.Object == "Mutation" {
		err = &fault.Partial{Done: "the write was applied, but its result cannot be shown", Err: err}
	}
	return value, err
}

func (o *operation) load(ctx context.Context, f *plan.Field, value any) (*writer.Cells, error) {
	loaded, err := o.fields.Load(ctx, &fields.Request{Loaders: o.loaders, Spend: o.allowance.load, Defer: o.deferLoad}, f, value)
	return loaded, cmp.Or(o.allowance.load(0, 0), err) // loading stops at a limit, and what it leaves is not whole
}
