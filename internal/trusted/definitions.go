package trusted

import (
	"regexp"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
)

const (
	// tokenPattern matches a comment, a block string, a string, a spread, a name or a number, or one other character.
	tokenPattern = `#[^\r\n]*|"""(?s:\\"""|.)*?"{3,}|"(?:\\.|[^"\\\r\n])*"|\.\.\.|-?\d[\w.+-]*|\w+|[^\s,\x{FEFF}]`
	maxNesting   = 1000
)

// definition is an operation or a fragment, as tokens. gqlparser cannot hold it, as an
// empty selection is a syntax error, and tokens keep every value exactly as it was written.
type definition struct {
	// fragment is a fragment's name, and empty for an operation.
	fragment string
	// head comes before the variables, which are without their parentheses, and body after them.
	head, variables, body []string
	spreads               []string
	bodiless              bool
}

// reader splits a document into definitions. It drops the clients' own directives, and
// puts __typename in each selection that is missing. All else is left to validation.
type reader struct {
	tokens  []string
	schema  *ast.Schema
	current *definition
	failed  bool
}

func readDefinitions(text string, schema *ast.Schema) (definitions []*definition, ok bool) {
	isComment := func(token string) bool { return token[0] == '#' }
	tokens := regexp.MustCompile(tokenPattern).FindAllString(text, -1)
	r := &reader{tokens: slices.DeleteFunc(tokens, isComment), schema: schema}
	for r.peek() != "" {
		definitions = append(definitions, r.definition())
	}
	return definitions, !r.failed
}

func (r *reader) definition() *definition {
	d := &definition{}
	r.current = d
	root := r.schema.Query
	switch r.peek() {
	case "fragment":
		d.head = []string{r.take(), r.name(), r.name(), r.name()} // fragment Name on Type
		d.fragment = d.head[1]
		root = r.schema.Types[d.head[3]]
	case "query", "mutation":
		d.head = []string{r.take()}
		if d.head[0] == "mutation" {
			root = r.schema.Mutation
		}
		if isName(r.peek()) {
			d.head = append(d.head, r.take())
		}
		if list := r.parentheses(); len(list) > 0 {
			d.variables = list[1 : len(list)-1]
		}
	case "{":
	default:
		r.fail()
	}
	r.directives()
	d.bodiless = r.peek() != "{"
	r.selections(root, 0)
	return d
}

// selections reads a selection set on a type, which is nil if the schema lacks it.
func (r *reader) selections(on *ast.Definition, depth int) {
	if depth > maxNesting {
		r.fail()
	}
	if r.peek() != "{" {
		r.write("{", "__typename", "}")
		return
	}
	r.write(r.take())
	for r.peek() != "}" && !r.failed {
		if r.peek() == "..." {
			r.fragment(on, depth)
		} else {
			r.field(on, depth)
		}
	}
	r.write(r.take())
}

func (r *reader) fragment(on *ast.Definition, depth int) {
	r.write(r.take())
	switch next := r.peek(); {
	case next == "on":
		r.write(r.take())
		on = r.schema.Types[r.peek()]
		r.write(r.name())
	case isName(next):
		r.current.spreads = append(r.current.spreads, next)
		r.write(r.take())
		r.directives()
		return
	}
	r.directives()
	r.selections(on, depth+1)
}

func (r *reader) field(on *ast.Definition, depth int) {
	name := r.name()
	if r.peek() == ":" {
		r.write(name, r.take())
		name = r.name()
	}
	r.write(name)
	r.write(r.parentheses()...)
	r.directives()
	inner := r.typeOf(on, name)
	if r.peek() == "{" || inner != nil && inner.IsCompositeType() {
		r.selections(inner, depth+1)
	}
}

func (r *reader) typeOf(parent *ast.Definition, field string) *ast.Definition {
	if parent == nil {
		return nil
	}
	if found := parent.Fields.ForName(field); found != nil {
		return r.schema.Types[found.Type.Name()]
	}
	return nil
}

func (r *reader) directives() {
	for r.peek() == "@" {
		directive := []string{r.take(), r.name()}
		arguments := r.parentheses()
		if !isClientDirective(directive[1]) {
			r.write(append(directive, arguments...)...)
		}
	}
}

// isClientDirective knows the directives that a client removes from the text that it sends:
// Apollo's by name, and urql's by their underscore.
func isClientDirective(name string) bool {
	return name == "unmask" || name == "nonreactive" || name == "connection" || strings.HasPrefix(name, "_")
}

// parentheses takes a pair of them with all that is within, if one comes next.
func (r *reader) parentheses() []string {
	if r.peek() != "(" {
		return nil
	}
	open := 0
	for i, token := range r.tokens {
		switch token {
		case "(":
			open++
		case ")":
			open--
		}
		if open == 0 {
			group := r.tokens[:i+1]
			r.tokens = r.tokens[i+1:]
			return group
		}
	}
	r.fail()
	return nil
}

func (r *reader) name() string {
	if !isName(r.peek()) {
		r.fail()
	}
	return r.take()
}

func isName(token string) bool {
	return token != "" && (token[0] == '_' || 'a' <= token[0] && token[0] <= 'z' || 'A' <= token[0] && token[0] <= 'Z')
}

// peek returns "" at the end.
func (r *reader) peek() string {
	if len(r.tokens) == 0 {
		return ""
	}
	return r.tokens[0]
}

func (r *reader) take() string {
	token := r.peek()
	if token == "" {
		r.fail()
		return ""
	}
	r.tokens = r.tokens[1:]
	return token
}

func (r *reader) write(tokens ...string) { r.current.body = append(r.current.body, tokens...) }

// fail drops the remaining tokens, which ends every loop.
func (r *reader) fail() {
	r.failed = true
	r.tokens = nil
}
