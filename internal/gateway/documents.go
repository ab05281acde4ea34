package gateway

import (
	"slices"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/graph"
	"teamgraph/internal/reload"
	"teamgraph/internal/trusted"
)

func (g *Gateway) documentFiles() reload.Source {
	paths := func() []string { return g.cfg.TrustedDocuments }
	return reload.Source{Name: "trusted documents", Files: paths, Reload: g.readDocuments}
}

func (g *Gateway) readDocuments() (changed bool, _ error) {
	if len(g.cfg.TrustedDocuments) == 0 {
		return false, nil
	}
	schema, err := gqlparser.LoadSchema(&ast.Source{Input: graph.PlainSDL()})
	if err != nil {
		return false, err
	}
	checker := trusted.Checker{Schema: schema, Validate: g.handler.Executor.Validate}
	documents, warnings, err := trusted.Read(g.cfg.TrustedDocuments, checker)
	if err != nil {
		return false, err
	}
	for _, warning := range warnings {
		if !slices.Contains(g.documentWarnings, warning) {
			g.log.Warn(warning)
		}
	}
	g.documentWarnings = warnings
	return g.handler.Trust(documents), nil
}
