package batch

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/paging"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

type (
	monitor       = *upstream.Monitor
	monitorWindow = paging.Window[monitor]
)

// MonitorQuery selects and orders monitors, in the schema's words. No states leave none out.
type MonitorQuery struct {
	States  []string
	OrderBy string
}

func monitors() owned[monitor] {
	return owned[monitor]{
		name:     "monitors",
		isStatus: true,
		overlaps: true,
		page:     (*upstream.Session).Monitors,
		length:   (*upstream.Session).MonitorsLength,
		key:      func(m monitor) paging.Key { return ownedKey(m.ID, m.Name) },
		keys:     func(m monitor) []index.Key { return Map(m.TeamHandles(), ownerKey) },
	}
}

// Monitors returns a window on each team's monitors.
func (l *Loaders) Monitors(
	ctx context.Context,
	page paging.Args,
	q MonitorQuery,
	teams []*upstream.Team,
) []Result[*monitorWindow] {
	return q.view("monitors").ofTeams(ctx, page, teams, monitors().ofTeams(ctx, l, &l.monitors, teams))
}

// AllMonitors returns a window on the organisation's monitors.
func (l *Loaders) AllMonitors(ctx context.Context, page paging.Args, q MonitorQuery) (*monitorWindow, error) {
	all := func() ([]monitor, error) { return monitors().all(ctx, l, &l.monitors) }
	return q.view("datadogMonitors").ofAll(ctx, page, all)
}

func (q MonitorQuery) view(name string) view[monitor] {
	v := monitors().view(name).inStates(q.States, MonitorState)
	if q.OrderBy == "SEVERITY" {
		return v.orderedBy("severity", severityKey)
	}
	return v
}

// severityKey spells the whole order as text, by which a cursor finds its place if its monitor has moved.
func severityKey(m monitor) paging.Key {
	failing := []string{"ALERT", "WARN", "NO_DATA"}
	rank := slices.Index(failing, MonitorState(m))
	if rank < 0 {
		rank = len(failing)
	}
	priority := uint32(math.MaxUint32)
	if m.Priority != nil {
		priority = uint32(*m.Priority)
	}
	return ownedKey(m.ID, fmt.Sprintf("%d%08x%s", rank, priority, m.Name))
}

// MonitorState returns a monitor's state as the schema spells it, or "" if it has none.
func MonitorState(m *upstream.Monitor) string {
	switch state := strings.ToUpper(optional.Value(m.State)); state {
	case "", "OK", "WARN", "ALERT", "IGNORED", "SKIPPED":
		return state
	case "NO DATA":
		return "NO_DATA"
	}
	return "UNKNOWN"
}
