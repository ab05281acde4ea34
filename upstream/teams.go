package upstream

import (
	"context"
	"net/http"
	"sync/atomic"
)

const namedTeamFields = "id,name,handle,summary,description,avatar,banner,visible_modules,hidden_modules," +
	"created_at,modified_at,user_count,link_count"

// TeamQuery selects and orders teams.
type TeamQuery struct {
	// Keyword matches a substring of the name, the handle or a member's email.
	Keyword string
	Mine    bool
	// Sort is name (the default), -name, user_count or -user_count.
	Sort string
	// Parts are those wanted. No list brings TeamManaged together with TeamBadge
	// or TeamModules; TeamManaged wins.
	Parts Parts
}

// ListShape returns the parts that a list brings when asked for want. There are
// only six shapes, so that different queries share cache entries.
func ListShape(want Parts) Parts {
	shape := TeamNamed
	if want&TeamManaged != 0 {
		shape = TeamPlain
	}
	if want&TeamPermissions != 0 {
		return shape | TeamIncludes
	}
	return shape | want&TeamLinks
}

// Teams is GET /api/v2/team.
func (s *Session) Teams(ctx context.Context, q TeamQuery, number int) (*Page[*Team], error) {
	shape := ListShape(q.Parts)
	r := newRequest(http.MethodGet, "/api/v2/team", teamsRead).page(number)
	if q.Sort == "" {
		q.Sort = "name"
	}
	r.param("sort", q.Sort).param("filter[keyword]", q.Keyword)
	if q.Mine {
		r.param("filter[me]", "true")
	}
	fields := namedTeamFields
	// Naming fields drops the relationships that are not named.
	if shape&TeamLinks != 0 {
		r.param("include", "team_links")
		fields += ",team_links"
	}
	if shape&TeamPermissions != 0 {
		r.param("include", "user_team_permissions")
		fields += ",user_team_permissions"
	}
	if shape&TeamManaged == 0 {
		r.param("fields[team]", fields)
	}
	var total *atomic.Int64
	if q.Keyword == "" && !q.Mine {
		total = &s.account.teams
	}
	return getPage(ctx, s, r, total, func(body []byte) (*Page[*Team], error) { return decodeTeams(body, number, shape) })
}

// getPage reads a page, or nil if its list does not exist, and notes the list's size in total.
func getPage[T any](ctx context.Context, s *Session, r *request, total *atomic.Int64, decode func([]byte) (*Page[T], error)) (*Page[T], error) {
	page, readAt, err := get(ctx, s, r, decode)
	if page == nil {
		return nil, err
	}
	if total != nil {
		total.Store(int64(page.Total) + 1)
	}
	return &Page[T]{Items: page.Items, Total: page.Total, ReadAt: readAt}, nil
}

// Team is GET /api/v2/team/{team_id}. It returns nil for an unknown team.
func (s *Session) Team(ctx context.Context, id string) (*Team, error) {
	team, _, err := get(ctx, s, newRequest(http.MethodGet, "/api/v2/team/{team_id}", teamsRead, id), decodeOneTeam)
	return team, err
}

// TeamChange holds the attributes of a team to create or update. Datadog
// requires the name and the handle in both.
type TeamChange struct {
	Name           string             `json:"name"`
	Handle         string             `json:"handle"`
	Description    Optional[string]   `json:"description,omitzero"`
	Avatar         Optional[string]   `json:"avatar,omitzero"`
	Banner         Optional[int32]    `json:"banner,omitzero"`
	VisibleModules Optional[[]string] `json:"visible_modules,omitzero"`
	HiddenModules  Optional[[]string] `json:"hidden_modules,omitzero"`
}

// IsEmpty reports whether the change names no attribute.
func (c TeamChange) IsEmpty() bool {
	return c.Name == "" && c.Handle == "" && !c.Description.Set && !c.Avatar.Set && !c.Banner.Set &&
		!c.VisibleModules.Set && !c.HiddenModules.Set
}

// CreateTeam is POST /api/v2/team.
func (s *Session) CreateTeam(ctx context.Context, change TeamChange, memberIDs []string) (*Team, error) {
	data := payload{Type: "team", Attributes: change}
	if len(memberIDs) > 0 {
		users := make([]identifier, len(memberIDs))
		for i, id := range memberIDs {
			users[i] = identifier{id, "users"}
		}
		data.Relationships = map[string]relationship{"users": {users}}
	}
	return send(ctx, s, writeRequest(http.MethodPost, "/api/v2/team"), data, decodeOneTeam)
}

// UpdateTeam is PATCH /api/v2/team/{team_id}.
func (s *Session) UpdateTeam(ctx context.Context, id string, change TeamChange) (*Team, error) {
	r := writeRequest(http.MethodPatch, "/api/v2/team/{team_id}", id)
	return send(ctx, s, r, payload{Type: "team", Attributes: change}, decodeOneTeam)
}

// DeleteTeam is DELETE /api/v2/team/{team_id}.
func (s *Session) DeleteTeam(ctx context.Context, id string) error {
	return s.submit(ctx, writeRequest(http.MethodDelete, "/api/v2/team/{team_id}", id), nil)
}

func decodeOneTeam(body []byte) (*Team, error) {
	doc, err := parseDocument(body)
	if err != nil {
		return nil, err
	}
	return decodeOne(doc, func(r *resource) (*Team, error) { return decodeTeam(r, TeamPlain) })
}

func decodeTeams(body []byte, number int, shape Parts) (*Page[*Team], error) {
	doc, err := parseDocument(body, "team_links", "user_team_permissions")
	if err != nil {
		return nil, err
	}
	includes, err := newTeamIncludes(doc)
	if err != nil {
		return nil, err
	}
	return decodePage(doc, number, func(r *resource) (*Team, error) {
		t, err := decodeTeam(r, shape&^TeamLinks)
		if err != nil || shape&TeamIncludes == 0 {
			return t, err
		}
		return t, includes.join(t, r)
	})
}
