package gateway_test

import (
	"fmt"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func TestEditableFollowsTheRoleOfTheKeysOwner(t *testing.T) {
	aloneAndShared(t, 3, func(t *testing.T, w *gt.World, start fleet) {
		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey, Without: []string{"user_access_manage"}})
		team := `teamId: "` + w.Org.AddTeam(fakedd.Team{Handle: "crew"}).ID + `"`
		owner := team + ` userId: "` + w.Org.Viewer().ID + `"`
		next := start(writes, "--cache-ttl=1h")
		expect := func(when string, editable bool) {
			want := fmt.Sprintf(`{"team":{"permissionSettings":[{"editable":%t},{"editable":%[1]t}]}}`, editable)
			for range 2 {
				r := next().Query(ofTeam("crew", `{ permissionSettings { editable } }`), nil)
				gt.Equal(t, when, string(r.Data), want)
			}
		}

		expect("at first", false)
		for _, step := range []struct {
			write    string
			editable bool
		}{
			{`addTeamMember(` + owner + `)`, true},
			{`setTeamPermission(` + team + ` action: "edit" value: "admins")`, false},
			{`updateTeamMember(` + owner + ` role: ADMIN)`, true},
			{`removeTeamMember(` + owner + `)`, false},
		} {
			next().Query(mutation(step.write+` { __typename }`), nil).OK()
			expect("after "+step.write, step.editable)
		}
	})
}
