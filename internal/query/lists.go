package query

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/internal/config"
)

// cursorVariable is the name that `gh api graphql --paginate` uses.
const cursorVariable = "endCursor"

// lists says where in an answer the connections are.
type lists struct {
	// paged is nil without --paginate.
	paged *list
	// whole are those that must not be cut short.
	whole []*list
}

// list is a connection, by the keys that it and its pageInfo have in an answer.
type list struct {
	path                   []string
	hasNextPage, endCursor []string
	// items and total are keys in the connection, and ownerName is one beside it. Each is empty unless selected.
	items, total, ownerName string
	// nested is true within the items of another connection.
	nested               bool
	takesCursor, fromEnd bool
}

func (l *list) String() string { return strings.Join(l.path, ".") }

func findLists(tree *ast.QueryDocument, operation *ast.OperationDefinition, opts *config.Query) (*lists, error) {
	if operation.Operation != ast.Query {
		return nil, errors.New("--paginate and --whole are for queries: a mutation runs once, and is always printed")
	}

	found := &lists{}
	for _, l := range listsIn(tree, operation.SelectionSet, nil, false) {
		var err error
		switch {
		case opts.Paginate && l.takesCursor && found.paged != nil:
			return nil, fmt.Errorf("--paginate follows one list, but both %s and %s take $endCursor", found.paged, l)
		case opts.Paginate && l.takesCursor:
			found.paged = l
			err = l.checkPaged()
		case opts.Whole:
			found.whole = append(found.whole, l)
			err = l.checkWhole()
		}
		if err != nil {
			return nil, err
		}
	}
	if opts.Paginate && found.paged == nil {
		return nil, errors.New("--paginate needs a list with after: $endCursor, as in: query($endCursor: String) " +
			"{ teams(first: 100, after: $endCursor) { nodes { name } pageInfo { hasNextPage endCursor } } }")
	}
	return found, nil
}

func (l *list) checkPaged() error {
	switch {
	case l.nested:
		return fmt.Errorf("--paginate cannot follow %s, which lies within another list; page the outer one", l)
	case l.fromEnd:
		return fmt.Errorf("--paginate goes forwards, so %s must take first and not last", l)
	case l.hasNextPage == nil || l.endCursor == nil:
		return fmt.Errorf("--paginate needs pageInfo { hasNextPage endCursor } in %s", l)
	}
	return nil
}

func (l *list) checkWhole() error {
	switch {
	case l.fromEnd:
		return fmt.Errorf("--whole goes by hasNextPage, so %s must take first and not last", l)
	case l.hasNextPage == nil:
		return fmt.Errorf("--whole needs pageInfo { hasNextPage } in %s, to tell whether it is cut short", l)
	}
	return nil
}

// listsIn finds the connections whose items are selected, or that take the cursor. A count alone is never cut short.
func listsIn(tree *ast.QueryDocument, set ast.SelectionSet, path []string, nested bool) (found []*list) {
	fields := fieldsOf(tree, set)
	ownerName := keyOf(fields, "handle", "name", "email", "id")
	for _, f := range fields {
		l := &list{path: append(slices.Clone(path), f.Alias), ownerName: ownerName, nested: nested}
		after := f.Arguments.ForName("after")
		l.takesCursor = after != nil && after.Value.Kind == ast.Variable && after.Value.Raw == cursorVariable
		l.fromEnd = f.Arguments.ForName("last") != nil
		selected := fieldsOf(tree, f.SelectionSet)
		l.items = keyOf(selected, "nodes", "edges")
		l.total = keyOf(selected, "totalCount")
		for _, inner := range selected {
			if inner.Name == "pageInfo" {
				l.notePageInfo(inner.Alias, fieldsOf(tree, inner.SelectionSet))
			}
		}
		if l.items != "" || l.takesCursor {
			found = append(found, l)
		}
		found = append(found, listsIn(tree, f.SelectionSet, l.path, nested || isItems(f))...)
	}
	return found
}

// keyOf returns the key of the first of those fields that is selected, or "".
func keyOf(fields []*ast.Field, names ...string) string {
	for _, name := range names {
		if i := slices.IndexFunc(fields, func(f *ast.Field) bool { return f.Name == name }); i >= 0 {
			return fields[i].Alias
		}
	}
	return ""
}

func isItems(f *ast.Field) bool { return f.Name == "nodes" || f.Name == "edges" }

func (l *list) notePageInfo(key string, fields []*ast.Field) {
	for _, f := range fields {
		switch f.Name {
		case "hasNextPage":
			l.hasNextPage = []string{key, f.Alias}
		case "endCursor":
			l.endCursor = []string{key, f.Alias}
		}
	}
}

// fieldsOf spreads fragments, and merges the fields that share a key. It changes nothing in the tree.
func fieldsOf(tree *ast.QueryDocument, set ast.SelectionSet) (fields []*ast.Field) {
	spread := map[string]bool{}
	var collect func(ast.SelectionSet)
	collect = func(set ast.SelectionSet) {
		for _, selection := range set {
			switch s := selection.(type) {
			case *ast.InlineFragment:
				collect(s.SelectionSet)
			case *ast.FragmentSpread:
				if !spread[s.Name] {
					spread[s.Name] = true
					collect(tree.Fragments.ForName(s.Name).SelectionSet)
				}
			case *ast.Field:
				i := slices.IndexFunc(fields, func(f *ast.Field) bool { return f.Alias == s.Alias })
				if i < 0 {
					fields = append(fields, new(*s))
					continue
				}
				fields[i].SelectionSet = slices.Concat(fields[i].SelectionSet, s.SelectionSet)
			}
		}
	}
	collect(set)
	return fields
}
