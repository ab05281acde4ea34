package fields

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
)

func schemaText(t *testing.T) string {
	t.Helper()
	paths, _ := filepath.Glob("../../schema/*.graphqls")
	var all strings.Builder
	for _, path := range append(paths, "../../subgraph.graphqls") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all.Write(text)
	}
	return all.String()
}

func TestEveryFieldHasItsRow(t *testing.T) {
	if _, err := New(gqlparser.MustLoadSchema(&ast.Source{Input: schemaText(t)}), ""); err != nil {
		t.Error(err)
	}
}

func TestAMissingOrWrongRowIsNamed(t *testing.T) {
	for _, c := range []struct{ old, changed, says string }{
		{"  banner: Int\n", "  banner: Int colour: String\n", "Team.colour is in the schema, but has no row"},
		{"  linkCount: Int\n", "  linkCount: String\n", "Team.linkCount is String in the schema, but its row gives Int"},
		{"  parents: [Team!]", "  parents: [User!]", "Team.parents is [User!] in the schema, but its row gives [Team]"},
		{"  parents: [Team!]", "  parents: Team", "Team.parents is Team in the schema, but its row gives [Team]"},
		{"  icon: String", "  picture: String", "User.icon has a row, but is not in the schema"},
		{"scalar _Any", "scalar _Any type Widget { size: Int }", "Widget.size is in the schema, but has no row"},
	} {
		_, err := New(gqlparser.MustLoadSchema(&ast.Source{Input: strings.ReplaceAll(schemaText(t), c.old, c.changed)}), "")
		if err == nil || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %s", err, c.says)
		}
	}

	teams := declareTeam(&registry{Schema: &Schema{types: map[string]anyType{}}})
	teams.rows = []row[team]{attribute("nickname", func(t team) *string { return t.Summary })}
	if _, err := teams.declarations(); err == nil || !strings.Contains(err.Error(), "Team.nickname reads the record's field Nickname") {
		t.Errorf("a row whose part is unknown gives %v", err)
	}
}
