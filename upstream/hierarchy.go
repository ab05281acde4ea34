package upstream

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"sync/atomic"

	"teamgraph/internal/datadog/topic"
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
	r := newRequest(http.MethodGet, hierarchyRoute, teamsRead).about(topic.WholeHierarchy()).page(number).
		param("filter[parent_team]", q.ParentID).param("filter[sub_team]", q.ChildID)
	var total *atomic.Int64
	if q == (HierarchyQuery{}) {
		total = &s.account.hierarchy
	}
	teams := carrying[[]*HierarchyLink]{topics: existenceOfEnds, without: withoutOutdatedEnds}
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

func existenceOfEnds(links []*HierarchyLink) (topics []topic.Topic) {
	for _, link := range links {
		topics = append(topics, topic.ExistenceOf(link.Parent.ID), topic.ExistenceOf(link.Child.ID))
	}
	return topics
}

// withoutOutdatedEnds leaves only the id of a team that has changed. Most writes then cost the hierarchy nothing.
func withoutOutdatedEnds(links []*HierarchyLink, isOutdated func(topic.Topic) bool) []*HierarchyLink {
	current := func(t *Team) *Team {
		if isOutdated(topic.RecordOf(t.ID)) {
			return &Team{ID: t.ID}
		}
		return t
	}
	kept := make([]*HierarchyLink, len(links))
	for i, link := range links {
		kept[i] = &HierarchyLink{link.ID, current(link.Parent), current(link.Child)}
	}
	return kept
}

// AddHierarchyLink is POST /api/v2/team-hierarchy-links.
func (s *Session) AddHierarchyLink(ctx context.Context, parentID, childID string) error {
	r := newRequest(http.MethodPost, hierarchyRoute, toManageTeams).outdates(topic.WholeHierarchy())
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
	err := s.remove(ctx, r.outdates(topic.WholeHierarchy()))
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
