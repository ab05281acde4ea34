package graph

import (
	"embed"
	"regexp"
	"strings"
)

//go:embed schema/*.graphqls
var schemaFiles embed.FS

// SDL returns the schema as an Apollo Federation subgraph.
func SDL() string {
	entries, _ := schemaFiles.ReadDir("schema") // embedded files are always there
	parts := make([]string, len(entries))
	for i, entry := range entries {
		text, _ := schemaFiles.ReadFile("schema/" + entry.Name())
		parts[i] = strings.ReplaceAll(string(text), "\r\n", "\n")
	}
	return strings.Join(parts, "\n")
}

// PlainSDL returns the schema without federation's directives, for client tools.
func PlainSDL() string {
	federation := regexp.MustCompile(`extend schema @link.*\n+| @key\([^)]*\)| @shareable`)
	return federation.ReplaceAllString(SDL(), "")
}
