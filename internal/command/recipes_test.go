//go:build unix

package command_test

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

var recipeTeams = flag.Int("recipe-teams", 110, "teams for TestRecipes") //nolint:gochecknoglobals // go test parses it

// shell returns a script's process, in a folder of its own, for which teamgraph is this binary.
func shell(t *testing.T, w *gt.World, script string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	gt.Equal(t, "finding this binary", err, nil)
	dir := t.TempDir()
	gt.Equal(t, "linking", os.Symlink(self, filepath.Join(dir, "teamgraph")), nil)
	process := exec.CommandContext(t.Context(), "sh", "-c", script)
	process.Dir = dir
	process.Env = append(environment(w), "PATH="+dir+":"+os.Getenv("PATH")) // and no proxy
	return process
}

const (
	everyMembership = "Every membership"
	csvRecipe       = "All memberships as CSV"
)

// recipes returns the scripts of docs/recipes.md by their headings, each after the export that it reads.
func recipes(t *testing.T) map[string]string {
	t.Helper()
	if _, err := exec.LookPath("jq"); err != nil {
		t.Skip("jq is not on PATH")
	}
	page, err := os.ReadFile("../../docs/recipes.md")
	gt.Equal(t, "reading", err, nil)
	scripts := map[string]string{}
	for section := range strings.SplitSeq(strings.ReplaceAll(string(page), "\r\n", "\n"), "\n## ") {
		if match := regexp.MustCompile("(?s)^(.*?)\n.*?```sh\n(.*?)```").FindStringSubmatch(section); match != nil {
			scripts[match[1]] = match[2]
		}
	}
	for heading, script := range scripts {
		if heading != everyMembership && strings.Contains(script, "memberships.jsonl") {
			scripts[heading] = strings.TrimSpace(scripts[everyMembership]) + " &&\n" + script
		}
	}
	delete(scripts, everyMembership)
	return scripts
}

func runScript(t *testing.T, w *gt.World, script string) result {
	t.Helper()
	var out, errOut strings.Builder
	process := shell(t, w, script)
	process.Stdout, process.Stderr = &out, &errOut
	_ = process.Run() // the status tells
	return result{process.ProcessState.ExitCode(), out.String(), errOut.String()}
}

func TestRecipes(t *testing.T) {
	t.Parallel()
	w := gt.NewWorld(t, 0)
	w.Replace(fakedd.OrgOptions{Seed: 7, Teams: *recipeTeams, Users: max(1300, *recipeTeams*4)})
	large := gt.Map(w.Org.Users()[:1200], func(u fakedd.User) fakedd.Member { return fakedd.Member{UserID: u.ID} })
	large[1199].Admin = true // its only admin is past the first 1,000
	w.Org.EditTeam(w.Team("payments").ID, func(team *fakedd.Team) { team.Members = large })
	gone := w.Org.AddUser(fakedd.User{Name: new("García"), Email: "gone@example.com", Disabled: true})
	w.Org.AddTeam(fakedd.Team{Name: "Orphans", Handle: "orphans", Members: []fakedd.Member{{UserID: gone.ID, Admin: true}}})
	const formula = `=HYPERLINK("https://example.com", "a, b")`
	robot := w.Org.Users()[slices.IndexFunc(w.Org.Users(), isRobot)]
	w.Org.AddTeam(fakedd.Team{Name: formula, Handle: "formula", Members: []fakedd.Member{{UserID: robot.ID}}})
	want := expectedLines(w)

	scripts := recipes(t)
	gt.Equal(t, "recipes", len(scripts), len(want))
	for heading, script := range scripts {
		t.Run(heading, func(t *testing.T) {
			r := runScript(t, w, script).ends(t, 0)
			got := r.lines()
			switch heading {
			case csvRecipe:
				text, isMarked := strings.CutPrefix(r.out, "\uFEFF")
				gt.Equal(t, "a byte-order mark", isMarked, true)
				rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
				gt.Equal(t, "reading", err, nil)
				got = gt.Map(rows, func(row []string) string { return strings.Join(row, "\t") })
			case "A team's page":
				got = linesOfPage(t, r.out)
			}
			gt.Equal(t, "there is something to find", len(got) > 0, true)
			gt.Equal(t, "lines", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want[heading])))
		})
	}
}

func isRobot(u fakedd.User) bool { return u.Email == "robot7@example.com" }

// expectedLines works out each recipe's output from the fake's state.
func expectedLines(w *gt.World) map[string][]string {
	want := map[string][]string{}
	add := func(heading string, cells ...string) {
		want[heading] = append(want[heading], strings.Join(cells, "\t"))
	}
	formula := regexp.MustCompile(`^[=+@-]`)
	text := func(cell string) string { return formula.ReplaceAllString(cell, "'$0") }
	add(csvRecipe, "team", "name", "email", "role", "status")
	isEnabledAdmin := func(m fakedd.Member) bool {
		user, _ := w.Org.User(m.UserID)
		return m.Admin && !user.Disabled
	}

	onTeam, inDepartment, department := map[string]bool{}, map[string]bool{}, teamsBelow(w, w.Team("engineering").ID)
	for _, team := range w.Org.Teams() {
		add("The organisation chart", append([]string{team.Handle}, parentHandles(w, team)...)...)
		if !slices.ContainsFunc(team.Members, isEnabledAdmin) {
			add("Teams with no admin", team.Handle)
		}
		for _, member := range team.Members {
			user, _ := w.Org.User(member.UserID)
			role, name := "MEMBER", ""
			if member.Admin {
				role = "ADMIN"
			}
			if user.Name != nil {
				name = *user.Name
			}
			onTeam[user.ID] = true
			inDepartment[user.ID] = inDepartment[user.ID] || department[team.ID]
			add(csvRecipe, text(team.Name), text(name), user.Email, role, user.Status)
			if team.Handle == "payments" {
				add("Who is in a team", user.Email, role, user.Status)
			}
			if isRobot(user) {
				add("A person's teams", team.Handle, role)
			}
		}
	}
	for _, user := range w.Org.Users() {
		if !onTeam[user.ID] && user.Status == "Active" {
			add("Users in no team", user.Email)
		}
		if inDepartment[user.ID] {
			add("Everyone in a department", user.Email, user.Status)
		}
	}
	want["A team's page"] = expectedPage(w)
	return want
}

func teamsBelow(w *gt.World, id string) map[string]bool {
	found := map[string]bool{}
	for waiting := []string{id}; len(waiting) > 0; waiting = waiting[1:] {
		if team, _ := w.Org.Team(waiting[0]); !found[team.ID] {
			found[team.ID] = true
			waiting = append(waiting, team.ChildIDs...)
		}
	}
	return found
}

func parentHandles(w *gt.World, team fakedd.Team) []string {
	parents := gt.Map(team.ParentIDs, func(id string) fakedd.Team {
		parent, _ := w.Org.Team(id)
		return parent
	})
	slices.SortFunc(parents, func(a, b fakedd.Team) int {
		return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
	})
	return gt.Map(parents, func(parent fakedd.Team) string { return parent.Handle })
}

func expectedPage(w *gt.World) (lines []string) {
	isOurs := func(tag string) bool { return strings.EqualFold(tag, "team:payments") }
	onCall, _ := w.Org.OnCall(w.Team("payments").ID)
	for _, id := range onCall.Responders {
		user, _ := w.Org.User(id)
		lines = append(lines, user.Email)
	}
	for _, entity := range w.Org.Entities() {
		if entity.Kind == "service" && strings.EqualFold(entity.Owner, "payments") {
			lines = append(lines, entity.Name)
		}
	}
	for _, monitor := range w.Org.Monitors() {
		if slices.ContainsFunc(monitor.Tags, isOurs) && (monitor.State == "Alert" || monitor.State == "Warn") {
			lines = append(lines, monitor.Name)
		}
	}
	for _, slo := range w.Org.SLOs() {
		if slices.ContainsFunc(slo.Tags, isOurs) {
			lines = append(lines, withBudget(slo.Name, slo.ErrorBudgetRemaining))
		}
	}
	return lines
}

func withBudget(name string, budget *float64) string {
	if budget == nil {
		return name
	}
	return fmt.Sprint(name, " ", *budget)
}

func linesOfPage(t *testing.T, text string) []string {
	t.Helper()
	type item struct {
		Name                 string
		ErrorBudgetRemaining *float64
	}
	var page struct {
		OnCall                          struct{ Responders []gt.User }
		CatalogServices, Monitors, SLOs gt.Connection[item]
	}
	gt.Equal(t, "decoding", json.Unmarshal([]byte(text), &page), nil)
	lines := gt.Map(page.OnCall.Responders, func(u gt.User) string { return u.Email })
	for _, i := range slices.Concat(page.CatalogServices.Nodes, page.Monitors.Nodes, page.SLOs.Nodes) {
		lines = append(lines, withBudget(i.Name, i.ErrorBudgetRemaining))
	}
	return lines
}

func TestAFailedRecipePrintsNothingAndGoesOnAsItsMessageSays(t *testing.T) {
	t.Parallel()
	w := gt.NewWorld(t, 130)
	script := "cd " + t.TempDir() + "\n" + recipes(t)[csvRecipe]
	whole := runScript(t, w, script).ends(t, 0)

	secondPage := w.Org.Teams()[100:]
	w.FailWhere(secondPage[slices.IndexFunc(secondPage, hasMembers)].ID, fakedd.Fault{Status: 403})
	failed := runScript(t, w, script).ends(t, 1, "refused", "drop its last line")
	gt.Equal(t, "the output", failed.out, "")

	w.SetFaults(nil)
	script = strings.Replace(script, "\n", "\nsed '$d' teams.jsonl >kept && mv kept teams.jsonl\n", 1)
	script = strings.Replace(script, ">teams.jsonl", "--variables '"+failed.wayOn(t)+"' >>teams.jsonl", 1)
	gt.Equal(t, "the rows", runScript(t, w, script).ends(t, 0).lines(), whole.lines())
}

func TestARecipeFailsIfTheRestOfALargeTeamDoes(t *testing.T) {
	t.Parallel()
	w := gt.NewWorld(t, 0)
	w.Replace(fakedd.OrgOptions{Teams: 5, Users: 1200})
	team := giveEveryoneTo(w, "payments")
	w.SetFaults(func(r *http.Request) *fakedd.Fault {
		if strings.Contains(r.URL.Path, team.ID) && r.URL.Query().Get("page[number]") == "11" {
			return &fakedd.Fault{Status: 403}
		}
		return nil
	})
	gt.Equal(t, "the output", runScript(t, w, recipes(t)[csvRecipe]).ends(t, 1, "team.members", "refused").out, "")
}

func TestAClosedPipeEndsTheRunQuietly(t *testing.T) {
	t.Parallel()
	w := gt.NewWorld(t, 60)
	closed := make(chan struct{})
	secondPage := w.Org.Teams()[20:40]
	w.FailWhere(secondPage[slices.IndexFunc(secondPage, hasMembers)].ID, fakedd.Fault{Hold: closed})

	var errOut strings.Builder
	process := shell(t, w, "exec teamgraph query --paginate '"+rosters+"'")
	process.Stderr = &errOut
	out, err := process.StdoutPipe()
	gt.Equal(t, "starting", []error{err, process.Start()}, []error{nil, nil})
	_, err = bufio.NewReader(out).ReadString('\n')
	gt.Equal(t, "reading a page", []error{err, out.Close()}, []error{nil, nil})
	close(closed)
	_ = process.Wait() // the status tells
	gt.Equal(t, "the end", []any{process.ProcessState.ExitCode(), errOut.String()}, []any{141, ""})
}

func hasMembers(team fakedd.Team) bool { return len(team.Members) > 0 }
