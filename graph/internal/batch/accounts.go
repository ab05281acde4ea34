package batch

import (
	"cmp"
	"strings"

	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

// Claim says how likely an account is to be the one that its email means. A lower one is stronger.
type Claim int

// The claims. Several accounts may share an email: a person's, their service accounts, and old ones.
const (
	PersonWithHandle Claim = iota // an enabled person whose handle is the email too
	Person
	ServiceAccount
	Disabled
)

// EmailOf returns a user's email in lower case.
func EmailOf(u *upstream.User) string { return strings.ToLower(optional.Value(u.Email)) }

// ClaimOf returns an account's claim to its own email.
func ClaimOf(u *upstream.User) Claim {
	switch {
	case optional.Value(u.Disabled):
		return Disabled
	case optional.Value(u.ServiceAccount):
		return ServiceAccount
	case strings.EqualFold(optional.Value(u.Handle), optional.Value(u.Email)):
		return PersonWithHandle
	}
	return Person
}

// ByClaim orders the accounts of one email, the strongest claim first.
func ByClaim(a, b *upstream.User) int {
	return cmp.Or(
		cmp.Compare(ClaimOf(a), ClaimOf(b)),
		strings.Compare(strings.ToLower(optional.Value(a.Name)), strings.ToLower(optional.Value(b.Name))),
		strings.Compare(a.ID, b.ID),
	)
}
