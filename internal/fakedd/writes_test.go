package fakedd_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"teamgraph/internal/fakedd"
)

func TestUpdateLeavesAbsentAttributesAlone(t *testing.T) {
	h := start(t, 10)
	want := h.team("payments")
	h.expect(http.StatusOK, http.MethodPatch, "team/"+want.ID, teamBody(`"name":"Money","handle":"payments","avatar":null,"hidden_modules":["slos"]`))
	got := h.team("payments")
	if !got.ModifiedAt.After(want.ModifiedAt) {
		t.Errorf("modified_at stayed %v", got.ModifiedAt)
	}
	want.Name, want.Avatar, want.HiddenModules, want.ModifiedAt = "Money", nil, []string{"slos"}, got.ModifiedAt
	equal(t, "team", got, want)
}

func TestNullDescription(t *testing.T) {
	for _, c := range []struct {
		quirks  fakedd.Quirks
		status  int
		cleared bool
	}{
		{fakedd.Quirks{}, http.StatusOK, true},
		{fakedd.Quirks{IgnoreNullDescription: true}, http.StatusOK, false},
		{fakedd.Quirks{RejectNullDescription: true}, http.StatusBadRequest, false},
	} {
		h := start(t, 10)
		h.SetQuirks(c.quirks)
		h.expect(c.status, http.MethodPatch, "team/"+h.team("payments").ID, teamBody(`"name":"Payments","handle":"payments","description":null`))
		equal(t, fmt.Sprintf("cleared under %+v", c.quirks), h.team("payments").Description == nil, c.cleared)
	}
}

func TestRefusedWritesChangeNothing(t *testing.T) {
	h := start(t, 10)
	engineering, payments := h.team("engineering"), h.team("payments")
	grandchild := h.org.AddTeam(fakedd.Team{ParentIDs: []string{payments.ID}})
	before, team := h.org.Teams(), "team/"+payments.ID
	for _, c := range []struct {
		status             int
		method, path, body string
	}{
		{400, http.MethodPost, "team", `{"data":`},
		{400, http.MethodPost, "team", `{"data":null}`},
		{400, http.MethodPost, "team", linkBody(`"name":"New","handle":"new"`)},
		{400, http.MethodPost, "team", teamBody(`"handle":"new","name":"` + strings.Repeat("é", 201) + `"`)},
		{409, http.MethodPost, "team", teamBody(`"name":"New","handle":"payments"`)},
		{400, http.MethodPatch, team, teamBody(`"name":"No handle"`)},
		{409, http.MethodPatch, team, teamBody(`"name":"Platform","handle":"payments"`)},
		{405, http.MethodPut, team, teamBody(`"name":"Payments","handle":"payments"`)},
		{422, http.MethodPatch, team + "/links/" + payments.Links[0].ID, linkBody(`"label":"No URL"`)},
		{404, http.MethodDelete, team + "/links/" + engineering.Links[0].ID, ""},
		{404, http.MethodPost, team + "/memberships", memberBody(unknownID, "null")},
		{400, http.MethodPost, team + "/memberships", memberBody(h.outsider(payments).ID, `"member"`)},
		{409, http.MethodPost, team + "/memberships", memberBody(payments.Members[0].UserID, `"admin"`)},
		{400, http.MethodPut, team + "/permission-settings/edit", `{"data":{"type":"team_permission_settings","attributes":{"value":"nobody"}}}`},
		{409, http.MethodPost, "team-hierarchy-links", edgeBody(engineering.ID, payments.ID)},
		{409, http.MethodPost, "team-hierarchy-links", edgeBody(payments.ID, payments.ID)},
		{409, http.MethodPost, "team-hierarchy-links", edgeBody(grandchild.ID, engineering.ID)},
		{404, http.MethodPost, "team-hierarchy-links", edgeBody(payments.ID, unknownID)},
	} {
		h.expect(c.status, c.method, c.path, c.body)
	}
	equal(t, "teams", h.org.Teams(), before)
}

func TestWritesReachStateAndCachedReads(t *testing.T) {
	h := start(t, 10)
	h.expect(http.StatusCreated, http.MethodPost, "team", teamBody(`"name":"Zebras","handle":"zebras","description":"Stripes.\nMore."`))
	id, viewer, parent := h.team("zebras").ID, h.org.Viewer().ID, h.team("platform").ID
	counts := func() string {
		a := h.list("team?filter[keyword]=zebras").Data[0].Attributes
		return fmt.Sprintf("%s members, %s links", a["user_count"], a["link_count"])
	}
	equal(t, "at first", counts(), "0 members, 0 links")

	h.expect(http.StatusOK, http.MethodPost, "team/"+id+"/links", linkBody(`"label":"A","url":"https://example.com/a","position":4`))
	h.expect(http.StatusOK, http.MethodPost, "team/"+id+"/links", linkBody(`"label":"B","url":"https://example.com/b"`))
	h.expect(http.StatusOK, http.MethodPost, "team/"+id+"/memberships", memberBody(viewer, `"admin"`))
	h.expect(http.StatusOK, http.MethodPatch, "team/"+id+"/memberships/"+viewer, memberBody(viewer, "null"))
	h.expect(http.StatusOK, http.MethodPost, "team-hierarchy-links", edgeBody(parent, id))
	equal(t, "after writes", counts(), "1 members, 2 links")
	team := h.team("zebras")
	equal(t, "summary", team.Summary, new("Stripes."))
	equal(t, "positions", each(team.Links, func(l fakedd.Link) int { return l.Position }), []int{4, 5})
	equal(t, "members", team.Members, []fakedd.Member{{UserID: viewer}})
	equal(t, "parents", team.ParentIDs, []string{parent})

	h.expect(http.StatusNoContent, http.MethodDelete, "team/"+id, "")
	equal(t, "hierarchy links left", len(h.list("team-hierarchy-links?filter[sub_team]="+id).Data), 0)
}

func TestConcurrentReadsAndWrites(t *testing.T) {
	h := start(t, 20)
	id := h.team("payments").ID
	links := len(h.team("payments").Links)
	var group sync.WaitGroup
	for range 20 {
		for _, r := range []*http.Request{
			h.request(http.MethodGet, "team?include=team_links", ""),
			h.request(http.MethodPost, "team/"+id+"/links", linkBody(`"label":"A","url":"https://example.com"`)),
		} {
			group.Go(func() {
				if res, err := h.try(r); err != nil || res.status != http.StatusOK {
					t.Errorf("%s: status %d, %v", r.Method, res.status, err)
				}
			})
		}
		group.Go(func() { h.org.EditTeam(id, func(team *fakedd.Team) { team.Links = append(team.Links, fakedd.Link{}) }) })
	}
	group.Wait()
	equal(t, "links", len(h.list("team/"+id+"/links").Data), links+40)
}
