//go:build unix

package gateway_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// listLookup is a query for one key, which a whole list can answer.
type listLookup struct {
	name, query string
	keys        []string
	// ids is how many each answer holds, at every size.
	ids int
}

// BenchmarkLookupFromAWholeList reports processor time, and as x-smaller its ratio to that at a tenth of the size.
func BenchmarkLookupFromAWholeList(b *testing.B) {
	type sized struct {
		lookup string
		teams  int
	}
	costs := map[sized]float64{}
	for _, teams := range []int{250, 2500, 25_000} {
		b.Run(fmt.Sprint("teams=", teams), func(b *testing.B) {
			w := gt.NewWorld(b, 0)
			w.Record(false)
			org := w.Replace(fakedd.OrgOptions{Seed: 1, Teams: teams, Users: 4 * teams})
			giveEachTeamTwo(org)
			dropMembers(org)
			for _, lookup := range listLookups(org) {
				b.Run(lookup.name, func(b *testing.B) {
					cost := lookup.measure(b, w)
					b.ReportMetric(cost, "cpu-ns/op")
					costs[sized{lookup.name, teams}] = cost
					if smaller, ran := costs[sized{lookup.name, teams / 10}]; ran {
						b.ReportMetric(cost/smaller, "x-smaller")
					}
				})
			}
		})
	}
}

// giveEachTeamTwo replaces the monitors and the services.
func giveEachTeamTwo(org *fakedd.Org) {
	var monitors []fakedd.Monitor
	var services []fakedd.Entity
	for _, team := range org.Teams() {
		for range 2 {
			id := len(monitors) + 1
			name := fmt.Sprint("n", id)
			monitors = append(monitors, fakedd.Monitor{ID: int64(id), Name: name, State: "OK", Tags: []string{"team:" + team.Handle}})
			services = append(services, fakedd.Entity{ID: name, Kind: "service", Name: name, Namespace: "default", Owner: team.Handle})
		}
	}
	org.SetMonitors(monitors)
	org.SetEntities(services)
}

// dropMembers shortens the warm-up by minutes, as the fake's search for a team goes through every member of every team.
func dropMembers(org *fakedd.Org) {
	for _, team := range org.Teams() {
		org.EditTeam(team.ID, func(t *fakedd.Team) { t.Members = nil })
	}
}

func listLookups(org *fakedd.Org) []listLookup {
	emails := gt.Map(org.Users(), func(u fakedd.User) string { return u.Email })
	var handles, grandchildren []string
	for _, team := range org.Teams() {
		handles = append(handles, team.Handle)
		if lineOfParents(org, team) == 2 {
			grandchildren = append(grandchildren, team.Handle)
		}
	}
	return []listLookup{
		{"user", `{ user(email: %q) { id name } }`, emails, 1},
		{"team", `{ team(handle: %q) { id name } }`, handles, 1},
		{"ancestors", `{ team(handle: %q) { ancestors { id name } } }`, grandchildren, 2},
		{"catalogServices", `{ team(handle: %q) { catalogServices { nodes { id name } } } }`, handles, 2},
		{"monitors", `{ team(handle: %q) { monitors { nodes { id name } } } }`, handles, 2},
	}
}

// lineOfParents returns the number of a team's ancestors, or -1 if their line forks.
func lineOfParents(org *fakedd.Org, team fakedd.Team) (length int) {
	for ; len(team.ParentIDs) == 1; length++ {
		team, _ = org.Team(team.ParentIDs[0])
	}
	if len(team.ParentIDs) > 1 {
		return -1
	}
	return length
}

// measure returns the nanoseconds of processor time for one lookup.
func (l listLookup) measure(b *testing.B, w *gt.World) float64 {
	b.Helper()
	g := w.Start("--cache-ttl=1h", "--cache-bytes=2GiB", "--max-calls=100000", "--timeout=5m", "--log-level=error")
	defer g.Stop()
	unasked := l.warmUp(b, w, g)
	runtime.GC() // or the warm-up's garbage would count
	w.ResetCalls()

	before := processorTime(b)
	for n := 0; b.Loop(); n++ {
		l.ask(b, g, n, unasked[n%len(unasked)])
	}
	took := processorTime(b) - before
	if calls := w.CallCount(); calls > 0 {
		b.Fatalf("%d calls to Datadog while timed", calls)
	}
	return float64(took) / float64(b.N)
}

// warmUp looks keys up until a run of them has cost no call. It returns the others, which only the list can answer.
func (l listLookup) warmUp(b *testing.B, w *gt.World, g *gt.Gateway) (unasked []string) {
	b.Helper()
	const run = 10
	free := 0
	for asked, place := range rand.New(rand.NewPCG(1, 1)).Perm(len(l.keys)) {
		if free == run {
			unasked = append(unasked, l.keys[place])
			continue
		}
		w.ResetCalls()
		l.ask(b, g, asked, l.keys[place])
		free++
		if w.CallCount() > 0 {
			free = 0
		}
	}
	if unasked == nil {
		b.Fatalf("the list has not taken over after %d keys", len(l.keys))
	}
	return unasked
}

// ask numbers the operation, so that no kept response answers it.
func (l listLookup) ask(b *testing.B, g *gt.Gateway, number int, key string) {
	r := g.Query(fmt.Sprintf("query Q%d "+l.query, number, key), nil)
	if len(r.Errors) > 0 || strings.Count(r.Body, `"id":`) != l.ids {
		b.Fatalf("%s gives %.500s, want %d ids", key, r.Body, l.ids)
	}
}

// processorTime is that of the whole process, so the collector's work counts, and waiting does not.
func processorTime(b *testing.B) time.Duration {
	b.Helper()
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
