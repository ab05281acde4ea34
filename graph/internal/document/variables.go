package document

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/validator"

	"teamgraph/graph/internal/fault"
)

// Variables coerces an operation's variables, given as JSON with json.Number. It may change them.
func (p *Parser) Variables(doc *Document, op *ast.OperationDefinition, given map[string]any) (map[string]any, error) {
	for _, def := range op.VariableDefinitions {
		value, ok := given[def.Variable]
		if !ok {
			continue
		}
		var err error
		if value == nil && doc.required[def] {
			err = errors.New("cannot be null where it is used")
		} else {
			given[def.Variable], err = p.tidy(def.Type, value)
		}
		if err != nil {
			return nil, fault.New(fault.ValidationFailed, "variable.%s: %v", def.Variable, err)
		}
	}
	values, err := validator.VariableValues(p.schema, op, given)
	if e, ok := errors.AsType[*gqlerror.Error](err); ok {
		return nil, fault.New(fault.ValidationFailed, "%.200s: %.200s", e.Path, e.Message)
	}
	return values, err
}

// tidy does what gqlparser does not: it holds Int to 32 bits, keeps numbers and
// strings apart, and gives enum values, which it accepts in any case, their true one.
func (p *Parser) tidy(t *ast.Type, value any) (_ any, err error) {
	def := p.schema.Types[t.Name()]
	switch v := value.(type) {
	case []any:
		for i := 0; t.Elem != nil && i < len(v) && err == nil; i++ {
			v[i], err = p.tidy(t.Elem, v[i])
		}
	case map[string]any:
		for _, field := range def.Fields {
			if inner, ok := v[field.Name]; ok {
				if v[field.Name], err = p.tidy(field.Type, inner); err != nil {
					return nil, fmt.Errorf("%s: %w", field.Name, err)
				}
			}
		}
	case string:
		if def.Kind == ast.Enum {
			return strings.ToUpper(strings.TrimSpace(v)), nil
		}
		if def.Name == "Int" {
			return nil, errors.New("must be a number, not a string")
		}
	case json.Number:
		if def.Name == "String" {
			return nil, errors.New("must be a string, not a number")
		}
		if def.Name == "Int" {
			f, err := v.Float64()
			if err != nil || f != math.Trunc(f) || f < math.MinInt32 || f > math.MaxInt32 {
				return nil, fmt.Errorf("an Int is a whole number of 32 bits, which %.40s is not", v)
			}
			return int64(f), nil
		}
	}
	return value, err
}
