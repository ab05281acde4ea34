package graph

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"teamgraph/graph/internal/document"
	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/fields"
	"teamgraph/graph/internal/generated"
	"teamgraph/graph/internal/plan"
	"teamgraph/graph/internal/writer"
	"teamgraph/internal/datadog/session"
	"teamgraph/internal/detach"
)

// engine does the work of an Executor.
type engine struct {
	opts    Options
	schema  graphql.ExecutableSchema
	parser  *document.Parser
	fields  *fields.Schema
	writers sync.Pool
	// around is gqlgen's middleware for each field. The tests have another, which leaves the writing to gqlgen.
	around func(o *operation, ctx context.Context, next graphql.Resolver) (any, error)
}

func newEngine(opts Options) *engine {
	schema := generated.NewExecutableSchema(generated.Config{Resolvers: &resolver{sdl: SDL()}})
	limits := document.Limits{Tokens: opts.Limits.Tokens, Depth: opts.Limits.Depth, Aliases: opts.Limits.Aliases}
	rows, err := fields.New(schema.Schema(), opts.AppURL)
	if err != nil {
		panic(err) // a fault in the source, which every test shows
	}
	return &engine{
		opts: opts, schema: schema, fields: rows, parser: document.NewParser(schema.Schema(), limits),
		writers: sync.Pool{New: func() any { return new(writer.Writer) }},
		around:  (*operation).aroundField,
	}
}

func (e *engine) Validate(query string) error {
	if _, errs := e.parser.Parse(query); errs != nil {
		return errors.New(errs[0].Message)
	}
	return nil
}

func (e *engine) IsPersonal(query, operationName string) bool {
	doc, errs := e.parser.Parse(query)
	if errs != nil {
		return false
	}
	op, err := doc.Operation(operationName)
	return err == nil && doc.IsPersonal(op)
}

func (e *engine) Execute(ctx context.Context, req Request) (res Response) {
	o := e.begin(ctx, req, nil, &res)
	if o == nil {
		return res
	}
	o.resetLoaders()
	if res.Defers && res.Type == "query" {
		o.stream(ctx, &res)
	} else {
		o.run(ctx, &res)
	}
	return res
}

// contain is deferred, and turns a panic into the response.
func (e *engine) contain(ctx context.Context, res *Response) {
	if p := recover(); p != nil {
		res.Data, res.Errors = nil, document.Refusal(e.recovered(ctx, p))
	}
}

// begin returns the operation, ready to run, or else nil with the reason in res. shared is nil outside a batch.
func (e *engine) begin(ctx context.Context, req Request, shared *usage, res *Response) *operation {
	defer e.contain(ctx, res)
	doc, errs := e.parser.Parse(req.Query)
	if errs != nil {
		res.Errors = errs
		return nil
	}
	op, err := doc.Operation(req.OperationName)
	if err != nil {
		res.Errors = document.Refusal(err)
		return nil
	}
	res.Type, res.Name = string(op.Operation), op.Name
	res.Defers, res.Personal = doc.Defers(op), doc.IsPersonal(op)
	o, err := e.prepare(ctx, req, shared, doc, op)
	if err != nil {
		res.Errors = document.Refusal(err)
	}
	return o
}

// run answers in one piece.
func (o *operation) run(ctx context.Context, res *Response) {
	defer o.contain(ctx, res)
	if o.opCtx.Operation.Operation == ast.Mutation {
		// An interruption begins no more writes, but those that were made are still shown.
		showing, cancel := detach.Context(ctx)
		defer cancel()
		o.allowance.ctx = showing
	}
	ctx = graphql.WithOperationContext(context.WithValue(ctx, operationKey{}, o), o.opCtx)
	ctx = graphql.WithResponseContext(ctx, o.present, o.recovered)
	frame := o.schema.Exec(ctx)(ctx).Data
	session.Of(o.Session).Announce(ctx)
	data, errs, err := o.assemble(frame)
	if err != nil {
		if o.opCtx.Operation.Operation == ast.Mutation {
			err = &fault.Partial{Done: "the mutations have run, but their results cannot be shown", Err: err}
		}
		data, errs = append(o.Prefix, "null"...), document.Refusal(err) //nolint:gocritic // the prefix is there to be appended to
	}
	res.Data, res.Errors = data, append(graphql.GetErrors(ctx), errs...)
}

func (e *engine) prepare(ctx context.Context, req Request, shared *usage, doc *document.Document, op *ast.OperationDefinition) (*operation, error) {
	if req.QueryOnly && op.Operation != ast.Query {
		return nil, fault.New(fault.BadUserInput, "a mutation cannot be sent with GET; use POST")
	}
	variables, err := e.parser.Variables(doc, op, req.Variables)
	if err != nil {
		return nil, err
	}
	limits := e.opts.Limits
	o := &operation{engine: e, Request: req, doc: doc}
	o.allowance = &allowance{ctx: ctx, request: &o.Request, limit: limits.ResultBytes}
	o.allowance.usage = cmp.Or(shared, &o.allowance.own)
	o.bind(op, variables)
	o.plan = plan.New(e.schema.Schema(), e.fields.Rows, o.opCtx)
	entities := 0
	for _, f := range o.plan.Root.Named("_entities") {
		entities += f.Keys
	}
	if !e.opts.Introspection && o.plan.Root.Named("__schema", "__type") != nil {
		return nil, fault.New(fault.Forbidden, "introspection is off; `teamgraph schema` prints the schema, and --introspection turns it on")
	}
	if err := o.allowance.admit(limits, doc.Aliases, entities, o.plan.Cost); err != nil {
		return nil, err
	}
	return o, nil
}

// present keeps the place that gqlgen gave the error.
func (e *engine) present(ctx context.Context, err error) *gqlerror.Error {
	presented, placed := e.presentPlain(ctx, err), graphql.DefaultErrorPresenter(ctx, err)
	presented.Path, presented.Locations = placed.Path, placed.Locations
	return presented
}

func (e *engine) presentPlain(ctx context.Context, err error) *gqlerror.Error {
	presented, known := fault.Present(err)
	if !known {
		e.opts.Logger.ErrorContext(ctx, "internal error", "error", err.Error())
	}
	return presented
}

func (e *engine) recovered(ctx context.Context, p any) error {
	e.opts.Logger.ErrorContext(ctx, "panic", "error", fmt.Sprint(p), "stack", string(debug.Stack()))
	return fault.New(fault.Internal, fault.InternalMessage)
}
