package gateway_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// batchOfTeams looks each team up by its handle, in one query.
func batchOfTeams(teams []fakedd.Team) string {
	var fields strings.Builder
	for i, team := range teams {
		fmt.Fprintf(&fields, `t%d: team(handle: %q) { name } `, i, team.Handle)
	}
	return `{ ` + fields.String() + `}`
}

func expectInBody(t *testing.T, r gt.Result, text string) {
	t.Helper()
	if len(r.Errors) > 0 || !strings.Contains(r.Body, text) {
		t.Errorf("%s is missing: %.300s", text, r.Body)
	}
}

// The totals of the two pages agree, so only their ages tell that a team has slipped between them.
func TestIndexTakesNoOldPageBesideANewOne(t *testing.T) {
	gt.Simulate(t, 150, func(t *testing.T, w *gt.World) {
		g, teams := w.Start("--cache-ttl=5m"), w.Org.Teams()
		g.Query(`{ teams(first: 1) { nodes { name } } }`, nil).OK()
		time.Sleep(time.Minute)
		w.Org.DeleteTeam(teams[0].ID)
		w.Org.AddTeam(fakedd.Team{Handle: "zzz", Name: "zzz"})
		expectInBody(t, g.Query(batchOfTeams(teams[100:120]), nil), `"t0":{"name"`)
	})
}

func TestIndexReadJustAfterAWriteLeavesItsRecordToTheKey(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		g, teams := w.Start(writes), w.Org.Teams()
		catchUp := sync.OnceFunc(w.Org.Lag())
		g.Query(mutation(update(teams[0].ID, `name: "Renamed"`, `id`)), nil).OK()
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if !isWholeListOfTeams(r) {
				catchUp()
			}
			return nil
		})
		expectInBody(t, g.Query(batchOfTeams(teams[:20]), nil), `"t0":{"name":"Renamed"}`)
	})
}

func TestLateAnswerByKeyDoesNotOutliveTheIndexThatOvertookIt(t *testing.T) {
	gt.Simulate(t, 150, func(t *testing.T, w *gt.World) {
		g, teams := w.Start("--cache-ttl=5m"), w.Org.Teams()
		team := teams[120]
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if isWholeListOfTeams(r) {
				time.Sleep(400 * time.Millisecond)
			} else {
				time.Sleep(2 * time.Second)
			}
			return nil
		})
		together(2, func(i int) {
			if i == 1 {
				time.Sleep(100 * time.Millisecond) // between the calls for the two pages
				g.Query(ofTeam(team.Handle, `{ id name }`), nil).OK()
				return
			}
			time.AfterFunc(200*time.Millisecond, func() { rename(w, team) })
			expectInBody(t, g.Query(batchOfTeams(teams[110:130]), nil), "Renamed")
			// The call by key began before the change, and is given the name of that time.
			w.Org.EditTeam(team.ID, func(t *fakedd.Team) { t.Name = team.Name })
		})
		rename(w, team)
		g.Query(ofTeam(team.Handle, `{ name }`), nil).Is(renamed)
	})
}

// missesAfter counts the answers about 200 teams that find no room in the cache. It sums five runs, as eviction is random.
func missesAfter(w *gt.World, cacheBytes string, prepare func(*gt.Gateway)) (misses int) {
	const wide = `teams(first: 200) { nodes { permissionSettings { action } members { nodes { id } } } }`
	for range 5 {
		g := w.Start("--cache-ttl=1m", "--cache-bytes="+cacheBytes, "--log-level=error")
		prepare(g)
		for i := range 2 {
			w.ResetCalls()
			g.Query(fmt.Sprintf(`{ t%d: %s }`, i, wide), nil).OK()
			time.Sleep(time.Second)
		}
		misses += w.CallCount()
		g.Stop()
	}
	return misses
}

func readCatalog(g *gt.Gateway) { g.Query(`{ datadogServices { totalCount } }`, nil).OK() }

func TestReplacedIndexGivesItsRoomBack(t *testing.T) {
	gt.Simulate(t, 200, func(t *testing.T, w *gt.World) {
		fillCatalog(w.Org)
		misses := missesAfter(w, "2MiB", func(g *gt.Gateway) {
			for range 6 {
				readCatalog(g)
				time.Sleep(61 * time.Second)
			}
		})
		gt.Equal(t, "answers without room", misses, 0)
	})
}

func TestExpiredIndexDoesNotStandInForAFinalError(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		g, teams := w.Start(), w.Org.Teams()
		g.Query(batchOfTeams(teams[:20]), nil).OK()
		time.Sleep(time.Minute)
		query := ofTeam(teams[25].Handle, `{ name }`)

		w.FailWhere("/", fakedd.Fault{Status: http.StatusBadRequest})
		gt.Equal(t, "data after a 400", string(g.Query(query, nil).Data), `{"team":null}`)
		w.FailWhere("/", fakedd.Fault{Status: http.StatusServiceUnavailable})
		gt.Equal(t, "stale after a 503", g.Query(query, nil).Extensions.Stale, true)
	})
}

// The new first page does not fit the expired second, so the cache's pages cannot stand in.
func TestExpiredIndexStandsInForAListThatFailsHalfway(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		var services []fakedd.Entity
		for i := range 150 {
			services = append(services, catalogEntry(fmt.Sprintf("s%03d", i), "default", "payments"))
		}
		w.Org.SetEntities(services)
		g := w.Start()
		readCatalog(g)
		time.Sleep(time.Minute)

		w.Org.SetEntities(services[1:])
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if r.URL.Query().Get("page[offset]") == "0" {
				return nil
			}
			return &fakedd.Fault{Status: http.StatusServiceUnavailable}
		})
		last := g.Query(`{ datadogServices { totalCount } }`, nil)
		last.Is(`{"datadogServices": {"totalCount": 150}}`)
		gt.Equal(t, "stale", last.Extensions.Stale, true)
	})
}
