package query

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"teamgraph/internal/config"
	"teamgraph/internal/surrogate"
	"teamgraph/internal/textfile"
)

// maxDocument is far above what the default --max-tokens admits. It keeps a wrong file from filling the memory.
const maxDocument = 16 << 20

// readDocument ends with ctx, though the reading of a terminal or a pipe cannot be stopped.
func readDocument(ctx context.Context, opts *config.Query, streams Streams) (string, error) {
	source := "standard input"
	read := func() ([]byte, error) { return readText(streams.In) }
	switch {
	case opts.Document != "":
		source = "the argument"
		read = func() ([]byte, error) { return textfile.Decode([]byte(opts.Document)) }
	case opts.File != "" && opts.File != "-":
		source = "--file " + opts.File
		read = func() ([]byte, error) { return readFile(opts.File) }
	case streams.InIsTerminal && streams.ErrIsTerminal:
		_, _ = fmt.Fprintln(streams.Err, "Type the document, and end it with Ctrl-D (on Windows, Ctrl-Z and Enter).")
	}

	var text []byte
	done := make(chan error, 1)
	go func() {
		var err error
		text, err = read()
		done <- err
	}()
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case err := <-done:
		if err != nil {
			return "", fmt.Errorf("%s cannot be read: %w", source, err)
		}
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

func readFile(path string) (text []byte, _ error) {
	file, err := os.Open(path)
	if err == nil {
		defer func() { _ = file.Close() }()
		text, err = readText(file)
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return text, err
}

func readText(from io.Reader) ([]byte, error) {
	raw, err := io.ReadAll(io.LimitReader(from, maxDocument+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > maxDocument {
		return nil, fmt.Errorf("it is larger than %d MiB", maxDocument>>20)
	}
	return textfile.Decode(raw)
}

// decodeVariables returns a new map each time, as the executor may change it. Only the document knows their types.
func decodeVariables(text string) (map[string]any, error) {
	const advice = `--variables must be one JSON object, such as '{"handle": "payments"}'`
	variables := map[string]any{}
	if text == "" || text == "null" {
		return variables, nil
	}
	if !utf8.ValidString(text) || surrogate.Lone(text) >= 0 {
		return nil, errors.New("--variables holds text that is not UTF-8, or half of a surrogate pair")
	}
	if err := json.Unmarshal([]byte(text), new(json.RawMessage)); err != nil {
		return nil, fmt.Errorf("%s: %w", advice, err)
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if decoder.Decode(&variables) != nil {
		return nil, errors.New(advice)
	}
	return variables, nil
}
