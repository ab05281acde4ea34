package fakedd

import "slices"

const (
	includeLinks       = "team_links"
	includePermissions = "user_team_permissions"
)

type teamResource struct {
	ref
	Attributes    teamAttributes    `json:"attributes"`
	Relationships teamRelationships `json:"relationships,omitzero"`
}

type teamAttributes struct {
	Name             optional[string]   `json:"name,omitzero"`
	Handle           optional[string]   `json:"handle,omitzero"`
	Summary          optional[*string]  `json:"summary,omitzero"`
	Description      optional[*string]  `json:"description,omitzero"`
	Avatar           optional[*string]  `json:"avatar,omitzero"`
	Banner           optional[*int]     `json:"banner,omitzero"`
	VisibleModules   optional[[]string] `json:"visible_modules,omitzero"`
	HiddenModules    optional[[]string] `json:"hidden_modules,omitzero"`
	CreatedAt        optional[string]   `json:"created_at,omitzero"`
	ModifiedAt       optional[string]   `json:"modified_at,omitzero"`
	UserCount        optional[int]      `json:"user_count,omitzero"`
	LinkCount        optional[int]      `json:"link_count,omitzero"`
	IsManaged        optional[bool]     `json:"is_managed,omitzero"`
	IsOpenMembership optional[bool]     `json:"is_open_membership,omitzero"`
	Color            optional[*string]  `json:"color,omitzero"`
	ProvisionedBy    optional[*string]  `json:"provisioned_by,omitzero"`
}

type teamRelationships struct {
	Links       *relationship[[]ref] `json:"team_links,omitempty"`
	Permissions *relationship[*ref]  `json:"user_team_permissions,omitempty"`
}

type relationship[T any] struct {
	Data  optional[T] `json:"data,omitzero"`
	Links struct {
		Related string `json:"related"`
	} `json:"links"`
}

func relate[T any](path string, data optional[T]) *relationship[T] {
	r := &relationship[T]{Data: data}
	r.Links.Related = path
	return r
}

// fieldSet says which of a team's attributes and relationships an answer has.
type fieldSet func(name string) bool

func isLookField(name string) bool {
	return name == "avatar" || name == "banner" || name == "visible_modules" || name == "hidden_modules"
}

func readFields(name string) bool { return !isLookField(name) }

func writeFields(name string) bool { return name != "undocumented" }

func namedFields(names []string, quirks Quirks) fieldSet {
	return func(name string) bool {
		hidden := name == "is_managed" || name == "undocumented" || quirks.IgnoreLookFields && isLookField(name)
		return !hidden && slices.Contains(names, name)
	}
}

// resource renders a team. Habits that come and go at Datadog go by the team's rank here, so that
// one page shows them all.
func (t *team) resource(has fieldSet) teamResource {
	spell := offsetTime
	if t.rank%3 == 0 {
		spell = zuluTime
	}
	undocumented := has("undocumented") && t.rank%5 == 0
	out := teamResource{ref: ref{t.ID, "team"}, Attributes: teamAttributes{
		Name:           when(has("name"), t.Name),
		Handle:         when(has("handle"), t.Handle),
		Summary:        when(has("summary"), t.Summary),
		Description:    when(has("description"), t.Description),
		Avatar:         when(has("avatar"), t.Avatar),
		Banner:         when(has("banner"), t.Banner),
		VisibleModules: when(has("visible_modules"), t.VisibleModules),
		HiddenModules:  when(has("hidden_modules"), t.HiddenModules),
		CreatedAt:      when(has("created_at"), spell(t.CreatedAt)),
		ModifiedAt:     when(has("modified_at"), spell(t.ModifiedAt)),
		UserCount:      when(has("user_count"), len(t.Members)),
		LinkCount:      when(has("link_count"), len(t.Links)),
		IsManaged:      when(has("is_managed"), t.IsManaged),
		Color:          when(undocumented, new("teal")),
		ProvisionedBy:  when[*string](undocumented, nil),
	}}
	// Empty data where nothing was included says nothing of what the team has.
	emptyData, path := t.rank%2 == 0, "/api/v2/team/"+t.ID
	if has(includeLinks) {
		out.Relationships.Links = relate(path+"/links", when(emptyData, []ref{}))
	}
	if has(includePermissions) {
		out.Relationships.Permissions = relate(path+"/permission-settings", when[*ref](emptyData, nil))
	}
	return out
}

// partial renders a team as it is included with other resources: no description, times or modules.
func (t *team) partial() teamResource {
	return teamResource{ref: ref{t.ID, "team"}, Attributes: teamAttributes{
		Name:             some(t.Name),
		Handle:           some(t.Handle),
		Summary:          some(t.Summary),
		Avatar:           some(t.Avatar),
		Banner:           when(t.Banner != nil, t.Banner), // not nullable in this shape
		UserCount:        some(len(t.Members)),
		LinkCount:        some(len(t.Links)),
		IsManaged:        some(t.IsManaged),
		IsOpenMembership: some(t.permissions("")[actionManageMembership]),
	}}
}

type teamPermissionsResource struct {
	ref
	Attributes struct {
		Permissions map[string]bool `json:"permissions"`
	} `json:"attributes"`
}

func (t *team) permissionsResource(viewer *user) teamPermissionsResource {
	out := teamPermissionsResource{ref: ref{"UserTeamPermissions-" + viewer.ID + "-" + t.ID, includePermissions}}
	out.Attributes.Permissions = t.permissions(viewer.ID)
	return out
}
