package fakedd

import (
	"cmp"
	"slices"
	"strings"
)

// direction splits a sort value such as -name into its field and a sign. Ties ignore the sign, so
// a descending list is not the ascending one reversed.
func direction(sort string) (field string, sign int) {
	if field, descending := strings.CutPrefix(sort, "-"); descending {
		return field, -1
	}
	return sort, 1
}

// teamOrder compares teams for a valid sort value. Each salt gives another order of ties.
func teamOrder(sort string, salt uint64) func(a, b *team) int {
	field, sign := direction(sort)
	return func(a, b *team) int {
		order := cmp.Compare(len(a.Members), len(b.Members))
		if field == "name" {
			order = strings.Compare(a.lowerName, b.lowerName)
		}
		return cmp.Or(sign*order, cmp.Compare(scramble(a.rank+salt), scramble(b.rank+salt)))
	}
}

// sortName puts users without a name after all others.
func (u *user) sortName() string { return cmp.Or(u.lowerName, "\xff") }

func compareNames(a, b *user) int { return strings.Compare(a.sortName(), b.sortName()) }

func sortUsers(users []*user, sign int, compare func(a, b *user) int) []*user {
	return slices.SortedFunc(slices.Values(users), func(a, b *user) int {
		return cmp.Or(sign*compare(a, b), cmp.Compare(a.rank, b.rank))
	})
}

// sortMembers takes manager_name to mean the team's admins first, then by name.
func (o *Org) sortMembers(members []Member, sort string) ([]Member, bool) {
	field, sign := direction(sort)
	var key func(Member, *user) string
	switch field {
	case "name":
		key = func(_ Member, u *user) string { return u.sortName() }
	case "handle":
		key = func(_ Member, u *user) string { return u.Handle }
	case "email":
		key = func(_ Member, u *user) string { return u.Email }
	case "manager_name":
		key = func(m Member, u *user) string {
			if m.Admin {
				return "0" + u.sortName()
			}
			return "1" + u.sortName()
		}
	default:
		return nil, false
	}
	return slices.SortedFunc(slices.Values(members), func(a, b Member) int {
		ua, ub := o.users[a.UserID], o.users[b.UserID]
		return cmp.Or(sign*strings.Compare(key(a, ua), key(b, ub)), cmp.Compare(ua.rank, ub.rank))
	}), true
}

// shuffled returns the items in an order that means nothing, with one item for each id.
func shuffled[T any](items []T, id func(T) string) []T {
	type ranked struct {
		item T
		rank uint64
	}
	list := mapped(items, func(item T) ranked { return ranked{item, scramble(^rank(id(item)))} })
	slices.SortFunc(list, func(a, b ranked) int { return cmp.Compare(a.rank, b.rank) })
	list = slices.CompactFunc(list, func(a, b ranked) bool { return a.rank == b.rank })
	return mapped(list, func(r ranked) T { return r.item })
}
