package plan

import (
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
)

// Fragments is a set of a plan's deferred fragments, a bit for each.
type Fragments uint64

// mostFragments is how many fragments a plan defers. The fields of any others come with those around them.
// Fragments that spread each other twice would otherwise double in number at each step.
const mostFragments = 64

// mostSteps is the work past which nothing is deferred. The limits on a query count a named fragment
// once at each place, but here it is visited again for each deferred fragment that spreads it.
const mostSteps = 100_000

// Fragment is a fragment with @defer, at one place in the query.
type Fragment struct {
	Bit   Fragments
	Label *string
	// Within is the deferred fragment around it, or nil.
	Within *Fragment
	// Depth is the length of the path to its object.
	Depth int
}

// Split divides the fields of a selection by when they are sent. Each field is sent once.
type Split struct {
	// Fragments are those that begin here, each after the one that it is within.
	Fragments []*Fragment
	// Own has the fields that are sent with their object, and Deferred the others.
	Own      *Group
	Deferred []*Group
}

// Group is the fields of a selection that the same fragments ask for. It is sent with the first of them that is ready.
type Group struct {
	*Selection
	// Askers are those fragments, and For the same as a set.
	Askers []*Fragment
	For    Fragments
	// Set is where the query names these fields, if they are root fields.
	Set ast.SelectionSet
}

// mention is a field where the query names it, and the innermost deferred fragment around that, or nil.
type mention struct {
	field  *ast.Field
	within *Fragment
}

// Defer gives a Split to each selection that needs one, and reports whether there is any. It changes nothing
// else, so a stream makes the same calls as an answer in one piece. directives holds each fragment's @defer.
func (p *Plan) Defer(schema *ast.Schema, op *graphql.OperationContext, directives map[ast.Selection]*ast.Directive) bool {
	s := &splitter{schema: schema, op: op, directives: directives, splits: map[*Selection]*Split{}}
	s.selection(p.Root, []mention{{field: &ast.Field{SelectionSet: op.Operation.SelectionSet}}}, 0)
	if len(s.deferred) == 0 || s.steps > mostSteps {
		return false
	}
	for sel, split := range s.splits {
		sel.Split = split
	}
	return true
}

// selection splits what is selected of a field, which has those mentions and a path of that length.
func (s *splitter) selection(sel *Selection, of []mention, depth int) {
	c := s.collect(sel.Type, of, depth)
	split := &Split{Fragments: c.fragments, Own: s.newGroup(sel.Type, askersOf(of))}
	for _, f := range sel.Fields {
		mentions := c.mentions[f.Key]
		group := s.groupIn(split, askersOf(mentions))
		group.add(f)
		if depth == 0 {
			group.Set = append(group.Set, distinctFields(mentions)...)
		}
		if f.Name == "__schema" || f.Name == "__type" {
			continue // introspection is ready at once
		}
		below := depth + 1
		if f.Type.Elem != nil {
			below++
		}
		for _, variant := range f.Variants {
			s.selection(variant, mentions, below)
		}
	}
	if depth == 0 || len(split.Fragments) > 0 || len(split.Deferred) > 0 {
		s.splits[sel] = split
	}
}

func distinctFields(mentions []mention) (set ast.SelectionSet) {
	for _, m := range mentions {
		if !slices.Contains(set, ast.Selection(m.field)) {
			set = append(set, m.field)
		}
	}
	return set
}

// askersOf returns the fragments that wait for a field. One does not if the field is also named around it.
func askersOf(mentions []mention) (askers Fragments) {
	var named Fragments
	for _, m := range mentions {
		if m.within == nil {
			return 0
		}
		named |= m.within.Bit
	}
	for _, m := range mentions {
		if !m.within.isWithin(named) {
			askers |= m.within.Bit
		}
	}
	return askers
}

func (f *Fragment) isWithin(others Fragments) bool {
	return f.Within != nil && (f.Within.Bit&others != 0 || f.Within.isWithin(others))
}

func (s *splitter) groupIn(split *Split, askers Fragments) *Group {
	if askers == split.Own.For {
		return split.Own
	}
	if i := slices.IndexFunc(split.Deferred, func(g *Group) bool { return g.For == askers }); i >= 0 {
		return split.Deferred[i]
	}
	group := s.newGroup(split.Own.Type, askers)
	split.Deferred = append(split.Deferred, group)
	return group
}

func (s *splitter) newGroup(typeName string, askers Fragments) *Group {
	group := &Group{Selection: &Selection{Type: typeName}, For: askers}
	for _, fragment := range s.deferred {
		if fragment.Bit&askers != 0 {
			group.Askers = append(group.Askers, fragment)
		}
	}
	return group
}

func (g *Group) add(f Field) {
	f.Lead = leadOf(f.Key, len(g.Fields))
	g.Fields = append(g.Fields, f)
	if f.Row != nil {
		g.Needs |= f.Row.Needs
	}
}
