package gateway_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const teamsPath = "/api/v2/team"

// dataAs decodes an answer that has no errors.
func dataAs[T any](t *testing.T, r gt.Result) (data T) {
	t.Helper()
	r.OK()
	if err := json.Unmarshal(r.Data, &data); err != nil {
		t.Fatal(err)
	}
	return data
}

func catalogEntry(name, namespace, owner string, others ...string) fakedd.Entity {
	return fakedd.Entity{
		ID: namespace + "/" + name, Kind: "service", Name: name, Namespace: namespace,
		Owner: owner, AdditionalOwners: others,
	}
}

func TestOneServiceTakesOneCall(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start()
		g.Query(`{ datadogService(name: " Card-Gateway ") { name owner additionalOwners url } }`, nil).
			Is(`{"datadogService": {"name": "card-gateway", "owner": "payments",
				"additionalOwners": ["platform", "card-processor-support"],
				"url": "https://app.datadoghq.com/services?selectedService=card-gateway"}}`)
		w.ExpectCalls(1)
		g.Query(`{ datadogService(name: "Card-Gateway") { team { handle } } }`, nil).
			Is(`{"datadogService": {"team": {"handle": "payments"}}}`)
		w.ExpectCalls(1)
		g.Query(`{ datadogService(name: "status-page") { owner additionalOwners team { id } } }`, nil).
			Is(`{"datadogService": {"owner": null, "additionalOwners": [], "team": null}}`)
		w.ExpectCalls(1)
		g.Query(`query($long: String!) { a: datadogService(name: "") { id } b: datadogService(name: $long) { id } }`,
			gt.Vars{"long": strings.Repeat("x", 5000)}).Is(`{"a": null, "b": null}`)
		g.Query(`{ datadogServices(first: -1) { totalCount } datadogMonitors(after: "bad") { totalCount } }`, nil).
			Fails("BAD_USER_INPUT")
		w.ExpectCalls(0)
	})
}

func TestAServiceIsTheSameByNameAndFromTheWholeList(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		w.Org.SetEntities([]fakedd.Entity{
			catalogEntry("api", "a", ""), catalogEntry("api", "default", ""), catalogEntry("api-2", "default", ""),
			catalogEntry("web", "z", ""), catalogEntry("Web", "B", ""), catalogEntry("a,b", "", ""),
			catalogEntry("a&b=#?/ +é", "default", ""), {ID: "queue", Kind: "queue", Name: "jobs"},
		})
		uncached, listed := w.Start("--cache-ttl=0"), w.Start()
		listed.Query(`{ datadogServices { totalCount } }`, nil).Is(`{"datadogServices": {"totalCount": 7}}`)
		for arguments, want := range map[string]string{
			`name: "API"`:                  `{"id": "default/api"}`,
			`name: "api", namespace: "A"`:  `{"id": "a/api"}`,
			`name: "api", namespace: "no"`: `null`,
			`name: "ap"`:                   `null`,
			`name: "jobs"`:                 `null`,
			`name: "web", namespace: ""`:   `{"id": "B/Web"}`,
			`name: "A,b"`:                  `{"id": "/a,b"}`,
			`name: "a&b=#?/ +É"`:           `{"id": "default/a&b=#?/ +é"}`,
		} {
			t.Log(arguments)
			w.ResetCalls()
			for _, g := range []*gt.Gateway{uncached, listed} {
				g.Query(`{ s: datadogService(`+arguments+`) { id } }`, nil).Is(`{"s": ` + want + `}`)
			}
			calls := 1
			if arguments == `name: "ap"` || arguments == `name: "jobs"` {
				calls = 2 // a name that the index lacks may be newer than it
			}
			w.ExpectCalls(calls)
		}
		w.Start("--app-url=https://acme.datadoghq.eu/").Query(`{ s: datadogService(name: "a&b=#?/ +é") { url } }`, nil).
			Is(`{"s": {"url": "https://acme.datadoghq.eu/services?selectedService=a%26b%3D%23%3F%2F%20%2B%C3%A9"}}`)
	})
}

func TestBothDirectionsAgreeOnWhoOwnsAService(t *testing.T) {
	gt.Simulate(t, 5, func(_ *testing.T, w *gt.World) {
		w.Org.SetEntities([]fakedd.Entity{
			catalogEntry("a", "", " PAYMENTS", "payments"), catalogEntry("b", "", "team:payments"),
			catalogEntry("c", "", "pay", "Payments", "payments"), catalogEntry("d", "", "", "payments-2"),
		})
		const team = `{"handle": "payments"}`
		for _, g := range []*gt.Gateway{w.Start(), w.Start("--cache-ttl=0")} {
			for name, want := range map[string]string{"a": team, "b": "null", "c": "null", "d": "null"} {
				g.Query(`{ s: datadogService(name: "`+name+`") { team { handle } } }`, nil).
					Is(`{"s": {"team": ` + want + `}}`)
			}
			g.Query(`{
				all: datadogServices { nodes { team { handle } } }
				unowned: datadogServices(unowned: true) { nodes { name } }
				team(handle: "payments") {
					own: catalogServices { nodes { name } }
					shared: catalogServices(coOwned: true) { nodes { name } }
				}
			}`, nil).Is(`{
				"all": {"nodes": [{"team": ` + team + `}, {"team": null}, {"team": null}, {"team": null}]},
				"unowned": {"nodes": [{"name": "b"}, {"name": "c"}, {"name": "d"}]},
				"team": {"own": {"nodes": [{"name": "a"}]}, "shared": {"nodes": [{"name": "a"}, {"name": "c"}]}}
			}`)
		}
	})
}

func TestARenameShowsInAServicesTeamAtOnce(t *testing.T) {
	for name, query := range map[string]string{
		"by name": `{ a: datadogService(name: "a") { team { name } }
			b: datadogService(name: "b") { team { name } } }`,
		"from the list": `{ datadogServices { nodes { team { name } } } }`,
	} {
		gt.SimulateCase(t, name, 10, func(t *testing.T, w *gt.World) {
			entities := []fakedd.Entity{catalogEntry("a", "", "payments"), catalogEntry("b", "", "money")}
			for i := range 5 {
				entities = append(entities, catalogEntry(fmt.Sprint("z", i), "", fmt.Sprint("nobody", i)))
			}
			w.Org.SetEntities(entities)
			g, id := w.Start(writes, "--cache-ttl=1h"), w.Team("payments").ID
			expect := func(a, b string) {
				t.Helper()
				teams := strings.Split(string(g.Query(query, nil).Data), `"team":`)
				gt.Equal(t, fmt.Sprint(teams), strings.HasPrefix(teams[1], a) && strings.HasPrefix(teams[2], b), true)
			}
			expect(`{"name":"Payments"}`, "null")
			g.Query(mutation(`updateTeam(input: {id: "`+id+`", name: "Money"}) { __typename }`), nil).OK()
			expect(`{"name":"Money"}`, "null")
			g.Query(mutation(`updateTeam(input: {id: "`+id+`", handle: "money"}) { __typename }`), nil).OK()
			expect("null", `{"name":"Money"}`)
		})
	}
}

func TestAWholeListTakesItsPagesAndThoseOfTheTeams(t *testing.T) {
	for _, teams := range []int{250, 2500} {
		gt.SimulateCase(t, fmt.Sprint(teams), 0, func(t *testing.T, w *gt.World) {
			w.Replace(fakedd.OrgOptions{Seed: 1, Teams: teams, Users: 10})
			entities := slices.DeleteFunc(w.Org.Entities(), func(e fakedd.Entity) bool { return e.Kind != "service" })
			for i := range 50 {
				entities[i].Owner = fmt.Sprint("nobody-", i)
			}
			w.Org.SetEntities(entities)
			w.SetLatency(100 * time.Millisecond)
			ask := func(g *gt.Gateway, query string, listPages int) {
				t.Helper()
				w.ResetCalls()
				g.Query(query, nil).OK()
				if extra := w.CallCount() - listPages - pages(teams); extra < 0 || extra > 1 {
					t.Errorf("%s takes %d calls for %d pages", query, w.CallCount(), listPages+pages(teams))
				}
			}
			const unowned = `{ datadogServices(first: 1000, unowned: true) { nodes { team { name } } } }`
			g := w.Start()
			g.Query(ofTeams(1, `{ name }`), nil).OK() // a page of another age must not cost a call for each owner
			time.Sleep(5 * time.Second)
			ask(g, unowned, catalogPages(len(entities)))
			w.ResetCalls()
			g.Query(`{ datadogServices(first: 1000) { nodes { team { name } } } }`, nil).OK()
			w.ExpectCalls(0)
			if teams == 250 {
				ask(w.Start("--cache-ttl=0"), unowned, catalogPages(len(entities)))
			}
			w.Org.SetMonitors(w.Org.Monitors()[:1500])
			ask(w.Start(), `{ datadogMonitors(first: 1000) { nodes { teams { name } } } }`, 2)
		})
	}
}

func TestAnOddSchemaCostsOnlyItsField(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		w.FailWhere(catalogPath, fakedd.Fault{Rewrite: func([]byte) []byte {
			return []byte(`{"data": [
				{"id": "1", "attributes": {"name": "a"}, "relationships": {"schema": {"data": {"id": "absent"}}}},
				{"id": "2", "attributes": {"name": "b"}, "relationships": {"schema": {"data": {"id": "odd"}}}},
				{"id": "3", "attributes": {"name": "c"}}
			], "included": [
				{"id": "odd", "type": "schema", "attributes": {"schema": {"metadata": {"additionalOwners": 7}}}}
			]}`)
		}})
		r := w.Start().Query(`{ datadogServices { nodes { name additionalOwners } } }`, nil)
		gt.Equal(t, "errors", len(r.Fails("UPSTREAM_UNAVAILABLE", "additionalOwners").Errors), 2)
		gt.Equal(t, "services", strings.Count(string(r.Data), `"additionalOwners":null`), 3)
	})
}

func TestUnownedFailsIfTheTeamsCannotBeRead(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		w.FailWhere(teamsPath, fakedd.Fault{Status: 403})
		r := w.Start().Query(`{ datadogServices(unowned: true) { totalCount } }`, nil).Fails("FORBIDDEN", "teams_read")
		gt.Equal(t, "data", string(r.Data), `{"datadogServices":null}`)
	})
}
