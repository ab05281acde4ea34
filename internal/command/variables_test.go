package command_test

import (
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const (
	emptyTeam = `mutation($team: String, $dryRun: Boolean = false) {
		setTeamMembers(input: { teamHandle: $team, members: [], dryRun: $dryRun }) { removed { id } } }`
	findTeam = `query($team: String, $n: Int) { team(handle: $team) { handle members(first: $n) { totalCount } } }`
)

func TestASlipInTheVariablesNeverWrites(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		for says, given := range map[string][]string{
			`"dryrun", which the operation does not declare, and leaves $dryRun unset`: {`{"dryrun": true}`},

			`gives "dryRun" twice`: {`{"dryRun": true}`, `{"dryRun": false}`},
			`gives "team" twice`:   {`{"team": "other", "team": "payments"}`},
			`gives "inner" twice`:  {`{"dryRun": false, "outer": [{"inner": 1, "inner": 2}]}`},
			"is empty":             {""},
			"is null":              {"null"},
			"leaves $dryRun unset": {`{"dryRun": null, "preview": true}`},
			"no such file":         {"@absent.json"},
			"'@variables.json'":    {"{dryRun:true}"},
			"or @ and the path":    {"variables.json"},

			"U+0027 ''' in place of": {"{'dryRun': true}"},
			"U+201C '“' in place of": {"{“dryRun”: true}"},
			"U+00A0, in line 1":      {"{\"dryRun\":\u00a0true}"},
		} {
			args := []string{"query", "--allow-writes", emptyTeam, `--variables={"team": "payments"}`}
			for _, text := range given {
				args = append(args, "--variables="+text)
			}
			run(t, w, args...).ends(t, 2, says)
		}
		run(t, w, "query", emptyTeam, "--variables", "{team: two", "words}").ends(t, 2, "has lost its quotes")
		w.ExpectCalls(0)
	})
}

func TestADryRunThatTheOperationDoesNotTakeNeverWrites(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		const byInput = `mutation($input: SetTeamMembersInput!) { setTeamMembers(input: $input) { dryRun } }`
		for _, given := range [][2]string{
			{"mutation {" + emptyPayments("") + "}", `{"dryRun": true}`},
			{byInput, `{"input": {"teamHandle": "payments", "members": []}, "dryRun": true}`},
			{emptyTeam, `{"team": "payments", "dryRun": false, "dry_run": true}`},
		} {
			run(t, w, "query", "--allow-writes", given[0], "--variables="+given[1]).ends(t, 2, "does not declare", "nothing was written")
		}
		w.ExpectCalls(0)
	})
}

func TestADryRunOfNullNeverWrites(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		const byInput = `mutation($input: SetTeamMembersInput!) { setTeamMembers(input: $input) { dryRun } }`
		byOtherName := "mutation($preview: Boolean = true) { ...F } fragment F on Mutation {" + emptyPayments("dryRun: $preview") + "}"
		for _, given := range [][2]string{
			{emptyTeam, `{"team": "payments", "dryRun": null}`},
			{byOtherName, `{"preview": null}`},
			{byInput, `{"input": {"teamHandle": "payments", "members": [], "dryRun": null}}`},
		} {
			run(t, w, "query", "--allow-writes", given[0], "--variables="+given[1]).ends(t, 2, "null for dryRun", "nothing was written")
		}
		w.ExpectCalls(0)

		// To leave it out is no slip.
		run(t, w, "query", "--allow-writes", byOtherName).ends(t, 0, `"dryRun":true`)
		run(t, w, "query", "--allow-writes", byInput, `--variables={"input": {"teamHandle": "payments", "members": []}}`).
			ends(t, 0, `"dryRun":false`)
	})
}

func TestVariablesAreMerged(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		r := run(t, w, "query", "--allow-writes", emptyTeam,
			`--variables={"dryRun": true}`, `--variables={"team": "payments", "dryRun": true}`).ends(t, 0, `"removed":[{`)
		gt.Equal(t, "writes and warnings", []any{writes(w), r.err}, []any{0, ""})

		run(t, w, "query", findTeam, `--variables={"team": "other"}`, `--variables={"team": "payments"}`).
			ends(t, 0, `"handle":"payments"`, `warning: --variables gives "team" twice`)
	})
}

func TestAHarmlessUndeclaredVariableIsAWarning(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		const warning = `warning: --variables gives "N", which the operation does not declare`
		run(t, w, "query", findTeam, `--variables={"team": "payments", "N": 1}`).ends(t, 0, warning, "$n")
		run(t, w, "query", "--allow-writes", emptyTeam, `--variables={"team": "payments", "dryRun": false, "N": 1}`).ends(t, 0, warning)
		gt.Equal(t, "members", len(w.Team("payments").Members), 0)
	})
}

func TestVariablesAreReadHoweverTheyWereSaved(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		w.Org.AddTeam(fakedd.Team{Name: "Zürich", Handle: "zürich"})
		const text = "{\r\n  \"team\": \"zürich\"\r\n}\r\n"
		little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		big, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(text)
		path := filepath.Join(t.TempDir(), "variables.json")
		read := func(saved string) result {
			gt.Equal(t, "writing", os.WriteFile(path, []byte(saved), 0o600), nil)
			return run(t, w, "query", findTeam, "--variables", "@"+path)
		}
		for _, saved := range []string{text, "\uFEFF" + text, little, big} {
			read(saved).ends(t, 0, `"handle":"zürich"`)
		}
		read("{\"team\": \"z\xfcrich\"}").ends(t, 2, path, "save it as UTF-8")
		read("{\n\"n\": 1,\n}").ends(t, 2, path, "line 3")
	})
}
