package upstream

import (
	"context"
	"errors"
	"net/http"
	"sync/atomic"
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
	r := newRequest(http.MethodGet, hierarchyRoute, teamsRead).page(number).
		param("filter[parent_team]", q.ParentID).param("filter[sub_team]", q.ChildID)
	var total *atomic.Int64
	if q == (HierarchyQuery{}) {
		total = &s.account.hierarchy
	}
	return getPage(ctx, s, r, total, func(body []byte) (*Page[*HierarchyLink], error) { return decodeHierarchy(body, number) })
}

// AddHierarchyLink is POST /api/v2/team-hierarchy-links.
func (s *Session) AddHierarchyLink(ctx context.Context, parentID, childID string) error {
	return s.submit(ctx, writeRequest(http.MethodPost, hierarchyRoute), &payload{
		Type: "team_hierarchy_links",
		Relationships: map[string]relationship{
			"parent_team": {identifier{parentID, "team"}},
			"sub_team":    {identifier{childID, "team"}},
		},
	})
}

// RemoveHierarchyLink is DELETE /api/v2/team-hierarchy-links/{link_id}.
func (s *Session) RemoveHierarchyLink(ctx context.Context, id string) error {
	return s.submit(ctx, writeRequest(http.MethodDelete, hierarchyRoute+"/{link_id}", id), nil)
}

func decodeHierarchy(body []byte, number int) (*Page[*HierarchyLink], error) {
	doc, err := parseDocument(body, "team")
	if err != nil {
		return nil, err
	}
	team, err := includedTeams(doc)
	if err != nil {
		return nil, err
	}
	return decodePage(doc, number, func(r *resource) (*HierarchyLink, error) {
		parent, child, err := r.related("parent_team", "sub_team")
		if err == nil && (parent == "" || child == "") {
			err = errors.New("hierarchy link " + r.id + " lacks one of its teams")
		}
		return &HierarchyLink{r.id, team(parent), team(child)}, err
	})
}
