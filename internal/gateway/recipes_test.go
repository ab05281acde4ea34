package gateway_test

import (
	"encoding/csv"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// recipe runs the script under a heading of docs/recipes.md.
func recipe(t *testing.T, g *gt.Gateway, heading string) (string, error) {
	t.Helper()
	page, err := os.ReadFile("../../docs/recipes.md")
	if err != nil {
		t.Fatal(err)
	}
	script := regexp.MustCompile("(?s)## " + heading + ".*?```sh(.*?)```").FindSubmatch(page)[1]
	command := exec.CommandContext(t.Context(), "sh", "-c", strings.ReplaceAll(string(script), "http://127.0.0.1:8080", g.URL))
	command.Env = []string{"PATH=" + os.Getenv("PATH")} // and no proxy
	out, err := command.Output()
	return string(out), err
}

func TestRecipes(t *testing.T) {
	for _, program := range []string{"sh", "curl", "jq"} {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("%s is not on PATH", program)
		}
	}
	t.Parallel()
	w := gt.NewWorld(t, 30)
	const formula = `=HYPERLINK("https://example.com", "a, b")`
	w.Org.AddTeam(fakedd.Team{Name: formula, Handle: "formula", Members: []fakedd.Member{{UserID: w.Org.Viewer().ID}}})
	g := w.Start()
	run := func(heading string) string {
		t.Helper()
		out, err := recipe(t, g, heading)
		gt.Equal(t, heading, err, nil)
		return out
	}

	var withoutAdmin, loners []string
	onTeam, memberships := map[string]bool{}, 0
	for _, team := range w.Org.Teams() {
		if !slices.ContainsFunc(team.Members, func(m fakedd.Member) bool { return m.Admin }) {
			withoutAdmin = append(withoutAdmin, team.Handle)
		}
		for _, m := range team.Members {
			onTeam[m.UserID], memberships = true, memberships+1
		}
	}
	for _, user := range w.Org.Users() {
		if !onTeam[user.ID] && user.Status == "Active" {
			loners = append(loners, user.Email)
		}
	}
	gt.Equal(t, "teams with no admin", strings.Fields(run("Teams with no admin")), withoutAdmin)
	gt.Equal(t, "users in no team", strings.Fields(run("Users in no team")), loners)
	rows, err := csv.NewReader(strings.NewReader(run("All memberships as CSV"))).ReadAll()
	gt.Equal(t, "the export", []any{err, len(rows), rows[1]}, []any{nil, 1 + memberships, []string{"'" + formula, *w.Org.Viewer().Name, w.Org.Viewer().Email, "MEMBER"}})

	w.FailWhere(w.Team("payments").ID, fakedd.Fault{Status: 403})
	if out, err := recipe(t, w.Start(), "Teams with no admin"); err == nil {
		t.Errorf("an error went unnoticed: %s", out)
	}
}
