// Package document parses and validates queries, within limits, and remembers those that come again.
package document

import (
	"errors"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/validator"

	"teamgraph/graph/internal/fault"
	"teamgraph/internal/cache"
	"teamgraph/internal/recent"
)

const (
	cacheBytes = 8 << 20
	// treeFactor is about how much larger a parsed query is than its text. A value
	// can be as short as two bytes, so each is charged valueBytes besides.
	treeFactor = 64
	valueBytes = 160
	maxErrors  = 20
)

// Limits bound a query by its text alone.
type Limits struct{ Tokens, Depth, Aliases int }

// Document is a valid query. It is shared, and must not be changed.
type Document struct {
	*ast.QueryDocument
	// Aliases is the most that one of its operations has, with fragments spread.
	Aliases int
	// Deferrals holds the @defer of each fragment that has one, which is taken out of the tree.
	Deferrals map[ast.Selection]*ast.Directive
	// These are the operations that use @defer, and that select the field caller.
	deferring, aboutCaller []*ast.OperationDefinition
	// required holds the variables that are used where null is not allowed.
	required map[*ast.VariableDefinition]bool
	bytes    int
}

// Parser turns text into Documents.
type Parser struct {
	schema *ast.Schema
	limits Limits
	rules  []validator.Rule
	cache  *cache.Cache[string, *Document]
	seed   maphash.Seed
	recent recent.Traces
}

// NewParser returns a Parser for queries against the schema.
func NewParser(schema *ast.Schema, limits Limits) *Parser {
	return &Parser{schema: schema, limits: limits, rules: specifiedRules(), seed: maphash.MakeSeed(), cache: cache.New(cache.Options[string, *Document]{
		Capacity: cacheBytes,
		Weigh:    func(_ string, d *Document) int { return d.bytes },
	})}
}

// Parse returns the Document for a query, or why there is none.
func (p *Parser) Parse(text string) (*Document, gqlerror.List) {
	if doc, ok := p.cache.Get(text); ok {
		return doc, nil
	}
	text = strings.Clone(text) // it may be a slice of a long URL, which the cache would keep alive
	tree, err := parse(text, p.limits.Tokens)
	if err != nil {
		syntax, ok := errors.AsType[*gqlerror.Error](err)
		// The token limit is the only error that has no place in the text.
		if !ok || len(syntax.Locations) == 0 {
			return nil, Refusal(fault.Limit("max-tokens", "the query has more than %d tokens", p.limits.Tokens))
		}
		return nil, coded(fault.ParseFailed, syntax)
	}
	if len(tree.Operations) == 0 {
		return nil, Refusal(fault.New(fault.ValidationFailed, "the document has no operation"))
	}
	doc := &Document{QueryDocument: tree, bytes: len(text) * treeFactor}
	if err := measure(doc, p.limits); err != nil {
		return nil, Refusal(err)
	}
	if errs := p.validate(doc); len(errs) > 0 {
		return nil, coded(fault.ValidationFailed, errs[:min(len(errs), maxErrors)]...)
	}
	for _, op := range tree.Operations {
		doc.simplify(op.SelectionSet)
	}
	for _, fragment := range tree.Fragments {
		doc.simplify(fragment.SelectionSet)
	}
	if p.recent.Again(maphash.String(p.seed, text)) {
		p.cache.Set(text, doc)
	}
	return doc, nil
}

func isDefer(d *ast.Directive) bool { return d.Name == "defer" }

// Defers reports whether the operation, or a fragment that it spreads, was written with @defer.
func (d *Document) Defers(op *ast.OperationDefinition) bool { return slices.Contains(d.deferring, op) }

// IsPersonal reports whether the operation is a mutation or, under whatever conditions, selects the field caller.
func (d *Document) IsPersonal(op *ast.OperationDefinition) bool {
	return op.Operation == ast.Mutation || slices.Contains(d.aboutCaller, op)
}

// simplify takes from a valid tree what would mislead gqlgen.
func (d *Document) simplify(set ast.SelectionSet) {
	for _, selection := range set {
		switch s := selection.(type) {
		case *ast.Field:
			if s.Name == "__typename" {
				s.ObjectDefinition = nil // or it is answered twice, if selected on both a union and its member
			}
			for _, argument := range s.Arguments {
				unbind(argument.Value)
			}
			d.simplify(s.SelectionSet)
		case *ast.InlineFragment:
			s.Directives = d.takeDefer(s, s.Directives)
			d.simplify(s.SelectionSet)
		case *ast.FragmentSpread:
			s.Directives = d.takeDefer(s, s.Directives)
		}
	}
}

// takeDefer returns a fragment's other directives. gqlgen would leave deferred fields out of its answer.
func (d *Document) takeDefer(fragment ast.Selection, directives ast.DirectiveList) ast.DirectiveList {
	directive := directives.ForName("defer")
	if directive == nil {
		return directives
	}
	for _, argument := range directive.Arguments {
		unbind(argument.Value)
	}
	if d.Deferrals == nil {
		d.Deferrals = map[ast.Selection]*ast.Directive{}
	}
	d.Deferrals[fragment] = directive
	return slices.DeleteFunc(directives, isDefer)
}

// unbind leaves defaults to Variables. In a fragment, a variable is bound to its definition in
// the last operation that spreads the fragment, and would take that default in any other.
func unbind(v *ast.Value) {
	v.VariableDefinition = nil
	for _, child := range v.Children {
		unbind(child.Value)
	}
}

// Operation picks the operation to run.
func (d *Document) Operation(name string) (*ast.OperationDefinition, error) {
	op := d.Operations.ForName(name)
	switch {
	case name == "" && len(d.Operations) > 1:
		return nil, fault.New(fault.ValidationFailed, "the document has several operations; name one in operationName")
	case op == nil:
		return nil, fault.New(fault.ValidationFailed, "the document has no operation named %.100q", name)
	}
	return op, nil
}

// Refusal returns the errors of a request that is not executed.
func Refusal(err error) gqlerror.List {
	presented, _ := fault.Present(err)
	return gqlerror.List{presented}
}

func coded(code fault.Code, errs ...*gqlerror.Error) gqlerror.List {
	for _, err := range errs {
		err.Extensions = map[string]any{"code": string(code)}
	}
	return errs
}
