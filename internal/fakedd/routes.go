package fakedd

import (
	"net/http"
	"strings"
)

type handler func(*request) *answer

type route struct {
	method   string
	segments []string // below /api/
	needs    []string
	handle   handler
}

// routes lists the endpoints, of v2 unless they say v1. The first match wins, so fixed segments come before parameters.
func routes() []route {
	on := func(pattern string, handle handler, needs ...string) route {
		method, path, _ := strings.Cut(pattern, " ")
		switch {
		case method == http.MethodGet:
		case strings.Contains(path, "/memberships"):
			handle = managingMembers(handle)
		default:
			needs = append(needs, "teams_manage")
		}
		if !strings.HasPrefix(path, "v1/") {
			path = "v2/" + path
		}
		return route{method: method, segments: strings.Split(path, "/"), needs: needs, handle: handle}
	}
	const teams, users, onCall = "teams_read", "user_access_read", "on_call_read"
	return []route{
		on("GET team", listTeams, teams),
		on("POST team", createTeam, teams),
		on("GET team/connections", listConnections, teams),
		on("POST team/connections", createConnections, teams),
		on("DELETE team/connections", deleteConnections, teams),
		on("GET team/{team}", getTeam, teams),
		on("PATCH team/{team}", updateTeam, teams),
		on("DELETE team/{team}", deleteTeam, teams),
		on("GET team/{team}/links", listLinks, teams),
		on("POST team/{team}/links", createLink, teams),
		on("GET team/{team}/links/{id}", withLink(getLink), teams),
		on("PATCH team/{team}/links/{id}", withLink(updateLink), teams),
		on("DELETE team/{team}/links/{id}", withLink(deleteLink), teams),
		on("GET team/{team}/memberships", listMembers, teams),
		on("POST team/{team}/memberships", addMember, teams),
		on("PATCH team/{team}/memberships/{user}", withMember(updateMember), teams),
		on("DELETE team/{team}/memberships/{user}", withMember(removeMember), teams),
		on("GET team/{team}/permission-settings", listSettings, teams),
		on("PUT team/{team}/permission-settings/{action}", updateSetting, teams),
		on("GET team/{team}/notification-rules", listRules, teams),
		on("POST team/{team}/notification-rules", createRule, teams),
		on("GET team/{team}/notification-rules/{id}", withRule(getRule), teams),
		on("PUT team/{team}/notification-rules/{id}", replaceRule, teams),
		on("DELETE team/{team}/notification-rules/{id}", withRule(deleteRule), teams),
		on("GET team-hierarchy-links", listEdges, teams),
		on("POST team-hierarchy-links", createEdge, teams),
		on("GET team-hierarchy-links/{id}", withEdge(getEdge), teams),
		on("DELETE team-hierarchy-links/{id}", withEdge(deleteEdge), teams),
		on("GET users", listUsers, users),
		on("GET users/{user}", getUser, users),
		on("GET users/{user}/memberships", listUserMemberships, teams),
		on("GET current_user", getCurrentUser),
		on("GET on-call/teams/{team}/on-call", getOnCall, onCall),
		on("GET on-call/schedules", listSchedules, onCall),
		on("GET on-call/schedules/{id}", withSchedule(getSchedule), onCall),
		on("GET on-call/schedules/{id}/responders", withSchedule(getResponders), onCall),
		on("GET catalog/entity", listEntities, "apm_service_catalog_read"),
		on("GET v1/monitor", listMonitors, "monitors_read"),
		on("GET v1/slo/search", searchSLOs, "slos_read"),
	}
}

func (r *route) bucket() string {
	if strings.HasPrefix(r.segments[1], "team") {
		return "teams"
	}
	return "users"
}

type param struct{ name, value string }

// match splits the path while it is still escaped, so that %2F stays inside its segment.
func match(routes []route, r *http.Request) (*route, []param, *answer) {
	status := http.StatusNotFound
	if path, ok := strings.CutPrefix(r.URL.EscapedPath(), "/api/"); ok {
		segments := strings.Split(path, "/")
		for i := range routes {
			if params, ok := routes[i].bind(segments); ok {
				if routes[i].method == r.Method {
					return &routes[i], params, nil
				}
				status = http.StatusMethodNotAllowed
			}
		}
	}
	return nil, nil, refuse(status, "%s", http.StatusText(status))
}

func (r *route) bind(segments []string) (params []param, ok bool) {
	if len(segments) != len(r.segments) {
		return nil, false
	}
	for i, want := range r.segments {
		if want[0] == '{' {
			params = append(params, param{want, segments[i]})
		} else if want != segments[i] {
			return nil, false
		}
	}
	return params, true
}
