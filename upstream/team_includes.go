package upstream

import (
	"encoding/json"
	"slices"
	"strings"

	"teamgraph/upstream/internal/jsonapi"
)

// teamIncludes joins the included records of a list page to their teams.
type teamIncludes struct {
	links       map[string]*Link
	linksOfTeam map[string][]*Link
	permissions map[string]*grants
}

// grants are what the credential's owner may do to one team.
type grants struct {
	Flaws       Flaws
	Permissions map[string]json.RawMessage `dd:"permissions"`
}

// listedTeams decodes a list that was asked for the parts of shape.
func listedTeams(shape Parts) records[*Team] {
	return records[*Team]{
		[]string{"team_links", "user_team_permissions"},
		func(doc *jsonapi.Document) (jsonapi.Decoder[*Team], error) {
			includes, err := newTeamIncludes(doc)
			decode := teamDecoder(shape &^ TeamLinks)
			return func(r *jsonapi.Resource) (*Team, error) {
				t, err := decode(r)
				if err != nil || shape&TeamIncludes == 0 {
					return t, err
				}
				return t, includes.join(t, r)
			}, err
		},
	}
}

func newTeamIncludes(doc *jsonapi.Document) (*teamIncludes, error) {
	links, err := jsonapi.Included(doc, "team_links", linkDecoder())
	if err != nil {
		return nil, err
	}
	in := &teamIncludes{links: links, linksOfTeam: make(map[string][]*Link, min(len(links), PageSize))}
	for _, link := range links {
		in.linksOfTeam[link.TeamID] = append(in.linksOfTeam[link.TeamID], link)
	}
	c := newCodec[grants]()
	in.permissions, err = jsonapi.Included(doc, "user_team_permissions", func(r *jsonapi.Resource) (*grants, error) {
		g := &grants{}
		_, err := c.decode(r, g, &g.Flaws)
		return g, err
	})
	return in, err
}

// join goes by linkage, else by the team's id. Links that fall short of the
// team's count are left absent, to be asked for by themselves.
func (in *teamIncludes) join(t *Team, r *jsonapi.Resource) error {
	var granted *grants
	links, linked := []*Link{}, 0
	err := r.EachRelationship(func(name string, ids []string) {
		switch {
		case name == "team_links":
			linked = len(ids)
			for _, id := range ids {
				if link := in.links[id]; link != nil {
					links = append(links, link)
				}
			}
		case name == "user_team_permissions" && len(ids) > 0:
			granted = in.permissions[ids[0]]
		}
	})
	if byTeam := in.linksOfTeam[t.ID]; len(byTeam) > len(links) {
		links = byTeam
	}
	t.LinksWithheld = len(links) < linked || t.LinkCount != nil && len(links) < int(*t.LinkCount)
	if t.LinksWithheld {
		t.Has &^= TeamLinks
	} else {
		sortLinks(links)
		t.Links, t.Has = links, t.Has|TeamLinks
	}

	if granted == nil {
		for id, g := range in.permissions {
			if strings.Contains(id, t.ID) {
				granted = g
			}
		}
	}
	if granted != nil {
		t.Permissions, t.Flaws = granted.list(), t.Flaws+granted.Flaws
	}
	return err
}

// list leaves out what is no yes or no.
func (g *grants) list() []Permission {
	list := []Permission{}
	for action, value := range g.Permissions {
		if allowed := string(value) == "true"; allowed || string(value) == "false" {
			list = append(list, Permission{action, allowed})
		}
	}
	slices.SortFunc(list, func(a, b Permission) int { return strings.Compare(a.Action, b.Action) })
	return list
}
