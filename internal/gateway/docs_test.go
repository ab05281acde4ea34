package gateway_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	gt "teamgraph/internal/gatewaytest"
	"teamgraph/internal/playground"
)

func TestPlaygroundExamplesWork(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		g := w.StartDemo()
		gt.Equal(t, "the page", strings.Contains(g.HTTP("GET", "/", "").HasStatus(200).Body, "teamgraph"), true)
		gt.Equal(t, "there are examples", len(playground.Examples()) > 2, true)
		for _, example := range append(playground.Examples(), playground.DemoExamples()...) {
			t.Log(example.Title)
			g.Query(example.Query, nil).OK()
		}
	})
}

func TestEveryQueryInTheDocsWorks(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		pages, err := filepath.Glob("../../docs/*.md")
		if err != nil {
			t.Fatal(err)
		}
		fenced, inCurl := regexp.MustCompile("(?s)```graphql\r?\n(.*?)```"), regexp.MustCompile(`-d '(\{"query".*?)'`)
		g, ran := w.StartDemo(), 0
		for _, page := range append(pages, "../../README.md") {
			text, err := os.ReadFile(page)
			if err != nil {
				t.Fatal(err)
			}
			bodies := gt.Map(fenced.FindAllSubmatch(text, -1), func(m [][]byte) string { return gt.Body(string(m[1]), nil) })
			bodies = append(bodies, gt.Map(inCurl.FindAllSubmatch(text, -1), func(m [][]byte) string { return string(m[1]) })...)
			for _, body := range bodies {
				r := g.HTTP("POST", "/graphql", body)
				if ran++; len(r.Errors) > 0 || regexp.MustCompile(`^\{"\w+":null`).Match(r.Data) {
					t.Errorf("%s: %s gives %.500s", page, body, r.Body)
				}
			}
		}
		gt.Equal(t, "queries were found", ran >= 5, true)
	})
}
