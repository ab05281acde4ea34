// Package document parses and validates queries, within limits, and remembers the results.
package document

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maypok86/otter/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/parser"
	"github.com/vektah/gqlparser/v2/validator"
	"github.com/vektah/gqlparser/v2/validator/core"
	"github.com/vektah/gqlparser/v2/validator/rules"

	"teamgraph/graph/internal/fault"
)

const (
	cacheBytes = 8 << 20
	// treeFactor is about how much larger a parsed query is than its text.
	treeFactor = 64
	maxErrors  = 20
)

// Limits bound a query by its text alone.
type Limits struct{ Tokens, Depth, Aliases int }

// Document is a valid query. It is shared, and must not be changed.
type Document struct {
	*ast.QueryDocument
	// required holds the variables that are used where null is not allowed.
	required map[*ast.VariableDefinition]bool
}

// Parser turns text into Documents.
type Parser struct {
	schema *ast.Schema
	limits Limits
	rules  []validator.Rule
	cache  *otter.Cache[string, *Document]
}

// NewParser returns a Parser for queries against the schema.
func NewParser(schema *ast.Schema, limits Limits) *Parser {
	p := &Parser{schema: schema, limits: limits, cache: otter.Must(&otter.Options[string, *Document]{
		MaximumWeight: cacheBytes,
		Weigher:       func(text string, _ *Document) uint32 { return uint32(min(len(text)*treeFactor, math.MaxInt32)) },
	})}
	for name, rule := range rules.NewDefaultRules().GetInner() {
		p.rules = append(p.rules, validator.Rule{Name: name, RuleFunc: rule})
	}
	slices.SortFunc(p.rules, func(a, b validator.Rule) int { return strings.Compare(a.Name, b.Name) })
	return p
}

// Parse returns the Document for a query, or why there is none.
func (p *Parser) Parse(text string) (*Document, gqlerror.List) {
	if doc, ok := p.cache.GetIfPresent(text); ok {
		return doc, nil
	}
	tree, err := parser.ParseQueryWithTokenLimit(&ast.Source{Input: text}, p.limits.Tokens)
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
	if err := measure(tree, p.limits); err != nil {
		return nil, Refusal(err)
	}

	doc := &Document{QueryDocument: tree}
	own := validator.Rule{Name: "Teamgraph", RuleFunc: doc.inspect}
	//nolint:staticcheck // its successor copies and sorts the rules again for every query
	if errs := validator.Validate(p.schema, tree, append(slices.Clip(p.rules), own)...); len(errs) > 0 {
		return nil, coded(fault.ValidationFailed, errs[:min(len(errs), maxErrors)]...)
	}
	for _, op := range tree.Operations {
		undefer(op.SelectionSet)
	}
	for _, fragment := range tree.Fragments {
		undefer(fragment.SelectionSet)
	}
	p.cache.Set(text, doc)
	return doc, nil
}

// inspect adds the checks that gqlparser leaves out.
func (d *Document) inspect(on *validator.Events, addError validator.AddErrFunc) {
	on.OnValue(func(_ *validator.Walker, v *ast.Value) {
		switch {
		case v.Kind == ast.Variable && v.ExpectedType != nil && v.ExpectedType.NonNull:
			if d.required == nil {
				d.required = map[*ast.VariableDefinition]bool{}
			}
			d.required[v.VariableDefinition] = true
		case v.Kind == ast.IntValue && v.Definition != nil && v.Definition.Name == "Int":
			if _, err := strconv.ParseInt(v.Raw, 10, 32); err != nil {
				addError(validator.Message("Int has 32 bits, and cannot represent %s.", v.Raw), core.At(v.Position))
			}
		case v.Kind == ast.IntValue || v.Kind == ast.FloatValue:
			// Within an _Any nothing else reads the number before execution, which would panic.
			if _, err := v.Value(nil); err != nil {
				addError(validator.Message("The number %.40s is out of range.", v.Raw), core.At(v.Position))
			}
		}
	})
}

// undefer drops @defer, which a server may ignore: gqlgen would leave the fields
// out of the one response that is sent.
func undefer(set ast.SelectionSet) {
	isDefer := func(d *ast.Directive) bool { return d.Name == "defer" }
	for _, selection := range set {
		switch s := selection.(type) {
		case *ast.Field:
			undefer(s.SelectionSet)
		case *ast.InlineFragment:
			s.Directives = slices.DeleteFunc(s.Directives, isDefer)
			undefer(s.SelectionSet)
		case *ast.FragmentSpread:
			s.Directives = slices.DeleteFunc(s.Directives, isDefer)
		}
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
