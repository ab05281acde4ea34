package upstream

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/go-faster/jx"
)

const (
	membershipsRoute = "/api/v2/team/{team_id}/memberships"
	membershipRoute  = membershipsRoute + "/{user_id}"
)

// Membership puts a user on a team. The side that was not asked about is set,
// as a partial record.
type Membership struct {
	User          *User
	Team          *Team
	Admin         bool
	ProvisionedBy *string
}

// MemberQuery selects and orders a team's members.
type MemberQuery struct {
	TeamID string
	// Keyword matches a substring of the name or the email.
	Keyword string
	// Sort is name, handle, email or manager_name, with "-" before it to descend.
	Sort string
}

// Members is GET /api/v2/team/{team_id}/memberships. It returns nil for an unknown team.
func (s *Session) Members(ctx context.Context, q MemberQuery, number int) (*Page[*Membership], error) {
	r := newRequest(http.MethodGet, membershipsRoute, teamsRead, q.TeamID).page(number).
		param("sort", q.Sort).param("filter[keyword]", q.Keyword)
	return getPage(ctx, s, r, nil, func(body []byte) (*Page[*Membership], error) {
		doc, decode, err := parseMembers(body)
		if err != nil {
			return nil, err
		}
		return decodePage(doc, number, decode)
	})
}

// UserMemberships is GET /api/v2/users/{user_id}/memberships. It returns nil for an unknown user.
func (s *Session) UserMemberships(ctx context.Context, userID string) ([]*Membership, error) {
	r := newRequest(http.MethodGet, "/api/v2/users/{user_id}/memberships", teamsRead, userID)
	list, _, err := get(ctx, s, r, decodeUserMemberships)
	return list, err
}

type roleChange struct {
	Role Optional[string] `json:"role,omitzero"`
}

// roleOf spells a plain member as null: Datadog refuses "member".
func roleOf(admin bool) roleChange {
	if admin {
		return roleChange{Optional[string]{Set: true, Value: new("admin")}}
	}
	return roleChange{Optional[string]{Set: true}}
}

// AddMember is POST /api/v2/team/{team_id}/memberships.
func (s *Session) AddMember(ctx context.Context, teamID, userID string, admin bool) (*Membership, error) {
	data := payload{Type: "team_memberships", Relationships: map[string]relationship{"user": {identifier{userID, "users"}}}}
	if admin {
		data.Attributes = roleOf(admin)
	}
	return send(ctx, s, writeRequest(http.MethodPost, membershipsRoute, teamID), data, decodeOneMember)
}

// UpdateMember is PATCH /api/v2/team/{team_id}/memberships/{user_id}.
func (s *Session) UpdateMember(ctx context.Context, teamID, userID string, admin bool) (*Membership, error) {
	r := writeRequest(http.MethodPatch, membershipRoute, teamID, userID)
	return send(ctx, s, r, payload{Type: "team_memberships", Attributes: roleOf(admin)}, decodeOneMember)
}

// RemoveMember is DELETE /api/v2/team/{team_id}/memberships/{user_id}.
func (s *Session) RemoveMember(ctx context.Context, teamID, userID string) error {
	return s.submit(ctx, writeRequest(http.MethodDelete, membershipRoute, teamID, userID), nil)
}

func decodeOneMember(body []byte) (*Membership, error) {
	doc, decode, err := parseMembers(body)
	if err != nil {
		return nil, err
	}
	return decodeOne(doc, decode)
}

func parseMembers(body []byte) (*document, func(*resource) (*Membership, error), error) {
	doc, err := parseDocument(body, "users")
	if err != nil {
		return nil, nil, err
	}
	users, err := indexIncluded(doc, "users", decodeUser)
	return doc, func(r *resource) (*Membership, error) {
		m, userID, _, err := decodeMembership(r)
		if err == nil && userID == "" {
			err = errors.New("membership " + r.id + " names no user")
		}
		if m.User = users[userID]; m.User == nil {
			m.User = &User{ID: userID}
		}
		return m, err
	}, err
}

func decodeUserMemberships(body []byte) ([]*Membership, error) {
	doc, err := parseDocument(body, "team")
	if err != nil {
		return nil, err
	}
	team, err := includedTeams(doc)
	if err != nil {
		return nil, err
	}
	return decodeAll(doc, func(r *resource) (*Membership, error) {
		m, _, teamID, err := decodeMembership(r)
		// Recorded memberships name their team only in their id: TeamMembership-<team>-<number>.
		if rest, ok := strings.CutPrefix(r.id, "TeamMembership-"); teamID == "" && ok {
			teamID = rest[:max(strings.LastIndexByte(rest, '-'), 0)]
		}
		if err == nil && teamID == "" {
			err = errors.New("membership " + r.id + " names no team")
		}
		m.Team = team(teamID)
		return m, err
	})
}

func decodeMembership(r *resource) (m *Membership, userID, teamID string, err error) {
	m = &Membership{}
	err = r.eachAttribute(func(d *jx.Decoder, key []byte) (err error) {
		switch string(key) {
		case "role":
			var role string
			role, err = text(d)
			m.Admin = role == "admin"
		case "provisioned_by":
			m.ProvisionedBy, err = optText(d)
		default:
			err = d.Skip()
		}
		return err
	})
	if err == nil {
		userID, teamID, err = r.related("user", "team")
	}
	return m, userID, teamID, err
}
