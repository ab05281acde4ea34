// Package plan is the look-ahead: it turns an operation into a tree of the
// fields that will run, with the parts of records that they need and their cost.
package plan

import (
	"cmp"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// Row is what the planner knows of a field's row in package fields.
type Row struct {
	// Index is its place among the rows of its type.
	Index int
	// Needs is the part of a team or user that the field reads.
	Needs upstream.Parts
	// Items marks a field that reads the items of a connection, which therefore needs what they need.
	Items bool
	// Length is the likely length of a list, if it is not the usual one.
	Length int
}

// Rows are by the names of their type and field. Root fields and introspection, which gqlgen resolves, have none.
type Rows map[[2]string]*Row

// Plan is one operation, with its variables applied.
type Plan struct {
	Root *Selection
	// Needs are the parts of records that any field needs.
	Needs upstream.Parts
	// Cost is an estimate of the number of values in the answer.
	Cost float64
}

// Selection is what is asked of one object type at one place.
type Selection struct {
	Type   string
	Fields []Field
	// Needs and Items sum up the rows of the fields.
	Needs upstream.Parts
	Items bool
	// Nested counts the fields that have a selection.
	Nested int
	// Bytes is the least size of such an object in the answer.
	Bytes int
	// Split is nil unless the answer is streamed, and something is deferred here.
	Split *Split
}

// Field is one key of an object in the answer.
type Field struct {
	Key, Name string
	// Lead is the JSON before the value, such as `,"name":`.
	Lead     string
	Position *ast.Position
	Type     *ast.Type
	Row      *Row
	// Variants are the selections on each type that the field may give. Of is the first.
	Variants []*Selection
	Of       *Selection
	// Keys is the length of the list of keys that a root field was given.
	Keys int
	// Page holds the arguments of a connection.
	Page paging.Args

	arguments map[string]any
}

// On returns the field's selection for an object of the type.
func (f *Field) On(typeName string) *Selection {
	return f.Variants[slices.IndexFunc(f.Variants, func(s *Selection) bool { return s.Type == typeName })]
}

// Text returns the argument of that name, which is a String or an enum, or "" if it is null.
func (f *Field) Text(name string) string {
	text, _ := f.arguments[name].(string)
	return text
}

// Texts is Text for a list, for which a single value may stand.
func (f *Field) Texts(name string) (texts []string) {
	if text, ok := f.arguments[name].(string); ok {
		return []string{text}
	}
	list, _ := f.arguments[name].([]any)
	for _, item := range list {
		text, _ := item.(string)
		texts = append(texts, text)
	}
	return texts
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

// Named returns the fields that have one of the names, under any alias.
func (s *Selection) Named(names ...string) (fields []*Field) {
	for i := range s.Fields {
		if slices.Contains(names, s.Fields[i].Name) {
			fields = append(fields, &s.Fields[i])
		}
	}
	return fields
}

type builder struct {
	schema *ast.Schema
	rows   Rows
	op     *graphql.OperationContext
	plan   *Plan
	// pages makes equal arguments one value, so that their fields have the same keys.
	pages map[[4]any]paging.Args
}

// New plans a valid operation. It collects fields with gqlgen's own function,
// so it sees all that the executor would run, and only that.
func New(schema *ast.Schema, rows Rows, op *graphql.OperationContext) *Plan {
	b := &builder{schema, rows, op, &Plan{}, map[[4]any]paging.Args{}}
	root := schema.Query
	if op.Operation.Operation == ast.Mutation {
		root = schema.Mutation
	}
	b.plan.Root, b.plan.Cost = b.selection(root, op.Operation.SelectionSet, 0)
	return b.plan
}

// selection takes the size of the window if def is a connection.
func (b *builder) selection(def *ast.Definition, set ast.SelectionSet, window int) (_ *Selection, cost float64) {
	satisfies := []string{def.Name}
	for _, abstract := range b.schema.GetImplements(def) {
		satisfies = append(satisfies, abstract.Name)
	}
	collected := graphql.CollectFields(b.op, set, satisfies)
	s := &Selection{Type: def.Name, Fields: make([]Field, 0, len(collected)), Bytes: len("{}")}
	for _, c := range collected {
		f := Field{Key: c.Alias, Name: c.Name, Position: c.Position, Type: c.Definition.Type, Row: b.rows[[2]string{def.Name, c.Name}]}
		if cost++; strings.HasPrefix(def.Name, "__") {
			cost += 9 // gqlgen's executor writes introspection, and is slower
		}
		if len(c.SelectionSet) > 0 {
			cost, s.Nested = cost+b.composite(&f, c, window), s.Nested+1
		}
		if f.Row != nil {
			if s.Needs |= f.Row.Needs; f.Row.Items {
				s.Needs, s.Items = s.Needs|f.Of.Needs, true
			}
		}
		f.Lead = leadOf(f.Key, len(s.Fields))
		s.Bytes += len(f.Lead) + len("0")
		s.Fields = append(s.Fields, f)
	}
	b.plan.Needs |= s.Needs
	return s, cost
}

// leadOf returns the JSON before the value of an object's i-th key.
func leadOf(key string, i int) string {
	lead := `,"` + key + `":`
	if i == 0 {
		return lead[1:]
	}
	return lead
}

// composite plans a field that has a selection, and returns the cost of what lies below it.
func (b *builder) composite(f *Field, c graphql.CollectedField, window int) (each float64) {
	if len(c.Definition.Arguments) > 0 {
		f.readArguments(c.ArgumentMap(b.op.Variables), c.Definition.Arguments[0])
		window := [4]any{f.arguments["first"], f.arguments["after"], f.arguments["last"], f.arguments["before"]}
		f.Page = cmp.Or(b.pages[window], f.Page)
		b.pages[window] = f.Page
	}
	for _, possible := range b.schema.GetPossibleTypes(b.schema.Types[f.Type.Name()]) {
		variant, cost := b.selection(possible, c.Selections, f.Page.Size())
		f.Variants, each = append(f.Variants, variant), max(each, cost)
	}
	f.Of = f.Variants[0]
	// The cap keeps a deep query from reaching infinity, which times 0 is no number.
	return min(float64(b.length(f, window))*each, 1e18)
}

// length estimates how many objects a field gives. The actual size of an answer has its own limit.
// It takes every first and last as filled, and any other list as a few items long.
func (b *builder) length(f *Field, window int) int {
	switch {
	case f.Type.Elem == nil:
		return 1
	case f.Row != nil && f.Row.Items:
		return window
	case f.Row != nil:
		return cmp.Or(f.Row.Length, 5)
	case f.Name == "suggestTeams":
		return f.Page.Size()
	case !strings.HasPrefix(f.Of.Type, "__"):
		return f.Keys
	case f.Name == "types":
		return len(b.schema.Types)
	case f.Name == "fields" || f.Name == "directives":
		return 8
	}
	return 2
}

func (f *Field) readArguments(arguments map[string]any, first *ast.ArgumentDefinition) {
	f.arguments = arguments
	number := func(name string) *int32 {
		if n, ok := arguments[name].(int64); ok {
			return new(int32(n))
		}
		return nil
	}
	f.Page = paging.Args{First: number("first"), Last: number("last"), After: new(f.Text("after")), Before: new(f.Text("before"))}
	if keys, ok := arguments[first.Name].([]any); ok {
		f.Keys = len(keys)
	} else if first.Type.Elem != nil {
		f.Keys = 1 // a single value stands for a list of one
	}
}
