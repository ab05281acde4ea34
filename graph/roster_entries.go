package graph

import (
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

// rosterEntry is one line of a roster, on its way to the one account that it means.
type rosterEntry struct {
	name  string
	ref   batch.UserRef
	admin bool
	// members are those on the team that the entry fits, the likeliest first.
	members []*upstream.Membership
	// repeats is true if the roster also lists the first of those by id, so that this entry may mean another.
	repeats bool
	// accounts are those that a lookup has found.
	accounts []*upstream.User
}

// resolveMembers returns the user of each entry. It looks among the members first, which costs no call.
func resolveMembers(
	ctx context.Context,
	s *upstream.Session,
	roster []*upstream.Membership,
	wanted []*generated.TeamMemberInput,
) ([]*upstream.User, error) {
	entries, problems := matchMembers(roster, wanted)
	listedByID := map[string]bool{}
	for _, e := range entries {
		listedByID[batch.ParseID(optional.Value(e.ref.ID))] = true
	}
	for _, e := range entries {
		e.repeats = len(e.members) > 0 && listedByID[e.members[0].UserID]
	}

	// Cached lookups let a roster that met the rate limit get further with each try.
	doubtful := slices.DeleteFunc(slices.Clone(entries), (*rosterEntry).isCertain)
	if err := lookUp(ctx, s, doubtful); err != nil {
		return nil, err
	}
	// But a person who was unknown a moment ago may just have been invited.
	unknown := slices.DeleteFunc(doubtful, (*rosterEntry).isFound)
	if err := lookUp(ctx, s.SinceStart(), unknown); err != nil {
		return nil, err
	}

	users := make([]*upstream.User, len(entries))
	for i, e := range entries {
		switch fitting := e.fitting(listedByID); len(fitting) {
		case 0:
			problems = append(problems, e.name+" is no user of this organisation")
		case 1:
			users[i] = fitting[0]
		default:
			accounts := listed(batch.Map(fitting, describeAccount), ", ")
			problems = append(
				problems,
				e.name+" is the email of several accounts: "+accounts+"; give the userId of the one that you mean",
			)
		}
	}
	if problems != nil {
		return nil, fault.New(fault.BadUserInput, "nothing was written: %s", listed(problems, "; "))
	}
	return users, nil
}

// matchMembers returns the entries that are well formed, and what is wrong with the others.
func matchMembers(
	roster []*upstream.Membership,
	wanted []*generated.TeamMemberInput,
) (entries []*rosterEntry, problems []string) {
	byID, byEmail := map[string][]*upstream.Membership{}, map[string][]*upstream.Membership{}
	byClaim := func(a, b *upstream.Membership) int { return batch.ByClaim(a.User, b.User) }
	for _, m := range slices.SortedFunc(slices.Values(roster), byClaim) {
		byID[m.UserID] = []*upstream.Membership{m}
		if email := batch.EmailOf(m.User); email != "" {
			byEmail[email] = append(byEmail[email], m)
		}
	}
	for i, input := range wanted {
		e := &rosterEntry{
			name:  entryName(i, input),
			ref:   batch.UserRef{ID: input.UserID.Value(), Email: input.Email.Value()},
			admin: optional.Value(input.Role.Value()) == generated.TeamRoleAdmin,
		}
		switch {
		case !exactlyOne(&e.ref.ID, &e.ref.Email):
			problems = append(problems, e.name+" needs exactly one of userId and email")
			continue
		case e.ref.ID != nil:
			e.members = byID[batch.ParseID(*e.ref.ID)]
		default:
			e.members = byEmail[strings.ToLower(batch.Trim(*e.ref.Email))]
		}
		entries = append(entries, e)
	}
	return entries, problems
}

func (e *rosterEntry) promotes() bool { return e.admin && !e.members[0].Admin }

// isCertain reports whether the entry needs no lookup.
func (e *rosterEntry) isCertain() bool {
	if len(e.members) == 0 {
		return false
	}
	claim := batch.ClaimOf(e.members[0].User)
	// Before a person with another handle is made admin, it is worth a call to see whose handle the email is.
	return e.ref.ID != nil || claim == batch.PersonWithHandle || claim == batch.Person && !e.promotes() && !e.repeats
}

// isFound reports whether what the lookup has found would stand even if somebody had been invited since.
func (e *rosterEntry) isFound() bool {
	if len(e.accounts) == 0 {
		return false
	}
	claim := batch.ClaimOf(e.accounts[0])
	return e.ref.ID != nil || claim == batch.PersonWithHandle || claim == batch.Person && !e.admin
}

// canDoWithoutLookup keeps a key that may not read users working, except to promote an account that is no person's.
func (e *rosterEntry) canDoWithoutLookup() bool {
	return len(e.members) > 0 && (batch.ClaimOf(e.members[0].User) == batch.Person || !e.promotes())
}

func lookUp(ctx context.Context, s *upstream.Session, entries []*rosterEntry) error {
	refs := batch.Map(entries, func(e *rosterEntry) batch.UserRef { return e.ref })
	for i, found := range batch.New(s, 0).FindAccounts(ctx, refs...) {
		e := entries[i]
		e.accounts = found.Value
		if upstream.IsKind(found.Err, upstream.Forbidden) && e.canDoWithoutLookup() {
			continue
		}
		if found.Err != nil {
			return &fault.Partial{Done: "nothing was written, as " + e.name + " could not be looked up", Err: found.Err}
		}
	}
	return nil
}

// fitting returns the accounts that the entry may mean.
func (e *rosterEntry) fitting(listedByID map[string]bool) []*upstream.User {
	members := batch.Map(e.members, func(m *upstream.Membership) *upstream.User { return m.User })
	fitting := strongest(members)
	others := strongest(e.accounts)
	// Between equal claims, the one who is on the team is meant.
	if len(others) > 0 && (len(fitting) == 0 || batch.ClaimOf(others[0]) < batch.ClaimOf(fitting[0])) {
		fitting = others
	}
	// A member that is no person has only its id or this email to be listed by, so it may be meant too.
	for _, member := range members {
		isListed := slices.ContainsFunc(fitting, func(u *upstream.User) bool { return u.ID == member.ID })
		if batch.ClaimOf(member) > batch.Person && !isListed && !listedByID[member.ID] {
			fitting = append(fitting, member)
		}
	}
	return fitting
}

// strongest returns those of the sorted accounts whose claim equals the first one's.
func strongest(accounts []*upstream.User) []*upstream.User {
	return slices.DeleteFunc(slices.Clone(accounts), func(u *upstream.User) bool {
		return batch.ClaimOf(u) != batch.ClaimOf(accounts[0])
	})
}

func describeAccount(u *upstream.User) string {
	switch batch.ClaimOf(u) {
	case batch.ServiceAccount:
		return u.ID + " (a service account)"
	case batch.Disabled:
		return u.ID + " (disabled)"
	}
	return fmt.Sprintf("%s (handle %.100q)", u.ID, optional.Value(u.Handle))
}
