package command_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
	"teamgraph/internal/query"
)

func writes(w *gt.World) (count int) {
	for _, call := range w.Calls() {
		if call.Method != http.MethodGet {
			count++
		}
	}
	return count
}

func emptyPayments(dryRun string) string {
	return `setTeamMembers(input: { teamHandle: "payments", members: [], ` + dryRun + ` })
		{ dryRun removed { email } team { userCount } }`
}

func TestADryRunNeedsNoLeaveAndCannotWrite(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		preview := emptyPayments("dryRun: true")
		run(t, w, "query", "mutation {"+preview+"}").ends(t, 0, `"dryRun":true,"removed":[{`)
		for _, document := range []string{
			"mutation {" + emptyPayments("") + "}",
			"mutation {" + emptyPayments("dryRun: null") + "}",
			"mutation($d: Boolean) {" + emptyPayments("dryRun: $d") + "}",
			"mutation($d: Boolean = false) {" + emptyPayments("dryRun: $d") + "}",
			"mutation { a: " + preview + " b: " + emptyPayments("dryRun: false") + "}",
			"mutation { a: " + preview + " ...F } fragment F on Mutation {" + emptyPayments("") + "}",
			"mutation {" + preview + strings.TrimPrefix(createTeam, "mutation {"),
		} {
			run(t, w, "query", document).ends(t, 1, "FORBIDDEN", "add --allow-writes")
		}
		run(t, w, "query", "mutation($d: Boolean = true) {"+emptyPayments("dryRun: $d")+"}", `--variables={"d": false}`).
			ends(t, 1, "add --allow-writes")
		served := w.Start().HTTP("POST", "/graphql", gt.Body("mutation {"+preview+"}", nil))
		gt.Equal(t, "the server refuses", strings.Contains(served.Body, "FORBIDDEN"), true)
		gt.Equal(t, "writes", writes(w), 0)

		run(t, w, "query", "--allow-writes", "mutation {"+emptyPayments("")+"}").ends(t, 0, `"dryRun":false,"removed":[{`)
	})
}

// timedLines notes how long after its start each line came.
type timedLines struct {
	began time.Time
	text  strings.Builder
}

func (l *timedLines) Write(line []byte) (int, error) {
	fmt.Fprintf(&l.text, "%s %s", time.Since(l.began), line)
	return len(line), nil
}

func TestAnInterruptedRosterIsFinishedAndPrinted(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		w.Replace(fakedd.OrgOptions{Teams: 5, Users: 200})
		members := len(giveEveryoneTo(w, "payments").Members)
		w.SetLatency(250 * time.Millisecond)
		ctx, interrupt := context.WithCancel(t.Context())
		time.AfterFunc(3*time.Second, interrupt)
		errOut := &timedLines{began: time.Now()}

		document := "mutation {" + emptyPayments("") + strings.TrimPrefix(createTeam, "mutation {")
		r := runWith(ctx, w, query.Streams{Err: errOut}, "query", "--allow-writes", document)
		r.err = errOut.text.String()
		r.ends(t, 130, "3s teamgraph: finishing", `"userCount":0`, `"createTeam":null`, "teamgraph: interrupted")
		gt.Equal(t, "removals shown, and writes", []int{strings.Count(r.out, `"email"`), writes(w)}, []int{members, members})
		gt.Equal(t, "talk of a timeout", strings.Contains(r.out+r.err, "--timeout"), false)
	})
}

func TestARosterInterruptedBeforeItsFirstWriteMakesNone(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		w.SetLatency(time.Second)
		ctx, interrupt := context.WithCancel(t.Context())
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if strings.HasSuffix(r.URL.Path, "/memberships") {
				interrupt()
			}
			return nil
		})
		r := runWith(ctx, w, query.Streams{}, "query", "--allow-writes", "mutation {"+emptyPayments("")+"}")
		r.ends(t, 130, `"setTeamMembers":null`, "teamgraph: interrupted", "nothing was written")
		gt.Equal(t, "talk of a timeout", strings.Contains(r.out+r.err, "in time"), false)
		gt.Equal(t, "writes", writes(w), 0)
	})
}

func TestAnInterruptedWriteOfUnknownOutcomeSaysSo(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		w.SetLatency(time.Minute)
		ctx, interrupt := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, interrupt)
		r := runWith(ctx, w, query.Streams{}, "query", "--allow-writes", "--timeout=9s", createTeam).ends(t, 130, "outcomeUnknown")
		gt.Equal(t, "a denial of the write", strings.Contains(r.out+r.err, "nothing was written"), false)
	})
}
