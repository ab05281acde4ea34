package gateway_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// These tests are about the habits of the real Datadog that a kinder one would hide.

func TestRuleKeepsWhatTheCallerDoesNotName(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		id := w.Team("payments").ID
		w.Org.EditTeam(id, func(t *fakedd.Team) {
			t.Rule.EmailRecipient, t.Rule.ServiceNowTemplates = new("desk@example.com"), []string{"a", "b"}
			t.Rule.Undocumented = fakedd.RuleExtras{SlackMention: new("@here"), WebhookID: new(int64(1<<62 + 1))}
		})
		g, want := w.Start(writes), *w.Team("payments").Rule
		set := func(input string) {
			t.Helper()
			g.Query(mutation(`setTeamNotificationRule(input: {teamId: "`+id+`" `+input+`}) { team { id } }`), nil).OK()
			gt.Equal(t, input, *w.Team("payments").Rule, want)
		}
		want.SlackChannel, want.SlackWorkspace, want.PagerDutyService = new("new"), nil, nil
		set(`emailEnabled: true slackChannel: "new"`)
		want.SlackChannel, want.ServiceNowTemplates = nil, []string{"c"}
		set(`emailEnabled: true serviceNowTemplates: ["c"]`)
		want.EmailRecipient = new("other@example.com")
		set(`emailEnabled: true emailRecipient: " other@example.com\n"`)
		want.EmailRecipient, want.ServiceNowTemplates = nil, nil
		set(`emailEnabled: true emailRecipient: null serviceNowTemplates: null`)

		want.EmailEnabled = false
		set(`emailEnabled: false`)
		g.Query(`{ team(handle: "payments") { notificationRules { emailEnabled emailRecipient serviceNowTemplates } } }`, nil).
			Is(`{"team": {"notificationRules": [{"emailEnabled": false, "emailRecipient": null, "serviceNowTemplates": null}]}}`)
	})
}

func TestViewerCostsASecondCallOnlyForWhatItLacks(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g, want := w.Start("--cache-ttl=0"), gt.ExpectedUser(w.Org, w.Org.Viewer())
		g.Query(`{ viewer { title status roles { name } } }`, nil).OK()
		w.ExpectCalls(1)
		g.Query(`{ viewer { mfaEnabled lastLoginAt } }`, nil).Is(fmt.Sprintf(`{"viewer": {"mfaEnabled": %v, "lastLoginAt": %q}}`, want.MFAEnabled, *want.LastLoginAt))
		w.ExpectCalls(2)
	})
}

func TestMembersStatusNeedsNoUserAccess(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.Grant(w.Org, fakedd.Key{API: "narrow", App: "narrow-app", Without: []string{"user_access_read"}})
		const query = `{ team(handle: "payments") { members { nodes { id status } } } }`
		check := func(g *gt.Gateway) {
			t.Helper()
			for _, member := range g.Query(query, nil, noCache).OK().Team.Members.Nodes {
				state, _ := w.Org.User(member.ID)
				gt.Equal(t, "status", member.Status, state.Status)
			}
		}
		narrow := w.Start("DD_API_KEY=narrow", "DD_APP_KEY=narrow-app")
		check(narrow)
		w.ExpectCalls(2)

		w.SetQuirks(fakedd.Quirks{OmitMemberStatus: true})
		narrow.Query(query, nil, noCache).Fails("FORBIDDEN", "user_access_read")
		check(w.Start())
	})
}

func TestHandleAsSpeltWinsAndPastedFormsWork(t *testing.T) {
	gt.Simulate(t, 130, func(t *testing.T, w *gt.World) {
		for i, handle := range []string{"Payments", "@platform", "team:Engineering"} {
			w.Org.AddTeam(fakedd.Team{Name: fmt.Sprint("A ", i), Handle: handle})
		}
		w.Org.AddTeam(fakedd.Team{Name: "Zz", Handle: "PAYMENTS"})
		typed := [][2]string{
			{"payments", "payments"}, {"Payments", "Payments"}, {"PAYMENTS", "PAYMENTS"}, {"payMents", "payments"},
			{"team:payments", "payments"}, {"@Payments", "Payments"}, {" Team:Data-Engineering ", "data-engineering"},
			{"@platform", "@platform"}, {"platform", "platform"}, {"team:engineering", "team:Engineering"}, {"@", ""}, {"team:", ""},
		}
		handleOf := func(team *gt.Team) string {
			if team == nil {
				return ""
			}
			return team.Handle
		}
		for _, before := range []string{`{ __typename }`, countQuery, `{ teams(first: 1000) { nodes { id } } }`} {
			g := w.Start()
			g.Query(before, nil).OK()
			for _, c := range typed {
				gt.Equal(t, c[0]+" after "+before, handleOf(g.Query(`query($h: String) { team(handle: $h) { handle } }`, gt.Vars{"h": c[0]}).OK().Team), c[1])
			}
		}
		keys := gt.Map(typed, func(c [2]string) representation { return representation{TypeName: "Team", Handle: c[0]} })
		found := w.Start().Query(entities(`{ ... on Team { handle } }`), gt.Vars{"r": keys}).OK().Entities
		gt.Equal(t, "in one batch", gt.Map(found, handleOf), gt.Map(typed, func(c [2]string) string { return c[1] }))
	})
}

func TestOlderListDoesNotHideANewTeam(t *testing.T) {
	for _, newTeams := range []int{1, 8} {
		gt.SimulateCase(t, fmt.Sprint(newTeams), 30, func(t *testing.T, w *gt.World) {
			g, user := w.Start(), w.Org.Users()[3]
			g.Query(`{ teams(first: 100) { nodes { name } } }`, nil).OK()
			for i := range newTeams {
				w.Org.AddTeam(fakedd.Team{Name: fmt.Sprint("Brand new ", i), Members: []fakedd.Member{{UserID: user.ID}}})
			}
			r := g.Query(`{ user(id: "`+user.ID+`") { teams { nodes { name } } } }`, nil)
			r.OK()
			gt.Equal(t, "new teams in "+r.Body, strings.Count(r.Body, "Brand new"), newTeams)
		})
	}
}

func TestPermissionValueMustBeAnOption(t *testing.T) {
	gt.Simulate(t, 0, func(_ *testing.T, w *gt.World) {
		g := w.StartDemo("--demo-teams=10")
		id := g.Query(`{ team(handle: "payments") { id } }`, nil).OK().Team.ID
		g.Query(mutation(`setTeamPermission(teamId: "`+id+`" action: "edit" value: "organization") { team { id } }`), nil).Fails("BAD_USER_INPUT", "teams_manage")
	})
}

func TestRefusedWriteNamesItsOwnPermission(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		team := w.Team("payments")
		w.Org.EditTeam(team.ID, func(t *fakedd.Team) { t.Settings[0].Value = "user_access_manage" })
		w.Grant(w.Org, fakedd.Key{API: "narrow", App: "narrow-app", Without: []string{"user_access_manage", "teams_manage"}})
		g := w.Start(writes, "DD_API_KEY=narrow", "DD_APP_KEY=narrow-app")
		member := `(teamId: "` + team.ID + `" userId: "` + team.Members[1].UserID + `"`
		for _, field := range []string{`addTeamMember` + member, `updateTeamMember` + member + ` role: ADMIN`, `removeTeamMember` + member} {
			r := g.Query(mutation(field+`) { team { id } }`), nil).Fails("FORBIDDEN", "user_access_manage", "manage_membership")
			gt.Equal(t, "teams_manage in "+r.Body, strings.Contains(r.Body, "teams_manage"), false)
		}
		g.Query(mutation(update(team.ID, "banner: 1", "id")), nil).Fails("FORBIDDEN", "teams_manage", "edit")
		g.Query(mutation(`deleteTeam(id: "`+team.ID+`") { deletedId }`), nil).Fails("FORBIDDEN", "teams_manage")
	})
}

func TestOddBannerCostsOnlyItsField(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.Org.EditTeam(w.Org.Teams()[2].ID, func(t *fakedd.Team) { t.Banner = new(1 << 31) })
		g := w.Start()
		gt.Equal(t, "teams", len(g.Query(`{ teams { nodes { name avatar } } }`, nil).OK().Teams.Nodes), 10)
		r := g.Query(`{ teams { nodes { name banner } } }`, nil).Fails("UPSTREAM_UNAVAILABLE", "banner")
		gt.Equal(t, "paths", gt.Map(r.Errors, func(e gt.Error) string { return string(e.Path) }), []string{`["teams","nodes",2,"banner"]`})
	})
}

// Each attribute in turn is given a value of no use, in every answer.
func TestAnyOddAttributeCostsOnlyItsFields(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=0")
		query := `{ team(handle: "payments") ` + gt.WholeTeam + ` viewer ` + gt.WholeUser + ` }`
		want := g.Query(query, nil)
		want.OK()
		for attribute, field := range map[string]string{
			"summary": "summary", "banner": "banner", "visible_modules": "visibleModules", "is_managed": "isManaged", "created_at": "createdAt",
			"user_count": "userCount", "link_count": "linkCount", "position": "position", "label": "label", "options": "options", "editable": "editable",
			"enabled": "emailEnabled", "channel": "slackChannel", "source": "source", "role": "role", "title": "title", "email": "email",
			"last_login_time": "lastLoginAt", "permissions": "viewerPermissions",
		} {
			value := regexp.MustCompile(`"` + attribute + `":("[^"]*"|\[[^\]]*\]|[\w.]+|\{"edit"[^}]*\})`)
			w.FailWhere("/", fakedd.Fault{Rewrite: func(body []byte) []byte { return value.ReplaceAll(body, []byte(`"`+attribute+`":[[1e99]]`)) }})
			r := g.Query(query, nil).Fails("UPSTREAM_UNAVAILABLE")
			for _, e := range r.Errors {
				gt.Equal(t, attribute+" costs "+string(e.Path), strings.HasSuffix(string(e.Path), `"`+field+`"]`), true)
			}
			if at, differs := r.Difference(want.Data); differs && at != `"team","links",` { // a label cannot be null, so its list is
				t.Errorf("an odd %s changes %s without an error", attribute, at)
			}
		}
	})
}

func TestPayloadShowsTheWriteWhileReadsLag(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g, team, other := w.Start(writes), w.Team("payments"), w.Team("platform")
		newcomer := w.Org.Users()[slices.IndexFunc(w.Org.Users(), func(u fakedd.User) bool {
			return u.Name != nil && !slices.ContainsFunc(team.Members, func(m fakedd.Member) bool { return m.UserID == u.ID })
		})]
		const shown = `{ links { id label } permissionSettings { action title value options } notificationRules { id slackChannel }
			children { id parents { id } } members { totalCount edges { role node { id } } } }`
		ids, payload := `teamId: "`+team.ID+`"`, `{ team `+shown+` }`
		for _, field := range []string{
			`setTeamPermission(` + ids + ` action: "edit" value: "teams_manage") ` + payload,
			`setTeamNotificationRule(input: {` + ids + ` slackChannel: "new"}) ` + payload,
			`addChildTeam(` + ids + ` childId: "` + other.ID + `") ` + payload,
			`removeChildTeam(` + ids + ` childId: "` + other.ID + `") ` + payload,
			`addTeamMember(` + ids + ` userId: "` + newcomer.ID + `") ` + payload,
			`updateTeamMember(` + ids + ` userId: "` + newcomer.ID + `" role: ADMIN) ` + payload,
			`removeTeamMember(` + ids + ` userId: "` + newcomer.ID + `") ` + payload,
			`createTeamLink(input: {` + ids + ` label: "new" url: "https://example.com"}) { link ` + payload + ` }`,
			`updateTeamLink(input: {` + ids + ` id: "` + team.Links[0].ID + `" label: "newer"}) { link ` + payload + ` }`,
		} {
			catchUp := w.Org.Lag()
			r := g.Query(mutation("w: "+field), nil)
			r.OK()
			catchUp()
			// Nor does the next query get the old value, which the payload's reads brought.
			next := g.Query(`{ team(id: "`+team.ID+`") `+shown+` }`, nil)
			want := g.Query(`{ team(id: "`+team.ID+`") `+shown+` }`, nil, noCache).Data
			if !strings.Contains(string(r.Data), string(want)) || string(next.Data) != string(want) {
				t.Errorf("%.30s gives\n%s\nand then\n%s\nwant\n%s", field, r.Data, next.Data, want)
			}
		}
	})
}

func TestRecipientIsSentEvenWithEmailLeftOut(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		id := w.Team("payments").ID
		w.Org.EditTeam(id, func(t *fakedd.Team) { t.Rule.EmailRecipient = new("desk@example.com") })
		w.Start(writes).Query(mutation(`setTeamNotificationRule(input: {teamId: "`+id+`" slackChannel: "c"}) { team { id } }`), nil).OK()
		var sent struct {
			Data struct{ Attributes json.RawMessage }
		}
		put := writesOf(w)[0]
		gt.Equal(t, "the request", []any{put.Method, json.Unmarshal(put.Body, &sent), string(sent.Data.Attributes)},
			[]any{http.MethodPut, nil, `{"email":{"recipient_email":"desk@example.com"},"slack":{"channel":"c"}}`})
	})
}

func TestFirstMemberShowsFromBothSidesWhileReadsLag(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		team, user := w.Org.AddTeam(fakedd.Team{Handle: "empty"}), w.Org.AddUser(fakedd.User{Email: "new@example.com"})
		defer w.Org.Lag()()
		w.Start(writes).Query(mutation(`w: addTeamMember(teamId: "`+team.ID+`" userId: "`+user.ID+`") {
			team { members { nodes { id } } count: members { totalCount } } user { teams { nodes { handle } } } }`), nil).
			Is(`{"w": {"team": {"members": {"nodes": [{"id": "` + user.ID + `"}]}, "count": {"totalCount": 1}}, "user": {"teams": {"nodes": [{"handle": "empty"}]}}}}`)
	})
}
