package upstream

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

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
func (s *Session) Monitors(ctx context.Context, handle string, number int) (*OwnedPage[*Monitor], error) {
	if strings.Contains(handle, ",") {
		return &OwnedPage[*Monitor]{}, nil // a comma ends a tag, so none names this team
	}
	sizes := []int{1000, 500, 250, 125, 25, 5, 1} // each divides the one before it
	for len(sizes) > 1 && int64(sizes[0])*monitorBytes > s.core.MaxBodyBytes() {
		sizes = sizes[1:]
	}
	page, err := s.monitorPage(ctx, handle, number, sizes)
	if err == nil && handle == "" {
		s.account.monitors.note(number, page.size, page.More)
	}
	return page, err
}

// MonitorsLength returns what is known of the list of all monitors.
func (s *Session) MonitorsLength() Length { return s.account.monitors.get() }

// monitorPage reads a page of the first size, or else puts it together from pages of the next.
func (s *Session) monitorPage(
	ctx context.Context,
	handle string,
	number int,
	sizes []int,
) (*OwnedPage[*Monitor], error) {
	r := newRequest(http.MethodGet, "/api/v1/monitor", "monitors_read").status().
		param("page", strconv.Itoa(number)).param("page_size", strconv.Itoa(sizes[0]))
	if handle != "" {
		r.param("monitor_tags", teamTag+strings.ToLower(handle))
	}
	r.IfTooLarge = []byte(tooLarge)
	r.Trim = trimMonitors
	decode := func(body []byte) (*OwnedPage[*Monitor], error) { return decodeMonitors(body, sizes[0]) }
	page, _, err := get(ctx, s, r, decode)
	switch {
	case page != nil || err != nil:
		return page, err
	case len(sizes) == 1:
		return nil, &Error{
			Kind: Unavailable,
			message: fmt.Sprintf(
				"one of Datadog's monitors is larger than the limit of %d bytes",
				s.core.MaxBodyBytes(),
			),
		}
	}
	page = groupByOwner[*Monitor](nil, true)
	for i, parts := 0, sizes[0]/sizes[1]; i < parts && page.More; i++ {
		part, err := s.monitorPage(ctx, handle, number*parts+i, sizes[1:])
		if err != nil {
			return nil, err
		}
		page.extend(part)
	}
	return page, nil
}

func trimMonitors(body []byte) []byte {
	return jsonapi.Trim(body, append(jsonapi.AttributesOf[Monitor]().Paths(""), "id")...)
}

// decodeMonitors returns nil for a page that was too large.
func decodeMonitors(body []byte, size int) (*OwnedPage[*Monitor], error) {
	if string(body) == tooLarge {
		return nil, nil
	}
	doc, err := jsonapi.ParseBare(body)
	if err != nil {
		return nil, err
	}
	c := newCodec[Monitor]()
	monitors, err := jsonapi.List(doc, func(r *jsonapi.Resource) (*Monitor, error) {
		m := &Monitor{ID: r.ID}
		_, err := c.decode(r, m, &m.Flaws)
		m.teams = teamsIn(readableTags(r, "tags", m.Tags, m.Flaws))
		return m, err
	})
	return groupByOwner(monitors, len(monitors) >= size), err
}
