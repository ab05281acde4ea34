package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"teamgraph/internal/fakedd"
)

const orgSeed = 1

// facts are what an answer says, a line each, so that answers of different shapes can be compared.
type facts []string

func (f *facts) add(parts ...any) { *f = append(*f, fmt.Sprintln(parts...)) }

func text(s *string) string { return *cmp.Or(s, new("<null>")) }

// linkFacts are the right answer to the query for teams with links.
func linkFacts(teams []fakedd.Team) (f facts) {
	for i, t := range teams {
		f.add(i, t.ID, t.Name, t.Handle, len(t.Members))
		for _, link := range t.Links {
			f.add(t.ID, link.Label, link.URL)
		}
	}
	return f
}

// memberFacts are the right answer to the query for teams with their first 25 members.
func memberFacts(org *fakedd.Org, teams int) (f facts) {
	for i, t := range org.Teams()[:teams] {
		f.add(i, t.ID, t.Name, "", 0)
		members := org.MembersSorted(t.ID, "name")
		for _, m := range members[:min(len(members), 25)] {
			user, _ := org.User(m.UserID)
			f.add(t.ID, text(user.Name), user.Email)
		}
	}
	return f
}

// node is any object in the answer of teamgraph or Apollo.
type node struct {
	ID, Handle, Label, URL, Email string
	Name                          *string
	UserCount                     int
	Links                         []node
	Members                       struct{ Nodes []node }
}

// record is any object in the answer of Tailcall, which keeps Datadog's shape.
type record struct {
	ID         string
	Attributes struct {
		node
		UserCount int    `json:"user_count"`
		TeamID    string `json:"team_id"`
	}
	Links, Members struct{ Data, Included []record }
}

type answer struct {
	Errors json.RawMessage
	Data   map[string]struct {
		Nodes          []node
		PageInfo       struct{ EndCursor string }
		Data, Included []record
	}
}

func parseAnswer(body []byte) (a answer, err error) {
	if err = json.Unmarshal(body, &a); err == nil && a.Errors != nil {
		err = fmt.Errorf("the answer has errors: %.300s", a.Errors)
	}
	return a, err
}

func (a answer) facts() (f facts) {
	root := a.Data[rootAlias]
	for i, t := range root.Nodes {
		f.add(i, t.ID, text(t.Name), t.Handle, t.UserCount)
		for _, link := range t.Links {
			f.add(t.ID, link.Label, link.URL)
		}
		for _, user := range t.Members.Nodes {
			f.add(t.ID, text(user.Name), user.Email)
		}
	}
	for i, t := range root.Data {
		f.add(i, t.ID, text(t.Attributes.Name), t.Attributes.Handle, t.Attributes.UserCount)
		for _, link := range t.Links.Data {
			f.add(t.ID, link.Attributes.Label, link.Attributes.URL)
		}
		for _, user := range t.Members.Included {
			f.add(t.ID, text(user.Attributes.Name), user.Attributes.Email)
		}
	}
	for _, link := range root.Included {
		f.add(link.Attributes.TeamID, link.Attributes.Label, link.Attributes.URL)
	}
	return f
}

// check compares an answer with the organisation's own state.
func check(body []byte, want facts) error {
	a, err := parseAnswer(body)
	if err != nil {
		return err
	}
	if got := a.facts(); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		return fmt.Errorf("the answer is wrong: %d facts, want %d: %.300s", len(got), len(want), body)
	}
	return nil
}
