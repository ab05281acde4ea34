package upstream

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"teamgraph/internal/datadog/topic"
	"teamgraph/internal/datadog/transport"
)

// PageSize is the size of every page asked for. It is Datadog's largest, and a
// single size lets different queries share cache entries.
const PageSize = 100

const (
	teamsRead      = "teams_read"
	userAccessRead = "user_access_read"
	onCallRead     = "on_call_read"
	noPermission   = ""
)

type request struct {
	transport.Request
	// topics are what a read is about, whatever its answer holds, or what a write outdates.
	topics []topic.Topic
	// restsOn are the topics that a write takes to be unchanged since its session read them.
	restsOn []topic.Topic
	// teamID is set if the route lies under one team.
	teamID   string
	isStatus bool
}

// newRequest fills the route's {placeholders} with ids, in order. The permission
// is a free text that the message of a 403 quotes.
func newRequest(method, route, permission string, ids ...string) *request {
	target := route
	for _, id := range ids {
		before, rest, _ := strings.Cut(target, "{")
		_, after, _ := strings.Cut(rest, "}")
		// PathEscape leaves dots alone, and ".." would climb.
		target = before + strings.ReplaceAll(url.PathEscape(id), ".", "%2E") + after
	}
	r := &request{Request: transport.Request{
		Method:       method,
		Route:        route,
		Target:       target,
		Permission:   permission,
		IsOptional:   method == http.MethodGet && permission != teamsRead && permission != noPermission,
		AlwaysExists: method == http.MethodGet && len(ids) == 0,
	}}
	if strings.Contains(route, "{team_id}") {
		r.teamID = ids[0]
	}
	return r
}

// about names the topics of a read. One that lies under a team is about that team's existence too.
func (r *request) about(topics ...topic.Topic) *request {
	r.topics = append(r.topics, topics...)
	return r
}

// outdates names the topics of a write.
func (r *request) outdates(topics ...topic.Topic) *request { return r.about(topics...) }

// status marks a read of something that changes by the minute.
func (r *request) status() *request {
	r.isStatus = true
	return r
}

// param adds a query parameter, unless its value is empty.
func (r *request) param(name, value string) *request {
	if value == "" {
		return r
	}
	r.Target += r.separator() + url.QueryEscape(name) + "=" + url.QueryEscape(value)
	return r
}

// page does without param, as a warm query spells a URL for each team.
func (r *request) page(number int) *request {
	r.Target += r.separator() + "page%5Bnumber%5D=" + strconv.Itoa(number) + "&page%5Bsize%5D=" + strconv.Itoa(PageSize)
	return r
}

func (r *request) separator() string {
	if strings.Contains(r.Target, "?") {
		return "&"
	}
	return "?"
}
