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
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

// findRosterTeam sets the change's team, and returns why its members cannot be set, or nil.
func (c *change) findRosterTeam(ctx context.Context, l *batch.Loaders, ref batch.TeamRef) error {
	found := l.FindTeams(ctx, upstream.TeamManaged, ref)[0]
	if found.Value == nil || found.Err != nil {
		return cmp.Or(found.Err, notFound("there is no team %.200q", *cmp.Or(ref.ID, ref.Handle)))
	}
	found = l.CompleteTeams(ctx, upstream.TeamManaged, []*upstream.Team{found.Value})[0]
	team := found.Value
	c.TeamID = team.ID
	if optional.Value(team.IsManaged) {
		return fault.New(
			fault.Conflict,
			"an identity provider manages team %s, and would undo any change to its members; change them there",
			team.Handle,
		)
	}
	return cmp.Or(found.Err, team.Flaws.Of("isManaged"))
}

// planRoster returns the changes that make a team's roster the one wanted, in the order of their actions.
// The note is the one that the team's last roster has left, if any.
func planRoster(
	ctx context.Context,
	s *upstream.Session,
	teamID string,
	wanted []*generated.TeamMemberInput,
	note string,
) ([]rosterChange, error) {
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
		role := optional.Value(wanted[i].Role.Value())
		if role != "" && cmp.Or(roles[user.ID], role) != role {
			return nil, fault.New(
				fault.BadUserInput,
				"%s is listed both as ADMIN and as MEMBER; nothing was written",
				entryName(i, wanted[i]),
			)
		}
		roles[user.ID] = cmp.Or(role, roles[user.ID])
	}

	// Where the members just read disagree with the note, either Datadog's reads lag or somebody has changed
	// them since. The changes that either case needs are made, and one that turns out to be needless is no failure.
	asRead := differences(roster, users, roles)
	asNoted := differences(withNote(roster, note), users, roles)
	onlyNoted := lacking(asRead, asNoted)
	changes := slices.Concat(asRead, onlyNoted)
	doubtful := slices.Concat(onlyNoted, lacking(asNoted, asRead))
	for i, change := range changes {
		changes[i].mayBeNeedless = slices.ContainsFunc(doubtful, change.equal)
	}
	slices.SortStableFunc(changes, func(a, b rosterChange) int { return cmp.Compare(a.action, b.action) })
	return changes, nil
}

// differences returns the changes that turn a roster into the users given, with their roles.
func differences(
	roster []*upstream.Membership,
	users []*upstream.User,
	roles map[string]generated.TeamRole,
) (changes []rosterChange) {
	seen := map[string]bool{}
	for _, m := range roster {
		seen[m.UserID] = true
		switch role, stays := roles[m.UserID]; {
		case !stays:
			changes = append(changes, rosterChange{action: remove, user: m.User})
		case role == generated.TeamRoleAdmin && !m.Admin:
			changes = append(changes, rosterChange{action: promote, user: m.User, admin: true})
		case role == generated.TeamRoleMember && m.Admin:
			changes = append(changes, rosterChange{action: demote, user: m.User})
		}
	}
	for _, user := range users {
		if !seen[user.ID] {
			seen[user.ID] = true
			changes = append(
				changes,
				rosterChange{action: add, user: user, admin: roles[user.ID] == generated.TeamRoleAdmin},
			)
		}
	}
	return changes
}

// lacking returns those of the others that are not among the changes.
func lacking(changes, others []rosterChange) []rosterChange {
	return slices.DeleteFunc(
		slices.Clone(others),
		func(other rosterChange) bool { return slices.ContainsFunc(changes, other.equal) },
	)
}

func entryName(i int, entry *generated.TeamMemberInput) string {
	return fmt.Sprintf(
		"members[%d] %.100q",
		i,
		cmp.Or(optional.Value(entry.Email.Value()), optional.Value(entry.UserID.Value())),
	)
}

// listed keeps a message short enough to read.
func listed(items []string, separator string) string {
	const most = 20
	if len(items) > most {
		items = append(items[:most:most], fmt.Sprint("and ", len(items)-most, " more"))
	}
	return strings.Join(items, separator)
}
