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

func specifiedRules() (list []validator.Rule) {
	for name, check := range rules.NewDefaultRules().GetInner() {
		list = append(list, validator.Rule{Name: name, RuleFunc: check})
	}
	slices.SortFunc(list, func(a, b validator.Rule) int { return strings.Compare(a.Name, b.Name) })
	return list
}

func (p *Parser) validate(doc *Document) gqlerror.List {
	all := append([]validator.Rule{{Name: "Teamgraph", RuleFunc: doc.inspect}}, p.rules...)
	//nolint:staticcheck // its successor copies and sorts the rules again for every query
	return validator.Validate(p.schema, doc.QueryDocument, all...)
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
