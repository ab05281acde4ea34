package upstream

import (
	"net/url"
	"strconv"
	"strings"
)

// PageSize is the size of every page asked for. It is Datadog's largest, and a
// single size lets different queries share cache entries.
const PageSize = 100

const (
	teamsRead      = "teams_read"
	teamsManage    = "teams_manage"
	userAccessRead = "user_access_read"
	noPermission   = ""
)

type request struct {
	method string
	route  string
	// target is the path and the query.
	target string
	// permission is named when Datadog answers 403.
	permission string
	body       []byte
	// wholeList marks a route that always exists, so that its 404 is a fault.
	wholeList bool
}

// newRequest fills the route's {placeholders} with ids, in order.
func newRequest(method, route, permission string, ids ...string) *request {
	target := route
	for _, id := range ids {
		before, rest, _ := strings.Cut(target, "{")
		_, after, _ := strings.Cut(rest, "}")
		// PathEscape leaves dots alone, and ".." would climb.
		target = before + strings.ReplaceAll(url.PathEscape(id), ".", "%2E") + after
	}
	return &request{method: method, route: route, target: target, permission: permission, wholeList: len(ids) == 0}
}

// param adds a query parameter, unless its value is empty.
func (r *request) param(name, value string) *request {
	if value == "" {
		return r
	}
	separator := "?"
	if strings.Contains(r.target, "?") {
		separator = "&"
	}
	r.target += separator + url.QueryEscape(name) + "=" + url.QueryEscape(value)
	return r
}

func (r *request) page(number int) *request {
	return r.param("page[number]", strconv.Itoa(number)).param("page[size]", strconv.Itoa(PageSize))
}
