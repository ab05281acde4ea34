package fakedd

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"unicode"
)

const maxMonitorPageSize = 1000

type monitorResource struct {
	ID                int64           `json:"id"`
	OrgID             int             `json:"org_id"`
	Type              string          `json:"type"`
	Name              string          `json:"name"`
	Message           string          `json:"message"`
	Tags              []string        `json:"tags"`
	Query             string          `json:"query"`
	Options           json.RawMessage `json:"options"`
	Multi             bool            `json:"multi"`
	CreatedAt         int64           `json:"created_at"`
	Created           string          `json:"created"`
	Modified          string          `json:"modified"`
	Deleted           *string         `json:"deleted"`
	RestrictedRoles   []string        `json:"restricted_roles"`
	Priority          *int            `json:"priority"`
	StateModified     *string         `json:"overall_state_modified"`
	State             string          `json:"overall_state"`
	DraftStatus       string          `json:"draft_status,omitempty"`
	Creator           monitorCreator  `json:"creator"`
	MatchingDowntimes []struct{}      `json:"matching_downtimes"`
}

type monitorCreator struct {
	Name   *string `json:"name"`
	Handle string  `json:"handle"`
	Email  string  `json:"email"`
	ID     int     `json:"id"`
}

func (o *Org) monitorResource(m Monitor) monitorResource {
	out := monitorResource{
		ID: m.ID, OrgID: 1, Type: m.Type, Name: m.Name, Message: m.Message, Tags: append([]string{}, m.Tags...), State: m.State, Multi: true,
		Query: "avg(last_5m):avg:example.invented.metric{env:prod} by {region} > 0.9",
		Options: json.RawMessage(`{"thresholds":{"critical":0.9},"silenced":{},"include_tags":true,"locked":false,` +
			`"new_host_delay":300,"notify_audit":false,"notify_no_data":true,"require_full_window":false}`),
		CreatedAt: founding().UnixMilli(), Created: offsetTime(founding()), Modified: offsetTime(founding()),
		Creator: monitorCreator{o.viewer.Name, o.viewer.Handle, o.viewer.Email, o.viewer.number}, MatchingDowntimes: []struct{}{},
		DraftStatus: m.DraftStatus,
	}
	if m.Priority != 0 {
		out.Priority = &m.Priority
	}
	if !m.StateChangedAt.IsZero() {
		out.StateModified = new(m.StateChangedAt.UTC().Format("2006-01-02T15:04:05-07:00"))
	}
	return out
}

// isFoundBy is false for a tag with a space, which Datadog's filter cannot find even by its exact text.
func (m Monitor) isFoundBy(wanted string) bool {
	return slices.ContainsFunc(m.Tags, func(tag string) bool {
		return strings.EqualFold(tag, wanted) && !strings.ContainsFunc(tag, unicode.IsSpace)
	})
}

// listMonitors answers with a bare array, and with every monitor unless a page is named.
func listMonitors(r *request) *answer {
	if slices.ContainsFunc(r.list("group_states"), func(state string) bool { return !slices.Contains(words("all|alert|warn|no data"), state) }) {
		return refuse(http.StatusBadRequest, "group_states names an unknown state")
	}
	monitors := r.org.owned.monitors
	for _, wanted := range r.list("monitor_tags") {
		monitors = filtered(monitors, func(m Monitor) bool { return m.isFoundBy(wanted) })
	}
	if r.query.Has("page") {
		number, isNumber := r.number("page", 0)
		size, isSize := r.number("page_size", maxPageSize)
		if !isNumber || !isSize || number < 0 || size < 1 || size > maxMonitorPageSize {
			return refuse(http.StatusBadRequest, "page must be 0 or more, and page_size from 1 to %d", maxMonitorPageSize)
		}
		monitors = pageOf(monitors, page{offset: number * size, size: size})
	}
	return respond(http.StatusOK, mapped(monitors, r.org.monitorResource))
}
