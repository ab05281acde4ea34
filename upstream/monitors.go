package upstream

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"teamgraph/internal/datadog/transport"
	"teamgraph/upstream/internal/jsonapi"
)

const (
	// monitorBytes is the room that a page leaves for each monitor. The recorded ones take about 1 KB.
	monitorBytes = 4 << 10
	// tooLarge is kept in place of a page that was over the limit, so that it is not asked for again.
	tooLarge = `"too large"`
)

// Monitor is what is kept of a monitor: not its query, message or options.
type Monitor struct {
	ID    string
	Flaws Flaws

	Name string  `dd:"name"`
	Type *string `dd:"type"`
	// State is in Datadog's spelling, such as "No Data".
	State          *string    `dd:"overall_state"`
	StateChangedAt *time.Time `dd:"overall_state_modified"`
	Priority       *int32     `dd:"priority"`
	Tags           []string   `dd:"tags"`
	// DraftStatus is "draft" or "published". Older answers have none.
	DraftStatus *string `dd:"draft_status"`

	teams []string
}

func (m *Monitor) id() string       { return m.ID }
func (m *Monitor) owners() []string { return m.teams }

// TeamHandles returns what the monitor's team tags name, in lower case. Not each need be a team.
func (m *Monitor) TeamHandles() []string { return m.teams }

// Monitors is GET /api/v1/monitor, for the monitors tagged with one team's handle or, with "", for all.
// The size of a page follows from Options.MaxBodyBytes. One that is too large all the same takes several calls.
// A page after the first is a little shorter, as its call overlaps the one before. See Follows.
func (s *Session) Monitors(ctx context.Context, handle string, number int) (*OwnedPage[*Monitor], error) {
	if strings.Contains(handle, ",") {
		return &OwnedPage[*Monitor]{}, nil // a comma ends a tag, so none names this team
	}
	sizes := []int{1000, 500, 250, 125, 25, 5, 1}
	for len(sizes) > 1 && int64(sizes[0])*monitorBytes > s.core().MaxBodyBytes() {
		sizes = sizes[1:]
	}
	start := 0
	for range number {
		start = callFrom(start, sizes[0]).end()
	}
	page, err := s.monitorsBetween(ctx, handle, start, callFrom(start, sizes[0]).end(), sizes)
	if err == nil && handle == "" {
		s.account.monitors.note(number, page.size, page.More)
	}
	return page, err
}

// MonitorsLength returns what is known of the list of all monitors.
func (s *Session) MonitorsLength() Length { return s.account.monitors.get() }

// monitorCall is the page and the page_size of one call.
type monitorCall struct{ page, size int }

func (c monitorCall) start() int { return c.page * c.size }
func (c monitorCall) end() int   { return c.start() + c.size }

// callFrom returns the call that gets furthest from a position, and also brings the monitor before it.
// The route has no offset, so the size must vary: page 1 of 999 begins with the last of page 0 of 1,000.
func callFrom(position, largest int) monitorCall {
	best := monitorCall{}
	for size := largest; size > 0; size-- {
		if c := (monitorCall{max(position-1, 0) / size, size}); c.end() > best.end() {
			best = c
		}
	}
	if best.end() <= position {
		return monitorCall{position / largest, largest} // the sizes are too few for an overlap
	}
	return best
}

// monitorsBetween returns the monitors from one position up to another, by calls of the first size at most.
func (s *Session) monitorsBetween(
	ctx context.Context,
	handle string,
	start, end int,
	sizes []int,
) (*OwnedPage[*Monitor], error) {
	if len(sizes) == 0 {
		message := fmt.Sprintf("one of Datadog's monitors is larger than the limit of %d bytes", s.core().MaxBodyBytes())
		return nil, &Error{Kind: Unavailable, message: message, cause: transport.TooLarge}
	}
	call := callFrom(start, sizes[0])
	stop := min(call.end(), end)
	monitors, err := s.callMonitors(ctx, handle, call)
	if err != nil {
		return nil, err
	}

	wanted := stop - call.start()
	page := overlapping(monitors[:min(wanted, len(monitors))], start-call.start(), len(monitors) >= wanted)
	if monitors == nil {
		page, err = s.monitorsBetween(ctx, handle, start, stop, sizes[1:])
	}
	if err != nil || !page.More || stop == end {
		return page, err
	}
	rest, err := s.monitorsBetween(ctx, handle, stop, end, sizes)
	if err != nil {
		return nil, err
	}
	page.extend(rest)
	return page, nil
}

// callMonitors returns nil for an answer that is too large.
func (s *Session) callMonitors(ctx context.Context, handle string, call monitorCall) ([]*Monitor, error) {
	r := newRequest(http.MethodGet, "/api/v1/monitor", "monitors_read").status().
		param("page", strconv.Itoa(call.page)).param("page_size", strconv.Itoa(call.size))
	if handle != "" {
		r.param("monitor_tags", teamTag+strings.ToLower(handle))
	}
	r.IfTooLarge = []byte(tooLarge)
	r.Trim = trimMonitors
	monitors, _, err := get(ctx, s, r, decodeMonitors)
	return monitors, err
}

func trimMonitors(body []byte) []byte {
	return jsonapi.Trim(body, append(jsonapi.AttributesOf[Monitor]().Paths(""), "id")...)
}

// decodeMonitors returns nil for an answer that was too large.
func decodeMonitors(body []byte) ([]*Monitor, error) {
	if string(body) == tooLarge {
		return nil, nil
	}
	doc, err := jsonapi.ParseBare(body)
	if err != nil {
		return nil, err
	}
	c := newCodec[Monitor]()
	return jsonapi.List(doc, func(r *jsonapi.Resource) (*Monitor, error) {
		m := &Monitor{ID: r.ID}
		_, err := c.decode(r, m, &m.Flaws)
		m.teams = teamsIn(readableTags(r, "tags", m.Tags, m.Flaws))
		return m, err
	})
}
