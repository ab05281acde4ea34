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

// deferSDL is built into gqlparser, but not into the tools of clients.
const deferSDL = `
"Lets these fields arrive after the others, if the client accepts multipart/mixed. Any other client gets one response, with extensions.is_final."
directive @defer(if: Boolean = true, label: String) on FRAGMENT_SPREAD | INLINE_FRAGMENT
`

// PlainSDL returns the schema without federation's directives, for client tools.
func PlainSDL() string {
	federation := regexp.MustCompile(`extend schema @link.*\n+| @key\([^)]*\)| @shareable`)
	return federation.ReplaceAllString(SDL(), "") + deferSDL
}
