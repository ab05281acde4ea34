// Package incremental describes the parts in which the answer to a query with @defer is streamed,
// in version 0.2 of GraphQL's incremental delivery.
package incremental

import (
	"context"
	"encoding/json"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
)

// Part is one piece of a stream. Only the first has Data.
type Part struct {
	Errors      gqlerror.List   `json:"errors,omitempty"`
	Data        json.RawMessage `json:"data,omitempty"`
	Pending     []Pending       `json:"pending,omitempty"`
	Incremental []Increment     `json:"incremental,omitempty"`
	Completed   []Completed     `json:"completed,omitempty"`
	HasNext     bool            `json:"hasNext"`
	Extensions  json.RawMessage `json:"extensions,omitempty"`
}

// Pending announces a fragment on the object at Path.
type Pending struct {
	ID    string   `json:"id"`
	Path  ast.Path `json:"path"`
	Label *string  `json:"label,omitempty"`
}

// Increment holds fields for the object of a pending fragment, or for the one at SubPath below it.
type Increment struct {
	ID         string          `json:"id"`
	SubPath    ast.Path        `json:"subPath,omitempty"`
	Data       json.RawMessage `json:"data"`
	Errors     gqlerror.List   `json:"errors,omitempty"`
	Extensions json.RawMessage `json:"extensions,omitempty"`
}

// Completed ends a pending fragment. With Errors, its fields will not come.
type Completed struct {
	ID     string        `json:"id"`
	Errors gqlerror.List `json:"errors,omitempty"`
}

// Receiver takes the parts of an answer.
type Receiver interface {
	// Accept is asked before a query that defers something runs. If it says no, the query does not run.
	Accept() bool
	// Send is given each part in turn. Its error ends the query.
	Send(*Part) error
}

type receiverKey struct{}

// WithReceiver lets graph's Execute stream. The receiver travels in the context because graph's own types are promised for good.
func WithReceiver(ctx context.Context, r Receiver) context.Context {
	return context.WithValue(ctx, receiverKey{}, r)
}

// ReceiverOf returns nil if the answer must come in one piece.
func ReceiverOf(ctx context.Context) Receiver {
	r, _ := ctx.Value(receiverKey{}).(Receiver)
	return r
}
