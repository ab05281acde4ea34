package graph

import (
	"testing"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/parser"
)

func TestEverythingIsDescribed(t *testing.T) {
	doc, err := parser.ParseSchema(&ast.Source{Input: SDL()})
	if err != nil {
		t.Fatal(err)
	}
	check := func(description, name string) {
		if description == "" {
			t.Errorf("no description for %s", name)
		}
	}
	for _, def := range doc.Definitions {
		check(def.Description, def.Name)
	}
	for _, def := range append(doc.Definitions, doc.Extensions...) {
		for _, value := range def.EnumValues {
			check(value.Description, def.Name+"."+value.Name)
		}
		for _, f := range def.Fields {
			check(f.Description, def.Name+"."+f.Name)
			for _, a := range f.Arguments {
				check(a.Description, def.Name+"."+f.Name+"("+a.Name+")")
			}
		}
	}
}

func TestPlainSDLStandsAlone(t *testing.T) {
	schema, err := gqlparser.LoadSchema(&ast.Source{Input: PlainSDL()})
	if err != nil || schema.Types["Team"].Fields.ForName("members") == nil {
		t.Fatalf("the plain SDL does not load whole: %v", err)
	}
}
