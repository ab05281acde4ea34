package fakedd

import (
	"net/http"
	"slices"
	"strings"
)

type entityResource struct {
	ref
	Attributes    entityAttributes     `json:"attributes"`
	Meta          entityMeta           `json:"meta"`
	Relationships *entityRelationships `json:"relationships,omitempty"`
}

type entityAttributes struct {
	APIVersion  string   `json:"apiVersion"`
	Description string   `json:"description,omitempty"`
	DisplayName string   `json:"displayName,omitempty"`
	Kind        string   `json:"kind"`
	Name        string   `json:"name"`
	Namespace   string   `json:"namespace,omitempty"`
	Owner       string   `json:"owner,omitempty"`
	Tags        []string `json:"tags,omitempty"`
}

type entityMeta struct {
	CreatedAt       string `json:"createdAt"`
	ModifiedAt      string `json:"modifiedAt"`
	IngestionSource string `json:"ingestionSource"`
	Origin          string `json:"origin"`
}

// entityPage has no total: its count is that of the page.
type entityPage struct {
	Data     []entityResource `json:"data"`
	Included []record         `json:"included,omitempty"`
	Meta     struct {
		Count        int `json:"count"`
		IncludeCount int `json:"includeCount"`
	} `json:"meta"`
	Links links `json:"links"`
}

func (e Entity) resource() entityResource {
	return entityResource{
		ref:        ref{e.ID, "entity"},
		Attributes: entityAttributes{"v3", e.Description, e.DisplayName, e.Kind, e.Name, e.Namespace, e.Owner, e.Tags},
		Meta:       entityMeta{zuluTime(founding()), zuluTime(founding()), "api", "unknown"},
	}
}

// listEntities reads its filters as loosely as they could be meant: as lists of substrings.
func listEntities(r *request) *answer {
	p, refusal := r.page(maxPageSize)
	if refusal != nil {
		return refusal
	}
	fold := strings.ToLower
	if r.quirks.CatalogFiltersMindCase {
		fold = strings.Clone
	}
	matches := func(filter, text string) bool {
		return r.quirks.IgnoreOwnerFilter || !r.query.Has(filter) ||
			slices.ContainsFunc(r.list(filter), func(part string) bool { return strings.Contains(fold(text), fold(part)) })
	}
	entities := filtered(r.org.owned.entities, func(e Entity) bool {
		return matches("filter[owner]", e.Owner) && matches("filter[kind]", e.Kind) && matches("filter[name]", e.Name)
	})
	out := entityPage{Data: mapped(pageOf(entities, p), Entity.resource), Links: links{Self: r.self()}}
	if slices.Contains(r.list("include"), "schema") {
		for i, e := range pageOf(entities, p) {
			out.Data[i].Relationships = &entityRelationships{toOne{e.schemaRef()}}
		}
		out.Included = included(mapped(pageOf(entities, p), Entity.schema))
		out.Meta.IncludeCount = len(out.Included)
	}
	if out.Meta.Count = len(out.Data); p.offset+p.size < len(entities) {
		out.Links.Next = r.pageURL(p, p.offset+p.size)
	}
	return respond(http.StatusOK, out)
}
