package batch

import (
	"cmp"
	"context"
	"strings"

	"teamgraph/upstream"
)

// userKey has an id, or an email in lower case, or neither if no user can have what was typed.
type userKey struct{ id, email string }

type (
	userEntry = entry[userKey, *upstream.User]
	userPage  = upstream.Page[*upstream.User]
)

// UserRef is an id or else an email, as a caller typed it.
type UserRef struct{ ID, Email *string }

// FindUsers looks up whole users, and gives nil for one that does not exist.
func (l *Loaders) FindUsers(ctx context.Context, refs ...UserRef) []Result[*upstream.User] {
	errs := make([]error, len(refs))
	keys := make([]userKey, len(refs))
	for i, ref := range refs {
		if keys[i].id = ParseID(ValueOf(ref.ID)); ref.ID == nil {
			keys[i].email, errs[i] = keyword("email", ValueOf(ref.Email))
			keys[i].email = strings.ToLower(keys[i].email)
		}
	}
	results := l.users.by(l, l.fetchUsers).load(ctx, keys)
	for i := range results {
		results[i].Err = cmp.Or(errs[i], results[i].Err)
	}
	return results
}

// CompleteUsers replaces the users that lack some of the parts. One that Datadog knows no more of stays as it is.
func (l *Loaders) CompleteUsers(ctx context.Context, parts upstream.Parts, users []*upstream.User) []Result[*upstream.User] {
	results := l.users.by(l, l.fetchUsers).loadFor(ctx, users, func(u *upstream.User) (userKey, bool) { return userKey{id: u.ID}, parts&^u.Has != 0 })
	for i := range results {
		results[i].Value = cmp.Or(results[i].Value, users[i])
	}
	return results
}

func (l *Loaders) fetchUsers(ctx context.Context, from source, asked *tally, entries []*userEntry) {
	byID := make(map[string]*userEntry, len(entries))
	for _, e := range entries {
		if byID[e.key.id] = e; e.key == (userKey{}) {
			e.settle(nil, nil)
		}
	}
	absorb := func(users []*upstream.User) {
		for _, u := range users {
			if e := byID[u.ID]; e != nil && !e.done {
				e.settle(u, nil)
			}
		}
	}
	for _, page := range l.listedUsers.all() {
		absorb(page)
	}
	// A user on no page may still exist, so the list leaves those to be asked for by id.
	read := func(first, last int) error {
		pages, err := readPages(from, first, last, func(n int) (*userPage, error) { return from.Users(ctx, upstream.UserQuery{}, n) })
		for _, page := range pages {
			if page != nil {
				absorb(page.Items)
			}
		}
		if open := pending(entries); len(open) > 0 {
			concludeEmails(open, pages)
		}
		return err
	}
	strategy[userKey, *upstream.User]{
		few: 2, cost: func(e *userEntry) (string, int) { return e.key.id + e.key.email, 1 },
		byKey: func(e *userEntry) {
			if e.key.id != "" {
				e.settle(from.User(ctx, e.key.id))
			} else {
				e.settle(l.searchUser(ctx, from.Session, e.key.email))
			}
		},
		list: paged(func() int { return from.Totals().Users }, 1, read),
	}.fetch(from, asked, pending(entries))
}

// concludeEmails settles lookups by email, which takes the whole list: a better account may be on any page.
func concludeEmails(open []*userEntry, pages []*userPage) {
	all, atOnce := wholeOf(pages, UserID)
	byEmail := map[string]*upstream.User{}
	for _, u := range all {
		email := strings.ToLower(ValueOf(u.Email))
		byEmail[email] = betterAccount(byEmail[email], u)
	}
	for _, e := range open {
		if best := byEmail[e.key.email]; e.key.email != "" && (best != nil || atOnce) {
			e.settle(best, nil)
		}
	}
}

func (l *Loaders) searchUser(ctx context.Context, s *upstream.Session, email string) (best *upstream.User, _ error) {
	_, err := l.userList(s, upstream.UserQuery{Filter: email}).Find(ctx, func(u *upstream.User) bool {
		if strings.ToLower(ValueOf(u.Email)) == email {
			best = betterAccount(best, u)
		}
		return best != nil && accountRank(best) == 0
	})
	if err != nil {
		return nil, err
	}
	return best, nil
}

// betterAccount prefers a person's enabled account: service accounts and disabled ones may share an email.
func betterAccount(best, u *upstream.User) *upstream.User {
	if best == nil || accountRank(u) < accountRank(best) {
		return u
	}
	return best
}

func accountRank(u *upstream.User) int {
	switch {
	case ValueOf(u.Disabled):
		return 2
	case ValueOf(u.ServiceAccount):
		return 1
	}
	return 0
}
