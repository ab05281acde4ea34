package command_test

import (
	"testing"

	gt "teamgraph/internal/gatewaytest"
)

func TestCheckNamesWhyRedisIsUnfit(t *testing.T) {
	for cause, settings := range gt.UnfitRedises() {
		gt.SimulateCase(t, cause, 3, func(t *testing.T, w *gt.World) {
			server := w.StartRedis()
			server.Stop()
			server.Start(settings...)
			check(t, w, "--redis-url="+server.URL).ends(t, 1, "Redis "+cause)
		})
	}
}
