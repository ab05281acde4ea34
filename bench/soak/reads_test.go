package soak

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"

	gt "teamgraph/internal/gatewaytest"
)

// read is a query about what no worker changes, and its answer without faults.
type read struct {
	body string
	want json.RawMessage
}

// references asks a gateway without a cache, before any fault is injected.
// That such answers are right is shown by the tests of internal/gateway.
func references(t *testing.T, w *gt.World) (reads []read) {
	t.Helper()
	g, random := w.Start("--cache-ttl=0"), rand.New(rand.NewPCG(2, 2))
	defer g.Stop()
	teams, users := w.Org.Teams(), w.Org.Users()
	edges := g.Query(`{ teams(first: 1000) { edges { cursor } } }`, nil).OK().Teams.Edges
	for range 25 {
		team, other, user := teams[random.IntN(len(teams))], teams[random.IntN(len(teams))], users[random.IntN(len(users))]
		cursor := edges[random.IntN(len(edges))].Cursor
		for _, query := range []string{
			fmt.Sprintf(`{ teams(first: %d, after: %q) { totalCount pageInfo { hasNextPage } nodes { name avatar isManaged links { url } } } }`, 1+random.IntN(120), cursor),
			fmt.Sprintf(`{ teams(last: 4, before: %q) { nodes { handle members(first: 3) { totalCount edges { role node { email } } } } } }`, cursor),
			fmt.Sprintf(`{ teams(first: 10, after: %q) { nodes { parents { name } children { name } externalTeams { externalId } } } }`, cursor),
			fmt.Sprintf(`{ team(id: %q) { name avatar links { label } permissionSettings { value } notificationRules { id } } }`, team.ID),
			fmt.Sprintf(`{ team(handle: %q) { viewerPermissions { allowed } members(first: 2) { nodes { name title } } } }`, team.Handle),
			fmt.Sprintf(`{ user(id: %q) { email roles { name } teams { nodes { name } } } viewer { id } }`, user.ID),
			fmt.Sprintf(`{ _entities(representations: [{__typename: "Team", id: %q}, {__typename: "Team", handle: "nobody"},
				{__typename: "Team", handle: %q}]) { ... on Team { name links { url } } } }`, team.ID, other.Handle),
		} {
			r := g.Query(query, nil)
			r.OK()
			reads = append(reads, read{gt.Body(query, nil), r.Data})
		}
	}
	return reads
}

func (s *soak) verify(read read, r gt.Result) {
	passing := []string{"UPSTREAM_UNAVAILABLE", "TIMEOUT", "RATE_LIMITED", "FORBIDDEN", "UNAUTHENTICATED"}
	explained := map[string]bool{}
	for _, e := range r.Errors {
		explained[strings.Trim(string(e.Path), "[]")] = true
		if !slices.Contains(passing, e.Extensions.Code) {
			s.t.Errorf("%s gives %s: %s", read.body, e.Extensions.Code, e.Message)
		}
	}
	if at, differs := difference("", r.Data, read.want, explained); r.Status != http.StatusOK || differs {
		s.t.Errorf("%s is wrong at %s:\n got %.2000s\nwant %.2000s", read.body, at, r.Body, read.want)
	}
	switch {
	case len(r.Errors) > 0:
		s.count("read: with errors")
	case r.Extensions.Stale:
		s.count("read: stale")
	default:
		s.count("read: whole")
	}
}

// difference finds a value that is neither right nor a null with an error at that very path.
func difference(path string, got, want json.RawMessage, explained map[string]bool) (at string, differs bool) {
	if string(got) == string(want) || string(got) == "null" && explained[path] {
		return "", false
	}
	gotParts, wantParts := partsOf(got), partsOf(want)
	if len(gotParts) == 0 || len(gotParts) != len(wantParts) {
		return path, true
	}
	for key := range wantParts {
		if at, differs := difference(strings.TrimPrefix(path+","+key, ","), gotParts[key], wantParts[key], explained); differs {
			return at, true
		}
	}
	return "", false
}

// partsOf returns the members of an object or a list, keyed as in an error's path.
func partsOf(value json.RawMessage) map[string]json.RawMessage {
	parts := map[string]json.RawMessage{}
	var object map[string]json.RawMessage
	var list []json.RawMessage
	if json.Unmarshal(value, &object) != nil && json.Unmarshal(value, &list) != nil {
		return nil
	}
	for key, part := range object {
		parts[`"`+key+`"`] = part
	}
	for i, part := range list {
		parts[fmt.Sprint(i)] = part
	}
	return parts
}

func TestASilentGapIsNoticed(t *testing.T) {
	want := json.RawMessage(`{"a":[{"b":1},{"b":2}]}`)
	for got, wrong := range map[string]bool{
		`{"a":[{"b":1},{"b":null}]}`: false, `{"a":[{"b":null},{"b":2}]}`: true, `{"a":[{"b":1}]}`: true, `{"a":[{"b":1},{"b":3}]}`: true, `{"a":null}`: true,
	} {
		if _, differs := difference("", json.RawMessage(got), want, map[string]bool{`"a",1,"b"`: true}); differs != wrong {
			t.Errorf("%s: differs is %v", got, differs)
		}
	}
}
