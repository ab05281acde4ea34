package gateway_test

import (
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// Clients keep cursors, so these must work in every release: add to them, never change them.
// Each was the cursor of its list's first item.
func TestReleasedCursorsStillWork(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		const teamID = "11111111-1111-4111-8111-111111111111"
		w.Org.AddTeam(fakedd.Team{ID: teamID, Name: "Kept", Members: w.Team("payments").Members})
		g := w.Start()
		for _, kept := range [][2]string{
			{`{ teams(ARGS) { nodes { id } } }`, "AZzZg_vmphcACyQwMDNkOGE4ZS05ZDUxLTRjZmItYjNlYy0xNDBiYmJhZjgxNDAQRGF0YSBFbmdpbmVlcmluZwAABNFC4OpmNQ3uc7Y4vHf-yhNuf_Kq"},
			{`{ teams(ARGS, search: "e", mine: true, orderBy: USER_COUNT_DESC) { nodes { id } } }`, "AaOwh_rA-08ABSQ4ZDhhODY4Yy0zZDgzLTQwOTMtOGNmYS1mMDhmZTZmNDg5MTETZ3Jvd3RoICJ0aWdlciIgdGVhbQ4ABI3VrkQUpPHsUiuF0s5C3DEO84Dp"},
			{`{ users(ARGS, search: "a", status: [PENDING, ACTIVE]) { nodes { id } } }`, "AbXN44rkh00ALCQwOTRhMDUyMC1iNzZiLTRjNDQtYTEyZC1hYjUxNmFhOWIxODkNQmFja3VwIHJ1bm5lcgAABHbFwqcDl9sf3ha_3DI216poxEDw"},
			{`{ team(id: "` + teamID + `") { members(ARGS, search: "a", orderBy: EMAIL_DESC) { nodes { id } } } }`, "AfK7jqu_4REACyQwMDkxOTBiNy03ZjgwLTQ3MjQtYjQwOS0yM2JkZjIzOWVmNDIbeGltZW5hLnZhbi5kaWprQGV4YW1wbGUuY29tAAAEkFMnrYTOcdzTJjpLcf57tep9004"},
			{`{ viewer { teams(ARGS) { nodes { id } } } }`, "Ab7g4Z7AqzgABSRhMTdmMjdjZi02OGU3LTRkMjUtYTk2ZC0zYWIyMmFiNjg1YmILRW5naW5lZXJpbmcAAARztji8iNWmZR-lAz1PK4EZ6tZVEQ"},
		} {
			second := g.Query(strings.Replace(kept[0], "ARGS", "first: 2, last: 1", 1), nil)
			gt.Equal(t, "a second item", strings.Count(string(second.Data), `"id"`), 1)
			g.Query(strings.Replace(kept[0], "ARGS", `first: 1, after: "`+kept[1]+`"`, 1), nil).Is(string(second.Data))
		}
	})
}
