package document

import (
	"runtime"
	"strings"
	"testing"
	"unsafe"
	"weak"

	"github.com/google/go-cmp/cmp"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
)

func newParser() *Parser {
	schema := gqlparser.MustLoadSchema(&ast.Source{Input: `type Query { a(n: Int, list: [String!]): Int }`})
	return NewParser(schema, Limits{Tokens: 100, Depth: 10, Aliases: 10})
}

func TestTheCacheLetsGoOfWhatAQueryWasCutFrom(t *testing.T) {
	p := newParser()
	url := "{a}" + strings.Repeat("&", 60_000)
	held := weak.Make(unsafe.StringData(url))
	once, _ := p.Parse("{a}")
	first, errs := p.Parse(url[:3])
	if errs != nil {
		t.Fatal(errs)
	}
	runtime.GC()
	if held.Value() != nil {
		t.Error("the URL is still alive")
	}
	if again, _ := p.Parse("{a}"); again != first || once == first {
		t.Error("the query must be cached when it comes the second time")
	}
}

func TestVariablesMayBeGoValues(t *testing.T) {
	p := newParser()
	doc, _ := p.Parse(`query($n: Int, $list: [String!]) { a(n: $n, list: $list) }`)
	got, err := p.Variables(doc, doc.Operations[0], map[string]any{"n": 3, "list": []string{"x"}})
	if diff := cmp.Diff(map[string]any{"n": int64(3), "list": []any{"x"}}, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
}
