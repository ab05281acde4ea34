package graph

import (
	"slices"
	"strings"

	"teamgraph/upstream"
)

// A roster leaves a note with its turn, which says what it has made of each user that it changed.
// Datadog's reads may lag, and the next roster would otherwise plan from the members before.
const (
	notedAbsent = "absent"
	notedMember = "member"
	notedAdmin  = "admin"
)

// maxNoted is the most changes that one roster of the largest size can make.
const maxNoted = 2 * maxKeys

// updateNote adds changes to a note, in which a later word about a user overrides an earlier one.
func updateNote(note string, changes []rosterChange) string {
	words := strings.Fields(note)
	for _, change := range changes {
		state := notedMember
		switch {
		case change.action == remove:
			state = notedAbsent
		case change.admin:
			state = notedAdmin
		}
		words = append(words, change.user.ID+"="+state)
	}
	return strings.Join(words[max(len(words)-maxNoted, 0):], " ")
}

// withNote returns the roster as the note has it.
func withNote(roster []*upstream.Membership, note string) []*upstream.Membership {
	roster = slices.Clone(roster)
	for word := range strings.FieldsSeq(note) {
		id, state, _ := strings.Cut(word, "=")
		noted := &upstream.Membership{UserID: id, User: &upstream.User{ID: id}, Admin: state == notedAdmin}
		if at := slices.IndexFunc(roster, func(m *upstream.Membership) bool { return m.UserID == id }); at >= 0 {
			noted.User = roster[at].User
			roster = slices.Delete(roster, at, at+1)
		}
		if state != notedAbsent {
			roster = append(roster, noted)
		}
	}
	return roster
}
