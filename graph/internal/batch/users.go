package batch

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"teamgraph/graph/internal/index"
	"teamgraph/graph/internal/load"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

// userKey has an id, or an email in lower case, or neither if no user can have what was typed.
type userKey struct{ id, email string }

type (
	// accounts are the users that a key fits, the likeliest first. Only an email can fit several.
	accounts  = []*upstream.User
	userEntry = load.Entry[userKey, accounts]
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
	return Result[*upstream.User]{Value: found.Value[0], Err: found.Err}
}

// FindAccounts is FindUsers with all the accounts that share an email, in the order of ByClaim.
// It may leave out the others if the email is the handle of a person.
func (l *Loaders) FindAccounts(ctx context.Context, refs ...UserRef) []Result[[]*upstream.User] {
	errs := make([]error, len(refs))
	keys := make([]userKey, len(refs))
	for i, ref := range refs {
		keys[i].id = ParseID(optional.Value(ref.ID))
		if ref.ID == nil {
			keys[i].email, errs[i] = keyword("email", optional.Value(ref.Email))
			keys[i].email = strings.ToLower(keys[i].email)
		}
	}
	results := batched(l, &l.users, fetchUsers).Load(ctx, keys)
	for i := range results {
		results[i].Err = cmp.Or(errs[i], results[i].Err)
	}
	return results
}

// Viewer returns the owner of the credential.
func (l *Loaders) Viewer(ctx context.Context) Result[*upstream.User] {
	user, err := l.session.CurrentUser(ctx)
	return Result[*upstream.User]{Value: user, Err: err}
}

// CompleteUsers replaces the users that lack some of the parts. One that Datadog knows no more of stays as it is.
func (l *Loaders) CompleteUsers(
	ctx context.Context,
	parts upstream.Parts,
	users []*upstream.User,
) []Result[*upstream.User] {
	results := Map(load.For(ctx, batched(l, &l.users, fetchUsers), users, func(u *upstream.User) (userKey, bool) {
		return userKey{id: u.ID}, parts&^u.Has != 0
	}), likeliest)
	for i := range results {
		results[i].Value = cmp.Or(results[i].Value, users[i])
	}
	return results
}

func emailKey(email string) index.Key { return index.Key{By: "email", Value: email} }

func allUsers() index.List[*upstream.User] {
	total := func(s *upstream.Session) int { return s.Totals().Users }
	return index.List[*upstream.User]{
		About: index.About{
			Name:  "users",
			Few:   2,
			Calls: func(s *upstream.Session, _ upstream.Parts) int { return pagesFor(total(s)) },
			Probe: func(ctx context.Context, from load.Source, _ upstream.Parts) error {
				return probe(from, total, func(number int) error {
					_, err := from.Users(ctx, upstream.UserQuery{}, number)
					return err
				})
			},
		},
		Read: func(ctx context.Context, from load.Source, _ upstream.Parts, _ int) ([]*upstream.User, error) {
			users, err := userList(from.Session, upstream.UserQuery{}).All(ctx)
			return users, brokenIfUnsettled(err)
		},
		Keys: func(u *upstream.User) []index.Key { return []index.Key{idKey(u.ID), emailKey(EmailOf(u))} },
		Pages: func(ctx context.Context, from load.Source, _ upstream.Parts) []*userPage {
			return cachedPages(total(from.Session), func(number int) (*userPage, error) {
				return from.Users(ctx, upstream.UserQuery{}, number)
			})
		},
	}
}

func fetchUsers(ctx context.Context, from load.Source, asked *index.Tally, entries []*userEntry) {
	for _, e := range entries {
		if e.Key == (userKey{}) {
			e.Settle(nil, nil)
		}
	}
	index.Resource[userKey, accounts, *upstream.User]{
		List:      allUsers(),
		Key:       keyOfUser,
		OtherKey:  otherKeyOfUser,
		ByKey:     lookUpUser,
		FromIndex: userFromIndex,
	}.Fetch(ctx, from, asked, entries)
}

func keyOfUser(e *userEntry) index.Key {
	if e.Key.id != "" {
		return idKey(e.Key.id)
	}
	return emailKey(e.Key.email)
}

func otherKeyOfUser(e *userEntry) index.Key {
	switch {
	case len(e.Value) == 0:
		return keyOfUser(e)
	case e.Key.id != "":
		return emailKey(EmailOf(e.Value[0]))
	}
	return idKey(e.Value[0].ID)
}

func lookUpUser(ctx context.Context, from load.Source, e *userEntry) {
	if e.Key.id == "" {
		e.Settle(searchUser(ctx, from.Session, e.Key.email))
		return
	}
	user, err := from.User(ctx, e.Key.id)
	if user == nil {
		e.Settle(nil, err)
		return
	}
	e.Settle(accounts{user}, nil)
}

// userFromIndex leaves an id that the index lacks to be asked for, as its user may still exist.
func userFromIndex(e *userEntry, m index.Match[*upstream.User]) bool {
	slices.SortFunc(m.Items, ByClaim)
	switch {
	case len(m.Items) == 0 && e.Key.id == "" && m.Whole && m.Many:
		e.Settle(nil, nil)
	case len(m.Items) == 0:
	case e.Key.id != "" || ClaimOf(m.Items[0]) == PersonWithHandle:
		e.Settle(m.Items[:1], nil)
	case m.Whole: // otherwise a better account may be on another page
		e.Settle(m.Items, nil)
	}
	return e.Done
}

func searchUser(ctx context.Context, s *upstream.Session, email string) (accounts, error) {
	found := map[string]*upstream.User{} // by id, as a page may be read twice
	_, err := userList(s, upstream.UserQuery{Filter: email}).Find(ctx, func(u *upstream.User) bool {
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
