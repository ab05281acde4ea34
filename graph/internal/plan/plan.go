// Package plan is the look-ahead: it turns an operation into a tree of the
// fields that will run, with the parts of records that they need and their cost.
package plan

import (
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// Plan is one operation, with its variables applied.
type Plan struct {
	Root *Selection
	// Includes are the included resources that any part of the operation needs,
	// and Listed the parts that any `teams` field needs. Asking for them in every
	// list call lets aliases and branches share their calls.
	Includes, Listed upstream.Parts
	// Cost is an estimate of the number of values in the answer.
	Cost float64
	// Entities counts the representations given to _entities.
	Entities int
}

// Selection is what is asked of one object type at one place.
type Selection struct {
	Type   string
	Fields []Field
	// Needs are the parts of a team or user that the fields read.
	Needs upstream.Parts
	// Children counts the fields that have a Slot.
	Children int
	// Bytes is the least size of such an object in the answer.
	Bytes int
}

// Field is one key of an object in the answer.
type Field struct {
	Key, Name string
	Position  *ast.Position
	// Slot is the field's index among the loaded children of its object, or -1
	// if it is read from the object's own record.
	Slot int
	// Of is the selection on an object. A field of an abstract type has one for
	// each possible type in Variants instead.
	Of       *Selection
	Variants []*Selection

	// Page, Search and OrderBy are the arguments of a connection.
	Page            paging.Args
	Search, OrderBy string
}

// On returns the field's selection for an object of the type.
func (f *Field) On(typeName string) *Selection {
	for _, variant := range f.Variants {
		if variant.Type == typeName {
			return variant
		}
	}
	return f.Of
}

// Field returns the field with that response key, or nil.
func (s *Selection) Field(key string) *Field {
	for i := range s.Fields {
		if s.Fields[i].Key == key {
			return &s.Fields[i]
		}
	}
	return nil
}

// Has reports whether any of the named fields is selected, under any alias.
func (s *Selection) Has(names ...string) bool {
	return slices.ContainsFunc(s.Fields, func(f Field) bool { return slices.Contains(names, f.Name) })
}

// NodeNeeds returns what a connection's nodes need, through nodes and edges alike.
func (s *Selection) NodeNeeds() (needs upstream.Parts) {
	for i := range s.Fields {
		switch f := &s.Fields[i]; f.Name {
		case "nodes", "node":
			needs |= f.Of.Needs
		case "edges":
			needs |= f.Of.NodeNeeds()
		}
	}
	return needs
}

type builder struct {
	schema *ast.Schema
	op     *graphql.OperationContext
	plan   *Plan
}

// New plans a valid operation. It collects fields with gqlgen's own function,
// so it sees all that the executor would run, and only that.
func New(schema *ast.Schema, op *graphql.OperationContext) *Plan {
	b := &builder{schema: schema, op: op, plan: &Plan{}}
	root := schema.Query
	if op.Operation.Operation == ast.Mutation {
		root = schema.Mutation
	}
	b.plan.Root, b.plan.Cost = b.selection(root, op.Operation.SelectionSet, 0)
	return b.plan
}

// selection takes the size of the window if def is a connection.
func (b *builder) selection(def *ast.Definition, set ast.SelectionSet, window int) (*Selection, float64) {
	satisfies := []string{def.Name}
	for _, abstract := range b.schema.GetImplements(def) {
		satisfies = append(satisfies, abstract.Name)
	}
	collected := graphql.CollectFields(b.op, set, satisfies)
	s := &Selection{Type: def.Name, Fields: make([]Field, 0, len(collected)), Bytes: len("{}")}
	cost := 0.0
	for _, c := range collected {
		// gqlgen keeps __typename twice if it is selected on both a union and its member.
		if c.Name == "__typename" && s.Field(c.Alias) != nil {
			continue
		}
		f := Field{Key: c.Alias, Name: c.Name, Position: c.Position, Slot: -1}
		cost += valueCost(def.Name)
		if len(c.SelectionSet) > 0 {
			cost += b.composite(def, &f, c, window)
			if !inRecord(def.Name, f.Name) {
				f.Slot = s.Children
				s.Children++
			}
		}
		s.Needs |= needs(def.Name, f.Name)
		s.Bytes += len(f.Key) + len(`"":0,`)
		s.Fields = append(s.Fields, f)
	}
	b.plan.Includes |= s.Needs & upstream.TeamIncludes
	return s, cost
}

// composite plans a field that has a selection, and returns the cost of what lies below it.
func (b *builder) composite(parent *ast.Definition, f *Field, c graphql.CollectedField, window int) float64 {
	count := 1
	if c.Definition.Type.Elem != nil {
		count = b.listSize(f.Name, window)
	}
	switch {
	case c.Definition.Arguments.ForName("first") != nil:
		f.readArguments(c.ArgumentMap(b.op.Variables))
	case f.Name == "_entities":
		count = 1
		if list, ok := c.ArgumentMap(b.op.Variables)["representations"].([]any); ok {
			count = len(list)
		}
		b.plan.Entities += count
	}

	def, each := b.schema.Types[c.Definition.Type.Name()], 0.0
	if def.IsAbstractType() {
		for _, possible := range b.schema.GetPossibleTypes(def) {
			variant, cost := b.selection(possible, c.Selections, 0)
			f.Variants, each = append(f.Variants, variant), max(each, cost)
		}
	} else {
		f.Of, each = b.selection(def, c.Selections, f.Page.Size())
	}
	if parent == b.schema.Query && f.Name == "teams" {
		b.plan.Listed |= f.Of.NodeNeeds()
	}
	// The cap keeps a deep query from reaching infinity, which times 0 is no number.
	return min(float64(count)*each, 1e18)
}

func (f *Field) readArguments(args map[string]any) {
	number := func(name string) *int32 {
		if n, ok := args[name].(int64); ok {
			return new(int32(n))
		}
		return nil
	}
	cursor := func(name string) *string {
		if s, ok := args[name].(string); ok {
			return &s
		}
		return nil
	}
	f.Page = paging.Args{First: number("first"), Last: number("last"), After: cursor("after"), Before: cursor("before")}
	f.Search, _ = args["search"].(string)
	f.OrderBy, _ = args["orderBy"].(string)
}
