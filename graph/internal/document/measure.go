package document

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/graph/internal/fault"
)

const (
	// stepsPerToken sets how much work a query may cause for each token that it may have.
	stepsPerToken = 10
	maxNameLength = 256
	maxValueDepth = 32
)

// measurer walks a query as it would run, with fragments spread and fields
// merged. It comes before validation, parts of which are quadratic or worse, so
// it must bear cycles and unknown names, and it counts that work in advance.
type measurer struct {
	limits         Limits
	fragments      map[string]*ast.FragmentDefinition
	steps, aliases int
	defers, caller bool
	err            error
}

// measure checks a document against the limits, and notes in it what its operations do.
func measure(doc *Document, limits Limits) error {
	m := &measurer{limits: limits}
	if len(doc.Fragments) > 0 {
		m.fragments = map[string]*ast.FragmentDefinition{}
		for _, fragment := range slices.Backward(doc.Fragments) {
			m.fragments[fragment.Name] = fragment
		}
	}
	for _, op := range doc.Operations {
		m.step(len(op.VariableDefinitions) * len(op.VariableDefinitions) / 64)
		for _, variable := range op.VariableDefinitions {
			m.value(variable.DefaultValue, 0)
			m.directives(variable.Directives)
		}
		m.root(op.Directives, op.SelectionSet)
		if doc.Aliases = max(doc.Aliases, m.aliases); m.defers {
			doc.deferring = append(doc.deferring, op)
		}
		if m.caller {
			doc.aboutCaller = append(doc.aboutCaller, op)
		}
		m.caller = false
	}
	for _, fragment := range doc.Fragments {
		m.root(fragment.Directives, fragment.SelectionSet)
	}
	return m.err
}

func (m *measurer) root(directives ast.DirectiveList, set ast.SelectionSet) {
	m.aliases, m.defers = 0, false
	m.directives(directives)
	m.level([]occurrence{{field: &ast.Field{SelectionSet: set}, rounds: 1}}, 1)
}

// occurrence is a field, and the chain of fragments through which it was reached.
type occurrence struct {
	field *ast.Field
	via   *spread
	// rounds is how often validation visits it: once more for each inline fragment around it.
	rounds int
}

type spread struct {
	name  string
	outer *spread
}

// level walks the merged selections of fields that share a response key.
func (m *measurer) level(parents []occurrence, depth int) {
	room := len(parents[0].field.SelectionSet)
	c := collection{groups: make([][]occurrence, 0, room), firsts: make([]occurrence, 0, room)}
	for _, parent := range parents {
		m.collect(&c, parent.field.SelectionSet, parent.via, parent.rounds)
	}
	if len(c.groups) > 0 && depth > m.limits.Depth {
		m.fail(fault.Limit("max-depth", "the query is more than %d fields deep", m.limits.Depth))
	}
	for _, group := range c.groups {
		if f := group[0].field; f.Alias != f.Name {
			if m.aliases++; m.aliases > m.limits.Aliases {
				m.fail(fault.Limit("max-aliases", "the query has more than %d aliases", m.limits.Aliases))
			}
		}
		if m.err != nil {
			return
		}
		m.level(group, depth+1)
	}
}

type collection struct {
	groups [][]occurrence
	// firsts holds the first field of each group, as most have no other.
	firsts []occurrence
	// byKey is nil while there are so few groups that a search is quicker.
	byKey   map[string]int
	spreads map[string]bool
}

// add puts a field in the group of its key, and returns how many were there.
func (c *collection) add(o occurrence) int {
	const few = 16
	key := o.field.Alias
	i, found := c.byKey[key]
	if len(c.groups) <= few {
		i = slices.IndexFunc(c.firsts, func(first occurrence) bool { return first.field.Alias == key })
		found = i >= 0
	}
	if found {
		c.groups[i] = append(c.groups[i], o)
		return len(c.groups[i]) - 1
	}
	c.firsts = append(c.firsts, o)
	if c.groups = append(c.groups, slices.Clip(c.firsts[len(c.groups):])); len(c.groups) > few {
		if c.byKey == nil {
			c.byKey = map[string]int{}
		}
		for i := len(c.byKey); i < len(c.firsts); i++ {
			c.byKey[c.firsts[i].field.Alias] = i
		}
	}
	return 0
}

func (m *measurer) collect(c *collection, set ast.SelectionSet, via *spread, rounds int) {
	for _, selection := range set {
		if m.step(rounds); m.err != nil {
			return
		}
		switch s := selection.(type) {
		case *ast.Field:
			m.field(c, occurrence{s, via, rounds})
		case *ast.InlineFragment:
			m.directives(s.Directives)
			m.collect(c, s.SelectionSet, via, rounds+1)
		case *ast.FragmentSpread:
			m.directives(s.Directives)
			fragment := m.fragments[s.Name]
			if fragment == nil || c.spreads[s.Name] || via.passes(s.Name) {
				continue
			}
			if c.spreads == nil {
				c.spreads = map[string]bool{}
			}
			m.step(rounds * len(c.spreads) / 4) // validation compares each pair of fragments
			c.spreads[s.Name] = true
			m.collect(c, fragment.SelectionSet, &spread{s.Name, via}, rounds)
		}
	}
}

// passes finds a cycle, which is left for validation to report.
func (s *spread) passes(name string) bool {
	for ; s != nil; s = s.outer {
		if s.name == name {
			return true
		}
	}
	return false
}

func (m *measurer) field(c *collection, o occurrence) {
	if len(o.field.Alias) > maxNameLength {
		m.fail(fault.New(fault.TooExpensive, "a name or alias is longer than %d characters; shorten it", maxNameLength))
	}
	m.caller = m.caller || o.field.Name == "caller"
	before := m.steps
	m.directives(o.field.Directives)
	m.arguments(o.field.Arguments)
	if others := c.add(o); others > 0 {
		// Validation compares each pair of fields with one key, arguments and all.
		m.step(o.rounds * others * (1 + m.steps - before))
	}
}

func (m *measurer) directives(list ast.DirectiveList) {
	for _, directive := range list {
		m.step(1)
		m.defers = m.defers || isDefer(directive)
		m.arguments(directive.Arguments)
	}
}

func (m *measurer) arguments(list ast.ArgumentList) {
	for _, argument := range list {
		m.value(argument.Value, 0)
	}
}

func (m *measurer) value(v *ast.Value, depth int) {
	if v == nil {
		return
	}
	if m.step(1); depth > maxValueDepth {
		m.fail(nestedTooDeep())
		return
	}
	for _, child := range v.Children {
		m.value(child.Value, depth+1)
	}
}

func (m *measurer) step(n int) {
	if m.steps += n; m.err == nil && m.steps/stepsPerToken > m.limits.Tokens {
		m.fail(fault.Limit("max-tokens", "the query is too large once its fragments are spread and its repeated fields compared"))
	}
}

func (m *measurer) fail(err error) {
	if m.err == nil {
		m.err = err
	}
}
