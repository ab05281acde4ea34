package command_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
	"teamgraph/internal/query"
)

const rosters = `query($endCursor: String) { teams(first: 20, after: $endCursor) {
	nodes { handle members(first: 1000) { nodes { id } pageInfo { hasNextPage } } }
	pageInfo { hasNextPage endCursor } } }`

func expectAllRosters(t *testing.T, w *gt.World, lines []string) {
	t.Helper()
	var got []string
	for _, line := range lines {
		var answer struct{ Data gt.Data }
		gt.Equal(t, "decoding", json.Unmarshal([]byte(line), &answer), nil)
		for _, team := range answer.Data.Teams.Nodes {
			got = append(got, fmt.Sprint(team.Handle, " ", len(team.Members.Nodes)))
		}
	}
	want := gt.Map(w.Org.Teams(), func(t fakedd.Team) string { return fmt.Sprint(t.Handle, " ", len(t.Members)) })
	gt.Equal(t, "the rosters", got, want)
}

func TestAnExportWaitsOutRateLimits(t *testing.T) {
	for name, c := range map[string]struct {
		period time.Duration
		flags  string
	}{
		"within a try":      {time.Minute, ""},
		"between tries":     {time.Minute, "--timeout=5s --rate-reserve=20"},
		"past all the TTLs": {time.Hour, "--cache-ttl=1s --stale-ttl=1s --cache-bytes=1"},
	} {
		gt.SimulateCase(t, name, 50, func(t *testing.T, w *gt.World) {
			w.SetRateLimit(7, c.period)
			w.SetLatency(100 * time.Millisecond)
			r := run(t, w, append(strings.Fields(c.flags), "query", "--paginate", "--whole", rosters)...).ends(t, 0)
			expectAllRosters(t, w, r.lines())
			expectNoCallAnsweredTwice(t, w)
			_, limited := w.Count()
			gt.Equal(t, "429s, and standard error", []any{limited, r.err}, []any{0, ""})
		})
	}
}

func TestOnlyThePageWhoseShiftHasEndedIsStale(t *testing.T) {
	const shifts = `query($endCursor: String) { teams(first: 1, after: $endCursor) {
		nodes { onCallSchedules { currentShifts { user { title } } } }
		pageInfo { hasNextPage endCursor } } }`
	gt.Simulate(t, 3, func(t *testing.T, w *gt.World) {
		ending := fakedd.Layer{UserIDs: []string{w.Org.Users()[0].ID}, Start: time.Now().Add(time.Second - time.Hour), Length: time.Hour}
		teamIDs := gt.Map(w.Org.Teams(), func(t fakedd.Team) string { return t.ID })
		w.Org.SetSchedules([]fakedd.Schedule{{ID: teamIDs[0], TeamIDs: teamIDs, Layers: []fakedd.Layer{ending}}})
		late := make(chan struct{})
		time.AfterFunc(2*time.Second, func() { close(late) })
		w.FailWhere("/users", fakedd.Fault{Hold: late})
		lines := run(t, w, "query", "--paginate", shifts).ends(t, 0).lines()
		isStale := func(line string) bool { return strings.HasSuffix(line, `,"extensions":{"stale":true}}`) }
		gt.Equal(t, "stale", gt.Map(lines, isStale), []bool{true, false, false})
	})
}

func TestAWholeListIsNotGivenUpUnderARateLimit(t *testing.T) {
	gt.Simulate(t, 120, func(t *testing.T, w *gt.World) {
		const services = `{ teams(first: 1000) { nodes { catalogServices { totalCount } } } }`
		want := run(t, w, "query", services).ends(t, 0)
		calls := w.CallCount()
		w.ResetCalls()
		w.SetRateLimit(2, time.Minute)
		gt.Equal(t, "the answer", run(t, w, "query", services).ends(t, 0).out, want.out)
		w.ExpectCalls(calls)
	})
}

// wayOn returns the variables with which a failed export says to go on.
func (r result) wayOn(t *testing.T) string {
	t.Helper()
	match := regexp.MustCompile(`>> in place of >.* --variables '(.*)'`).FindStringSubmatch(r.err)
	if match == nil {
		t.Fatalf("no way on that appends: %s", r.err)
	}
	return match[1]
}

func TestAnExportThatGainsNothingStopsAndCanGoOn(t *testing.T) {
	gt.Simulate(t, 50, func(t *testing.T, w *gt.World) {
		stuck := fakedd.Fault{Status: 429, Header: http.Header{"Retry-After": {"3600"}}}
		w.FailWhere(w.Org.Teams()[25].ID, stuck)
		w.Org.EditTeam(w.Org.Teams()[25].ID, func(team *fakedd.Team) {
			team.Members = []fakedd.Member{{UserID: w.Org.Viewer().ID}}
		})
		first := run(t, w, "query", "--paginate", rosters).ends(t, 1, "3 tries in a row", "rate limit", "incomplete")
		gt.Equal(t, "pages", len(first.lines()), 1)

		w.SetFaults(nil)
		rest := run(t, w, "query", "--paginate", rosters, "--variables", first.wayOn(t)).ends(t, 0)
		expectAllRosters(t, w, append(first.lines(), rest.lines()...))
	})
}

func TestErrorsOtherThanARateLimit(t *testing.T) {
	gt.SimulateCase(t, "a refusal is printed, and ends the paging", 30, func(t *testing.T, w *gt.World) {
		w.FailWhere("/memberships", fakedd.Fault{Status: 403})
		r := run(t, w, "query", "--paginate", rosters).ends(t, 1, `{"errors":[`, "teams.nodes[", "teams_read")
		gt.Equal(t, "pages", len(r.lines()), 1)
		expectNoCallAnsweredTwice(t, w)
	})
	gt.SimulateCase(t, "a short outage is outlasted", 30, func(t *testing.T, w *gt.World) {
		id, ends := w.Team("payments").ID, time.Now().Add(time.Second)
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if strings.Contains(r.URL.Path, id) && time.Now().Before(ends) {
				return &fakedd.Fault{Status: 503}
			}
			return nil
		})
		expectAllRosters(t, w, run(t, w, "query", "--paginate", rosters).ends(t, 0).lines())
		expectNoCallAnsweredTwice(t, w)
	})
	gt.SimulateCase(t, "a lasting outage is not", 30, func(t *testing.T, w *gt.World) {
		w.FailWhere("/memberships", fakedd.Fault{Status: 503})
		run(t, w, "query", rosters).ends(t, 1, "UPSTREAM_UNAVAILABLE")
	})
	gt.SimulateCase(t, "--max-calls bounds the run", 50, func(t *testing.T, w *gt.World) {
		run(t, w, "query", "--paginate", "--max-calls=30", rosters).ends(t, 1, "raise --max-calls")
		w.ExpectCalls(30)
	})
}

// afterEachPage is an output that lets a test act between two pages.
type afterEachPage func()

func (act afterEachPage) Write(line []byte) (int, error) {
	act()
	return len(line), nil
}

func TestAListThatVanishesIsNotTakenForEnded(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		everyone := gt.Map(w.Org.Users(), func(u fakedd.User) fakedd.Member { return fakedd.Member{UserID: u.ID} })
		team := w.Org.AddTeam(fakedd.Team{Name: "All", Handle: "all", Members: everyone})
		const members = `query($endCursor: String) { team(handle: "all") {
			members(first: 100, after: $endCursor) { nodes { id } pageInfo { hasNextPage endCursor } } } }`
		out := afterEachPage(sync.OnceFunc(func() { w.Org.DeleteTeam(team.ID) }))
		runWith(t.Context(), w, query.Streams{Out: out}, "query", "--paginate", members).ends(t, 1, "incomplete")
	})
}

func TestGoingOnAfterAPageWithErrors(t *testing.T) {
	gt.Simulate(t, 50, func(t *testing.T, w *gt.World) {
		id := w.Org.Teams()[25].ID
		w.Org.EditTeam(id, func(team *fakedd.Team) { team.Members = []fakedd.Member{{UserID: w.Org.Viewer().ID}} })
		w.FailWhere(id, fakedd.Fault{Status: 403})
		first := run(t, w, "query", "--paginate", rosters).ends(t, 1, "drop its last line")
		again := run(t, w, "query", "--paginate", rosters, "--variables", first.wayOn(t)).ends(t, 1, "drop its last line")
		gt.Equal(t, "the way on after a second failure", again.wayOn(t), first.wayOn(t))

		w.SetFaults(nil)
		rest := run(t, w, "query", "--paginate", rosters, "--variables", first.wayOn(t)).ends(t, 0)
		expectAllRosters(t, w, append(first.lines()[:1], rest.lines()...))
	})
}

func TestGoingOnWhereThatCannotBeDone(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		const members = `query($endCursor: String) { team(handle: "renamed") {
			members(first: 1, after: $endCursor) { nodes { id } pageInfo { hasNextPage endCursor } } } }`
		for document, says := range map[string]string{members: "team.members is gone", rosters: "is not a cursor"} {
			r := run(t, w, "query", "--paginate", document, `--variables={"endCursor": "x"}`).ends(t, 1, says, "incomplete")
			gt.Equal(t, "advice that would fail again", strings.Contains(r.err, "To go on"), false)
		}
		r := run(t, w, "query", "--paginate", "{ teamz }", `--variables={"endCursor": "x"}`).ends(t, 2, "teamz")
		gt.Equal(t, "advice for a run that never began", strings.Contains(r.err, "To go on"), false)
	})
}

func TestAListIsNotTakenForWholeWithoutItsFlag(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		const skipped = `{ teams(first: 1) { nodes { id } pageInfo @skip(if: true) { hasNextPage } } }`
		run(t, w, "query", "--whole", skipped).ends(t, 1, "no hasNextPage for teams")
	})
}

func TestListsAreFoundHoweverTheyAreWritten(t *testing.T) {
	gt.Simulate(t, 12, func(t *testing.T, w *gt.World) {
		const hidden = `query Other { __typename }
			query Mine($endCursor: String) { few: teams(first: 1) { pageInfo { hasNextPage endCursor } } ...All }
			fragment All on Query {
				all: teams(first: 5, after: $endCursor) { nodes { id } at: pageInfo { more: hasNextPage } }
				all: teams(first: 5, after: $endCursor) { at: pageInfo { ... on PageInfo { next: endCursor } } } }`
		r := run(t, w, "query", hidden, "--paginate", "--whole", "--operation", "Mine").ends(t, 0)
		gt.Equal(t, "pages", len(r.lines()), 3)
		run(t, w, "query", hidden, "--paginate").ends(t, 2, "name one with --operation")

		const unknown = `query($endCursor: String) {
			team(handle: "none") { members(after: $endCursor) { pageInfo { hasNextPage endCursor } } } }`
		run(t, w, "query", "--paginate", unknown).ends(t, 0, `{"data":{"team":null}}`)

		cut := strings.Replace(rosters, "1000", "1", 1)
		run(t, w, "query", "--paginate", cut).ends(t, 0)
		r = run(t, w, "query", "--paginate", "--whole", cut).ends(t, 1, "members of", "is cut short")
		gt.Equal(t, "the output", r.out, "")
		run(t, w, "query", "--paginate", strings.Replace(rosters, "20", "0", 1)).ends(t, 1, "at least 1")
	})
}

func TestBadInputRunsNothing(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		const paged = `query($endCursor: String) { %s }`
		const page = `(after: $endCursor) { pageInfo { hasNextPage endCursor } }`
		for says, args := range map[string][]string{
			"standard input is empty": {},
			"no such file":            {"--file=absent.graphql"},
			"Name a file with --file": {"secret-misplaced-key"},
			"keep one":                {"--file=a", "{ a }"},
			"JSON of a request":       {`{"query": "{ __typename }"}`},
			"one JSON object":         {"--variables=[1]", rosters},
			"after top-level value":   {"--variables={} {}", rosters},
			"needs a list with after": {"--paginate", "{ teams { totalCount } }"},
			"--whole needs pageInfo":  {"--whole", "{ teams { nodes { id } } }"},
			"first and not last":      {"--whole", "{ teams(last: 1) { nodes { id } } }"},
			"endCursor } in teams":    {"--paginate", fmt.Sprintf(paged, "teams(after: $endCursor) { totalCount }")},
			"both teams and users":    {"--paginate", fmt.Sprintf(paged, "teams"+page+" users"+page)},
			"within another list":     {"--paginate", fmt.Sprintf(paged, "teams { nodes { members"+page+" } }")},
		} {
			run(t, w, append([]string{"query"}, args...)...).ends(t, 2, says)
		}
		run(t, w, "query", "--paginate", "{\n  teems }").ends(t, 2, "line 2, column 3", "GRAPHQL_VALIDATION_FAILED")
		run(t, w, "query", "--operation=B", "query A { __typename }").ends(t, 2, `no operation named "B"`)
		w.ExpectCalls(0)
	})
}

func TestAStrayCharacterIsNamed(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		for document, says := range map[string]string{
			`{ team(handle: 'a') { id } }`:            `column 16: Unexpected single quote character (')`,
			`{ team(handle: “a”) { id } }`:            "column 16: Unexpected curly quote U+201C '“'",
			"# it’s é\r\n{ team(handle: ‘a’) { id }}": "line 2, column 16: Unexpected curly quote U+2018",
			"{ team(handle: \"é\")\u00a0{ id } }":     "column 20: Unexpected no-break space U+00A0",
			"{ viewer { id\u200b } }":                 "Unexpected character U+200B",
			`{ team(handle: "a) { id } }`:             "Unterminated string",
			`{ team(handle: "é\q") { id } }`:          "Invalid character escape",
			`{ team(handle: "é) { id } }`:             "Unterminated string",
			`{ team(: 'a') { id } }`:                  "column 8: Expected Name",
		} {
			run(t, w, "query", document).ends(t, 2, says, "GRAPHQL_PARSE_FAILED")
		}
	})
}

func TestAListThatIsCutShortIsNamedByItsTeam(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		w.Replace(fakedd.OrgOptions{Teams: 5, Users: 1001})
		team := giveEveryoneTo(w, "payments")
		const document = `{ teamsByHandle(handles: ["payments"]) {
			%s members(first: %d) { nodes { id } pageInfo { hasNextPage } } } }`
		for selected, says := range map[string]string{
			"id name h: handle": `members of "payments" is cut short`,
			"id name":           fmt.Sprintf("members of %q is cut short", team.Name),
			"id":                fmt.Sprintf("members of %q is cut short", team.ID),
			"":                  "teamsByHandle[0].members (select handle or id to see whose) is cut short",
		} {
			run(t, w, "query", "--whole", fmt.Sprintf(document, selected, 5)).ends(t, 1, says, "raise its first")
		}
		r := run(t, w, "query", "--whole", fmt.Sprintf(document, "id", 1000)).ends(t, 1, "--paginate")
		gt.Equal(t, "advice to raise the largest first", strings.Contains(r.err, "raise"), false)
	})
}

func giveEveryoneTo(w *gt.World, handle string) fakedd.Team {
	everyone := gt.Map(w.Org.Users(), func(u fakedd.User) fakedd.Member { return fakedd.Member{UserID: u.ID} })
	w.Org.EditTeam(w.Team(handle).ID, func(team *fakedd.Team) { team.Members = everyone })
	return w.Team(handle)
}

func TestProgressShowsATotal(t *testing.T) {
	gt.Simulate(t, 50, func(t *testing.T, w *gt.World) {
		w.SetLatency(2 * time.Second)
		counted := strings.Replace(rosters, "nodes { handle", "all: totalCount nodes { handle", 1)
		runWith(t.Context(), w, query.Streams{ErrIsTerminal: true}, "query", "--paginate", counted).
			ends(t, 0, "pages: 1, items: 20 of 50, Datadog calls:", "pages: 2, items: 40 of 50")
	})
}

func TestADocumentIsReadHoweverItWasSaved(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		w.Org.AddTeam(fakedd.Team{Name: "Zürich", Handle: "zrh"})
		const document = "# Grüße\r\nquery($n: Int) { teams(first: $n, search: \"zür\") { nodes { handle } } }\r\n"
		marked, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(document)
		unmarked, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(document)
		path := filepath.Join(t.TempDir(), "query.graphql")
		for _, saved := range []string{"\uFEFF" + document, marked, unmarked} {
			gt.Equal(t, "writing", os.WriteFile(path, []byte(saved), 0o600), nil)
			run(t, w, "query", "--file", path, "--variables", `{"n": 1}`).ends(t, 0, "zrh")
			runWith(t.Context(), w, query.Streams{In: strings.NewReader(saved)}, "query").ends(t, 0, "zrh")
		}
		for _, saved := range []string{"{ team(handle: \"z\xfcr\") { id } }", "\xff\xfe\x00\x00{\x00\x00\x00"} {
			runWith(t.Context(), w, query.Streams{In: strings.NewReader(saved)}, "query").ends(t, 2, "save it as UTF-8")
		}
	})
}

const createTeam = `mutation { createTeam(input: { name: "New", handle: "new" }) { team { handle } } }`

func TestAMutationRunsOnceAtMost(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		run(t, w, "query", createTeam).ends(t, 1, "add --allow-writes")
		run(t, w, "query", "--allow-writes", "--paginate", createTeam).ends(t, 2, "a mutation runs once")
		w.ExpectCalls(0)

		w.FailWhere("POST", fakedd.Fault{Status: 429, Header: http.Header{"Retry-After": {"3600"}}})
		run(t, w, "query", "--allow-writes", createTeam).ends(t, 1, "RATE_LIMITED")
		w.ExpectCalls(1)
		w.FailWhere("POST", fakedd.Fault{Status: 503, AfterApply: true})
		run(t, w, "query", "--allow-writes", createTeam).ends(t, 1, "outcomeUnknown")
		w.ExpectCalls(1)
	})
}

func TestAWriteOutdatesWhatTheServersHaveCached(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		redis := "--redis-url=" + w.StartRedis().URL
		g := w.Start(redis, "--cache-ttl=1h")
		g.Query(`{ teams { totalCount } }`, nil).Is(`{"teams": {"totalCount": 5}}`)
		run(t, w, "query", redis, "--allow-writes", createTeam).ends(t, 0)
		g.Query(`{ teams { totalCount } }`, nil).Is(`{"teams": {"totalCount": 6}}`)
	})
}

func TestInterruptionAndProgress(t *testing.T) {
	gt.Simulate(t, 50, func(t *testing.T, w *gt.World) {
		for shown, period := range map[string]time.Duration{"its rate limit": time.Minute, "next try in": time.Hour} {
			w.SetRateLimit(30, period)
			ctx, interrupt := context.WithCancel(t.Context())
			time.AfterFunc(5*time.Second, interrupt)
			began := time.Now()
			r := runWith(ctx, w, query.Streams{ErrIsTerminal: true}, "query", "--paginate", rosters)
			r.ends(t, 130, "pages: 1, Datadog calls:", shown, "teamgraph: interrupted", "endCursor")
			gt.Equal(t, "pages and time", []any{len(r.lines()), time.Since(began)}, []any{1, 5 * time.Second})
		}

		in, typing := io.Pipe()
		defer func() { _ = typing.Close() }()
		ctx, interrupt := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, interrupt)
		runWith(ctx, w, query.Streams{In: in}, "query").ends(t, 130)
	})
}

func TestSettingsForServingStopNoCommand(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		serving := []string{
			"--listen=:80", "--cors-origin=*", "--trusted-only", "--trusted-documents=absent.json",
			"--credentials=caller", "--introspection=false", "TEAMGRAPH_TOKENS_FILE=absent", "TEAMGRAPH_PAGINATE=true",
		}
		run(t, w, append(serving, "check")...).ends(t, 0)
		run(t, w, append(serving, "query", "{ __schema { __typename } viewer { id } }")...).ends(t, 0)
		run(t, w, "query", "--help").ends(t, 0, "--paginate")
	})
}

func TestTheDemoNeedsNoNetwork(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		run(t, w, "check", "--demo", "--demo-teams=9").ends(t, 0, "the demo", "9 teams")
		run(t, w, "query", "--demo", "--demo-teams=9", createTeam).ends(t, 0, `"handle":"new"`)
		w.ExpectCalls(0)
	})
}
