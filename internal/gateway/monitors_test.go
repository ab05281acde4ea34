package gateway_test

import (
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func TestMonitorsBySeverity(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		monitors := []fakedd.Monitor{
			{Name: "a", State: "OK", Priority: 2}, {Name: "b", State: "Skipped", Priority: 1},
			{Name: "c", State: "No Data"}, {Name: "d", State: "Warn", Priority: 1}, {Name: "e", State: "Alert"},
			{Name: "G", State: "Alert", Priority: 5}, {Name: "f", State: "Alert", Priority: 5},
			{Name: "h", State: "Alert", Priority: 1},
		}
		for i := range monitors {
			monitors[i].ID = int64(i + 1)
			monitors[i].Tags = []string{"team:payments"}
		}
		w.Org.SetMonitors(monitors)
		g := w.Start("--cache-ttl=0")
		type list = gt.Connection[ownedItem]
		names := func(l list) string {
			return strings.Join(gt.Map(l.Edges, func(e gt.Edge[ownedItem]) string { return e.Node.Name }), "")
		}
		ask := func(arguments string) gt.Result {
			return g.Query(`{ all: datadogMonitors(`+arguments+`) `+ownedFields+` }`, nil)
		}
		all := func(arguments string) list { return dataAs[struct{ All list }](t, ask(arguments)).All }

		bySeverity := all("orderBy: SEVERITY")
		gt.Equal(t, "by severity", names(bySeverity), "hfGedcba")
		gt.Equal(t, "by name", names(all("orderBy: null")), "abcdefGh")
		gt.Equal(t, "in two states", names(all("orderBy: SEVERITY, state: [OK, WARN]")), "da")
		own := ownersIn(t, g.Query(ofTeam("payments", `{ monitors(orderBy: SEVERITY) `+ownedFields+` }`), nil))
		gt.Equal(t, "a team's", names(*own[0].Monitors), "hfGedcba")

		after := `after: "` + bySeverity.Edges[1].Cursor + `"`
		ask(after).Fails("BAD_USER_INPUT", "another list")
		monitors[6].State = "OK"
		w.Org.SetMonitors(monitors)
		gt.Equal(t, "after one that has recovered", names(all("orderBy: SEVERITY, "+after)), "Gedcbaf")
	})
}

func TestAMonitorLeadsToItsTeams(t *testing.T) {
	gt.Simulate(t, 5, func(_ *testing.T, w *gt.World) {
		w.Org.SetMonitors([]fakedd.Monitor{
			{ID: 1, Name: "a", DraftStatus: "draft", Tags: []string{"team:platform", "TEAM:Payments", "team:payments"}},
			{ID: 2, Name: "b", DraftStatus: "published", Tags: []string{"team:@payments", "team:", "team:pay"}},
			{ID: 3, Name: "c"},
		})
		w.Start("--site=us5").Query(`{ datadogMonitors { nodes { isDraft url teams { handle } } } }`, nil).
			Is(`{"datadogMonitors": {"nodes": [
				{"isDraft": true, "url": "https://us5.datadoghq.com/monitors/1",
					"teams": [{"handle": "payments"}, {"handle": "platform"}]},
				{"isDraft": false, "url": "https://us5.datadoghq.com/monitors/2", "teams": []},
				{"isDraft": null, "url": "https://us5.datadoghq.com/monitors/3", "teams": []}]}}`)
	})
}

// The cursors were given out before the lists had an order or coOwned to choose.
func TestOlderCursorsOfOwnedListsStillWork(t *testing.T) {
	gt.Simulate(t, 0, func(_ *testing.T, w *gt.World) {
		cursors := gt.Vars{
			"all": "Ad-eqfjG-CMACBA5MDA3MTk5MjU0NzQxMzAxIkNhcmQgYXV0aG9yaXNhdGlvbnMgYXJlIHRpbWluZyBvdXQAAAQPWG" +
				"nj8BFI3dZ0sM2FNte52RYkTQ",
			"alerts": "AbvEv_W7zmYAAhA5MDA3MTk5MjU0NzQxMzAxIkNhcmQgYXV0aG9yaXNhdGlvbnMgYXJlIHRpbWluZyBvdXQAAAHwEU" +
				"jdsFXsSg",
			"services": "AZOe3MPZu2AABCRkYzRjYjliMi05YTVjLTQwYWMtYmZiNC03NTZlMjYyY2FhY2YMY2FyZC1nYXRld2F5AAAD8srbBW" +
				"XGrcesh917avZ5Gw",
		}
		w.StartDemo().Query(`query($all: String, $alerts: String, $services: String) { team(handle: "payments") {
			a: monitors(after: $all, first: 1) { nodes { name } }
			b: monitors(after: $alerts, state: ALERT, orderBy: NAME_ASC) { nodes { name } }
			c: catalogServices(after: $services, first: 1, coOwned: false) { nodes { name } }
		} }`, cursors).Is(`{"team": {
			"a": {"nodes": [{"name": "Checkout error rate is above 1%"}]},
			"b": {"nodes": [{"name": "Checkout p99 latency is above 2 s"}]},
			"c": {"nodes": [{"name": "checkout-api"}]}}}`)
	})
}
