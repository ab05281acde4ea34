package trusted_test

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2/ast"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"teamgraph/internal/trusted"
)

const manifestHead = `{"format": "apollo-persisted-query-manifest", "version": 1, "operations": `

func read(t *testing.T, texts ...string) (trusted.Documents, error) {
	t.Helper()
	paths := make([]string, len(texts))
	for i, text := range texts {
		paths[i] = filepath.Join(t.TempDir(), "documents.json")
		if err := os.WriteFile(paths[i], []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	validate := func(text string) error {
		if !strings.HasPrefix(text, "{") {
			return errors.New("no query")
		}
		return nil
	}
	documents, _, err := trusted.Read(paths, trusted.Checker{Schema: &ast.Schema{}, Validate: validate})
	return documents, err
}

func TestBothFormatsHoweverTheyWereSaved(t *testing.T) {
	want := trusted.Documents{"operations": "{ é }", "format": "{ b }"}
	for _, text := range []string{
		"\r\n{\"operations\": \"{ é }\",\r\n\t\"format\": \"{ b }\"}\r\n",
		strings.Replace(manifestHead, "1", `"1.0"`, 1) + `[{"id": "operations", "body": "{ é }"}]}`,
		manifestHead + `[{"id": "operations", "name": "A", "type": "query", "body": "{ \u00e9 }"}, {"id": "format", "body": "{ b }"}]}`,
	} {
		for _, as := range []encoding.Encoding{
			unicode.UTF8, unicode.UTF8BOM,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
			unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		} {
			saved, _ := as.NewEncoder().String(text)
			if got, err := read(t, saved, `{}`, `{"format": "{ b }"}`); err != nil || !maps.Equal(got, want) {
				t.Errorf("%s as %v gives %v, %v", text, as, got, err)
			}
		}
	}
}

func TestRefusalsNameTheFileAndTheCause(t *testing.T) {
	for text, cause := range map[string]string{
		"\uFEFF\n":                     "empty",
		"{\n\"a\": \"{ a }\",\n}":      "line 3",
		`{"a": "{ a }"`:                "not valid JSON",
		"{\"a\": \"{ \xe9 }\"}":        "UTF-8",
		"\uFEFF{\"a\": \"{ \xe9 }\"}":  "UTF-8",
		`{"a": "{ \ud83d }"}`:          "surrogate",
		`["{ a }"]`:                    "neither",
		`null`:                         "neither",
		`{"a": {"body": "{ a }"}}`:     `"a" is not a string`,
		`{"a": "{ a }", "a": "{ b }"}`: `"a" stands for two`,
		`{"first": "{ b }"}`:           `"first" stands for two`,
		`{"": "{ a }"}`:                "no id",
		`{"a": "nothing"}`:             `"a" is not valid: no query`,
		`{"operations": []}`:           "apollo-persisted-query-manifest",
		manifestHead + `[{"id": 1}]}`:  "id and body",
	} {
		if _, err := read(t, `{"first": "{ a }"}`, text); err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), "documents.json") {
			t.Errorf("%q gives %v, want %q", text, err, cause)
		}
	}
	for _, path := range []string{t.TempDir(), filepath.Join(t.TempDir(), "missing")} {
		if _, _, err := trusted.Read([]string{path}, trusted.Checker{}); err == nil {
			t.Errorf("%s was read", path)
		}
	}
}
