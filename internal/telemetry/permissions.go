package telemetry

import (
	"log/slog"
	"net/http"
	"sync"
	"time"

	"teamgraph/upstream"
)

// grantedAfter is how long a permission must have gone without a refusal, so that one team's 403 is one warning.
const grantedAfter = time.Hour

// optionalPermissions warns once of each that the shared credential lacks.
type optionalPermissions struct {
	log *slog.Logger

	mu sync.Mutex
	// refused holds when each last was, until it counts as granted again.
	refused map[string]time.Time
}

func (p *optionalPermissions) called(call upstream.Call) {
	p.mu.Lock()
	defer p.mu.Unlock()
	last, hasWarned := p.refused[call.OptionalPermission]
	switch {
	case call.Status == http.StatusForbidden:
		p.refused[call.OptionalPermission] = time.Now()
		if !hasWarned {
			p.log.Warn("the key lacks an optional permission, so the fields that need it are FORBIDDEN",
				"permission", call.OptionalPermission)
		}
	case call.Failure == "" && time.Since(last) >= grantedAfter:
		delete(p.refused, call.OptionalPermission)
	}
}
