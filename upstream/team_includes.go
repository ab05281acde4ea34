package upstream

import (
	"slices"
	"strings"

	"github.com/go-faster/jx"
)

// teamIncludes joins the included records of a list page to their teams.
type teamIncludes struct {
	links       map[string]*Link
	linksOfTeam map[string][]*Link
	permissions map[string][]Permission
}

func newTeamIncludes(doc *document) (*teamIncludes, error) {
	links, err := indexIncluded(doc, "team_links", decodeLink)
	if err != nil {
		return nil, err
	}
	in := &teamIncludes{links: links, linksOfTeam: map[string][]*Link{}}
	for _, link := range links {
		in.linksOfTeam[link.TeamID] = append(in.linksOfTeam[link.TeamID], link)
	}
	in.permissions, err = indexIncluded(doc, "user_team_permissions", decodePermissions)
	return in, err
}

// join goes by linkage, else by the team's id. Links that fall short of the
// team's count are left absent, to be asked for by themselves.
func (in *teamIncludes) join(t *Team, r *resource) error {
	links, linked := []*Link{}, 0
	err := r.eachRelationship(func(name string, ids []string) {
		switch {
		case name == "team_links":
			linked = len(ids)
			for _, id := range ids {
				if link := in.links[id]; link != nil {
					links = append(links, link)
				}
			}
		case name == "user_team_permissions" && len(ids) > 0:
			t.Permissions = in.permissions[ids[0]]
		}
	})
	if byTeam := in.linksOfTeam[t.ID]; len(byTeam) > len(links) {
		links = byTeam
	}
	if t.LinksWithheld = len(links) < linked || t.LinkCount != nil && len(links) < int(*t.LinkCount); t.LinksWithheld {
		t.Has &^= TeamLinks
	} else {
		sortLinks(links)
		t.Links, t.Has = links, t.Has|TeamLinks
	}

	if t.Permissions == nil {
		for id, permissions := range in.permissions {
			if strings.Contains(id, t.ID) {
				t.Permissions = permissions
			}
		}
	}
	return err
}

func decodePermissions(r *resource) ([]Permission, error) {
	list := []Permission{}
	err := r.eachAttribute(func(d *jx.Decoder, key []byte) error {
		if string(key) != "permissions" {
			return d.Skip()
		}
		return members(d, func(d *jx.Decoder, action []byte) error {
			if d.Next() != jx.Bool {
				return d.Skip()
			}
			allowed, err := d.Bool()
			list = append(list, Permission{strings.ToValidUTF8(string(action), "\uFFFD"), allowed})
			return err
		})
	})
	slices.SortFunc(list, func(a, b Permission) int { return strings.Compare(a.Action, b.Action) })
	return list, err
}
