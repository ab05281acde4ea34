package query

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/parser"

	"teamgraph/internal/config"
	"teamgraph/internal/textfile"
)

// maxInputMiB is far above what the default --max-tokens admits.
const maxInputMiB = 16

func readDocument(ctx context.Context, opts *config.Query, streams Streams) (string, error) {
	source := "standard input"
	read := func() ([]byte, error) { return textfile.Read(streams.In, maxInputMiB) }
	switch {
	case opts.Document != "":
		source = "the argument"
		read = func() ([]byte, error) { return textfile.Decode([]byte(opts.Document)) }
	case opts.File != "" && opts.File != "-":
		source = "--file " + opts.File
		read = func() ([]byte, error) { return textfile.ReadFile(opts.File, maxInputMiB) }
	case streams.InIsTerminal && streams.ErrIsTerminal:
		_, _ = fmt.Fprintln(streams.Err, "Type the document, and end it with Ctrl-D (on Windows, Ctrl-Z and Enter).")
	}
	text, err := await(ctx, source, read)
	if err != nil {
		return "", err
	}

	var body struct{ Query string }
	switch {
	case len(bytes.TrimSpace(text)) == 0:
		return "", fmt.Errorf("%s is empty; give a document, as in: teamgraph query '{ viewer { name } }'", source)
	case json.Unmarshal(text, &body) == nil && body.Query != "":
		return "", fmt.Errorf("%s is the JSON of a request; give only its query, and the rest with --variables", source)
	}
	return string(text), nil
}

// await ends with ctx, though the reading of a terminal or a pipe cannot be stopped.
func await(ctx context.Context, source string, read func() ([]byte, error)) ([]byte, error) {
	var text []byte
	done := make(chan error, 1)
	go func() {
		var err error
		text, err = read()
		done <- err
	}()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case err := <-done:
		if err != nil {
			return nil, fmt.Errorf("%s cannot be read: %w", source, err)
		}
		return text, nil
	}
}

// findOperation takes a valid document. The operation is nil if the name does not pick one.
func findOperation(document, name string) (*ast.QueryDocument, *ast.OperationDefinition, error) {
	// The executor takes control characters in strings and comments, and this parser does not. No value is read here.
	plain := strings.Map(func(c rune) rune {
		if c < ' ' && c != '\n' && c != '\r' {
			return ' '
		}
		return c
	}, document)
	tree, err := parser.ParseQuery(&ast.Source{Input: plain})
	if err != nil {
		return nil, nil, fmt.Errorf("the document's operation cannot be found: %w", err)
	}
	if name == "" && len(tree.Operations) > 1 {
		return tree, nil, nil
	}
	return tree, tree.Operations.ForName(name), nil
}
