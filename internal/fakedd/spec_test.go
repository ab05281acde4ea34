package fakedd_test

import (
	"net/http"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	"teamgraph/internal/fakedd/ddspec"
)

func TestExchangesMatchTheSpec(t *testing.T) {
	spec, h := ddspec.Load(t), start(t, 120)
	check := func(status int, method, path, body string) {
		t.Helper()
		res := h.expect(status, method, path, body)
		if err := spec.CheckRequest(method, "/api/v2/"+path, []byte(body)); err != nil {
			t.Errorf("request %s %s: %.600v", method, path, err)
		}
		if err := spec.CheckResponse(method, "/api/v2/"+path, status, res.body); err != nil {
			t.Errorf("answer to %s %s: %.600v", method, path, err)
		}
	}
	payments, viewer := h.team("payments"), h.org.Viewer()
	team, outsider := "team/"+payments.ID, h.outsider(payments).ID
	link, rule := team+"/links/"+payments.Links[0].ID, team+"/notification-rules/"+payments.Rule.ID
	edge := "team-hierarchy-links/" + h.list("team-hierarchy-links").Data[0].ID

	for _, quirks := range []fakedd.Quirks{{OmitLinkage: true, IgnoreLookFields: true, MembershipsIncludeTeams: true}, {}} {
		h.SetQuirks(quirks)
		for _, path := range []string{
			"team", "team?page[size]=100&page[number]=1&sort=-user_count", "team?page[number]=9", "team?filter[me]=true&filter[keyword]=e",
			"team?include=team_links&include=user_team_permissions",
			"team?include=team_links&fields[team]=id,name,handle,avatar,banner,visible_modules,hidden_modules,team_links",
			team, team + "/links", link, team + "/permission-settings", team + "/notification-rules", rule,
			team + "/memberships", team + "/memberships?sort=-email&page[size]=2&page[number]=1&filter[keyword]=example",
			"team-hierarchy-links?page[size]=100", "team-hierarchy-links?page[number]=1", edge,
			"team/connections?filter[sources]=github&page[size]=100",
			"users?page[size]=100&page[number]=5&sort=name&filter[status]=Active,Pending", "users/" + viewer.ID,
			"users/" + viewer.ID + "/memberships", "current_user",
		} {
			check(200, http.MethodGet, path, "")
		}
	}

	const ruleBody = `{"data":{"type":"team_notification_rules","attributes":{"email":{"enabled":false},"ms_teams":{"connector_name":"c"}}}}`
	check(201, http.MethodPost, "team", teamBody(`"name":"New","handle":"new","avatar":"🦓","visible_modules":["slos"]`))
	check(409, http.MethodPost, "team", teamBody(`"name":"New","handle":"new"`))
	check(200, http.MethodPatch, team, teamBody(`"name":"Money","handle":"money","banner":null`))
	check(200, http.MethodPost, team+"/links", linkBody(`"label":"A","url":"https://example.com"`))
	check(422, http.MethodPost, team+"/links", linkBody(`"label":"","url":"https://example.com"`))
	check(200, http.MethodPatch, link, linkBody(`"label":"B","url":"https://example.com","position":7`))
	check(200, http.MethodPost, team+"/memberships", memberBody(outsider, `"admin"`))
	check(409, http.MethodPost, team+"/memberships", memberBody(outsider, `"admin"`))
	check(200, http.MethodPatch, team+"/memberships/"+outsider, memberBody(outsider, "null"))
	check(200, http.MethodPut, team+"/permission-settings/edit", `{"data":{"type":"team_permission_settings","attributes":{"value":"admins"}}}`)
	check(200, http.MethodPut, rule, ruleBody)
	check(201, http.MethodPost, "team/"+h.team("new").ID+"/notification-rules", ruleBody)
	check(200, http.MethodPost, "team-hierarchy-links", edgeBody(payments.ID, h.team("new").ID))
	for _, path := range []string{link, rule, edge, team + "/memberships/" + outsider, team} {
		check(204, http.MethodDelete, path, "")
		check(404, http.MethodDelete, path, "")
	}

	h.SetRateLimit(1, time.Hour)
	check(200, http.MethodGet, "team", "")
	check(429, http.MethodGet, "team", "")
	h.Revoke(h.key)
	check(403, http.MethodGet, "team", "")
}
