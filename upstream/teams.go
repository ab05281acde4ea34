package upstream

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"

	"teamgraph/internal/datadog/topic"
)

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
	// Handle is set if the caller only looks for the team with that handle.
	// A page that has this team then stays valid, whatever becomes of the others on it.
	Handle string
	// Deprecated: OmitOutdated has no effect. A page with an outdated team is read again.
	OmitOutdated bool
}

func (q TeamQuery) topics(teams []*Team) []topic.Topic {
	topics := []topic.Topic{topic.AllTeams()}
	for _, t := range teams {
		if q.Handle != "" && t.Handle == q.Handle {
			return []topic.Topic{topic.RecordOf(t.ID)}
		}
		topics = append(topics, topic.RecordOf(t.ID))
	}
	if q.Keyword != "" && q.Handle == "" || q.Mine || strings.HasSuffix(q.Sort, "user_count") {
		topics = append(topics, topic.AllMemberships())
	}
	return topics
}

// ListShape returns the parts that a list brings when asked for want. There are
// only six shapes, so that different queries share cache entries.
func ListShape(want Parts) Parts {
	shape := TeamNamed
	if want&TeamPlain&^TeamNamed != 0 {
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
	var included string
	if shape&TeamLinks != 0 {
		r.param("include", "team_links")
		included += ",team_links"
	}
	if shape&TeamPermissions != 0 {
		r.param("include", "user_team_permissions")
		included += ",user_team_permissions"
	}
	if shape&TeamManaged == 0 {
		// Naming fields drops the relationships that are not named.
		r.param("fields[team]", s.client.teamFields+included)
	}
	var total *atomic.Int64
	if q.Keyword == "" && !q.Mine {
		total = &s.account.teams
	}
	page, err := getPage(ctx, s, r, number, total, listedTeams(shape), carrying[[]*Team]{topics: q.topics})
	if page != nil && s.patches() != nil {
		page.Items = slices.Clone(page.Items)
		for i, t := range page.Items {
			page.Items[i] = s.patchedTeam(t)
		}
	}
	return page, err
}

func teamFields(parts Parts) string {
	c, names := newCodec[Team](), []string{"id"}
	for i, a := range c.attributes {
		if c.parts[i]&parts != 0 {
			names = append(names, a.Key)
		}
	}
	return strings.Join(names, ",")
}

// Team is GET /api/v2/team/{team_id}. It returns nil for an unknown team.
func (s *Session) Team(ctx context.Context, id string) (*Team, error) {
	r := newRequest(http.MethodGet, "/api/v2/team/{team_id}", teamsRead, id).about(topic.RecordOf(id))
	team, _, err := get(ctx, s, r, wholeTeams().one)
	return s.patchedTeam(team), err
}

// patchedTeam lays the session's writes over a team, and over its links.
func (s *Session) patchedTeam(t *Team) *Team {
	if t == nil || s.patches() == nil {
		return t
	}
	own := *patched(s, t.ID, t)
	own.Links = patched(s, t.ID, own.Links)
	if own.Links != nil {
		own.LinkCount = new(int32(len(own.Links)))
	}
	return &own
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
	r := newRequest(http.MethodPost, "/api/v2/team", toManageTeams).outdates(topic.AllTeams())
	data := payload{Type: "team", Attributes: change}
	if len(memberIDs) > 0 {
		users := make([]identifier, len(memberIDs))
		for i, id := range memberIDs {
			users[i] = identifier{id, "users"}
			r.outdates(topic.TeamsOf(id))
		}
		data.Relationships = map[string]relationship{"users": {users}}
	}
	return send(ctx, s, r, data, wholeTeams().one)
}

// UpdateTeam is PATCH /api/v2/team/{team_id}.
func (s *Session) UpdateTeam(ctx context.Context, id string, change TeamChange) (*Team, error) {
	r := newRequest(http.MethodPatch, "/api/v2/team/{team_id}", toEditTeam, id).outdates(topic.RecordOf(id))
	// Only a read that this session has just made can show that the team keeps its place in all lists.
	before, _ := s.SinceStart().Cached().Team(ctx, id)
	if before == nil || before.Name != change.Name || before.Handle != change.Handle {
		r.outdates(topic.AllTeams())
	} else {
		r.restsOn = []topic.Topic{topic.AllTeams()} // after a rename by somebody else, this write would rename it back
	}
	team, err := send(ctx, s, r, payload{Type: "team", Attributes: change}, wholeTeams().one)
	return team, wrote(s, err, func(readID string, read *Team) *Team {
		if readID != id {
			return read
		}
		// The counts are left to the read, as later writes may change them.
		attributes := *team
		attributes.Has &^= TeamCounts | TeamLinks
		merged := *attributes.With(read)
		merged.Summary = team.Summary
		return &merged
	})
}

// DeleteTeam is DELETE /api/v2/team/{team_id}.
func (s *Session) DeleteTeam(ctx context.Context, id string) error {
	r := newRequest(http.MethodDelete, "/api/v2/team/{team_id}", toManageTeams, id)
	return s.remove(ctx, r.outdates(topic.AllTeams(), topic.RecordOf(id), topic.ExistenceOf(id)))
}
