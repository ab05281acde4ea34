package plan

import (
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
)

// splitter finds the deferred fragments around each field. gqlgen's collection keeps only their labels, and not their nesting.
type splitter struct {
	schema     *ast.Schema
	op         *graphql.OperationContext
	directives map[ast.Selection]*ast.Directive
	// deferred are all the fragments so far.
	deferred []*Fragment
	splits   map[*Selection]*Split
	// steps counts the fields and fragments that have been visited.
	steps int
}

// collection is what is selected of one object type at one place.
type collection struct {
	*splitter
	typeName string
	depth    int

	// mentions are by response key.
	mentions  map[string][]mention
	fragments []*Fragment
	spread    map[spread]bool
}

// spread is a named fragment within a deferred one, or within none.
type spread struct {
	name   string
	within *Fragment
}

func (s *splitter) collect(typeName string, of []mention, depth int) *collection {
	c := &collection{splitter: s, typeName: typeName, depth: depth, mentions: map[string][]mention{}, spread: map[spread]bool{}}
	for _, m := range of {
		c.add(m.field.SelectionSet, m.within)
	}
	return c
}

func (c *collection) add(set ast.SelectionSet, within *Fragment) {
	for _, selection := range set {
		if c.steps++; c.steps > mostSteps {
			return
		}
		switch s := selection.(type) {
		case *ast.Field:
			if c.includes(s.Directives) {
				c.mentions[s.Alias] = append(c.mentions[s.Alias], mention{s, within})
			}
		case *ast.InlineFragment:
			if c.includes(s.Directives) && c.fits(s.TypeCondition) {
				c.add(s.SelectionSet, c.enter(s, within))
			}
		case *ast.FragmentSpread:
			named := c.op.Doc.Fragments.ForName(s.Name)
			if !c.includes(s.Directives) || !c.fits(named.TypeCondition) {
				continue
			}
			at := spread{s.Name, c.enter(s, within)}
			if !c.spread[at] {
				c.spread[at] = true
				c.add(named.SelectionSet, at.within)
			}
		}
	}
}

// enter returns the deferred fragment that a fragment's fields are within.
func (c *collection) enter(fragment ast.Selection, around *Fragment) *Fragment {
	directive := c.directives[fragment]
	if directive == nil || c.argument(directive, "if") == false || len(c.deferred) == mostFragments {
		return around
	}
	deferred := &Fragment{Bit: 1 << len(c.deferred), Within: around, Depth: c.depth}
	if label, ok := c.argument(directive, "label").(string); ok {
		deferred.Label = &label
	}
	c.deferred = append(c.deferred, deferred)
	c.fragments = append(c.fragments, deferred)
	return deferred
}

func (c *collection) includes(directives ast.DirectiveList) bool {
	skip, include := directives.ForName("skip"), directives.ForName("include")
	return (skip == nil || c.argument(skip, "if") != true) && (include == nil || c.argument(include, "if") == true)
}

func (c *collection) fits(condition string) bool {
	isNamed := func(def *ast.Definition) bool { return def.Name == condition }
	return condition == "" || condition == c.typeName || slices.ContainsFunc(c.schema.GetImplements(c.schema.Types[c.typeName]), isNamed)
}

// argument returns nil for one that is absent or null.
func (c *collection) argument(directive *ast.Directive, name string) any {
	argument := directive.Arguments.ForName(name)
	if argument == nil {
		return nil
	}
	value, _ := argument.Value.Value(c.op.Variables) // a valid Boolean or String cannot fail
	return value
}
