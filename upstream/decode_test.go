package upstream

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"
)

const invented = `{"data": [{"id": "t1", "type": "team", "attributes": {"name": "N", "handle": "n", "link_count": 1, "color": {"x": [1]},
		"created_at": "2026-01-02T03:04:05.000006+01:00"}, "relationships": {"team_links": {"data": [{"id": "l1", "type": "team_links"}]},
		"user_team_permissions": {"data": null}, "user": {"data": {"id": "u1"}}, "parent_team": {"data": {"id": "t1"}}, "sub_team": {"data": {"id": "t2"}}}}],
	"included": [{"type": "team_links", "id": "l1", "attributes": {"label": "L", "url": "u", "position": null}},
		{"type": "user_team_permissions", "id": "Permissions-t1", "attributes": {"permissions": {"edit": true, "odd": 1}}}],
	"meta": {"pagination": {"total": 1}}}`

func TestIncludesAreJoined(t *testing.T) {
	page, err := decodeTeams([]byte(invented), 0, ListShape(TeamPermissions))
	if err != nil {
		t.Fatal(err)
	}
	team := page.Items[0]
	if got := fmt.Sprint(team.Links[0].Label, " ", team.Permissions, " ", team.CreatedAt); got != "L [{edit true}] 2026-01-02 02:04:05.000006 +0000 UTC" {
		t.Errorf("got %s", got)
	}

	page, err = decodeTeams([]byte(strings.Replace(invented, `"link_count": 1`, `"link_count": 2`, 1)), 0, ListShape(TeamLinks))
	if err != nil || page.Items[0].Has&TeamLinks != 0 || !page.Items[0].LinksWithheld {
		t.Errorf("one link of two was taken for all: %v", err)
	}
}

func TestSenselessAnswersAreNeverEmptyLists(t *testing.T) {
	for _, body := range []string{
		``, `null`, `[]`, `{}`, `{"data": null}`, `{"errors": ["x"]}`, `{"data": {"id": "x"}}`, `{"data": []} {}`, `{"data": []}x`, `{"data": [null]}`,
		`{"data": [], "meta": {"pagination": {"total": 3}}}`, `{"data": [{"id": "x"}]}`, `{"data": [{"attributes": {"name": "n", "handle": "h"}}]}`,
		strings.Replace(invented, "2026-01-02T", "yesterday", 1), strings.Replace(invented, `"link_count": 1`, `"link_count": "1"`, 1),
	} {
		if page, err := decodeTeams([]byte(body), 0, TeamNamed); err == nil {
			t.Errorf("%s decodes to %+v", body, page)
		}
	}
	for cut := range len(invented) {
		if _, err := decodeTeams([]byte(invented[:cut]), 0, TeamNamed); err == nil {
			t.Fatalf("the first %d bytes decode", cut)
		}
	}
}

func TestMembershipNamesItsTeamInItsID(t *testing.T) {
	list, err := decodeUserMemberships([]byte(`{"data": [{"id": "TeamMembership-2e06-bf2c-37", "attributes": {"role": "admin"}}]}`))
	if err != nil || list[0].Team.ID != "2e06-bf2c" || list[0].Team.Has != 0 || !list[0].Admin {
		t.Errorf("got %+v, %v", list, err)
	}
}

func TestPrintingACredentialShowsNoSecret(t *testing.T) {
	holder := struct{ C Credential }{Keys("secret-api", "secret-app")}
	asJSON, _ := json.Marshal(holder)
	if text := fmt.Sprintf("%v %+v %#v %s", holder, holder, holder, asJSON); strings.Contains(text, "secret-") {
		t.Error(text)
	}
}

func FuzzDecoder(f *testing.F) {
	f.Add([]byte(invented))
	f.Add([]byte(`{"data": {"id": "u", "attributes": {"name": "\ud800"}, "relationships": {"roles": {"data": [{"id": "r"}]}, "org": {"data": null}}}}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		_, _ = decodeOneUser(body)
		_, _ = decodeOneMember(body)
		_, _ = decodeOneLink(body)
		_, _ = decodeUserMemberships(body)
		_, _ = decodeHierarchy(body, 0)
		_, _ = allOf(decodeRule)(body)
		_, _ = allOf(decodeSetting)(body)
		_, _ = allOf(decodeConnection)(body)
		reasonOf(body)
		page, err := decodeTeams(body, 0, ListShape(TeamPermissions))
		if err != nil {
			return
		}
		if !json.Valid(body) || page.Items == nil || page.Total < 0 {
			t.Fatalf("%q decodes to %+v", body, page)
		}
		for _, team := range page.Items {
			if team.ID == "" || team.Name == "" || !utf8.ValidString(team.ID+" "+team.Name+" "+team.Handle) {
				t.Fatalf("%q decodes to %+v", body, team)
			}
		}
	})
}
