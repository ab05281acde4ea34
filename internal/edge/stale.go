package edge

import (
	"fmt"
	"log/slog"
	"time"

	"teamgraph/internal/datadog/transport"
	"teamgraph/upstream"
)

// causeHandover is no trouble, so it gives no warning.
const causeHandover = "HANDOVER"

// staleness says why a response has used expired answers, and when the oldest was read. It is zero if none was used.
type staleness struct {
	cause  string
	readAt time.Time
}

func stalenessOf(report upstream.Report) staleness {
	if !report.Stale {
		return staleness{}
	}
	s := staleness{codeUnavailable, report.StaleReadAt}
	switch report.StaleCause {
	case upstream.RateLimited:
		s.cause = codeRateLimited
	case upstream.Timeout:
		s.cause = codeTimeout
	case transport.Handover:
		s.cause = causeHandover
	}
	return s
}

// noteStaleness counts a stale response and warns of it, and returns what its line in the log says of that.
func (h *Handler) noteStaleness(r *response, now time.Time) []slog.Attr {
	if r.stale.cause == "" {
		if r.ran && r.code == "" {
			h.staleAnswers.Worked(now, "")
		}
		return nil
	}
	age := now.Sub(r.stale.readAt).Round(time.Second)
	h.Metrics.Stale(r.stale.cause, age)
	if r.stale.cause != causeHandover {
		h.staleAnswers.Failed(now, "", fmt.Sprintf("%s, so data that is %s old stands in", r.stale.cause, age))
	}
	return []slog.Attr{
		slog.Bool("stale", true),
		slog.String("staleCause", r.stale.cause),
		slog.Int("staleSeconds", int(age.Seconds())),
	}
}
