// Package trusted reads the documents that clients may name by an id: Apollo's
// persisted query manifest, and the map from id to text of Relay and graphql-codegen.
package trusted

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strconv"

	"teamgraph/internal/surrogate"
	"teamgraph/internal/textfile"
)

const (
	maxFileMiB   = 64
	apolloFormat = "apollo-persisted-query-manifest"
)

// Documents holds the text of each document by its id, which is never empty.
type Documents map[string]string

type entry struct{ ID, Body string }

// Read returns the documents of all the files, if each of them can run or has nothing to run.
// There is a warning for each of the latter, which are left out.
func Read(paths []string, checker Checker) (_ Documents, warnings []string, _ error) {
	r := reading{checker: checker, written: map[string]string{}, documents: Documents{}}
	for _, path := range paths {
		if err := r.add(path); err != nil {
			return nil, nil, fmt.Errorf("--trusted-documents %s: %w", path, err)
		}
	}
	return r.documents, r.warnings, nil
}

type reading struct {
	checker Checker
	// written holds each text as its file has it, and documents as it runs.
	written   map[string]string
	documents Documents
	warnings  []string
}

func (r *reading) add(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return errors.New("it is not a regular file") // a pipe could not be read again
	}
	text, err := textfile.ReadFile(path, maxFileMiB)
	if err != nil {
		return err
	}
	entries, err := parse(text)
	if err != nil {
		return err
	}
	for i, e := range entries {
		if e.ID == "" {
			return fmt.Errorf("document %d has no id", i+1)
		}
		if before, ok := r.written[e.ID]; ok && before != e.Body {
			return fmt.Errorf("the id %.100q stands for two different documents", e.ID)
		}
		r.written[e.ID] = e.Body
		switch runnable, err := r.checker.runnable(e.Body); {
		case errors.Is(err, errBodiless):
			r.warnings = append(r.warnings, fmt.Sprintf("--trusted-documents %s: the document %.100q is skipped: %v", path, e.ID, err))
		case err != nil:
			return fmt.Errorf("the document %.100q is not valid: %w", e.ID, err)
		default:
			r.documents[e.ID] = runnable
		}
	}
	return nil
}

func parse(text []byte) ([]entry, error) {
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, errors.New("it is empty; a file with no documents holds {}")
	}
	lineOf := func(offset int) int { return 1 + bytes.Count(text[:offset], []byte("\n")) }
	var manifest struct{ Format, Version, Operations json.RawMessage }
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, &manifest)); ok {
		return nil, fmt.Errorf("it is not valid JSON, at line %d: %w", lineOf(int(syntax.Offset)), syntax)
	}
	if at := surrogate.Lone(string(text)); at >= 0 {
		return nil, fmt.Errorf("line %d has half of a surrogate pair", lineOf(at))
	}
	if !bytes.HasPrefix(manifest.Operations, []byte("[")) {
		return parseMap(text)
	}
	var entries []entry
	version, _ := strconv.ParseFloat(string(bytes.Trim(manifest.Version, `"`)), 64)
	if string(manifest.Format) != `"`+apolloFormat+`"` || version != 1 || json.Unmarshal(manifest.Operations, &entries) != nil {
		return nil, fmt.Errorf(`a manifest must have "format": %q, "version": 1, and operations with the strings id and body`, apolloFormat)
	}
	return entries, nil
}

// parseMap takes valid JSON. It reads token by token, as a Go map would hide an id that is there twice.
func parseMap(text []byte) (entries []entry, _ error) {
	const neither = "it is neither Apollo's manifest nor a JSON object from ids to the texts of documents"
	decoder := json.NewDecoder(bytes.NewReader(text))
	if opening, _ := decoder.Token(); opening != json.Delim('{') {
		return nil, errors.New(neither)
	}
	for decoder.More() {
		key, _ := decoder.Token()
		value, _ := decoder.Token()
		id, _ := key.(string)
		body, ok := value.(string)
		if !ok {
			return nil, fmt.Errorf("%s: the value of %.100q is not a string", neither, id)
		}
		entries = append(entries, entry{id, body})
	}
	return entries, nil
}
