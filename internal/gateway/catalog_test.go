package gateway_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func refuseSchemas(r *http.Request) *fakedd.Fault {
	if r.URL.Path == catalogPath && r.URL.Query().Has("include") {
		return &fakedd.Fault{Status: http.StatusBadRequest}
	}
	return nil
}

func TestSchemasThatCannotBeHadCostOnlyFurtherOwners(t *testing.T) {
	for name, c := range map[string]struct {
		limit  string
		faults func(*http.Request) *fakedd.Fault
	}{
		"too large": {"--upstream-max-bytes=40KiB", func(*http.Request) *fakedd.Fault { return nil }},
		"refused":   {"--upstream-max-bytes=16MiB", refuseSchemas},
	} {
		gt.SimulateCase(t, name, 5, func(t *testing.T, w *gt.World) {
			entities := make([]fakedd.Entity, 100)
			for i := range entities {
				entities[i] = catalogEntry(fmt.Sprint("s", i), "", "payments", "platform")
			}
			w.Org.SetEntities(entities)
			w.SetFaults(c.faults)
			g := w.Start(c.limit)
			for _, first := range []string{"1", "2"} {
				g.Query(ofTeam("payments", `{ catalogServices(first: `+first+`) { totalCount } }`), nil).
					Is(`{"team": {"catalogServices": {"totalCount": 100}}}`)
			}
			expectCallsTo(t, w, catalogPath, 2, 0)

			r := g.Query(`{ datadogServices(first: 1) { nodes { owner additionalOwners } } }`, nil)
			r.Fails("UPSTREAM_UNAVAILABLE", "--upstream-max-bytes")
			gt.Equal(t, "the owner", strings.Contains(string(r.Data), `"owner":"payments"`), true)
			g.Query(ofTeam("platform", `{ catalogServices(coOwned: true) { totalCount } }`), nil).
				Fails("UPSTREAM_UNAVAILABLE", "further owners")
		})
	}
}

func TestARefusalOfTheCatalogItselfIsReported(t *testing.T) {
	gt.Simulate(t, 0, func(_ *testing.T, w *gt.World) {
		w.FailWhere(catalogPath, fakedd.Fault{Status: http.StatusBadRequest})
		w.Start().Query(`{ datadogService(name: "a") { id } }`, nil).Fails("BAD_USER_INPUT", "rejected")
	})
}

func TestOfNamesThatDifferInCaseTheTypedOneWins(t *testing.T) {
	gt.Simulate(t, 0, func(_ *testing.T, w *gt.World) {
		w.Org.SetEntities([]fakedd.Entity{catalogEntry("Web", "", ""), catalogEntry("web", "", "")})
		w.Start().Query(`{ a: datadogService(name: "web") { name } b: datadogService(name: "Web") { name } }`, nil).
			Is(`{"a": {"name": "web"}, "b": {"name": "Web"}}`)
	})
}

func TestACursorOfAllServicesIsNoneOfTheUnowned(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		g := w.Start()
		r := g.Query(`{ all: datadogServices(first: 1) `+ownedFields+` }`, nil)
		cursor := dataAs[struct{ All gt.Connection[ownedItem] }](t, r).All.Edges[0].Cursor
		g.Query(`{ datadogServices(unowned: true, after: "`+cursor+`") { totalCount } }`, nil).
			Fails("BAD_USER_INPUT", "another list")
	})
}

func TestAnOwnerThatCannotBeFollowedIsAnError(t *testing.T) {
	gt.Simulate(t, 5, func(_ *testing.T, w *gt.World) {
		w.FailWhere(catalogPath, fakedd.Fault{Rewrite: func([]byte) []byte {
			return []byte(`{"data": [{"id": "1", "attributes": {"name": "a", "owner": 7}}]}`)
		}})
		w.Start().Query(`{ datadogService(name: "a") { team { id } } }`, nil).Fails("UPSTREAM_UNAVAILABLE", "owner")

		w.FailWhere(teamsPath, fakedd.Fault{Status: http.StatusForbidden})
		w.Start().Query(`{ datadogMonitors { nodes { teams { id } } } }`, nil).Fails("FORBIDDEN", "teams_read")
	})
}

func TestAServiceByNameIsNoOlderThanAListReadAfresh(t *testing.T) {
	gt.Simulate(t, 0, func(_ *testing.T, w *gt.World) {
		const byName = `{ s: datadogService(name: "a") { owner } }`
		w.Org.SetEntities([]fakedd.Entity{catalogEntry("a", "", "old")})
		g := w.Start()
		g.Query(byName, nil).Is(`{"s": {"owner": "old"}}`)
		time.Sleep(time.Second)
		w.Org.SetEntities([]fakedd.Entity{catalogEntry("a", "", "new")})
		g.Query(`{ datadogServices { totalCount } }`, nil, "Cache-Control: no-cache").OK()
		g.Query(byName, nil).Is(`{"s": {"owner": "new"}}`)
	})
}

func TestReplicasShareOnlyTheOwnersOfASchema(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		bulk := make([]byte, 32<<10)
		_, _ = rand.Read(bulk) // so that compression cannot hide it
		w.FailWhere(catalogPath, fakedd.Fault{Rewrite: func([]byte) []byte {
			const page = `{"data": [], "included": [{"id": "1", "type": "schema", "attributes": {"schema": {"spec": "%x"}}}]}`
			return fmt.Appendf(nil, page, bulk)
		}})
		server := w.StartRedis()
		for _, g := range replicas(w, server, 2) {
			g.Query(`{ datadogServices { totalCount } }`, nil).OK()
		}
		expectCallsTo(t, w, catalogPath, 0, 1)
		for _, key := range server.Keys("*") {
			if size := server.Do("MEMORY", "USAGE", key)[0].(int64); size > int64(len(bulk)) {
				t.Errorf("%s takes %d bytes", key, size)
			}
		}
	})
}
