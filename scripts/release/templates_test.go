package main

import (
	"slices"
	"strings"
	"testing"
)

// Templates call methods by name, so the linker would keep every exported one.
func TestReleaseLinksNoTemplates(t *testing.T) {
	packages, err := output(nil, "go", "list", buildTags, "-deps", "teamgraph")
	if err != nil {
		t.Fatal(err)
	}
	if slices.Contains(strings.Fields(packages), "text/template") {
		t.Error("the program imports text/template or html/template, which makes it megabytes larger")
	}
}
