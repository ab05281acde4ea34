package fakedd_test

import (
	"bytes"
	"net/http"
	"slices"
	"testing"

	"teamgraph/internal/fakedd"
)

func TestEditedUserShowsOnceReadsCatchUp(t *testing.T) {
	h := start(t, 5)
	id := h.org.Viewer().ID
	expectShown := func(want bool) {
		t.Helper()
		for _, path := range []string{"users/" + id, "users?page[size]=100", "current_user"} {
			body := h.expect(http.StatusOK, "GET", path, "").body
			if got := bytes.Contains(body, []byte("Lamplighter")); got != want {
				t.Errorf("%s shows the new title: %t, want %t", path, got, want)
			}
		}
	}
	catchUp := h.org.Lag()
	h.org.EditUser(id, func(u *fakedd.User) { u.Title = new("Lamplighter") })
	expectShown(false)
	catchUp()
	expectShown(true)
}

func TestDeletedUserLeavesNoTrace(t *testing.T) {
	h := start(t, 5)
	team := h.team("payments")
	id := h.org.AddUser(fakedd.User{Email: "leaver@example.com"}).ID
	h.org.EditTeam(team.ID, func(t *fakedd.Team) { t.Members = append(t.Members, fakedd.Member{UserID: id}) })
	h.org.SetOnCall(team.ID, fakedd.OnCall{Responders: []string{id}, Escalations: [][]string{{id}}})

	h.org.DeleteUser(id)
	h.expect(http.StatusNotFound, "GET", "users/"+id, "")
	for _, path := range []string{
		"users?page[size]=100",
		"team/" + team.ID + "/memberships",
		"on-call/teams/" + team.ID + "/on-call?include=responders,escalations.responders",
	} {
		if bytes.Contains(h.expect(http.StatusOK, "GET", path, "").body, []byte(id)) {
			t.Errorf("%s still has the user", path)
		}
	}
	if slices.ContainsFunc(h.org.Users(), func(u fakedd.User) bool { return u.ID == id }) {
		t.Error("Users still has the user")
	}
}
