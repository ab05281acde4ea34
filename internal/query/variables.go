package query

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"teamgraph/internal/surrogate"
	"teamgraph/internal/textfile"
)

// variables holds the JSON of each --variables: an object, or null, or nothing.
type variables [][]byte

func readVariables(ctx context.Context, given []string) (variables, error) {
	var all variables
	for _, value := range given {
		source, text := "--variables", []byte(value)
		if path, isFile := strings.CutPrefix(value, "@"); isFile {
			source += " " + value
			var err error
			text, err = await(ctx, source, func() ([]byte, error) { return textfile.ReadFile(path, maxInputMiB) })
			if err != nil {
				return nil, err
			}
		}
		if err := checkObject(text); err != nil {
			return nil, fmt.Errorf("%s %w", source, err)
		}
		all = append(all, bytes.TrimSpace(text))
	}
	return all, nil
}

// checkObject returns what is wrong with a text, as the rest of a sentence about it.
func checkObject(text []byte) error {
	const advice = `must be one JSON object, such as '{"handle": "payments"}', or @ and the path of one`
	trimmed := string(bytes.TrimSpace(text))
	switch {
	case trimmed == "" || trimmed == "null":
		return nil
	case !utf8.Valid(text) || surrogate.Lone(trimmed) >= 0:
		return errors.New("holds text that is not UTF-8, or half of a surrogate pair")
	case trimmed[0] != '{':
		return errors.New(advice)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
		line := 1 + bytes.Count(text[:syntax.Offset], []byte("\n"))
		switch c, _ := utf8.DecodeRune(text[max(syntax.Offset-1, 0):]); {
		case strings.ContainsRune("'‘’“”„", c):
			return fmt.Errorf("has %#U in place of a straight double quote, in line %d", c, line)
		case c >= utf8.RuneSelf: // the syntax error would quote only its first byte
			return fmt.Errorf("has the stray character %#U, in line %d", c, line)
		}
		return fmt.Errorf("%s: line %d: %w", advice, line, syntax)
	}
	return nil
}

// merge returns new values each time, as the executor may change them. Only the document knows their types.
// Of a name that is given twice with different values, at any depth, the last counts.
func (v variables) merge() (values map[string]any, repeated []string) {
	values = map[string]any{}
	var m merger
	for _, text := range v {
		m.tokens = json.NewDecoder(bytes.NewReader(text))
		m.tokens.UseNumber()
		if m.next() == json.Delim('{') {
			m.readMembers(values)
		}
	}
	return values, m.repeated
}

// merger reads valid JSON token by token, as Unmarshal would hide a name that is there twice.
type merger struct {
	tokens   *json.Decoder
	repeated []string
}

func (m *merger) next() json.Token {
	token, _ := m.tokens.Token()
	return token
}

func (m *merger) readMembers(into map[string]any) {
	for m.tokens.More() {
		name, _ := m.next().(string)
		value := m.readValue()
		before, isRepeated := into[name]
		if isRepeated && !reflect.DeepEqual(before, value) && !slices.Contains(m.repeated, name) {
			m.repeated = append(m.repeated, name)
		}
		into[name] = value
	}
	m.next()
}

func (m *merger) readValue() any {
	switch token := m.next(); token {
	case json.Delim('{'):
		object := map[string]any{}
		m.readMembers(object)
		return object
	case json.Delim('['):
		items := []any{}
		for m.tokens.More() {
			items = append(items, m.readValue())
		}
		m.next()
		return items
	default:
		return token
	}
}
