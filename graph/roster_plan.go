package graph

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/generated"
	"teamgraph/upstream"
)

// findRosterTeam returns the team whose members are to be set, if they can be.
func (c *change) findRosterTeam(ctx context.Context, l *batch.Loaders, ref batch.TeamRef) error {
	found := l.FindTeams(ctx, upstream.TeamManaged, ref)[0]
	if found.Value == nil || found.Err != nil {
		return cmp.Or(found.Err, notFound("there is no team %.200q", *cmp.Or(ref.ID, ref.Handle)))
	}
	found = l.CompleteTeams(ctx, upstream.TeamManaged, []*upstream.Team{found.Value})[0]
	team := found.Value
	c.TeamID = team.ID
	if batch.ValueOf(team.IsManaged) {
		return fault.New(fault.Conflict, "an identity provider manages team %s, and would undo any change to its members; change them there", team.Handle)
	}
	return cmp.Or(found.Err, team.Flaws.Of("isManaged"))
}

// planRoster returns the changes that make a team's roster the one wanted, in the order of their actions.
func planRoster(ctx context.Context, s *upstream.Session, teamID string, wanted []*generated.TeamMemberInput) ([]rosterChange, error) {
	roster, err := batch.New(s.Fresh(), 0).Roster(ctx, teamID)
	if err != nil {
		return nil, err
	}
	users, err := resolveMembers(ctx, s, roster, wanted)
	if err != nil {
		return nil, err
	}

	// A user may be listed twice, as long as the roles given agree.
	roles := map[string]generated.TeamRole{}
	for i, user := range users {
		role := batch.ValueOf(wanted[i].Role.Value())
		if role != "" && cmp.Or(roles[user.ID], role) != role {
			return nil, fault.New(fault.BadUserInput, "%s is listed both as ADMIN and as MEMBER; nothing was written", entryName(i, wanted[i]))
		}
		roles[user.ID] = cmp.Or(role, roles[user.ID])
	}
	var changes []rosterChange
	for _, m := range roster {
		switch role, stays := roles[m.UserID]; {
		case !stays:
			changes = append(changes, rosterChange{remove, m.User, false})
		case role == generated.TeamRoleAdmin && !m.Admin:
			changes = append(changes, rosterChange{promote, m.User, true})
		case role == generated.TeamRoleMember && m.Admin:
			changes = append(changes, rosterChange{demote, m.User, false})
		}
		delete(roles, m.UserID)
	}
	for _, user := range users {
		if role, isNew := roles[user.ID]; isNew {
			changes = append(changes, rosterChange{add, user, role == generated.TeamRoleAdmin})
			delete(roles, user.ID)
		}
	}
	slices.SortStableFunc(changes, func(a, b rosterChange) int { return cmp.Compare(a.action, b.action) })
	return changes, nil
}

func entryName(i int, entry *generated.TeamMemberInput) string {
	return fmt.Sprintf("members[%d] %.100q", i, cmp.Or(batch.ValueOf(entry.Email.Value()), batch.ValueOf(entry.UserID.Value())))
}

// listed keeps a message short enough to read.
func listed(items []string, separator string) string {
	const most = 20
	if len(items) > most {
		items = append(items[:most:most], fmt.Sprint("and ", len(items)-most, " more"))
	}
	return strings.Join(items, separator)
}
