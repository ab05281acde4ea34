package gateway_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// shiftingList is a list of 650 items that states no total. When its first item
// is deleted, the first of its second page slips onto the first page.
type shiftingList struct {
	path        string
	pageSize    int
	fill        func(*fakedd.Org)
	deleteFirst func(*fakedd.Org)
	// lookup returns a query whose answer holds the nth item.
	lookup func(org *fakedd.Org, n int) string
}

const shiftingItems = 650

func itemName(n int) string { return fmt.Sprintf("item%03d", n) }

func fillCatalog(org *fakedd.Org) {
	teams, services := org.Teams(), make([]fakedd.Entity, shiftingItems)
	for n := range services {
		services[n] = catalogEntry(itemName(n), "default", teams[n%len(teams)].Handle)
	}
	org.SetEntities(services)
}

func fillMonitors(org *fakedd.Org) {
	monitors := spreadMonitors(org, shiftingItems)
	for n := range monitors {
		monitors[n].Name = itemName(n)
	}
	org.SetMonitors(monitors)
}

func shiftingLists() map[string]shiftingList {
	ofOwner := func(field string) func(*fakedd.Org, int) string {
		return func(org *fakedd.Org, n int) string {
			teams := org.Teams()
			return ofTeam(teams[n%len(teams)].Handle, `{ `+field+`(first: 100) { nodes { name } } }`)
		}
	}
	byName := func(_ *fakedd.Org, n int) string { return `{ datadogService(name: "` + itemName(n) + `") { name } }` }
	deleteService := func(org *fakedd.Org) { org.SetEntities(org.Entities()[1:]) }
	deleteMonitor := func(org *fakedd.Org) { org.SetMonitors(org.Monitors()[1:]) }
	return map[string]shiftingList{
		"a service by name": {catalogPath, 100, fillCatalog, deleteService, byName},
		"a team's services": {catalogPath, 100, fillCatalog, deleteService, ofOwner("catalogServices")},
		"a team's monitors": {monitorPath, 125, fillMonitors, deleteMonitor, ofOwner("monitors")},
	}
}

func (l shiftingList) start(w *gt.World) *gt.Gateway {
	l.fill(w.Org)
	return w.Start("--cache-ttl=5m", "--upstream-max-bytes=500KiB") // which gives pages of 125 monitors
}

func (l shiftingList) expectItems(t *testing.T, w *gt.World, g *gt.Gateway, from, count int) {
	t.Helper()
	for n := from; n < from+count; n++ {
		r := g.Query(l.lookup(w.Org, n), nil)
		if len(r.Errors) > 0 || !strings.Contains(r.Body, itemName(n)) {
			t.Errorf("%s is missing: %.300s", itemName(n), r.Body)
		}
		time.Sleep(time.Second)
	}
}

func TestPagesOfDifferentAgesAreNotJoined(t *testing.T) {
	for name, list := range shiftingLists() {
		gt.SimulateCase(t, name, 40, func(t *testing.T, w *gt.World) {
			g := list.start(w)
			list.expectItems(t, w, g, 1, 4)
			time.Sleep(2 * time.Minute)
			list.deleteFirst(w.Org)
			list.expectItems(t, w, g, 6, 8)
			list.expectItems(t, w, g, list.pageSize, 1)
		})
	}
}

func TestDeletionBetweenTwoPagesHidesNoOtherItem(t *testing.T) {
	for name, list := range shiftingLists() {
		gt.SimulateCase(t, name, 40, func(t *testing.T, w *gt.World) {
			g := list.start(w)
			var deleted atomic.Bool
			w.SetFaults(func(r *http.Request) *fakedd.Fault {
				page, whole := pageOfWholeList(r)
				time.Sleep(time.Duration(page) * time.Microsecond)                       // pages that are read side by side arrive in order
				isSecond := page == 1 || page > list.pageSize/2 && page <= list.pageSize // by number, or by offset
				if whole && isSecond && r.URL.Path == list.path && !deleted.Swap(true) {
					list.deleteFirst(w.Org)
				}
				return nil
			})
			list.expectItems(t, w, g, 6, 12)
			gt.Equal(t, "the second page was read", deleted.Load(), true)
			list.expectItems(t, w, g, list.pageSize, 1)
		})
	}
}
