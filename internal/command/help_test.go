package command_test

import (
	"strings"
	"testing"

	gt "teamgraph/internal/gatewaytest"
)

func TestEachCommandHasAShortHelpOfItsOwn(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		for name, says := range map[string]string{
			"query": "--paginate", "check": "--oidc-issuer", "schema": "--plain", "version": "teamgraph version", "help": "Commands:",
		} {
			help := run(t, w, "help", name).ends(t, 0, says)
			gt.Equal(t, name+" --help", run(t, w, name, "--help").out, help.out)
			gt.Equal(t, "examples come first", strings.HasPrefix(help.lines()[1], "Example"), true)
			gt.Equal(t, "it fits a screen", strings.Count(help.out, "\n") <= 30, true)
			gt.Equal(t, "a flag of the server's", strings.Contains(help.out, "--listen"), false)
		}
		run(t, w, "query", "--listen=:1", "{ __typename }").ends(t, 0, "Query")
		gt.Equal(t, "version", run(t, w, "version").out, "teamgraph test\n")
	})
}

func TestMistypedNameGetsTheNearest(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		run(t, w, "query", "--pagniate").ends(t, 2, "did you mean --paginate?")
		run(t, w, "query", "--allow_writes").ends(t, 2, "did you mean --allow-writes?")
		run(t, w, "query", "--dry-run").ends(t, 2, "there is no flag --dry-run; see --help")
		run(t, w, "check", "--paginate").ends(t, 2, "only the command query has it")
		run(t, w, "help", "qeury").ends(t, 2, "did you mean query?")
	})
}

func TestDemoThatWasLeftOnSaysSo(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		const query, warning = "{ teams { totalCount } }", "TEAMGRAPH_DEMO is set, so the data is invented"
		r := run(t, w, "TEAMGRAPH_UPSTREAM_URL=", "TEAMGRAPH_DEMO=1", "query", query).ends(t, 0, "totalCount")
		gt.Equal(t, "a warning", strings.Contains(r.err, warning), true)
		gt.Equal(t, "with the flag", run(t, w, "query", "--demo", query).err, "")
	})
}
