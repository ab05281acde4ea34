package gateway_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const (
	monitorPath = "/api/v1/monitor"
	catalogPath = "/api/v2/catalog/entity"
	ownedFields = `{ totalCount edges { cursor node { id name } } }`
	allOwned    = `{ handle monitors(first: 1000) ` + ownedFields + ` catalogServices(first: 1000) ` + ownedFields + ` }`
)

type ownedItem struct{ ID, Name string }

type owner struct {
	Handle                    string
	Monitors, CatalogServices *gt.Connection[ownedItem]
}

// ownersIn returns the teams of an answer, whether they are a list's nodes or the one team.
func ownersIn(t *testing.T, r gt.Result) []owner {
	t.Helper()
	var data struct {
		Team  *owner
		Teams struct{ Nodes []owner }
	}
	r.OK()
	if err := json.Unmarshal(r.Data, &data); err != nil {
		t.Fatal(err)
	}
	if data.Team != nil {
		return []owner{*data.Team}
	}
	return data.Teams.Nodes
}

func ofTeam(handle, selection string) string {
	return fmt.Sprintf(`{ team(handle: %q) %s }`, handle, selection)
}

func ofTeams(n int, selection string) string {
	return fmt.Sprintf(`{ teams(first: %d) { nodes %s } }`, n, selection)
}

// catalogPages is for pages of 100 that overlap by one.
func catalogPages(services int) int { return (services + 97) / 99 }

// callsTo returns how many calls to a path had a team's filter, and how many had none.
func callsTo(w *gt.World, path string) (calls struct{ Filtered, Whole int }) {
	for _, call := range w.Calls() {
		switch {
		case call.Path != path:
		case call.Query.Has("monitor_tags") || call.Query.Has("filter[owner]") || call.Query.Has("query"):
			calls.Filtered++
		default:
			calls.Whole++
		}
	}
	return calls
}

func expectCallsTo(t *testing.T, w *gt.World, path string, filtered, whole int) {
	t.Helper()
	gt.Equal(t, "calls to "+path, callsTo(w, path), struct{ Filtered, Whole int }{filtered, whole})
}

// expectOwned compares an answer with the organisation's own state.
func expectOwned(t *testing.T, org *fakedd.Org, owners []owner) {
	t.Helper()
	monitors, services := map[string][]ownedItem{}, map[string][]ownedItem{}
	for _, m := range org.Monitors() {
		for _, tag := range m.Tags {
			if !strings.Contains(tag, " ") { // such a tag is no team's
				monitors[strings.ToLower(tag)] = append(monitors[strings.ToLower(tag)], ownedItem{fmt.Sprint(m.ID), m.Name})
			}
		}
	}
	for _, e := range org.Entities() {
		services[e.Kind+":"+strings.ToLower(e.Owner)] = append(services[e.Kind+":"+strings.ToLower(e.Owner)], ownedItem{e.ID, e.Name})
	}
	compare := func(what string, got *gt.Connection[ownedItem], want []ownedItem) {
		if got == nil {
			return
		}
		slices.SortFunc(want, func(a, b ownedItem) int {
			return cmp.Or(cmp.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)), cmp.Compare(a.ID, b.ID))
		})
		gt.Equal(t, "total of "+what, got.TotalCount, len(want))
		gt.Equal(t, what, gt.Map(got.Edges, func(e gt.Edge[ownedItem]) ownedItem { return e.Node }), append([]ownedItem{}, want[:min(len(want), 1000)]...))
	}
	gt.Equal(t, "there are teams", len(owners) > 0 && (owners[0].Monitors != nil || owners[0].CatalogServices != nil), true)
	for _, o := range owners {
		compare("the monitors of "+o.Handle, o.Monitors, monitors["team:"+strings.ToLower(o.Handle)])
		compare("the services of "+o.Handle, o.CatalogServices, services["service:"+strings.ToLower(o.Handle)])
	}
}

// spreadMonitors deals that many monitors out to the teams.
func spreadMonitors(org *fakedd.Org, n int) []fakedd.Monitor {
	teams, monitors := org.Teams(), make([]fakedd.Monitor, n)
	for i := range monitors {
		monitors[i] = fakedd.Monitor{ID: int64(i + 1), Name: fmt.Sprint("m", i%97), Type: "query alert", State: "OK", Tags: []string{"team:" + teams[i%len(teams)].Handle}}
	}
	org.SetMonitors(monitors)
	return monitors
}

const monitorsOnly = `{ handle monitors(first: 1000) ` + ownedFields + ` }`

func TestBothStrategiesGiveWhatATeamOwns(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		g := w.Start()
		all := ownersIn(t, g.Query(ofTeams(250, allOwned), nil))
		expectOwned(t, w.Org, all)
		services := slices.DeleteFunc(w.Org.Entities(), func(e fakedd.Entity) bool { return e.Kind != "service" })
		t.Logf("%d monitors, %d services", len(w.Org.Monitors()), len(services))
		expectCallsTo(t, w, monitorPath, 0, len(w.Org.Monitors())/1000+1)
		expectCallsTo(t, w, catalogPath, 0, catalogPages(len(services)))

		w.ResetCalls()
		g.Query(ofTeams(2, allOwned), nil).OK()
		g.Query(ofTeams(249, allOwned), nil).OK()
		w.ExpectCalls(0)

		g = w.Start("--cache-ttl=0") // or the lookups would add up
		for _, o := range append(all[:20:20], all[slices.IndexFunc(all, func(o owner) bool { return o.Handle == "payments" })]) {
			gt.Equal(t, "by the filter", ownersIn(t, g.Query(ofTeam(o.Handle, allOwned), nil)), []owner{o})
			expectCallsTo(t, w, monitorPath, 1, 0)
			expectCallsTo(t, w, catalogPath, 1, 0)
			w.ResetCalls()
		}
	})
}

func TestTheChoiceIsSafeWithoutATotal(t *testing.T) {
	for _, c := range []struct {
		name                             string
		monitors, teams, filtered, whole int
		settings                         []string
	}{
		{"three teams never scan", 50_000, 3, 3, 0, nil},
		{"a probe finds the list dearer", 50_000, 20, 20, 2, nil},
		{"one page needs no probe", 900, 4, 0, 1, nil},
		{"a probe past the end", 2500, 20, 0, 4, nil},
		{"a probe that is the last page", 3500, 4, 0, 4, nil},
		{"the last page is empty", 2000, 120, 0, 3, nil},
		{"a scan gives up", 2880, 100, 100, 100, []string{"--upstream-max-bytes=200KiB"}}, // pages of 25
	} {
		gt.SimulateCase(t, c.name, 120, func(t *testing.T, w *gt.World) {
			spreadMonitors(w.Org, c.monitors)
			g := w.Start(append(c.settings, "--timeout=2m")...)
			together(4, func(i int) { g.Query(strings.Repeat(" ", i)+ofTeams(c.teams, monitorsOnly), nil) })
			expectCallsTo(t, w, monitorPath, c.filtered, c.whole)
			w.ResetCalls()
			expectOwned(t, w.Org, ownersIn(t, g.Query("query Warm "+ofTeams(c.teams, monitorsOnly), nil)))
			w.ExpectCalls(0)
		})
	}
}

func TestAListsLengthIsRemembered(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		spreadMonitors(w.Org, 5500)
		g := w.Start("--cache-ttl=0")
		ask := func(teams, filtered, whole int) {
			t.Helper()
			w.ResetCalls()
			expectOwned(t, w.Org, ownersIn(t, g.Query(ofTeams(teams, monitorsOnly), nil)))
			expectCallsTo(t, w, monitorPath, filtered, whole)
		}
		ask(4, 4, 2)
		ask(4, 4, 0)
		ask(30, 0, 7)

		// No page is answered until all six have been asked for.
		held := make(chan struct{})
		w.FailWhere(monitorPath, fakedd.Fault{Hold: held})
		w.ResetCalls()
		together(2, func(i int) {
			if i == 0 {
				g.Query(ofTeams(30, monitorsOnly), nil)
				return
			}
			defer close(held)
			gt.Eventually(t, "six pages side by side", func() bool { return callsTo(w, monitorPath).Whole == 6 })
		})
		w.SetFaults(nil)

		spreadMonitors(w.Org, 7500)
		ask(30, 0, 8)
		spreadMonitors(w.Org, 500)
		ask(30, 0, 8)
		ask(30, 0, 1)
		ask(3, 3, 0)
	})
}

func TestPagesOfMonitorsKeepUnderTheLimit(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		monitors := spreadMonitors(w.Org, 300)
		for i := 125; i < 250; i++ {
			monitors[i].Message = strings.Repeat("x", 8<<10)
		}
		w.Org.SetMonitors(monitors)
		g := w.Start("--upstream-max-bytes=512KiB")
		expectOwned(t, w.Org, ownersIn(t, g.Query(ofTeams(10, monitorsOnly), nil)))
		expectCallsTo(t, w, monitorPath, 0, 1+3+7) // the probe, three pages of up to 125, and the second again in seven
		w.ResetCalls()
		g.Query(ofTeams(9, monitorsOnly), nil).OK()
		w.ExpectCalls(0)

		monitors[0].Message = strings.Repeat("x", 512<<10)
		w.Org.SetMonitors(monitors)
		g.Query(ofTeams(1, monitorsOnly), nil, "Cache-Control: no-cache").Fails("UPSTREAM_UNAVAILABLE", "monitors", "524288 bytes")
		expectCallsTo(t, w, monitorPath, 4, 0)
	})
}

func TestReplicasShareTrimmedPages(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		monitors := spreadMonitors(w.Org, 100)
		for i := range monitors {
			monitors[i].Message = strings.Repeat("x", 8<<10)
		}
		w.Org.SetMonitors(monitors)
		for _, g := range replicas(w, server, 2, "--upstream-max-bytes=512KiB") {
			expectOwned(t, w.Org, ownersIn(t, g.Query(ofTeams(10, monitorsOnly), nil)))
			expectCallsTo(t, w, monitorPath, 0, 1+5)
		}
	})
}

func TestAMonitorOnTwoPagesIsShownOnce(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		monitors := spreadMonitors(w.Org, 1500)
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if r.URL.Query().Get("page") == "1" {
				w.Org.SetMonitors(append([]fakedd.Monitor{{ID: 9999, Name: "nobody's"}}, monitors...))
			}
			return nil
		})
		expectOwned(t, w.Org, ownersIn(t, w.Start().Query(ofTeams(10, monitorsOnly), nil)))
	})
}

func TestOwnersAndTagsMatchWhole(t *testing.T) {
	for _, quirks := range []fakedd.Quirks{{}, {IgnoreOwnerFilter: true}} {
		gt.SimulateCase(t, fmt.Sprint(quirks.IgnoreOwnerFilter), 0, func(t *testing.T, w *gt.World) {
			w.SetQuirks(quirks)
			handles := []string{"a", "ab", "a,ab", "a:b", "a b", "a&page=1", "a*", "Zürich"}
			var monitors []fakedd.Monitor
			var entities []fakedd.Entity
			for i, handle := range handles {
				w.Org.AddTeam(fakedd.Team{Handle: handle})
				entities = append(entities, fakedd.Entity{ID: fmt.Sprint(i), Kind: "service", Name: handle, Owner: strings.ToUpper(handle)},
					fakedd.Entity{ID: fmt.Sprint("queue", i), Kind: "queue", Name: handle, Owner: handle})
				monitors = append(monitors, fakedd.Monitor{ID: int64(i + 1), Name: handle, Tags: append(strings.Split("team:"+strings.ToUpper(handle), ","), "myteam:a", "a")})
			}
			w.Org.SetMonitors(monitors)
			w.Org.SetEntities(entities)
			all := ownersIn(t, w.Start().Query(ofTeams(10, allOwned), nil))
			expectOwned(t, w.Org, all)
			for _, o := range all {
				gt.Equal(t, "by the filter", ownersIn(t, w.Start().Query(ofTeam(o.Handle, allOwned), nil)), []owner{o})
			}
		})
	}
}

func TestAMissingPermissionCostsOnlyItsField(t *testing.T) {
	for permission, c := range map[string]struct {
		field   string
		refused int
	}{
		"monitors_read": {"monitors", 1}, "apm_service_catalog_read": {"catalogServices", 1},
		"on_call_read": {"onCall", 5}, "slos_read": {"slos", 1},
	} {
		gt.SimulateCase(t, permission, 40, func(t *testing.T, w *gt.World) {
			w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey, Without: []string{permission}})
			r := w.Start().Query(ofTeams(40, `{ name monitors { totalCount } catalogServices { totalCount }
				slos { totalCount } onCall { responders { id } } }`), nil)
			gt.Equal(t, "errors", len(r.Fails("FORBIDDEN", permission).Errors), 40)
			for _, e := range r.Errors {
				gt.Equal(t, string(e.Path), bytes.HasSuffix(e.Path, []byte(`"`+c.field+`"]`)), true)
			}
			refused := slices.DeleteFunc(w.Calls(), func(call fakedd.Call) bool { return call.Status != http.StatusForbidden })
			gt.Equal(t, "refusals", len(refused), c.refused)
		})
	}
}

func TestAScanWaitsForTheRateLimit(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		spreadMonitors(w.Org, 3500)
		w.SetRateLimit(2, time.Second)
		expectOwned(t, w.Org, ownersIn(t, w.Start().Query(ofTeams(30, monitorsOnly), nil)))
		expectCallsTo(t, w, monitorPath, 0, 5)
	})
}

func TestMonitorsByStateAndCursor(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		monitors := w.Org.Monitors()
		long := strings.Repeat("é", 3000)
		w.Org.SetMonitors(append(monitors, fakedd.Monitor{ID: 1, Name: long, State: "Snoozing", Tags: []string{"team:payments"}}))
		g := w.Start()
		g.Query(ofTeam("payments", `{ monitors(state: ALERT) { totalCount nodes { name state priority } } }`), nil).Is(`{"team": {"monitors": {"totalCount": 2, "nodes": [
			{"name": "Card authorisations are timing out", "state": "ALERT", "priority": 1}, {"name": "Checkout p99 latency is above 2 s", "state": "ALERT", "priority": 2}]}}}`)
		g.Query(`query($s: [DatadogMonitorState!]) `+ofTeam("payments", `{ monitors(state: $s) { nodes { state } } all: monitors(state: []) { totalCount } }`),
			gt.Vars{"s": []string{"UNKNOWN", "no_data", "WARN"}}).
			Is(`{"team": {"monitors": {"nodes": [{"state": "NO_DATA"}, {"state": "WARN"}, {"state": "UNKNOWN"}]}, "all": {"totalCount": 9}}}`)
		w.ExpectCalls(2)

		window := func(handle, field, arguments string) gt.Result {
			return g.Query(ofTeam(handle, `{ monitors: `+field+`(`+arguments+`) `+ownedFields+` }`), nil)
		}
		edges := ownersIn(t, window("payments", "monitors", "state: [OK, UNKNOWN]"))[0].Monitors.Edges
		after := `after: "` + edges[1].Cursor + `" `
		gt.Equal(t, "the rest", ownersIn(t, window("payments", "monitors", after+"state: [UNKNOWN, OK, OK]"))[0].Monitors.Edges, edges[2:])
		gt.Equal(t, "before a long name", ownersIn(t, window("payments", "monitors", `state: [OK, UNKNOWN] before: "`+edges[4].Cursor+`"`))[0].Monitors.Edges, edges[:4])
		window("payments", "monitors", after).Fails("BAD_USER_INPUT", "another list")
		window("platform", "monitors", after+"state: [OK, UNKNOWN]").Fails("BAD_USER_INPUT", "another list")
		window("payments", "catalogServices", after).Fails("BAD_USER_INPUT", "another list")
	})
}

func TestOddAttributesOfAMonitorCostOnlyTheirFields(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		w.FailWhere(monitorPath, fakedd.Fault{Rewrite: func([]byte) []byte {
			return []byte(`[{"id": 9223372036854775807, "name": "odd", "type": "composite", "priority": 2147483648, "tags": [7, "team:payments"],
				"overall_state": null, "overall_state_modified": "2025-03-01T10:00:00+01:00"}]`)
		}})
		r := w.Start().Query(ofTeam("payments", `{ monitors { nodes { id name type priority tags state stateChangedAt } } }`), nil).Fails("UPSTREAM_UNAVAILABLE", "priority")
		gt.Equal(t, "errors", len(r.Errors), 2)
		gt.Equal(t, "data", string(r.Data), `{"team":{"monitors":{"nodes":[{"id":"9223372036854775807","name":"odd","type":"composite",`+
			`"priority":null,"tags":null,"state":null,"stateChangedAt":"2025-03-01T09:00:00.000Z"}]}}}`)
	})
}

func TestFilterStandsInForAWholeListThatFails(t *testing.T) {
	for name, fault := range map[string]fakedd.Fault{"504": {Status: 504}, "too slow": {Hang: true}} {
		gt.SimulateCase(t, name, 10, func(t *testing.T, w *gt.World) {
			w.SetFaults(func(r *http.Request) *fakedd.Fault {
				if r.URL.Path == monitorPath && !r.URL.Query().Has("monitor_tags") {
					return &fault
				}
				return nil
			})
			g := w.Start("--cache-ttl=0")
			for range 4 {
				expectOwned(t, w.Org, ownersIn(t, g.Query(ofTeams(5, monitorsOnly), nil)))
			}
		})
	}
}

func TestWholeListWaitsOutARateLimit(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.SetRateLimit(1, 20*time.Second)
		g := w.Start()
		g.Query(ofTeams(1, monitorsOnly), nil).OK()
		expectOwned(t, w.Org, ownersIn(t, g.Query(ofTeams(6, monitorsOnly), nil)))
	})
}
