package gateway_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// everySide returns queries that between them read every field of the team and of the user, by every call that can bring it.
func everySide(team fakedd.Team, user fakedd.User) []string {
	const brief = `{ id name handle userCount linkCount banner }`
	ofUser := `{ user(id: "` + user.ID + `") { teams %s } }`
	queries := []string{
		`{ team(id: "` + team.ID + `") { name userCount linkCount isManaged } }`,
		`{ team(handle: "` + team.Handle + `") { name userCount links { label position } viewerPermissions { allowed } } }`,
		`{ team(handle: "new") { id } }`,
		fmt.Sprintf(ofUser, `{ totalCount }`), fmt.Sprintf(ofUser, `{ edges { role node `+brief+` } }`),
		`{ teams(search: "` + user.Email + `") { nodes { id } } }`, `{ teams(mine: true) { nodes { id } } }`,
		`{ teams(search: "new") { totalCount } }`,
		`{ teams(first: 1, search: "a") { totalCount } }`, `{ teams(first: 1, mine: true) { totalCount } }`,
		`{ teams(orderBy: USER_COUNT_DESC, search: "e") { nodes ` + brief + ` } }`,
		`{ teams { nodes ` + brief + ` } }`, `{ topLevelTeams { nodes { id } } }`,
		`{ team(handle: "engineering") { children ` + brief + ` } }`,
	}
	for _, field := range gt.Selections("Team") {
		if strings.Contains(field, "{") {
			queries = append(queries, `{ team(id: "`+team.ID+`") { `+field+` } }`)
		}
	}
	return queries
}

// To see that it can fail, leave any one topic out of any write.
func TestEveryWriteShowsFromEverySideOnEveryReplica(t *testing.T) {
	for _, name := range gt.Mutations() {
		gt.SimulateCase(t, name, 5, func(t *testing.T, w *gt.World) {
			w.SetQuirks(fakedd.Quirks{MembershipsIncludeTeams: name == "updateTeam", OmitIncludedLinks: name == "updateTeamLink"})
			expectWriteToShow(t, w, name)
		})
	}

	// These writes change answers that the cases above never read, or take another route.
	for name, prepare := range map[string]func(*gt.World){
		"deleteTeam":       fillFirstPage,
		"removeTeamMember": fillFirstPage,
		"updateTeamLink":   func(*gt.World) {}, // with no quirk, the links come in the team's record
		"setTeamNotificationRule": func(w *gt.World) {
			w.Org.EditTeam(w.Team("payments").ID, func(t *fakedd.Team) { t.Rule = nil })
		},
	} {
		gt.SimulateCase(t, name+" again", 5, func(t *testing.T, w *gt.World) {
			prepare(w)
			expectWriteToShow(t, w, name)
		})
	}
}

// fillFirstPage adds teams of the viewer's that sort first. A first page
// then counts the team that is written to, but does not hold its record.
func fillFirstPage(w *gt.World) {
	for i := range 100 {
		name := fmt.Sprint("a", i)
		w.Org.AddTeam(fakedd.Team{Name: name, Handle: name, Members: []fakedd.Member{{UserID: w.Org.Viewer().ID}}})
	}
}

func TestWriteWhoseOutcomeIsUnknownShowsFromEverySide(t *testing.T) {
	for _, name := range []string{"addTeamMember", "addChildTeam"} {
		gt.SimulateCase(t, name, 5, func(t *testing.T, w *gt.World) {
			write := decisiveWrite(t, w, name, w.Team("payments"), w.Org.Viewer())
			w.FailWhere("POST", fakedd.Fault{Status: 500, AfterApply: true})
			expectChangeToShow(t, w, func(writer *gt.Gateway) {
				writer.Query(mutation(write), nil).Fails("UPSTREAM_UNAVAILABLE", "outcome is unknown")
			})
		})
	}
}

func TestWriteThatFindsItsTeamGoneShowsThatFromEverySide(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		team := w.Team("payments")
		write := decisiveWrite(t, w, "setTeamPermission", team, w.Org.Viewer())
		expectChangeToShow(t, w, func(writer *gt.Gateway) {
			w.Org.DeleteTeam(team.ID)
			writer.Query(mutation(write), nil).Fails("NOT_FOUND")
		})
	})
}

func expectWriteToShow(t *testing.T, w *gt.World, name string) {
	t.Helper()
	team, viewer := w.Team("payments"), w.Org.Viewer()
	write := decisiveWrite(t, w, name, team, viewer)
	expectChangeToShow(t, w, func(writer *gt.Gateway) {
		writer.Query(mutation(write), nil).OK()
		if name == "removeTeamMember" { // the fake's on-call does not follow the members by itself
			w.Org.SetOnCall(team.ID, fakedd.OnCall{})
		}
	})
}

// expectChangeToShow warms every cache, changes the team payments, and compares every side with a gateway that has no cache.
func expectChangeToShow(t *testing.T, w *gt.World, change func(writer *gt.Gateway)) {
	t.Helper()
	writer := w.Start(writes)
	readers := []*gt.Gateway{writer}
	if gt.HasRedis() {
		readers = replicas(w, w.StartRedis(), 2)
		writer = readers[0]
	}
	sides := everySide(w.Team("payments"), w.Org.Viewer())
	before := gt.Map(sides, func(query string) string { return writer.Query(query, nil).Body })
	for _, g := range readers {
		for _, query := range slices.Concat(sides, sides) {
			g.Query(query, nil).OK()
		}
	}

	change(writer)
	uncached, changed := w.Start("--cache-ttl=0"), 0
	for i, query := range sides {
		want := uncached.Query(query, nil).Body
		for _, g := range readers {
			gt.Equal(t, query, g.Query(query, nil).Body, want)
		}
		if want != before[i] {
			changed++
		}
	}
	gt.Equal(t, "the write shows", changed > 0, true)
}

// decisiveWrite prepares the team, and returns a mutation that changes as much as one of that name can.
func decisiveWrite(t *testing.T, w *gt.World, name string, team fakedd.Team, viewer fakedd.User) string {
	t.Helper()
	w.Org.EditTeam(team.ID, func(t *fakedd.Team) {
		t.Members = slices.DeleteFunc(t.Members, func(m fakedd.Member) bool { return m.UserID == viewer.ID })
		if name != "addTeamMember" && name != "setTeamMembers" {
			t.Members = append(t.Members, fakedd.Member{UserID: viewer.ID})
		}
		for i := range t.Settings {
			t.Settings[i].Value = "admins"
		}
	})
	ids, member := `teamId: "`+team.ID+`"`, ` userId: "`+viewer.ID+`"`
	rule := unknownID
	if team.Rule != nil {
		rule = team.Rule.ID
	}
	arguments, known := map[string]string{
		"createTeam":                 `input: {name: "New" handle: "new" memberIds: ["` + viewer.ID + `"]}`,
		"updateTeam":                 `input: {id: "` + team.ID + `" name: "New" handle: "new" banner: 9}`,
		"deleteTeam":                 `id: "` + team.ID + `"`,
		"createTeamLink":             `input: {` + ids + ` label: "new" url: "https://example.com"}`,
		"updateTeamLink":             `input: {` + ids + ` id: "` + team.Links[0].ID + `" label: "new"}`,
		"deleteTeamLink":             ids + ` id: "` + team.Links[0].ID + `"`,
		"addTeamMember":              ids + member + ` role: ADMIN`,
		"updateTeamMember":           ids + member + ` role: ADMIN`,
		"removeTeamMember":           ids + member,
		"setTeamMembers":             `input: {` + ids + ` members: [{` + member + `}]}`,
		"setTeamPermission":          ids + ` action: "edit" value: "members"`,
		"addChildTeam":               ids + ` childId: "` + w.Team("platform").ID + `"`,
		"removeChildTeam":            `teamId: "` + team.ParentIDs[0] + `" childId: "` + team.ID + `"`,
		"setTeamNotificationRule":    `input: {` + ids + ` slackChannel: "new"}`,
		"deleteTeamNotificationRule": ids + ` id: "` + rule + `"`,
	}[name]
	if !known {
		t.Fatalf("add the mutation %s to decisiveWrite", name)
	}
	return name + "(" + arguments + ") { __typename }"
}

func TestWriteKeepsWhatItDidNotTouch(t *testing.T) {
	const page = `{ name links { url } members { nodes { title } } notificationRules { id } onCall { responders { name } } monitors { totalCount } }`
	aloneAndShared(t, 30, func(t *testing.T, w *gt.World, start fleet) {
		next, random := start(writes, "--cache-ttl=1h"), rand.New(rand.NewPCG(1, 5))
		// The first roster on a new Redis waits five seconds, after which a list that has gained a team is read again.
		crewOf(w, nil)
		next().Query(mutation(`setTeamMembers(input: {teamHandle: "crew" members: []}) { __typename }`), nil).OK()
		kept := w.Team("payments")
		want := next().Query(ofTeam(kept.Handle, page), nil)
		for step, name := range gt.Mutations() {
			other := pick(random, slices.DeleteFunc(w.Org.Teams(), func(t fakedd.Team) bool { return t.ID == kept.ID }))
			next().Query(mutation(randomMutation(t, name, random, w.Org, other, step)), nil)
			w.ResetCalls()
			for range 2 {
				next().Query(ofTeam(kept.Handle, page), nil).Is(string(want.Data))
			}
			w.ExpectCalls(0)
		}

		time.Sleep(time.Hour)
		w.FailWhere("/", fakedd.Fault{Status: 503})
		r := next().Query(ofTeam(kept.Handle, page), nil)
		r.Is(string(want.Data))
		gt.Equal(t, "stale", r.Extensions.Stale, true)
	})
}

func TestRosterDoesNotLockReadersOut(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		w.Org.AddTeam(fakedd.Team{Name: "Zzz", Handle: "crew"})
		w.SetLatency(200 * time.Millisecond)
		w.SetRateLimit(1000, time.Minute)
		g := w.Start(writes)
		together(31, func(i int) {
			time.Sleep(time.Duration(i) * 500 * time.Millisecond)
			if i == 4 {
				g.Query(setMembers, rosterInput(byIDs(w.Org.Users()[:70]...)...)).OK()
			}
			g.Query(rostersOf(100), nil).OK()
		})
		if calls := w.CallCount(); calls > 200 {
			t.Errorf("%d calls", calls)
		}
	})
}

func TestRetriesGetFurtherDespiteWrites(t *testing.T) {
	for teams, tries := range map[int]int{250: 3, 1000: 11} {
		gt.SimulateCase(t, fmt.Sprint(teams), teams, func(t *testing.T, w *gt.World) {
			w.SetRateLimit(100, time.Minute)
			g, id := w.Start(writes), w.Team("payments").ID
			askUntilWhole(t, tries, func() gt.Result {
				g.Query(mutation(`setTeamNotificationRule(input: {teamId: "`+id+`"}) { __typename }`), nil).OK()
				return g.Query(rostersOf(teams), nil)
			})
		})
	}
}

// A replica with version 1 keys reads the epoch, sets one if there is none, and deletes it when it writes.
func TestWritesShowAcrossARollingUpgrade(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server := w.StartRedis()
		g := replicas(w, server, 1, "--cache-ttl=1h")[0]
		g.Query(countQuery, nil).Is(count(10))
		key := server.Keys("teamgraph:v1:*:epoch")[0]
		epoch := func() string { return server.Do("GET", key).Text(0) }

		before := epoch()
		g.Query(countQuery, nil).OK()
		gt.Equal(t, "the epoch after a read", epoch(), before)
		g.Query(newTeam(1), nil).OK()
		gt.Equal(t, "the epoch is the same after a write", epoch() == before, false)
		g.Query(countQuery, nil).Is(count(11))

		for i, next := range []string{"", before[:40] + "another"} {
			w.Org.AddTeam(fakedd.Team{})
			server.Do("DEL", key)
			if next != "" {
				server.Do("SET", key, next)
			}
			g.Query(countQuery, nil).Is(count(12 + i))
		}
		gt.Equal(t, "the older replica's epoch", epoch(), before[:40]+"another")
	})
}

func TestWriteIsNotLostWithItsLog(t *testing.T) {
	for name, lose := range map[string]func(*gt.Redis){
		"evicted": func(server *gt.Redis) { server.Do("DEL", server.Keys("*:writes")[0]) },
		"restarted from a snapshot": func(server *gt.Redis) {
			server.Stop()
			server.Start()
		},
		"pushed out by later ones": func(server *gt.Redis) {
			server.Do("EVAL", `for i = 1, 10000 do redis.call('ZADD', KEYS[1], 1 + i, 'other:' .. i) end return 0`, 1, server.Keys("*:writes")[0])
		},
	} {
		gt.SimulateCase(t, name, 10, func(_ *testing.T, w *gt.World) {
			server := w.StartRedis()
			gateways := replicas(w, server, 2, "--cache-ttl=1h")
			gateways[1].Query(countQuery, nil).Is(count(10))
			server.Do("SAVE")
			gateways[0].Query(newTeam(1), nil).OK()
			lose(server)
			if name == "pushed out by later ones" {
				gateways[0].Query(mutation(`setTeamNotificationRule(input: {teamId: "`+w.Team("payments").ID+`"}) { __typename }`), nil).OK()
			}
			gateways[1].Query(countQuery, nil).Is(count(11))
		})
	}
}

func TestUpdateThatUndoesAnothersRenameShows(t *testing.T) {
	aloneAndShared(t, 5, func(_ *testing.T, w *gt.World, start fleet) {
		next, id := start(writes), w.Team("payments").ID
		var patches atomic.Int32
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if r.Method == http.MethodPatch && patches.Add(1) == 1 {
				time.Sleep(2 * time.Second)
			}
			return nil
		})
		together(2, func(i int) {
			if i == 0 {
				next().Query(mutation(update(id, "banner: 5", "id")), nil).OK()
				return
			}
			time.Sleep(1500 * time.Millisecond)
			next().Query(mutation(update(id, `handle: "other"`, "id")), nil).OK()
			next().Query(ofTeam("payments", `{ banner }`), nil).Is(`{"team": null}`)
		})
		next().Query(ofTeam("payments", `{ banner }`), nil).Is(`{"team": {"banner": 5}}`)
	})
}

func TestListsStandInForTheTeamsThatAWriteDidNotTouch(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		g, written := w.Start(writes), w.Team("payments")
		g.Query(`{ teams(first: 100) { nodes { ancestors { name } } } }`, nil).OK()
		page := ofTeam("platform", `{ name userCount ancestors { name userCount } }`)
		want := g.Query(page, nil)
		g.Query(mutation(`removeTeamMember(teamId: "`+written.ID+`" userId: "`+written.Members[0].UserID+`") { removedId }`), nil).OK()
		time.Sleep(time.Minute)
		w.FailWhere("/", fakedd.Fault{Status: 503})
		g.Query(page, nil).Is(string(want.Data))
		g.Query(ofTeam("payments", `{ userCount }`), nil).Fails("UPSTREAM_UNAVAILABLE")
		r := g.Query(ofTeam("engineering", `{ children { userCount } }`), nil).Fails("UPSTREAM_UNAVAILABLE")
		gt.Equal(t, "the old count is shown", strings.Contains(r.Body, "userCount\":"), false)
	})
}
