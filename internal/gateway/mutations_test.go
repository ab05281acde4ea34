package gateway_test

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	"teamgraph/internal/fakedd/ddspec"
	gt "teamgraph/internal/gatewaytest"
)

const writes = "--allow-writes"

func writesOf(w *gt.World) []fakedd.Call {
	return slices.DeleteFunc(w.Calls(), func(c fakedd.Call) bool { return c.Method == http.MethodGet })
}

func update(id, changes, selection string) string {
	return `updateTeam(input: {id: "` + id + `" ` + changes + `}) { team { ` + selection + ` } }`
}

func mutation(fields ...string) string { return "mutation { " + strings.Join(fields, " ") + " }" }

func TestWritesAreOffByDefault(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start("TEAMGRAPH_WRITE_TOKENS=writer")
		g.Query(mutation(`deleteTeam(id: "`+w.Team("payments").ID+`") { deletedId }`, `createTeam(input: {name: "", handle: ""}) { team { id } }`), nil, bearer("writer")).
			Fails("FORBIDDEN", "--allow-writes")
		w.ExpectCalls(0)
		w.StartDemo("--demo-teams=10").Query(mutation(`createTeam(input: {name: "N", handle: "n"}) { team { handle } }`), nil).Is(`{"createTeam": {"team": {"handle": "n"}}}`)
	})
}

// everyMutation runs each mutation with the values of the recorded writes.
func everyMutation(t *testing.T, w *gt.World, g *gt.Gateway) {
	t.Helper()
	do := func(field string) gt.Data { t.Helper(); return g.Query(mutation("w: "+field), nil).OK() }
	user := w.Org.Viewer()
	team := do(`createTeam(input: {handle: "h", name: "n"}) { team { id } }`).W.Team.ID
	ids := `teamId: "` + team + `"`
	full := do(`createTeam(input: {handle: " full ", name: "Full\n", description: "d", avatar: "🥑", banner: 2, visibleModules: ["a"], hiddenModules: [],
		memberIds: ["` + user.ID + `", "` + user.ID + `"]}) { team ` + gt.WholeTeam + ` }`).W.Team
	gt.Equal(t, "created", *full, gt.ExpectedTeam(w.Org, w.Team("full")))
	gt.Equal(t, "as given", []any{full.Name, *full.Avatar, *full.Banner, full.VisibleModules, full.UserCount}, []any{"Full", "🥑", 2, []string{"a"}, 1})

	do(update(team, `name: "n2"`, "id"))
	do(update(team, `avatar: "🥑" banner: 7 hiddenModules: ["m3"] visibleModules: ["m1", "m2"]`, "id"))
	do(update(team, `avatar: null banner: null hiddenModules: null`, "id"))
	link := do(`createTeamLink(input: {` + ids + ` label: "Link label" url: "https://example.com" position: 0}) { link { id } }`).W.Link.ID
	g.Query(mutation(`updateTeamLink(input: {`+ids+` id: "`+link+`" label: "New Label"}) { link { label url team { linkCount } } }`), nil).
		Is(`{"updateTeamLink": {"link": {"label": "New Label", "url": "https://example.com", "team": {"linkCount": 1}}}}`)
	gt.Equal(t, "deleted", do(`deleteTeamLink(`+ids+` id: "`+link+`") { deletedId }`).W.DeletedID, link)

	member := ids + ` userId: "` + user.ID + `"`
	added := do(`addTeamMember(` + member + ` role: ADMIN) { role user { email status } team { userCount } }`).W
	gt.Equal(t, "added", []any{added.Role, added.User.Email, added.User.Status, added.Team.UserCount}, []any{"ADMIN", user.Email, user.Status, 1})
	gt.Equal(t, "demoted", do(`updateTeamMember(`+member+` role: MEMBER) { role }`).W.Role, "MEMBER")
	gt.Equal(t, "promoted", do(`updateTeamMember(`+member+` role: ADMIN) { role }`).W.Role, "ADMIN")
	gt.Equal(t, "removed", do(`removeTeamMember(`+member+`) { team { members { totalCount } } }`).W.Team.Members.TotalCount, 0)
	gt.Equal(t, "by default", do(`addTeamMember(`+member+`) { role }`).W.Role, "MEMBER")

	gt.Equal(t, "a roster", len(do(`setTeamMembers(input: {`+ids+` members: []}) { removed { id } }`).W.Removed), 1)

	settings := do(`setTeamPermission(` + ids + ` action: " Manage_Membership" value: "ADMINS") { team { permissionSettings { action value } } }`).W.Team.PermissionSettings
	gt.Equal(t, "set", slices.ContainsFunc(settings, func(s fakedd.Setting) bool { return s.Action == "manage_membership" && s.Value == "admins" }), true)
	gt.Equal(t, "children", idsOf(do(`addChildTeam(`+ids+` childId: "`+full.ID+`") { team { children { id } } }`).W.Team.Children), []string{full.ID})
	gt.Equal(t, "no children", len(do(`removeChildTeam(`+ids+` childId: "`+full.ID+`") { team { children { id } } }`).W.Team.Children), 0)

	const slack = ` slackChannel: "c" slackWorkspace: "w"}) { team { notificationRules { id emailEnabled pagerDutyService } } }`
	first := do(`setTeamNotificationRule(input: {` + ids + ` emailEnabled: true` + slack).W.Team.NotificationRules
	second := do(`setTeamNotificationRule(input: {` + ids + ` pagerDutyService: "p"` + slack).W.Team.NotificationRules
	gt.Equal(t, "replaced", second, []fakedd.Rule{{ID: first[0].ID, PagerDutyService: new("p")}})
	do(`deleteTeamNotificationRule(` + ids + ` id: "` + first[0].ID + `") { deletedId }`)
	gt.Equal(t, "rule", w.Team("h").Rule, nil)
	do(`deleteTeam(id: "` + team + `") { deletedId }`)
	g.Query(`{ team(id: "`+team+`") { id } }`, nil).Is(`{"team": null}`)
	for _, name := range gt.Mutations() {
		if !strings.Contains(g.Log(), `"mutation":"`+name+`"`) {
			t.Errorf("%s has not run; add it to everyMutation", name)
		}
	}
}

func TestEveryMutation(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start(writes)
		everyMutation(t, w, g)
		gt.Equal(t, "lines in the log", strings.Count(g.Log(), `"outcome":"applied"`), len(writesOf(w))+1) // a roster has a line of its own
	})
}

// shape lists the paths to the leaves of a JSON value, with their types, and with their values for "type".
func shape(t *testing.T, body []byte) string {
	t.Helper()
	var leaves []string
	var walk func(path string, raw json.RawMessage)
	walk = func(path string, raw json.RawMessage) {
		var object map[string]json.RawMessage
		switch {
		case raw[0] == '{' && json.Unmarshal(raw, &object) == nil:
			for key, value := range object {
				walk(path+"."+key, value)
			}
		case strings.HasSuffix(path, ".type"):
			leaves = append(leaves, path+"="+string(raw))
		default:
			leaves = append(leaves, path+"="+strings.Trim(string(raw[:1]), "0123456789"))
		}
	}
	if len(body) > 0 {
		walk("", body)
	}
	slices.Sort(leaves)
	return strings.Join(leaves, " ")
}

func TestRequestsMatchTheSpecAndTheRecordings(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		spec, recordings := ddspec.Load(t), ddspec.Recordings(t)
		g := w.Start(writes)
		everyMutation(t, w, g)
		g.Query(`{ teams(mine: true, search: "a", orderBy: USER_COUNT_DESC) { nodes `+gt.WholeTeam+` } users(search: "a", status: ACTIVE) { nodes { teams { totalCount } } } }`, nil).OK()

		sent := map[string]bool{}
		for _, call := range w.Calls() {
			if err := spec.CheckRequest(call.Method, call.Path+"?"+call.Query.Encode(), call.Body); err != nil {
				t.Errorf("%s %s %s: %v", call.Method, call.Path, call.Body, err)
			}
			sent[call.Method+shape(t, call.Body)] = true
		}
		for _, r := range recordings {
			if r.Status < 300 && !strings.Contains(r.Path, "/connections") && !sent[r.Method+shape(t, r.Request)] {
				t.Errorf("nothing was sent in the shape of the recorded %s %s", r.Method, r.Request)
			}
		}
	})
}

func TestAbsentIsLeftAloneAndNullClears(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		quirks  fakedd.Quirks
		cleared string
	}{
		"null clears":     {fakedd.Quirks{}, `null`},
		"null is ignored": {fakedd.Quirks{IgnoreNullDescription: true}, `""`},
		"null is refused": {fakedd.Quirks{RejectNullDescription: true}, `""`},
	} {
		gt.SimulateCase(t, name, 10, func(t *testing.T, w *gt.World) {
			w.SetQuirks(c.quirks)
			id := w.Org.AddTeam(fakedd.Team{Description: new("kept"), Avatar: new("x")}).ID
			g := w.Start(writes)
			const kept = `{"updateTeam": {"team": {"description": "kept", "avatar": "x"}}}`
			g.Query(mutation(update(id, "", "description avatar")), nil).Is(kept)
			withVariable := `mutation($d: String) { ` + update(id, "description: $d", "description avatar") + ` }`
			g.Query(withVariable, nil).Is(kept)
			gt.Equal(t, "writes", len(writesOf(w)), 0)
			g.Query(withVariable, gt.Vars{"d": nil}).Is(`{"updateTeam": {"team": {"description": ` + c.cleared + `, "avatar": "x"}}}`)
		})
	}
}

func TestUpdateNeverRestoresAnOldValue(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g, team := w.Start(writes), w.Team("payments")
		link := team.Links[0]
		g.Query(`{ team(id: "`+team.ID+`") { name links { url } } }`, nil).OK()
		w.Org.EditTeam(team.ID, func(t *fakedd.Team) { t.Name, t.Links[0].URL = "Changed elsewhere", "https://example.com/new" })
		g.Query(mutation(`updateTeamLink(input: {teamId: "`+team.ID+`" id: "`+link.ID+`" label: "L"}) { link { url } team: link { team { name } } }`), nil).
			Is(`{"updateTeamLink": {"link": {"url": "https://example.com/new"}, "team": {"team": {"name": "Changed elsewhere"}}}}`)
		w.Org.EditTeam(team.ID, func(t *fakedd.Team) { t.Name = "And again" })
		g.Query(mutation(update(team.ID, "banner: 1", "name")), nil).Is(`{"updateTeam": {"team": {"name": "And again"}}}`)
	})
}

func TestCallerReadsItsOwnWrites(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g, team := w.Start(writes), w.Team("payments")
		const read = `{ team(handle: "payments") { name } teams(search: "payments", first: 1) { nodes { name } } }`
		for range 3 {
			g.Query(read, nil).OK()
		}
		seen := `links { team { name } } parents { children { id name } }`
		r := g.Query(mutation("a: "+update(team.ID, "", seen), "b: "+update(team.ID, `name: "0 Renamed"`, seen), "c: "+update(team.ID, "banner: 1", seen)), nil)
		before, after, _ := strings.Cut(string(r.Data), `"b":`)
		old := `"name":"` + team.Name + `"`
		if !strings.Contains(before, old) || strings.Contains(after, old) || strings.Count(after, "0 Renamed") != 2*strings.Count(before, old) {
			t.Errorf("got %s", r.Body)
		}
		g.Query(read, nil).Is(`{"team": {"name": "0 Renamed"}, "teams": {"nodes": [{"name": "0 Renamed"}]}}`)
	})
}

// lateRead checks that a read which began before a write, and ends after it, does not put the old value back.
func lateRead(t *testing.T, w *gt.World, reader, writer *gt.Gateway) {
	t.Helper()
	id := w.Team("payments").ID
	const read = `{ team(handle: "payments") { banner } }`
	hold, ended := make(chan struct{}), make(chan struct{})
	w.ResetCalls()
	w.FailWhere("GET", fakedd.Fault{Hold: hold})
	go func() {
		defer close(ended)
		together(2, func(int) { reader.Query(read, nil) }) // twice, so that the response would be kept
	}()
	gt.Eventually(t, "the read is under way", func() bool { return w.CallCount() > 0 })
	w.SetFaults(nil)
	writer.Query(mutation(update(id, "banner: 77", "id")), nil).OK()
	reader.Query(read, nil).Is(`{"team": {"banner": 77}}`)
	w.ResetCalls()
	close(hold)
	<-ended
	reader.Query(read, nil, "Teamgraph-Explain: true").Is(`{"team": {"banner": 77}}`)
	writer.Query(read, nil).Is(`{"team": {"banner": 77}}`)
	w.ExpectCalls(0) // the newer answer is still cached
}

func TestLateReadCannotPutTheOldValueBack(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start(writes)
		lateRead(t, w, g, g)
	})
}

func TestWriteIsNeverSentTwice(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]fakedd.Fault{"500": {Status: 500}, "dropped": {Drop: true}, "hung": {Hang: true}, "cut short": {Truncate: true}} {
		gt.SimulateCase(t, name, 10, func(t *testing.T, w *gt.World) {
			g := w.Start(writes, "--timeout=2s")
			g.Query(countQuery, nil).Is(count(10))
			fault.AfterApply = true
			w.FailWhere("POST", fault)
			code := map[bool]string{true: "TIMEOUT", false: "UPSTREAM_UNAVAILABLE"}[fault.Hang]
			r := g.Query(mutation(`createTeam(input: {name: "N", handle: "n"}) { team { id } }`), nil).Fails(code, "outcome is unknown")
			gt.Equal(t, "marked", r.Errors[0].Extensions.OutcomeUnknown, true)
			gt.Equal(t, "writes", len(writesOf(w)), 1)
			g.Query(countQuery, nil).Is(count(11))
			gt.Equal(t, "logged", strings.Contains(g.Log(), `"outcome":"unknown"`), true)
		})
	}
}

func TestRefusedWrites(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g, team := w.Start(writes), w.Team("payments")
		ids := `teamId: "` + team.ID + `"`
		refused := func(field, code string, words ...string) {
			t.Helper()
			if r := g.Query(mutation(field), nil).Fails(code, words...); strings.Contains(r.Body, "outcome") {
				t.Errorf("the outcome is known: %s", r.Body)
			}
		}
		refused(update(team.ID, `name: "`+strings.Repeat("é", 201)+`"`, "id"), "BAD_USER_INPUT", "name", "200")
		refused(update(team.ID, `handle: "`+strings.Repeat("h", 196)+`"`, "id"), "BAD_USER_INPUT", "handle", "195")
		refused(update(team.ID, `name: null`, "id"), "BAD_USER_INPUT", "name")
		refused(`createTeamLink(input: {`+ids+` url: "u" label: "`+strings.Repeat("l", 257)+`"}) { link { id } }`, "BAD_USER_INPUT", "label", "256")
		refused(`createTeamLink(input: {`+ids+` url: "u" label: " "}) { link { id } }`, "BAD_USER_INPUT", "label")
		refused(`setTeamPermission(`+ids+` action: "../links" value: "admins") { team { id } }`, "BAD_USER_INPUT", "action")
		refused(`deleteTeam(id: "connections") { deletedId }`, "NOT_FOUND", "UUID")
		w.ExpectCalls(0)

		g.Query(mutation(update(team.ID, `name: "`+strings.Repeat("é", 200)+`"`, "id")), nil).OK()
		refused(`createTeam(input: {name: "N", handle: "payments"}) { team { id } }`, "CONFLICT", "unique")
		refused(`addTeamMember(`+ids+` userId: "`+team.Members[0].UserID+`") { role }`, "CONFLICT", team.Members[0].UserID)
		refused(`setTeamPermission(`+ids+` action: "edit" value: "nobody") { team { id } }`, "BAD_USER_INPUT")
		refused(`deleteTeam(id: "`+unknownID+`") { deletedId }`, "NOT_FOUND", unknownID)
		refused(update(unknownID, "banner: 1", "id"), "NOT_FOUND")
		refused(`updateTeamLink(input: {`+ids+` id: "`+unknownID+`" label: "l"}) { link { id } }`, "NOT_FOUND")
		refused(`removeChildTeam(`+ids+` childId: "`+team.ID+`") { team { id } }`, "NOT_FOUND", "not a child")
		refused(`setTeamNotificationRule(input: {teamId: "`+unknownID+`"}) { team { id } }`, "NOT_FOUND")
		for status, code := range map[int]string{422: "BAD_USER_INPUT", 403: "FORBIDDEN"} {
			w.FailWhere("POST", fakedd.Fault{Status: status})
			refused(`createTeamLink(input: {`+ids+` url: "u" label: "l"}) { link { id } }`, code)
		}
	})
}

func TestUpdateThatIsPartlyAppliedSaysSo(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.SetQuirks(fakedd.Quirks{IgnoreNullDescription: true})
		id := w.Org.AddTeam(fakedd.Team{Description: new("kept")}).ID
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if r.Method == http.MethodPatch && len(writesOf(w)) > 0 {
				return &fakedd.Fault{Status: 403}
			}
			return nil
		})
		g := w.Start(writes)
		g.Query(mutation(update(id, "", "id"), "b: "+update(id, `name: "Renamed" description: null`, "id")), nil).Fails("FORBIDDEN", "other changes were applied")
		gt.Equal(t, "log", strings.Contains(g.Log(), `"outcome":"unchanged"`) && strings.Contains(g.Log(), `"outcome":"partly applied"`), true)
	})
}

func TestWriteThatWaitsIsNotSentOnceItsCallerHasLeft(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		w.FailWhere("POST", fakedd.Fault{Status: 429, Header: http.Header{"Retry-After": {"20"}}})
		g := w.Start(writes)
		ctx, leave := context.WithCancel(t.Context())
		go func() {
			_, _ = g.Send(ctx, "POST", "/graphql", gt.Body(mutation(`createTeam(input: {name: "N", handle: "n"}) { team { id } }`), nil))
		}()
		gt.Eventually(t, "the refusal", func() bool { return w.CallCount() == 1 })
		w.SetFaults(nil)
		leave()
		gt.Eventually(t, "the end of the write", func() bool { return strings.Contains(g.Log(), `"msg":"write"`) })
		gt.Equal(t, "log", strings.Contains(g.Log(), `"outcome":"RATE_LIMITED"`), true)
		w.ExpectCalls(1)
	})
}

func TestPayloadsHoldWhatClientCachesNeed(t *testing.T) {
	gt.Simulate(t, 60, func(t *testing.T, w *gt.World) {
		g, team, other := w.Start(writes), w.Team("incident-responders"), w.Team("payments")
		user := w.Org.Users()[slices.IndexFunc(w.Org.Users(), func(u fakedd.User) bool {
			return u.Email > "p" && !slices.ContainsFunc(team.Members, func(m fakedd.Member) bool { return m.UserID == u.ID })
		})]
		member := `teamId: "` + team.ID + `" userId: "` + user.ID + `"`
		const edge = `{ cursor role membership { id role provisionedBy } node { id } }`
		var added struct {
			W struct{ Edge, Membership json.RawMessage }
		}
		gt.Equal(t, "decoding", json.Unmarshal(g.Query(mutation(`w: addTeamMember(`+member+` role: ADMIN) { edge `+edge+` membership { id role provisionedBy } }`), nil).Data, &added), nil)
		members := g.Query(`{ team(id: "`+team.ID+`") { members(first: 1000) { edges `+edge+` } } }`, nil).Body
		teams := g.Query(`{ user(id: "`+user.ID+`") { teams { edges { membership { id role provisionedBy } } } } }`, nil).Body
		if edge, membership := string(added.W.Edge), string(added.W.Membership); !strings.Contains(edge, `"ADMIN"`) || !strings.Contains(members, edge) ||
			strings.Count(members, membership) != 1 || strings.Count(teams, membership) != 1 {
			t.Errorf("the edge is %s and the membership %s, but the user's teams are %s", edge, membership, teams)
		}

		w.ResetCalls()
		g.Query(mutation(`w: updateTeamMember(`+member+` role: MEMBER) { edge { membership { role } } }`), nil).Is(`{"w": {"edge": {"membership": {"role": "MEMBER"}}}}`)
		w.ExpectCalls(1)
		ids := `teamId: "` + other.ID + `"`
		g.Query(mutation(
			`a: removeTeamMember(`+member+`) { removedId }`, `b: removeChildTeam(teamId: "`+other.ParentIDs[0]+`" childId: "`+other.ID+`") { removedId }`,
			`c: updateTeam(input: {id: "`+other.ID+`"}) { removedId }`, `d: deleteTeamLink(`+ids+` id: "`+other.Links[0].ID+`") { team { handle } }`,
			`e: deleteTeamNotificationRule(`+ids+` id: "`+other.Rule.ID+`") { team { notificationRules { id } } }`, `f: deleteTeam(id: "`+other.ID+`") { team { id } }`,
		), nil).Is(`{"a": {"removedId": "` + user.ID + `"}, "b": {"removedId": "` + other.ID + `"}, "c": {"removedId": null},
			"d": {"team": {"handle": "payments"}}, "e": {"team": {"notificationRules": []}}, "f": {"team": null}}`)
	})
}

func TestWriteThatIsRefusedAsOutOfDateOutdatesTheCache(t *testing.T) {
	for code, changeBehind := range map[string]func(*gt.World) (field string){
		"CONFLICT": func(w *gt.World) string {
			w.Org.AddTeam(fakedd.Team{Handle: "taken"})
			return `createTeam(input: {name: "N", handle: "taken"}) { team { id } }`
		},
		"NOT_FOUND": func(w *gt.World) string {
			id := w.Team("payments").ID
			w.Org.DeleteTeam(id)
			return `deleteTeam(id: "` + id + `") { deletedId }`
		},
	} {
		gt.SimulateCase(t, code, 10, func(_ *testing.T, w *gt.World) {
			g := w.Start(writes)
			g.Query(countQuery, nil).Is(count(10))
			g.Query(mutation(changeBehind(w)), nil).Fails(code)
			g.Query(countQuery, nil).Is(count(len(w.Org.Teams())))
		})
	}
}
