// Package model holds the objects of an answer once they are loaded. Their
// methods only read; both the planned writer and gqlgen's executor call them.
package model

import (
	"context"
	"fmt"

	"github.com/99designs/gqlgen/graphql"
)

// Child is the loaded value of a field that has a selection. A nil Value is null.
type Child struct {
	Key   string
	Value any
	Err   error
}

// Children are an object's loaded fields, in the order of their plan.Field.Slot.
// They go by response key, as two aliases of one field may select different things.
type Children []Child

// child returns the value of the field that gqlgen is resolving.
func child[T any](ctx context.Context, children Children) (none T, _ error) {
	key := graphql.GetFieldContext(ctx).Field.Alias
	for _, c := range children {
		if c.Key == key {
			value, _ := c.Value.(T)
			return value, c.Err
		}
	}
	return none, fmt.Errorf("field %q was not loaded", key)
}

// Node is a Team or a User.
type Node interface{ isNode() }

func (*Team) isNode() {}
func (*User) isNode() {}
