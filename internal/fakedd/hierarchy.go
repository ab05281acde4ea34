package fakedd

import (
	"net/http"
	"slices"
	"strings"
	"time"
)

type edgeResource struct {
	ref
	Attributes struct {
		CreatedAt     string `json:"created_at"`
		ProvisionedBy string `json:"provisioned_by"`
	} `json:"attributes"`
	Relationships struct {
		Parent toOne `json:"parent_team"`
		Child  toOne `json:"sub_team"`
	} `json:"relationships"`
}

func (e edge) resource() edgeResource {
	out := edgeResource{ref: ref{e.id, "team_hierarchy_links"}}
	out.Attributes.CreatedAt = zuluTime(e.createdAt)
	out.Relationships.Parent.Data, out.Relationships.Child.Data = ref{e.parentID, "team"}, ref{e.childID, "team"}
	return out
}

func (o *Org) teamsOn(edges ...edge) []record {
	var teams []record
	for _, e := range edges {
		teams = append(teams, o.teams[e.parentID].partial(), o.teams[e.childID].partial())
	}
	return included(teams)
}

// withEdge passes on the hierarchy link that the path names.
func withEdge(handle func(*request, edge) *answer) handler {
	return func(r *request) *answer {
		i := slices.IndexFunc(r.org.edges, func(e edge) bool { return e.id == r.id })
		if i < 0 {
			return refuse(http.StatusNotFound, "Hierarchy link %s not found", r.id)
		}
		return handle(r, r.org.edges[i])
	}
}

func listEdges(r *request) *answer {
	p, refusal := r.page(smallPageSize)
	if refusal != nil {
		return refusal
	}
	p.numbered = true
	edges := r.org.edges
	parent, child := strings.ToLower(r.query.Get("filter[parent_team]")), strings.ToLower(r.query.Get("filter[sub_team]"))
	if parent != "" || child != "" {
		edges = filtered(edges, func(e edge) bool {
			return (parent == "" || e.parentID == parent) && (child == "" || e.childID == child)
		})
	}
	shown := pageOf(edges, p)
	doc := document{Data: mapped(shown, edge.resource), Included: r.org.teamsOn(shown...)}
	doc.Meta, doc.Links = r.exactPaging(p, len(edges))
	return respond(http.StatusOK, doc)
}

func getEdge(r *request, e edge) *answer {
	return respond(http.StatusOK, document{Data: e.resource(), Included: r.org.teamsOn(e), Links: &links{Self: r.self()}})
}

func createEdge(r *request) *answer {
	var in edgeResource
	if refusal := r.decode("team_hierarchy_links", &in); refusal != nil {
		return refusal
	}
	parent, refusal := r.findTeam(in.Relationships.Parent.Data.ID)
	if refusal != nil {
		return refusal
	}
	child, refusal := r.findTeam(in.Relationships.Child.Data.ID)
	if refusal != nil {
		return refusal
	}
	if slices.Contains(child.ParentIDs, parent.ID) {
		return refuse(http.StatusConflict, "A link from team %s to team %s already exists", parent.ID, child.ID)
	}
	if r.org.closesCycle(parent, child) {
		return refuse(http.StatusConflict, "A link from team %s to team %s would close a cycle", parent.ID, child.ID)
	}
	e := r.org.link(parent, child, time.Now())
	return respond(http.StatusOK, document{Data: e.resource(), Included: r.org.teamsOn(e)})
}

func deleteEdge(r *request, e edge) *answer {
	r.org.unlink(e.parentID, e.childID)
	return noContent()
}
