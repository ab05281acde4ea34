package gateway_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func pick[T any](random *rand.Rand, items []T) T { return items[random.IntN(len(items))] }

// randomMutation returns a field for the mutation of that name, on the team. Some are bound to be refused.
func randomMutation(t *testing.T, name string, random *rand.Rand, org *fakedd.Org, team fakedd.Team, step int) string {
	t.Helper()
	ids, payload := `teamId: "`+team.ID+`"`, `{ team `+gt.WholeTeam+` }`
	link := pick(random, append(team.Links, fakedd.Link{ID: unknownID})).ID
	member := ` userId: "` + pick(random, append(team.Members, fakedd.Member{UserID: unknownID})).UserID + `"`
	other, role := pick(random, org.Teams()), pick(random, []string{"ADMIN", "MEMBER"})
	rule := unknownID
	if team.Rule != nil {
		rule = team.Rule.ID
	}
	changes := pick(random, []string{
		fmt.Sprintf(`name: "%c %d"`, 'A'+random.IntN(26), step), fmt.Sprintf(`handle: "h%d"`, step), `handle: "` + other.Handle + `"`,
		`description: null avatar: "y"`, fmt.Sprintf(`description: "d%d" avatar: null`, step), `visibleModules: ["m"] banner: 4`, `visibleModules: null`,
	})
	roster := `{email: "` + pick(random, org.Users()).Email + `"}`
	for _, m := range team.Members[:min(len(team.Members), 12)] {
		roster += pick(random, []string{``, ` {userId: "` + m.UserID + `"}`, ` {userId: "` + m.UserID + `" role: ` + role + `}`})
	}
	fields := []string{
		`setTeamMembers(input: {` + ids + ` members: [` + roster + `]}) ` + payload,
		fmt.Sprintf(`createTeam(input: {name: "New %d" handle: "new-%d"}) %s`, step, step, payload),
		`updateTeam(input: {id: "` + team.ID + `" ` + changes + `}) ` + payload,
		`deleteTeam(id: "` + team.ID + `") { deletedId }`,
		fmt.Sprintf(`createTeamLink(input: {%s label: "l%d" url: "https://example.com"}) { link { id } }`, ids, step),
		fmt.Sprintf(`updateTeamLink(input: {%s id: %q position: %d}) { link { id } }`, ids, link, random.IntN(5)),
		`deleteTeamLink(` + ids + ` id: "` + link + `") { deletedId }`,
		`addTeamMember(` + ids + ` userId: "` + pick(random, org.Users()).ID + `" role: ` + role + `) ` + payload,
		`updateTeamMember(` + ids + member + ` role: ` + role + `) ` + payload,
		`removeTeamMember(` + ids + member + `) ` + payload,
		`setTeamPermission(` + ids + ` action: "edit" value: "` + pick(random, []string{"admins", "members"}) + `") ` + payload,
		`addChildTeam(` + ids + ` childId: "` + other.ID + `") ` + payload,
		`removeChildTeam(` + ids + ` childId: "` + pick(random, append(team.ChildIDs, other.ID)) + `") ` + payload,
		fmt.Sprintf(`setTeamNotificationRule(input: {%s msTeamsConnector: "c%d"}) %s`, ids, step, payload),
		`deleteTeamNotificationRule(` + ids + ` id: "` + rule + `") { deletedId }`,
	}
	at := slices.IndexFunc(fields, func(field string) bool { return strings.HasPrefix(field, name+"(") })
	if at < 0 {
		t.Fatalf("the model test cannot make the mutation %s; add it to randomMutation", name)
	}
	return fields[at]
}

// modelRead is a query, and the comparison of its answer with the fake's state.
type modelRead struct {
	query   string
	compare func(gt.Data)
}

func (r modelRead) check(g *gt.Gateway) { r.compare(g.Query(r.query, nil).OK()) }

// modelStep is a write, and a read that the reader has cached before it and repeats after it.
type modelStep struct {
	modelRead
	reader, writer *gt.Gateway
	write          func()
}

// agree sends random mutations and reads to random gateways, and compares every answer with the fake's state.
func agree(t *testing.T, w *gt.World, gateways []*gt.Gateway, seed uint64, steps int) {
	t.Helper()
	agreeDespite(t, w, gateways, seed, steps, func(s modelStep) { s.write() })
}

// agreeDespite leaves each write to play, which surrounds it with faults.
func agreeDespite(t *testing.T, w *gt.World, gateways []*gt.Gateway, seed uint64, steps int, play func(modelStep)) {
	t.Helper()
	random, applied := rand.New(rand.NewPCG(seed, 0)), 0
	expected := func(id string) *gt.Team {
		if team, ok := w.Org.Team(id); ok {
			return new(gt.ExpectedTeam(w.Org, team))
		}
		return nil
	}
	names := gt.Mutations()
	random.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	for step := range steps {
		team := pick(random, w.Org.Teams())
		field := randomMutation(t, names[step%len(names)], random, w.Org, team, step)
		what := fmt.Sprintf("seed %d, step %d, %.120s", seed, step, field)
		read := pick(random, []modelRead{
			{`{ team(id: "` + team.ID + `") ` + gt.WholeTeam + ` }`, func(got gt.Data) { gt.Equal(t, what, got.Team, expected(team.ID)) }},
			{`{ team(handle: "` + team.Handle + `") ` + gt.WholeTeam + ` }`, func(got gt.Data) {
				state, _ := w.Org.TeamByHandle(team.Handle)
				gt.Equal(t, what, got.Team, expected(state.ID))
			}},
			{`{ teams(first: 100) { totalCount nodes ` + gt.WholeTeam + ` } }`, func(got gt.Data) {
				gt.Equal(t, what, got.Teams.Nodes, gt.Map(w.Org.Teams(), func(t fakedd.Team) gt.Team { return *expected(t.ID) }))
				gt.Equal(t, what, got.Teams.TotalCount, len(got.Teams.Nodes))
			}},
		})
		reader := pick(random, gateways)
		read.check(reader) // twice, so that every cache holds what the write outdates
		read.check(reader)

		writer := pick(random, gateways)
		play(modelStep{read, reader, writer, func() {
			r := writer.Query(mutation("w: "+field), nil)
			switch payload := r.Decode().W; {
			case len(r.Errors) > 0:
				gt.Equal(t, what+r.Body, slices.Contains([]string{"NOT_FOUND", "CONFLICT"}, r.Errors[0].Extensions.Code), true)
			case payload.Team != nil:
				gt.Equal(t, what, payload.Team, expected(payload.Team.ID))
				fallthrough
			default:
				applied++
			}
		}})
		read.check(reader)
	}
	if applied < steps/2 {
		t.Errorf("only %d of %d mutations were applied", applied, steps)
	}
}

func TestRandomWritesAndReadsAgreeWithDatadog(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		gt.SimulateCase(t, fmt.Sprint("seed ", seed), 12, func(t *testing.T, w *gt.World) {
			agree(t, w, []*gt.Gateway{w.Start(writes, "--cache-ttl=1h")}, seed, 60)
		})
	}
}
