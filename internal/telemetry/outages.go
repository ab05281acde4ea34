package telemetry

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"teamgraph/internal/outage"
	"teamgraph/upstream"
)

// Outages warns of those failures of Datadog calls that are the operator's business. A nil one is silent.
type Outages struct {
	// shared is false if callers bring their own credentials, whose refusals and limits are theirs.
	shared                    bool
	failing, refused, limited outage.Log
	tooLarge                  outage.Log
	optional                  optionalPermissions
}

// NewOutages returns an Outages that writes to log.
func NewOutages(log *slog.Logger, sharedCredential bool) *Outages {
	return &Outages{
		shared:   sharedCredential,
		failing:  outage.Log{Logger: log, Begins: "calls to Datadog are failing", Ends: "calls to Datadog work again"},
		refused:  outage.Log{Logger: log, Begins: "Datadog refuses the shared credential", Ends: "Datadog accepts the shared credential again"},
		limited:  outage.Log{Logger: log, Begins: "Datadog is limiting calls", Ends: "Datadog has stopped limiting calls"},
		tooLarge: outage.Log{Logger: log, Begins: "an index does not fit the cache; raise --cache-bytes to save calls"},
		optional: optionalPermissions{log: log, refused: map[string]time.Time{}},
	}
}

func (o *Outages) called(ctx context.Context, call upstream.Call) {
	if o == nil {
		return
	}
	if o.shared && call.OptionalPermission != "" {
		o.optional.called(call)
	}
	now, what := time.Now(), call.Method+" "+call.Route
	if call.Failure == "" {
		o.failing.Worked(now, what)
		o.refused.Worked(now, what)
		o.limited.Worked(now, what)
	} else if log := o.logOf(call); log != nil && !errors.Is(ctx.Err(), context.Canceled) { // or else the caller has left
		log.Failed(now, what, call.Failure)
	}
}

func (o *Outages) indexTooLarge(list string) {
	if o != nil {
		o.tooLarge.Failed(time.Now(), list, "the list of "+list+" is too large")
	}
}

// logOf returns nil for a failure that is about one request.
func (o *Outages) logOf(call upstream.Call) *outage.Log {
	switch status := call.Status; {
	case status < http.StatusBadRequest, status == http.StatusRequestTimeout, status >= http.StatusInternalServerError:
		return &o.failing
	case !o.shared:
		return nil
	case status == http.StatusTooManyRequests:
		return &o.limited
	case status == http.StatusForbidden && call.OptionalPermission != "":
		return nil
	// A write may be refused by one team's own setting.
	case status == http.StatusUnauthorized, status == http.StatusForbidden && call.Method == http.MethodGet:
		return &o.refused
	}
	return nil
}
