package gateway_test

import (
	"encoding/json"
	"testing"

	"teamgraph/graph"
	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func TestEntitiesKeepTheirPlaces(t *testing.T) {
	gt.Simulate(t, 30, func(_ *testing.T, w *gt.World) {
		a, b, user := w.Team("payments"), w.Team("platform"), w.Org.Viewer()
		w.Start().Query(entities(`{ __typename ... on Team { __typename handle } ... on User { email } }`), gt.Vars{"r": []representation{
			{TypeName: "Team", ID: b.ID}, {TypeName: "Team", ID: unknownID}, {TypeName: "Team", Handle: a.Handle}, {TypeName: "Team", Handle: b.Handle},
			{TypeName: "User", ID: user.ID}, {TypeName: "User", ID: a.ID}, {TypeName: "Team", Handle: "pay"}, {TypeName: "Team", ID: b.ID},
		}}).Is(`{"_entities": [{"__typename": "Team", "handle": "platform"}, null, {"__typename": "Team", "handle": "payments"},
			{"__typename": "Team", "handle": "platform"}, {"__typename": "User", "email": "` + user.Email + `"}, null, null,
			{"__typename": "Team", "handle": "platform"}]}`)
	})
}

func TestEntityErrorHasItsIndex(t *testing.T) {
	gt.Simulate(t, 30, func(t *testing.T, w *gt.World) {
		g, teams := w.Start("--cache-ttl=0"), w.Org.Teams()
		list := gt.Map(teams[:3], func(t fakedd.Team) representation { return representation{TypeName: "Team", ID: t.ID} })
		check := func(code string) {
			t.Helper()
			r := g.Query(entities(`{ ... on Team { id } }`), gt.Vars{"r": list}).Fails(code)
			gt.Equal(t, "entities", r.Decode().Entities, []*gt.Team{{ID: teams[0].ID}, nil, {ID: teams[2].ID}})
			gt.Equal(t, "paths", gt.Map(r.Errors, func(e gt.Error) string { return string(e.Path) }), []string{`["_entities",1]`})
		}
		w.FailWhere(teams[1].ID, fakedd.Fault{Status: 403})
		check("FORBIDDEN")
		for _, bad := range []representation{{TypeName: "Service", ID: "x"}, {TypeName: "Team"}, {TypeName: "User", Handle: "x"}} {
			list[1] = bad
			check("BAD_USER_INPUT")
		}
	})
}

func TestServiceAnswersWithIntrospectionOff(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--introspection=false")
		var data struct {
			Service struct{ SDL string } `json:"_service"`
		}
		if err := json.Unmarshal(g.Query(`{ _service { sdl } }`, nil).Data, &data); err != nil {
			t.Fatal(err)
		}
		gt.Equal(t, "sdl", data.Service.SDL, graph.SDL())
		g.Query(`{ __schema { types { name } } }`, nil).Fails("FORBIDDEN", "--introspection")
		g.Query(`{ ...F } fragment F on Query { __type(name: "Team") { name } }`, nil).Fails("FORBIDDEN")
		g.Query(`{ __typename }`, nil).Is(`{"__typename": "Query"}`)
	})
}
