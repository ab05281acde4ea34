package document

import (
	"slices"
	"strconv"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/validator"
	"github.com/vektah/gqlparser/v2/validator/core"
	"github.com/vektah/gqlparser/v2/validator/rules"
)

// features is a set of the things in a document that only some rules of validation are about.
type features uint8

const (
	fragments features = 1 << iota
	variables
	directives
	// repeats are fields with one key at one place in the answer.
	repeats
)

// rule cannot fail on a document that lacks what it is about. gqlparser sets each rule up anew for
// every document, which for a short query takes longer than running it.
type rule struct {
	validator.Rule
	about features
}

func specifiedRules() (list []rule) {
	about := map[string]features{
		rules.FragmentsOnCompositeTypesRule.Name: fragments, rules.KnownFragmentNamesRule.Name: fragments,
		rules.NoFragmentCyclesRule.Name: fragments, rules.NoUnusedFragmentsRule.Name: fragments,
		rules.PossibleFragmentSpreadsRule.Name: fragments, rules.UniqueFragmentNamesRule.Name: fragments,
		rules.NoUndefinedVariablesRule.Name: variables, rules.NoUnusedVariablesRule.Name: variables,
		rules.UniqueVariableNamesRule.Name: variables, rules.VariablesAreInputTypesRule.Name: variables,
		rules.VariablesInAllowedPositionRule.Name: variables, rules.KnownTypeNamesRule.Name: variables | fragments,
		rules.KnownDirectivesRule.Name: directives, rules.UniqueDirectivesPerLocationRule.Name: directives,
		rules.OverlappingFieldsCanBeMergedRule.Name: repeats,
	}
	for name, check := range rules.NewDefaultRules().GetInner() {
		list = append(list, rule{validator.Rule{Name: name, RuleFunc: check}, about[name]})
	}
	slices.SortFunc(list, func(a, b rule) int { return strings.Compare(a.Name, b.Name) })
	return list
}

func (p *Parser) validate(doc *Document, uses features) gqlerror.List {
	due := append(make([]validator.Rule, 0, 32), validator.Rule{Name: "Teamgraph", RuleFunc: doc.inspect})
	for _, r := range p.rules {
		if r.about == 0 || r.about&uses != 0 {
			due = append(due, r.Rule)
		}
	}
	return validator.Validate(p.schema, doc.QueryDocument, due...) //nolint:staticcheck // its successor copies and sorts the rules again for every query
}

// inspect adds the checks that gqlparser leaves out. It sees each value before gqlparser's rules do.
func (d *Document) inspect(on *validator.Events, addError validator.AddErrFunc) {
	on.OnValue(func(_ *validator.Walker, v *ast.Value) {
		d.bytes += valueBytes
		is := func(names ...string) bool { return v.Definition != nil && v.Definition.OneOf(names...) }
		switch {
		case v.Kind == ast.Variable && v.ExpectedType != nil && v.ExpectedType.NonNull:
			if d.required == nil {
				d.required = map[*ast.VariableDefinition]bool{}
			}
			d.required[v.VariableDefinition] = true
		case v.Kind == ast.ObjectValue && (is("Int", "Float", "String", "Boolean", "ID") || v.Definition != nil && v.Definition.Kind == ast.Enum):
			addError(validator.Message("%s cannot represent an object: %.40s", v.Definition.Name, v.String()), core.At(v.Position))
		case v.Kind == ast.IntValue && is("Int"):
			if _, err := strconv.ParseInt(v.Raw, 10, 32); err != nil {
				addError(validator.Message("Int has 32 bits, and cannot represent %s.", v.Raw), core.At(v.Position))
			}
		case v.Kind == ast.IntValue || v.Kind == ast.FloatValue:
			// gqlparser reads an integer into 64 bits, and panics in execution on a number that it cannot read.
			if _, err := v.Value(nil); err == nil {
				break
			}
			if v.Kind == ast.IntValue && is("ID") {
				v.Kind = ast.StringValue
				break
			}
			v.Kind = ast.FloatValue
			if _, err := v.Value(nil); err != nil {
				addError(validator.Message("The number %.40s is out of range.", v.Raw), core.At(v.Position))
			}
		}
	})
}
