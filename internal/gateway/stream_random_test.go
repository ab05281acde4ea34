package gateway_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/formatter"
	"github.com/vektah/gqlparser/v2/parser"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// deferAtRandom wraps some of a query's selections in deferred fragments, which may nest and overlap.
func deferAtRandom(t *testing.T, random *rand.Rand, query string) string {
	doc, err := parser.ParseQuery(&ast.Source{Input: query})
	must(t, err)
	var wrap func(set ast.SelectionSet) ast.SelectionSet
	wrap = func(set ast.SelectionSet) (wrapped ast.SelectionSet) {
		for len(set) > 0 {
			count := 1 + random.IntN(len(set))
			switch random.IntN(5) {
			case 0, 1:
				wrapped = append(wrapped, &ast.InlineFragment{Directives: ast.DirectiveList{{Name: "defer"}}, SelectionSet: wrap(set[:count])})
				set = set[count-random.IntN(4)/3:] // the last may be named again
			default:
				switch s := set[0].(type) {
				case *ast.Field:
					field := *s
					field.SelectionSet = wrap(s.SelectionSet)
					wrapped = append(wrapped, &field)
				case *ast.InlineFragment:
					wrapped = append(wrapped, &ast.InlineFragment{TypeCondition: s.TypeCondition, SelectionSet: wrap(s.SelectionSet)})
				}
				set = set[1:]
			}
		}
		return wrapped
	}
	op := doc.Operations[0]
	op.SelectionSet = append(wrap(op.SelectionSet), &ast.InlineFragment{
		Directives: ast.DirectiveList{{Name: "defer"}}, SelectionSet: ast.SelectionSet{&ast.Field{Name: "__typename"}},
	})
	var text strings.Builder
	formatter.NewFormatter(&text, formatter.WithIndent("")).FormatQueryDocument(doc)
	return strings.Join(strings.Fields(text.String()), " ")
}

// expectSameAnswer minds the order of neither keys nor errors.
func expectSameAnswer(t *testing.T, query string, got, want gt.Result) {
	t.Helper()
	type answer struct {
		Data   any
		Errors []string
	}
	answerOf := func(r gt.Result) (a answer) {
		must(t, json.Unmarshal(r.Data, &a.Data))
		a.Errors = gt.Map(r.Errors, func(e gt.Error) string { return fmt.Sprint(string(e.Path), e.Extensions.Code, e.Message) })
		slices.Sort(a.Errors)
		return a
	}
	gt.Equal(t, query, answerOf(got), answerOf(want))
}

// streamsIn are the ways to ask for a stream. The gateway trusts the query under the id "query".
func streamsIn() []func(g *gt.Gateway, query string) gt.Stream {
	return []func(*gt.Gateway, string) gt.Stream{
		func(g *gt.Gateway, query string) gt.Stream { return g.Stream(query, nil, "Accept-Encoding: gzip") },
		func(g *gt.Gateway, query string) gt.Stream {
			return g.StreamHTTP("GET", "/graphql?query="+url.QueryEscape(query), "")
		},
		func(g *gt.Gateway, _ string) gt.Stream {
			return g.StreamHTTP("POST", "/graphql", `{"documentId": "query"}`)
		},
		func(g *gt.Gateway, query string) gt.Stream { return g.StreamHTTP("POST", "/graphql", byHash(g, query)) },
	}
}

func TestMergedPartsEqualTheAnswerInOnePieceForNoMoreCalls(t *testing.T) {
	for seed, c := range []struct {
		name, failing string
		settings      []string
	}{
		{name: "cache"},
		{name: "no cache", settings: []string{"--cache-ttl=0"}},
		{name: "no members", failing: "/memberships"},
		{name: "no users", failing: "/users"},
	} {
		gt.SimulateCase(t, c.name, 12, func(t *testing.T, w *gt.World) {
			w.SetLatency(10 * time.Millisecond)
			if c.failing != "" {
				w.FailWhere(c.failing, fakedd.Fault{Status: 400})
			}
			random, fields, dir := rand.New(rand.NewPCG(uint64(seed), 3)), selections(), t.TempDir()
			failed := 0
			for i := range 40 {
				_, query := randomQuery(random, w.Org, fields)
				query = deferAtRandom(t, random, "query Q "+query)
				settings := append([]string{"--max-cost=2000000000", saveDocuments(t, dir, map[string]string{"query": query})}, c.settings...)
				cold := func(ask func(g *gt.Gateway) gt.Result) (gt.Result, int) {
					g := w.Start(settings...)
					defer g.Stop()
					w.ResetCalls()
					r := ask(g)
					return r, settledCalls(w)
				}
				whole, most := cold(func(g *gt.Gateway) gt.Result { return g.Query(query, nil) })
				merged, calls := cold(func(g *gt.Gateway) gt.Result { return streamsIn()[i%len(streamsIn())](g, query).Merged() })
				expectSameAnswer(t, query, merged, whole)
				if calls > most {
					t.Errorf("%s takes %d calls against %d", query, calls, most)
				}
				failed += len(whole.Errors)
			}
			gt.Equal(t, "there were errors", failed > 0, c.failing != "")
		})
	}
}
