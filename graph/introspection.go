package graph

import (
	"cmp"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/introspection"
)

// introspected corrects a value that gqlgen resolved below a root field, and charges for its text, which aliases can repeat.
// Once the answer is past --max-result-bytes, each further description is null.
func (o *operation) introspected(field *graphql.FieldContext, value any) (any, error) {
	if inapplicable(field) {
		return nil, nil
	}
	const valueMemory = 256 // gqlgen keeps a context and a closure for each
	if text, ok := value.(*string); ok && text != nil {
		return value, cmp.Or(o.allowance.write(len(*text)), o.allowance.reserve(valueMemory+2*len(*text)))
	}
	return value, nil
}

// inapplicable reports whether a field of __Type must be null for its kind of type. gqlgen answers [] or false.
func inapplicable(field *graphql.FieldContext) bool {
	if field.Object != "__Type" {
		return false
	}
	switch kind := field.Parent.Result.(*introspection.Type).Kind(); field.Field.Name {
	case "fields", "interfaces":
		return kind != "OBJECT" && kind != "INTERFACE"
	case "possibleTypes":
		return kind != "INTERFACE" && kind != "UNION"
	case "enumValues":
		return kind != "ENUM"
	case "inputFields", "isOneOf":
		return kind != "INPUT_OBJECT"
	}
	return false
}
