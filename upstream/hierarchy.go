package upstream

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"sync/atomic"

	"teamgraph/upstream/internal/jsonapi"
)

const hierarchyRoute = "/api/v2/team-hierarchy-links"

// HierarchyLink makes one team the child of another. Both are partial records.
type HierarchyLink struct {
	ID            string
	Parent, Child *Team
}

// HierarchyQuery selects links by either end; "" matches all.
type HierarchyQuery struct{ ParentID, ChildID string }

// Hierarchy is GET /api/v2/team-hierarchy-links.
func (s *Session) Hierarchy(ctx context.Context, q HierarchyQuery, number int) (*Page[*HierarchyLink], error) {
	r := newRequest(http.MethodGet, hierarchyRoute, teamsRead).about(wholeHierarchy()).page(number).
		param("filter[parent_team]", q.ParentID).param("filter[sub_team]", q.ChildID)
	var total *atomic.Int64
	if q == (HierarchyQuery{}) {
		total = &s.account.hierarchy
	}
	teams := carrying[[]*HierarchyLink]{topics: existenceOfEnds, prune: pruneEnds}
	page, err := getPage(ctx, s, r, number, total, hierarchyLinks(), teams)
	if page != nil && s.patches() != nil {
		links := slices.Clone(patched(s, q, page.Items))
		for i, link := range links {
			links[i] = &HierarchyLink{link.ID, s.patchedTeam(link.Parent), s.patchedTeam(link.Child)}
		}
		page = page.withItems(links)
	}
	return page, err
}

func existenceOfEnds(links []*HierarchyLink) (topics []topic) {
	for _, link := range links {
		topics = append(topics, existenceOf(link.Parent.ID), existenceOf(link.Child.ID))
	}
	return topics
}

// pruneEnds leaves only the id of a team that has changed. Most writes then cost the hierarchy nothing.
func pruneEnds(links []*HierarchyLink, isOutdated func(topic) bool) []*HierarchyLink {
	current := func(t *Team) *Team {
		if isOutdated(recordOf(t.ID)) {
			return &Team{ID: t.ID}
		}
		return t
	}
	pruned := make([]*HierarchyLink, len(links))
	for i, link := range links {
		pruned[i] = &HierarchyLink{link.ID, current(link.Parent), current(link.Child)}
	}
	return pruned
}

// AddHierarchyLink is POST /api/v2/team-hierarchy-links.
func (s *Session) AddHierarchyLink(ctx context.Context, parentID, childID string) error {
	r := newRequest(http.MethodPost, hierarchyRoute, toManageTeams).outdates(wholeHierarchy())
	link, err := send(ctx, s, r, payload{
		Type: "team_hierarchy_links",
		Relationships: map[string]relationship{
			"parent_team": {identifier{parentID, "team"}},
			"sub_team":    {identifier{childID, "team"}},
		},
	}, hierarchyLinks().one)
	return wrote(s, err, func(q HierarchyQuery, list []*HierarchyLink) []*HierarchyLink {
		if cmp.Or(q.ParentID, parentID) != parentID || cmp.Or(q.ChildID, childID) != childID {
			return list
		}
		return replaced(list, func(l *HierarchyLink) bool { return l.ID == link.ID }, link)
	})
}

// RemoveHierarchyLink is DELETE /api/v2/team-hierarchy-links/{link_id}.
func (s *Session) RemoveHierarchyLink(ctx context.Context, id string) error {
	r := newRequest(http.MethodDelete, hierarchyRoute+"/{link_id}", toManageTeams, id)
	err := s.remove(ctx, r.outdates(wholeHierarchy()))
	return wrote(s, err, func(_ HierarchyQuery, list []*HierarchyLink) []*HierarchyLink {
		return replaced(list, func(l *HierarchyLink) bool { return l.ID == id })
	})
}

func hierarchyLinks() records[*HierarchyLink] {
	return records[*HierarchyLink]{
		[]string{"team"},
		func(doc *jsonapi.Document) (jsonapi.Decoder[*HierarchyLink], error) {
			team, err := includedTeams(doc)
			return func(r *jsonapi.Resource) (*HierarchyLink, error) {
				parent, child, err := r.Related("parent_team", "sub_team")
				if err == nil && (parent == "" || child == "") {
					err = errors.New("hierarchy link " + r.ID + " lacks one of its teams")
				}
				return &HierarchyLink{r.ID, team(parent), team(child)}, err
			}, err
		},
	}
}
