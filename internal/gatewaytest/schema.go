package gatewaytest

import (
	"strings"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/graph"
)

func loadSchema() *ast.Schema { return gqlparser.MustLoadSchema(&ast.Source{Input: graph.PlainSDL()}) }

// Mutations returns the names of the schema's mutations, so that a test notices a new one.
func Mutations() []string {
	return Map(loadSchema().Mutation.Fields, func(f *ast.FieldDefinition) string { return f.Name })
}

// Selections returns one selection for each field of a type, taken from the schema, so that tests
// cover a new field by themselves. Lists are read whole, and other teams and users only by their ids.
func Selections(typeName string) []string {
	schema := loadSchema()
	var fieldsOf func(def *ast.Definition) []string
	fieldsOf = func(def *ast.Definition) []string {
		return Map(def.Fields, func(f *ast.FieldDefinition) string {
			text, inner := f.Name, schema.Types[f.Type.Name()]
			if f.Arguments.ForName("first") != nil {
				text += "(first: 1000)"
			}
			switch {
			case len(inner.Interfaces) > 0:
				return text + " { id }"
			case inner.IsCompositeType():
				return text + " { " + strings.Join(fieldsOf(inner), " ") + " }"
			}
			return text
		})
	}
	return fieldsOf(schema.Types[typeName])
}
