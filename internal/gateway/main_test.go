package gateway_test

import (
	"fmt"
	"os"
	"runtime/debug"
	"sync"
	"testing"

	"github.com/redis/go-redis/v9/logging"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func TestMain(m *testing.M) {
	logging.Disable()
	debug.SetGCPercent(400) // the heap is small, and the collector would run all the time
	if !gt.HasRedis() {
		fmt.Println("redis-server is not on PATH, so the tests of replicas are skipped")
	}
	os.Exit(m.Run())
}

func together(n int, do func(i int)) {
	var all sync.WaitGroup
	for i := range n {
		all.Go(func() { do(i) })
	}
	all.Wait()
}

func pages(items int) int { return (items + 99) / 100 }

func idsOf(teams []gt.Team) []string { return gt.Map(teams, func(t gt.Team) string { return t.ID }) }

func stateIDs(teams []fakedd.Team) []string {
	return gt.Map(teams, func(t fakedd.Team) string { return t.ID })
}

type representation struct {
	TypeName string `json:"__typename"`
	ID       string `json:"id,omitempty"`
	Handle   string `json:"handle,omitempty"`
}

func entities(selection string) string {
	return `query($r: [_Any!]!) { _entities(representations: $r) ` + selection + ` }`
}

const unknownID = "00000000-0000-4000-8000-000000000000"
