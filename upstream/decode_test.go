package upstream

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"teamgraph/internal/datadog/transport"
)

const invented = `{"data": [{"id": "t1", "type": "team", "attributes": {"name": "N", "handle": "n", "link_count": 1, "color": {"x": [1]},
		"created_at": "2026-01-02T03:04:05.000006+01:00"}, "relationships": {"team_links": {"data": [{"id": "l1", "type": "team_links"}]},
		"user_team_permissions": {"data": null}, "user": {"data": {"id": "u1"}}, "parent_team": {"data": {"id": "t1"}}, "sub_team": {"data": {"id": "t2"}}}}],
	"included": [{"type": "team_links", "id": "l1", "attributes": {"label": "L", "url": "u", "position": null}},
		{"type": "user_team_permissions", "id": "Permissions-t1", "attributes": {"permissions": {"edit": true, "odd": 1}}}],
	"meta": {"pagination": {"total": 1}}}`

func TestIncludesAreJoined(t *testing.T) {
	page, err := listedTeams(ListShape(TeamPermissions)).page([]byte(invented), 0)
	if err != nil {
		t.Fatal(err)
	}
	team := page.Items[0]
	if got := fmt.Sprint(team.Links[0].Label, " ", team.Permissions, " ", team.CreatedAt); got != "L [{edit true}] 2026-01-02 02:04:05.000006 +0000 UTC" {
		t.Errorf("got %s", got)
	}

	page, err = listedTeams(ListShape(TeamLinks)).page([]byte(strings.Replace(invented, `"link_count": 1`, `"link_count": 2`, 1)), 0)
	if err != nil || page.Items[0].Has&TeamLinks != 0 || !page.Items[0].LinksWithheld {
		t.Errorf("one link of two was taken for all: %v", err)
	}
}

func TestSenselessAnswersAreNeverEmptyLists(t *testing.T) {
	for _, body := range []string{
		``, `null`, `[]`, `{}`, `{"data": null}`, `{"errors": ["x"]}`, `{"data": {"id": "x"}}`, `{"data": []} {}`, `{"data": []}x`, `{"data": [null]}`,
		`{"data": [], "meta": {"pagination": {"total": 3}}}`, `{"data": [{"id": "x"}]}`, `{"data": [{"attributes": {"name": "n", "handle": "h"}}]}`,
	} {
		if page, err := listedTeams(TeamNamed).page([]byte(body), 0); err == nil {
			t.Errorf("%s decodes to %+v", body, page)
		}
	}
	for cut := range len(invented) {
		if _, err := listedTeams(TeamNamed).page([]byte(invented[:cut]), 0); err == nil {
			t.Fatalf("the first %d bytes decode", cut)
		}
	}
}

func TestOddValuesAreFlawsAndSurviveMerging(t *testing.T) {
	odd := strings.NewReplacer("2026-01-02T", "yesterday", `"link_count": 1`, `"link_count": "1"`).Replace(invented)
	page, err := listedTeams(TeamNamed).page([]byte(odd), 0)
	if err != nil {
		t.Fatal(err)
	}
	team := (&Team{Has: TeamCounts}).With(page.Items[0])
	if page.Items[0].Flaws.Of("linkCount") == nil || team.Flaws.Of("createdAt") == nil || team.Flaws.Of("linkCount") != nil || team.Name != "N" {
		t.Errorf("got %+v, and merged %+v", page.Items[0], team)
	}
}

func TestMembershipNamesItsTeamInItsID(t *testing.T) {
	list, err := membershipsOfUser("u").all([]byte(`{"data": [{"id": "TeamMembership-2e06-bf2c-37", "attributes": {"role": "admin"}}]}`))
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
		_, _ = usersWith(wholeUser).one(body)
		_, _ = membershipsOfTeam("t").one(body)
		_, _ = plain(linkDecoder).one(body)
		_, _ = membershipsOfUser("u").all(body)
		_, _ = hierarchyLinks().page(body, 0)
		_, _ = plain(ruleDecoder).all(body)
		_, _ = plain(settingDecoder).all(body)
		_, _ = plain(connectionDecoder).all(body)
		_, _ = decodeServices(trimServices(body), 1)
		_, _ = decodeSLOs(trimSLOs(body), 0)
		_, _ = plain(scheduleDecoder).page(body, 0)
		_, _ = shiftRecords().one(body)
		transport.ReasonOf(body)
		page, err := listedTeams(ListShape(TeamPermissions)).page(body, 0)
		if err != nil {
			return
		}
		if !json.Valid(body) || page.Items == nil || page.Total < 0 {
			t.Fatalf("%q decodes to %+v", body, page)
		}
		for _, team := range page.Items {
			if team.ID == "" || team.Name == "" && team.Flaws == "" || !utf8.ValidString(team.ID+" "+team.Name+" "+team.Handle) {
				t.Fatalf("%q decodes to %+v", body, team)
			}
		}
	})
}
