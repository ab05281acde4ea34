package upstream

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"teamgraph/internal/datadog/topic"
	"teamgraph/upstream/internal/jsonapi"
)

const (
	membershipsRoute = "/api/v2/team/{team_id}/memberships"
	membershipRoute  = membershipsRoute + "/{user_id}"
)

// Membership puts a user on a team. The side that was not asked about is set,
// as a partial record.
type Membership struct {
	TeamID, UserID string
	User           *User
	Team           *Team
	Admin          bool
	Flaws          Flaws

	// Role is "admin", or empty for a plain member.
	Role          string  `dd:"role"`
	ProvisionedBy *string `dd:"provisioned_by"`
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
	r := newRequest(http.MethodGet, membershipsRoute, teamsRead, q.TeamID).about(topic.MembersOf(q.TeamID)).page(number).
		param("sort", q.Sort).param("filter[keyword]", q.Keyword)
	page, err := getPage(ctx, s, r, number, nil, membershipsOfTeam(q.TeamID), carrying[[]*Membership]{})
	if page != nil {
		page = page.withItems(patched(s, q, page.Items))
	}
	return page, err
}

// UserMemberships is GET /api/v2/users/{user_id}/memberships. It returns nil for an unknown user.
func (s *Session) UserMemberships(ctx context.Context, userID string) ([]*Membership, error) {
	r := newRequest(http.MethodGet, "/api/v2/users/{user_id}/memberships", teamsRead, userID).about(topic.TeamsOf(userID))
	teams := carrying[[]*Membership]{topics: func(list []*Membership) (topics []topic.Topic) {
		for _, m := range list {
			topics = append(topics, carried(m.Team))
		}
		return topics
	}}
	list, _, err := getCarrying(ctx, s, r, membershipsOfUser(userID).all, teams)
	return patched(s, teamsOfUser(userID), list), err
}

// carried returns the topic of a team that an answer holds, or only names.
func carried(t *Team) topic.Topic {
	if t.Has == 0 {
		return topic.ExistenceOf(t.ID)
	}
	return topic.RecordOf(t.ID)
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

// roleTopics include the team's record, which holds its count of members. It and the settings also say what the viewer may do.
func roleTopics(teamID, userID string) []topic.Topic {
	return []topic.Topic{topic.MembersOf(teamID), topic.TeamsOf(userID), topic.RecordOf(teamID), topic.SettingsOf(teamID)}
}

func membershipTopics(teamID, userID string) []topic.Topic {
	return append(roleTopics(teamID, userID), topic.AllMemberships())
}

// AddMember is POST /api/v2/team/{team_id}/memberships.
func (s *Session) AddMember(ctx context.Context, teamID, userID string, admin bool) (*Membership, error) {
	data := payload{
		Type:          "team_memberships",
		Relationships: map[string]relationship{"user": {identifier{userID, "users"}}},
	}
	if admin {
		data.Attributes = roleOf(admin)
	}
	r := newRequest(http.MethodPost, membershipsRoute, toManageMembers, teamID)
	r.outdates(membershipTopics(teamID, userID)...)
	m, err := send(ctx, s, r, data, membershipsOfTeam(teamID).one)
	return m, s.wroteMember(err, teamID, userID, m)
}

// UpdateMember is PATCH /api/v2/team/{team_id}/memberships/{user_id}.
func (s *Session) UpdateMember(ctx context.Context, teamID, userID string, admin bool) (*Membership, error) {
	r := newRequest(http.MethodPatch, membershipRoute, toManageMembers, teamID, userID)
	r.outdates(roleTopics(teamID, userID)...)
	data := payload{Type: "team_memberships", Attributes: roleOf(admin)}
	m, err := send(ctx, s, r, data, membershipsOfTeam(teamID).one)
	return m, s.wroteMember(err, teamID, userID, m)
}

// RemoveMember is DELETE /api/v2/team/{team_id}/memberships/{user_id}.
func (s *Session) RemoveMember(ctx context.Context, teamID, userID string) error {
	r := newRequest(http.MethodDelete, membershipRoute, toManageMembers, teamID, userID)
	r.outdates(membershipTopics(teamID, userID)...)
	return s.wroteMember(s.remove(ctx, r), teamID, userID, nil)
}

// The keys of the patches to a user's memberships, and to WroteMembers.
type (
	teamsOfUser   string
	membersOfTeam string
)

// WroteMembers reports whether the session has changed the team's members.
func (s *Session) WroteMembers(teamID string) bool { return patched(s, membersOfTeam(teamID), false) }

// wroteMember takes a nil membership for a removal.
func (s *Session) wroteMember(err error, teamID, userID string, m *Membership) error {
	if err != nil {
		return err
	}
	addPatch(s, func(id membersOfTeam, wrote bool) bool { return wrote || string(id) == teamID })
	addPatch(s, userTeamsPatch(teamID, userID, m))
	addPatch(s, membersPatch(teamID, userID, m))
	return nil
}

func userTeamsPatch(teamID, userID string, m *Membership) patch[teamsOfUser, []*Membership] {
	isTeam := func(other *Membership) bool { return other.TeamID == teamID }
	return func(id teamsOfUser, list []*Membership) []*Membership {
		switch {
		case string(id) != userID || list == nil:
			return list
		case m == nil:
			return replaced(list, isTeam)
		}
		turned := *m
		turned.User, turned.Team = nil, &Team{ID: teamID}
		return replaced(list, isTeam, &turned)
	}
}

// membersPatch can place a newcomer only in the whole list by name.
func membersPatch(teamID, userID string, m *Membership) patch[MemberQuery, []*Membership] {
	isUser := func(other *Membership) bool { return other.User.ID == userID }
	return func(q MemberQuery, list []*Membership) []*Membership {
		switch {
		case q.TeamID != teamID:
			return list
		case m == nil:
			return replaced(list, isUser)
		case slices.ContainsFunc(list, isUser):
			return replaced(list, isUser, m)
		case q.Keyword != "" || q.Sort != "name":
			return list
		}
		at := slices.IndexFunc(list, func(other *Membership) bool { return other.sortName() > m.sortName() })
		if at < 0 {
			at = len(list)
		}
		return slices.Insert(slices.Clone(list), at, m)
	}
}

// sortName puts a member who has no name last.
func (m *Membership) sortName() string {
	if m.User.Name == nil {
		return "\xff"
	}
	return strings.ToLower(*m.User.Name)
}

func membershipsOfTeam(teamID string) records[*Membership] {
	return records[*Membership]{[]string{"users"}, func(doc *jsonapi.Document) (jsonapi.Decoder[*Membership], error) {
		user, err := includedUsers(doc, UserName|UserContact, UserStatus)
		return membershipDecoder(func(m *Membership, r *jsonapi.Resource, userID, _ string) error {
			m.TeamID, m.UserID, m.User = teamID, userID, user(userID)
			if userID == "" {
				return errors.New("membership " + r.ID + " names no user")
			}
			return nil
		}), err
	}}
}

func membershipsOfUser(userID string) records[*Membership] {
	return records[*Membership]{[]string{"team"}, func(doc *jsonapi.Document) (jsonapi.Decoder[*Membership], error) {
		team, err := includedTeams(doc)
		return membershipDecoder(func(m *Membership, r *jsonapi.Resource, _, teamID string) error {
			// Recorded memberships name their team only in their id: TeamMembership-<team>-<number>.
			if rest, ok := strings.CutPrefix(r.ID, "TeamMembership-"); teamID == "" && ok {
				teamID = rest[:max(strings.LastIndexByte(rest, '-'), 0)]
			}
			m.TeamID, m.UserID, m.Team = teamID, userID, team(teamID)
			if teamID == "" {
				return errors.New("membership " + r.ID + " names no team")
			}
			return nil
		}), err
	}}
}

func membershipDecoder(
	join func(m *Membership, r *jsonapi.Resource, userID, teamID string) error,
) jsonapi.Decoder[*Membership] {
	c := newCodec[Membership]()
	return func(r *jsonapi.Resource) (*Membership, error) {
		m := &Membership{}
		_, err := c.decode(r, m, &m.Flaws)
		m.Admin = m.Role == "admin"
		userID, teamID, badRelation := r.Related("user", "team")
		return m, cmp.Or(err, badRelation, join(m, r, userID, teamID))
	}
}
