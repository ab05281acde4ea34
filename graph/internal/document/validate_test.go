package document

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
)

// careless writes documents that parse, most of them with one or two mistakes.
type careless struct{ *rand.Rand }

func (c careless) pick(texts ...string) string { return texts[c.IntN(len(texts))] }

func (c careless) rarely(texts ...string) string {
	if c.IntN(8) > 0 {
		return ""
	}
	return c.pick(texts...)
}

func (c careless) selection(depth int) string {
	var fields []string
	if c.IntN(10) == 0 { // enough keys for them to be indexed
		for i := range 14 + c.IntN(6) {
			fields = append(fields, fmt.Sprintf("k%d: b", i))
		}
	}
	for range 1 + c.IntN(2) {
		field := c.rarely("k0: ", "k15: ", "k16: ", "k17: ") + c.pick("a"+c.rarely("(n: 1)", "(n: $n)", "(n: [$m])"), "b")
		if depth > 0 && c.IntN(3) == 0 {
			field = c.pick("q", "q", "...", "... on Query", "... on Other", "... on Int", "... on Nothing") + c.selection(depth-1)
		} else {
			field += c.rarely(" @skip(if: true)", " @skip(if: $n)", " @nothing", " @skip(if: true) @skip(if: true)")
		}
		fields = append(fields, field, c.rarely("...F"))
	}
	return " { " + strings.Join(fields, " ") + " }"
}

func (c careless) document() string {
	return "query" + c.rarely("($n: Int)", "($n: Int, $n: Int)", "($n: Other)", "($n: Nothing)", "($n: String)") + c.rarely(" @nothing") + c.selection(2) +
		c.rarely(" fragment F on Query"+c.selection(1), " fragment F on Query { b } fragment F on Query { b }")
}

func TestNoRuleThatIsSkippedCouldHaveFailed(t *testing.T) {
	schema := gqlparser.MustLoadSchema(&ast.Source{Input: `type Query { a(n: Int): Int, b: Int, q: Query } type Other { b: Int }`})
	p := NewParser(schema, Limits{Tokens: 10_000, Depth: 10, Aliases: 1000})
	c, failed := careless{rand.New(rand.NewPCG(1, 2))}, map[string]bool{}
	for range 5000 {
		text := c.document()
		errorsWith := func(more features) string {
			tree, err := parse(text, p.limits.Tokens)
			if err != nil {
				t.Fatal(text, err)
			}
			doc := &Document{QueryDocument: tree}
			uses, err := measure(doc, p.limits)
			if err != nil {
				t.Fatal(text, err)
			}
			errs := p.validate(doc, uses|more)
			for _, err := range errs {
				failed[err.Rule] = true
			}
			return errs.Error()
		}
		if got, want := errorsWith(0), errorsWith(^features(0)); got != want {
			t.Fatalf("%s\ngot:\n%s\nwant:\n%s", text, got, want)
		}
	}
	for _, r := range p.rules {
		if r.about != 0 && !failed[r.Name] {
			t.Errorf("no document broke the rule %s", r.Name)
		}
	}
}
