package query

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
)

// slip is something about the variables that was probably not meant.
type slip struct {
	text string
	// mayLoseValue is true if a value that was meant, such as that of dryRun, may not arrive.
	mayLoseValue bool
}

// checkSlips refuses a mutation that may have lost a value, and otherwise returns warnings.
func checkSlips(given variables, tree *ast.QueryDocument, operation *ast.OperationDefinition) (warnings []string, _ error) {
	for _, s := range findSlips(given, tree, operation) {
		if s.mayLoseValue && operation.Operation == ast.Mutation {
			return nil, fmt.Errorf("--variables %s; nothing was written", s.text)
		}
		warnings = append(warnings, "--variables "+s.text)
	}
	return warnings, nil
}

func findSlips(given variables, tree *ast.QueryDocument, operation *ast.OperationDefinition) (slips []slip) {
	values, repeated := given.merge()
	for _, name := range repeated {
		slips = append(slips, slip{fmt.Sprintf("gives %.100q twice, with different values", name), true})
	}

	var unset []string
	for _, declared := range operation.VariableDefinitions {
		if values[declared.Variable] == nil {
			unset = append(unset, "$"+declared.Variable)
		}
	}
	var undeclared []string
	losesDryRun := false
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if operation.VariableDefinitions.ForName(name) == nil {
			undeclared = append(undeclared, fmt.Sprintf("%.100q", name))
			losesDryRun = losesDryRun || spellsDryRun(name)
		}
	}
	leaves := ""
	if len(unset) > 0 {
		leaves = ", and leaves " + strings.Join(unset, ", ") + " unset"
	}
	if len(undeclared) > 0 {
		text := "gives " + strings.Join(undeclared, ", ") + ", which the operation does not declare"
		slips = append(slips, slip{text + leaves, len(unset) > 0 || losesDryRun})
	}
	for _, field := range fieldsOf(tree, operation.SelectionSet) {
		if nullsDryRun(values, field) {
			slips = append(slips, slip{"gives null for dryRun, in place of true or false", true})
		}
	}
	if len(unset) == 0 {
		return slips
	}
	for _, text := range given {
		switch string(text) {
		case "": // what an unset variable of the shell gives
			slips = append(slips, slip{"is empty" + leaves, true})
		case "null": // what jq gives for a misspelt key
			slips = append(slips, slip{"is null" + leaves, true})
		}
	}
	return slips
}

// nullsDryRun finds what jq gives for a misspelt key, and the schema takes for false.
// It goes by where a variable is used, as that may have any name, or hold the whole input.
func nullsDryRun(values map[string]any, field *ast.Field) bool {
	input := field.Arguments.ForName("input")
	if input == nil {
		return false
	}
	if input.Value.Kind == ast.Variable {
		members, _ := values[input.Value.Raw].(map[string]any)
		return hasNull(members, "dryRun")
	}
	dryRun := input.Value.Children.ForName("dryRun")
	return dryRun != nil && dryRun.Kind == ast.Variable && hasNull(values, dryRun.Raw)
}

func hasNull(object map[string]any, name string) bool {
	value, isGiven := object[name]
	return isGiven && value == nil
}

// spellsDryRun finds the one name whose loss turns a preview into a write.
func spellsDryRun(name string) bool {
	letters := strings.NewReplacer("_", "", "-", "").Replace(name)
	return strings.EqualFold(letters, "dryRun")
}
