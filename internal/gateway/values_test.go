package gateway_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// valuesIn calls visit for each field of each object in an answer that has the key "is".
func valuesIn(value any, visit func(object, field, value string)) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			valuesIn(item, visit)
		}
	case map[string]any:
		id, isSought := value["is"].(string)
		for field, inner := range value {
			if !isSought {
				valuesIn(inner, visit)
				continue
			}
			text, _ := json.Marshal(inner) // it came from JSON
			visit(id, field, string(text))
		}
	}
}

func selections() map[string][]string {
	return map[string][]string{"Team": gt.Selections("Team"), "User": gt.Selections("User")}
}

// randomQuery reaches teams or users in one of many ways, and selects some of their fields.
func randomQuery(random *rand.Rand, org *fakedd.Org, fields map[string][]string) (kind, query string) {
	team, user := pick(random, org.Teams()), pick(random, org.Users())
	paths := map[string][]string{
		"Team": {
			`team(id: "` + team.ID + `") %s`, `team(handle: "` + team.Handle + `") %s`, `node(id: "` + team.ID + `") { ... on Team %s }`,
			`teams(first: 100) { nodes %s }`, `teams(search: "e") { edges { node %s } }`, `teams { nodes { parents %s } }`,
			`team(handle: "engineering") { children %s }`, `teams { nodes { ancestors %s } }`, `topLevelTeams { nodes %s }`,
			`users(first: 200) { nodes { teams { nodes %s } } }`, `viewer { teams { nodes %s } }`, `team(id: "` + team.ID + `") { links { team %s } }`,
			`teams { nodes { onCallSchedules { teams %s } } }`,
		},
		"User": {
			`viewer %s`, `team(handle: "engineering") { allMembers { nodes %s } }`, `user(id: "` + user.ID + `") %s`, `user(email: "` + user.Email + `") %s`, `users(first: 200) { nodes %s }`,
			`team(id: "` + team.ID + `") { members { nodes %s } }`, `team(handle: "payments") { members(first: 2) { edges { node %s } } }`,
			`team(handle: "payments") { onCall { responders %s } }`, `teams { nodes { onCall { escalations { responders %s } } } }`,
			`teams { nodes { onCallSchedules { currentShifts { user %s } } } }`,
			`_entities(representations: [{__typename: "User", id: "` + org.Viewer().ID + `"}]) { ... on User %s }`,
		},
	}
	kind = pick(random, []string{"Team", "User"})
	selection := []string{"is: id"}
	for range 1 + random.IntN(6) {
		selection = append(selection, pick(random, fields[kind]))
	}
	return kind, "{ " + fmt.Sprintf(pick(random, paths[kind]), "{ "+strings.Join(selection, " ")+" }") + " }"
}

// Random fields are reached in random ways, while the cache fills and is emptied.
func TestEachFieldHasOneValue(t *testing.T) {
	t.Parallel()
	for seed, quirks := range []fakedd.Quirks{{}, {OmitMemberStatus: true, MembershipsIncludeTeams: true, OmitIncludedLinks: true}} {
		gt.SimulateCase(t, fmt.Sprint("seed ", seed), 24, func(t *testing.T, w *gt.World) {
			w.SetQuirks(quirks)
			fields, random := selections(), rand.New(rand.NewPCG(uint64(seed), 1))
			seen, compared := map[[2]string]string{}, map[string]bool{}
			var g *gt.Gateway
			for i := range 400 {
				if i%8 == 0 {
					if g != nil {
						g.Stop()
					}
					g = w.Start("--max-cost=2000000000")
				}
				kind, query := randomQuery(random, w.Org, fields)
				r := g.Query(query, nil)
				r.OK()
				var data any
				must(t, json.Unmarshal(r.Data, &data))
				valuesIn(data, func(object, field, value string) {
					if before, ok := seen[[2]string{object, field}]; ok {
						if value != before {
							t.Errorf("%s in %s is %s, and was %s", field, query, value, before)
						}
						compared[kind+"."+field] = true
					}
					seen[[2]string{object, field}] = value
				})
			}
			gt.Equal(t, "fields compared", len(compared), len(fields["Team"])+len(fields["User"])+2)
		})
	}
}
