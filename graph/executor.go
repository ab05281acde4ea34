// Package graph runs GraphQL operations against Datadog.
//
// An operation is planned from its selection. Each root field's resolver then finds
// its objects, all that is selected of them is loaded, and last they are written.
package graph

//go:generate go run github.com/99designs/gqlgen generate

import (
	"context"
	"log/slog"

	"github.com/vektah/gqlparser/v2/gqlerror"

	"teamgraph/upstream"
)

// Limits bound one operation. All must be positive.
type Limits struct {
	Tokens, Depth, Aliases int
	// Entities bounds the representations given to _entities.
	Entities int
	// Cost bounds the estimated number of values in the answer, and ResultBytes its actual size.
	Cost, ResultBytes int64
}

// Options configure an Executor.
type Options struct {
	Limits        Limits
	Introspection bool
	Logger        *slog.Logger
	// AppURL is the address of Datadog's app, with no slash at its end. Empty means that of datadoghq.com.
	AppURL string
}

// Request is one operation, and who asks for it.
type Request struct {
	Query, OperationName string
	// Variables are as decoded from JSON with UseNumber. Execute may change them.
	Variables map[string]any
	Session   *upstream.Session
	// Caller names who asks, in the log of writes.
	Caller string
	// Email is the caller's, if it is known, and OwnsCredential is true if the Session's credential is the caller's own.
	Email          string
	OwnsCredential bool
	// NoWrites, if not empty, is the reason given for refusing every mutation.
	NoWrites string
	// QueryOnly refuses a mutation before it runs, as a GET must.
	QueryOnly bool
	// Reserve, if set, is asked before the operation takes more memory. It may wait, and its error ends the operation.
	Reserve func(ctx context.Context, bytes int) error
	// Prefix is what Response.Data is appended to, which spares a copy.
	Prefix []byte
}

// Response is the result of a Request.
type Response struct {
	// Data is JSON, or nil if the request was refused before it ran.
	Data   []byte
	Errors gqlerror.List
	// Type is "query" or "mutation", and empty if the request did not get so far. Name is the operation's own.
	Type, Name string
	// Defers is true if the operation uses @defer. Data is whole all the same.
	Defers bool
	// Personal is true for what IsPersonal reports.
	Personal bool
}

// Executor runs operations. It is safe for concurrent use.
type Executor struct {
	// An interface, or every package that holds an Executor would compile the engine's generic code again.
	engine interface {
		Validate(query string) error
		IsPersonal(query, operationName string) bool
		Execute(ctx context.Context, req Request) Response
		ExecuteBatch(ctx context.Context, requests []Request) []Response
	}
}

// New returns an Executor.
//
//go:noinline
func New(opts Options) *Executor { return &Executor{newEngine(opts)} }

// Validate returns why a document could never run, or nil.
func (e *Executor) Validate(query string) error { return e.engine.Validate(query) }

// IsPersonal reports whether a request's outcome belongs to its caller alone, so that
// it must be neither shared nor kept: it is a mutation, or selects the field caller.
func (e *Executor) IsPersonal(query, operationName string) bool {
	return e.engine.IsPersonal(query, operationName)
}

// Execute runs an operation. The deadline of ctx is its time limit.
func (e *Executor) Execute(ctx context.Context, req Request) Response {
	return e.engine.Execute(ctx, req)
}

// ExecuteBatch runs operations under one set of limits, and returns their responses in order.
// All must have the same Session and Reserve. Consecutive queries run side by side, like the
// root fields of one query. A mutation runs alone, after all that comes before it.
func (e *Executor) ExecuteBatch(ctx context.Context, requests []Request) []Response {
	return e.engine.ExecuteBatch(ctx, requests)
}
