package batch

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"teamgraph/upstream"
)

// userKey has an id, or an email in lower case, or neither if no user can have what was typed.
type userKey struct{ id, email string }

type (
	// accounts are the users that a key fits, the likeliest first. Only an email can fit several.
	accounts  = []*upstream.User
	userEntry = entry[userKey, accounts]
	userPage  = upstream.Page[*upstream.User]
)

// UserRef is an id or else an email, as a caller typed it.
type UserRef struct{ ID, Email *string }

// FindUsers looks up whole users, and gives nil for one that does not exist.
func (l *Loaders) FindUsers(ctx context.Context, refs ...UserRef) []Result[*upstream.User] {
	return Map(l.FindAccounts(ctx, refs...), likeliest)
}

func likeliest(found Result[accounts]) Result[*upstream.User] {
	if len(found.Value) == 0 {
		return Result[*upstream.User]{Err: found.Err}
	}
	return Result[*upstream.User]{found.Value[0], found.Err}
}

// FindAccounts is FindUsers with all the accounts that share an email, in the order of ByClaim.
// It may leave out the others if the email is the handle of a person.
func (l *Loaders) FindAccounts(ctx context.Context, refs ...UserRef) []Result[[]*upstream.User] {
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
	results := Map(loadFor(ctx, l.users.by(l, l.fetchUsers), users, func(u *upstream.User) (userKey, bool) {
		return userKey{id: u.ID}, parts&^u.Has != 0
	}), likeliest)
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
				e.settle(accounts{u}, nil)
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
	strategy[userKey, accounts]{
		few: 2, cost: func(e *userEntry) (string, int) { return e.key.id + e.key.email, 1 },
		byKey: func(e *userEntry) {
			if e.key.id == "" {
				e.settle(l.searchUser(ctx, from.Session, e.key.email))
				return
			}
			user, err := from.User(ctx, e.key.id)
			if user == nil {
				e.settle(nil, err)
				return
			}
			e.settle(accounts{user}, nil)
		},
		list: paged(func() int { return from.Totals().Users }, 1, read),
	}.fetch(from, asked, pending(entries))
}

// concludeEmails settles lookups by email, which takes the whole list: a better account may be on any page.
func concludeEmails(open []*userEntry, pages []*userPage) {
	all, atOnce := wholeOf(pages, UserID)
	byEmail := map[string]accounts{}
	for _, u := range all {
		byEmail[EmailOf(u)] = append(byEmail[EmailOf(u)], u)
	}
	for _, e := range open {
		if found := byEmail[e.key.email]; e.key.email != "" && (found != nil || atOnce) {
			slices.SortFunc(found, ByClaim)
			e.settle(found, nil)
		}
	}
}

func (l *Loaders) searchUser(ctx context.Context, s *upstream.Session, email string) (accounts, error) {
	found := map[string]*upstream.User{} // by id, as a page may be read twice
	_, err := l.userList(s, upstream.UserQuery{Filter: email}).Find(ctx, func(u *upstream.User) bool {
		if EmailOf(u) != email {
			return false
		}
		found[u.ID] = u
		return ClaimOf(u) == PersonWithHandle // handles are unique
	})
	if err != nil {
		return nil, err
	}
	return slices.SortedFunc(maps.Values(found), ByClaim), nil
}
