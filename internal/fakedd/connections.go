package fakedd

import (
	"cmp"
	"net/http"
	"slices"
)

const connectionType = "team_connection"

type connectionResource struct {
	ref
	Attributes struct {
		ManagedBy string `json:"managed_by"`
		Source    string `json:"source"`
	} `json:"attributes"`
	Relationships struct {
		External toOne `json:"connected_team"`
		Team     toOne `json:"team"`
	} `json:"relationships"`
}

func (c teamConnection) resource() connectionResource {
	out := connectionResource{ref: ref{c.ID, connectionType}}
	out.Attributes.ManagedBy, out.Attributes.Source = c.ManagedBy, c.Source
	out.Relationships.External.Data, out.Relationships.Team.Data = ref{c.ExternalID, "github_team"}, ref{c.teamID, "team"}
	return out
}

func listConnections(r *request) *answer {
	p, refusal := r.page(smallPageSize)
	if refusal != nil {
		return refusal
	}
	p.numbered = true
	all := r.org.derived.connections()
	narrow := func(filter string, field func(teamConnection) string) {
		if wanted := r.list(filter); len(wanted) > 0 {
			all = filtered(all, func(c teamConnection) bool { return slices.Contains(wanted, field(c)) })
		}
	}
	narrow("filter[sources]", func(c teamConnection) string { return c.Source })
	narrow("filter[team_ids]", func(c teamConnection) string { return c.teamID })
	narrow("filter[connected_team_ids]", func(c teamConnection) string { return c.ExternalID })
	narrow("filter[connection_ids]", func(c teamConnection) string { return c.ID })

	doc := document{Data: mapped(pageOf(all, p), teamConnection.resource)}
	doc.Meta, _ = r.exactPaging(p, len(all))
	return respond(http.StatusOK, doc)
}

// createConnections adds all of them or none.
func createConnections(r *request) *answer {
	list, refusal := r.decodeConnections()
	if refusal != nil {
		return refusal
	}
	var added []teamConnection
	for _, in := range list {
		t, externalID := r.org.teams[in.Relationships.Team.Data.ID], in.Relationships.External.Data.ID
		if t == nil || externalID == "" {
			return refuseInDetail(http.StatusBadRequest, "a connection needs a known team and a connected team")
		}
		same := func(c teamConnection) bool { return c.teamID == t.ID && c.ExternalID == externalID }
		if slices.ContainsFunc(r.org.derived.connections(), same) || slices.ContainsFunc(added, same) {
			return refuseInDetail(http.StatusConflict, "team %s is already connected to %s", t.ID, externalID)
		}
		added = append(added, teamConnection{teamID: t.ID, Connection: Connection{
			ID: r.org.newID(), ExternalID: externalID,
			Source: cmp.Or(in.Attributes.Source, "github"), ManagedBy: cmp.Or(in.Attributes.ManagedBy, "datadog"),
		}})
	}
	for _, c := range added {
		t := r.org.teams[c.teamID]
		t.Connections = append(t.Connections, c.Connection)
	}
	return respond(http.StatusCreated, document{Data: mapped(added, teamConnection.resource)})
}

// deleteConnections removes all of them or none.
func deleteConnections(r *request) *answer {
	list, refusal := r.decodeConnections()
	if refusal != nil {
		return refusal
	}
	all := r.org.derived.connections()
	var doomed []teamConnection
	for _, in := range list {
		if in.ID == "" {
			return refuseInDetail(http.StatusBadRequest, "every connection needs an id")
		}
		i := slices.IndexFunc(all, func(c teamConnection) bool { return c.ID == in.ID })
		if i < 0 {
			return refuseInDetail(http.StatusNotFound, "there is no connection %s", in.ID)
		}
		doomed = append(doomed, all[i])
	}
	for _, c := range doomed {
		t := r.org.teams[c.teamID]
		t.Connections = slices.DeleteFunc(t.Connections, func(other Connection) bool { return other.ID == c.ID })
	}
	return noContent()
}

func (r *request) decodeConnections() ([]connectionResource, *answer) {
	var list []connectionResource
	if refusal := r.decodeData(&list); refusal != nil {
		return nil, refusal
	}
	if len(list) == 0 || slices.ContainsFunc(list, func(c connectionResource) bool { return c.Type != connectionType }) {
		return nil, refuseInDetail(http.StatusBadRequest, "data must list one or more records of type %s", connectionType)
	}
	return list, nil
}
