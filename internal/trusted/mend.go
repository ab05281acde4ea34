package trusted

import (
	"errors"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
)

var errBodiless = errors.New("its operation selects nothing from the server, as when all its fields are @client")

// Checker decides which documents can run.
type Checker struct {
	Schema *ast.Schema
	// Validate returns why a text could never run, or nil.
	Validate func(text string) error
}

// runnable returns a valid text as it is. Any other may come from graphql-codegen, which cuts out
// @client fields without tidying up after them, and leaves in most of the clients' own directives.
func (c Checker) runnable(text string) (string, error) {
	invalid := c.Validate(text)
	if invalid == nil {
		return text, nil
	}
	definitions, ok := readDefinitions(text, c.Schema)
	if !ok || !slices.ContainsFunc(definitions, isOperation) {
		return "", invalid
	}
	mended := writeUsed(definitions)
	if mended == "" {
		return "", errBodiless
	}
	return mended, c.Validate(mended)
}

func isOperation(d *definition) bool { return d.fragment == "" }

// writeUsed writes the operations that have a body, with only the variables and fragments that they use.
func writeUsed(definitions []*definition) string {
	fragments := map[string][]*definition{} // a name that is there twice is left for validation to refuse
	for _, d := range definitions {
		fragments[d.fragment] = append(fragments[d.fragment], d)
	}
	var tokens []string
	spread := map[*definition]bool{}
	for _, d := range definitions {
		if !isOperation(d) || d.bodiless {
			continue
		}
		used := map[string]bool{}
		for _, part := range withFragments(d, fragments) {
			spread[part] = true
			for i, token := range part.body[1:] {
				if part.body[i] == "$" {
					used[token] = true
				}
			}
		}
		tokens = append(tokens, slices.Concat(d.head, declare(d.variables, used), d.body)...)
	}
	for _, d := range definitions {
		if !isOperation(d) && spread[d] {
			tokens = append(append(tokens, d.head...), d.body...)
		}
	}
	return strings.Join(tokens, " ")
}

// withFragments returns an operation and all the fragments that it reaches.
func withFragments(operation *definition, fragments map[string][]*definition) []*definition {
	reached, seen := []*definition{operation}, map[string]bool{}
	for i := 0; i < len(reached); i++ {
		for _, name := range reached[i].spreads {
			if !seen[name] {
				seen[name] = true
				reached = append(reached, fragments[name]...)
			}
		}
	}
	return reached
}

// declare returns the declarations of the variables that are used, with their parentheses.
func declare(variables []string, used map[string]bool) []string {
	var kept []string
	keep := true
	for i, token := range variables {
		if token == "$" && i+1 < len(variables) { // a default is constant, so each $ begins a declaration
			keep = used[variables[i+1]]
		}
		if keep {
			kept = append(kept, token)
		}
	}
	if len(kept) == 0 {
		return nil
	}
	return slices.Concat([]string{"("}, kept, []string{")"})
}
