package gateway_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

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
