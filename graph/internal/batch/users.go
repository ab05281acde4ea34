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

// fewUsers are looked up without a look at the size of the list.
const fewUsers = 2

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
		keys[i].id = ParseID(ValueOf(ref.ID))
		if ref.ID == nil {
			keys[i].email, errs[i] = keyword("email", ValueOf(ref.Email))
			keys[i].email = strings.ToLower(keys[i].email)
		}
	}
	results := batched(l, &l.users, fetchUsers).load(ctx, keys)
	for i := range results {
		results[i].Err = cmp.Or(errs[i], results[i].Err)
	}
	return results
}

// Viewer returns the owner of the credential.
func (l *Loaders) Viewer(ctx context.Context) Result[*upstream.User] {
	user, err := l.session.CurrentUser(ctx)
	return Result[*upstream.User]{user, err}
}

// CompleteUsers replaces the users that lack some of the parts. One that Datadog knows no more of stays as it is.
func (l *Loaders) CompleteUsers(
	ctx context.Context,
	parts upstream.Parts,
	users []*upstream.User,
) []Result[*upstream.User] {
	results := Map(loadFor(ctx, batched(l, &l.users, fetchUsers), users, func(u *upstream.User) (userKey, bool) {
		return userKey{id: u.ID}, parts&^u.Has != 0
	}), likeliest)
	for i := range results {
		results[i].Value = cmp.Or(results[i].Value, users[i])
	}
	return results
}

func fetchUsers(ctx context.Context, from source, asked *tally, entries []*userEntry) {
	for _, e := range entries {
		if e.key == (userKey{}) {
			e.settle(nil, nil)
		}
	}
	strategy[userKey, accounts]{
		few:      fewUsers,
		byKey:    lookUpUser,
		fromList: usersFromList,
		cost:     func(e *userEntry) cost { return cost{subject: e.key.id + e.key.email, calls: 1} },
		list: paged(
			"users",
			func(t upstream.Totals) int { return t.Users },
			1,
			func(ctx context.Context, from source, first, last int) error {
				_, err := readUsers(ctx, from, first, last)
				return err
			},
		),
	}.fetch(ctx, from, asked, pending(entries))
}

func lookUpUser(ctx context.Context, from source, e *userEntry) {
	if e.key.id == "" {
		e.settle(searchUser(ctx, from.Session, e.key.email))
		return
	}
	user, err := from.User(ctx, e.key.id)
	if user == nil {
		e.settle(nil, err)
		return
	}
	e.settle(accounts{user}, nil)
}

func readUsers(ctx context.Context, from source, first, last int) ([]*userPage, error) {
	return readPages(from, first, last, func(n int) (*userPage, error) {
		return from.Users(ctx, upstream.UserQuery{}, n)
	})
}

// usersFromList leaves an id that is on no page to be asked for, as its user may still exist.
func usersFromList(ctx context.Context, from source, open []*userEntry, lookups int) error {
	byID, byEmail := map[string]*userEntry{}, map[string]*userEntry{}
	for _, e := range open {
		if e.key.id != "" {
			byID[e.key.id] = e
		} else {
			byEmail[e.key.email] = e
		}
	}
	pages, err := readUsers(ctx, from, 0, lastPage(from.Totals().Users))
	for _, page := range pages {
		if page == nil {
			continue
		}
		for _, u := range page.Items {
			if e := byID[u.ID]; e != nil {
				e.settle(accounts{u}, nil)
			}
			if len(byEmail) > 0 && byEmail[EmailOf(u)] != nil && ClaimOf(u) == PersonWithHandle {
				byEmail[EmailOf(u)].settle(accounts{u}, nil)
			}
		}
	}
	open = pending(slices.Collect(maps.Values(byEmail)))
	if len(open) > 0 {
		concludeEmails(open, pages, lookups)
	}
	return err
}

// concludeEmails settles the other lookups by email, which takes the whole list: a better account may be on any page.
func concludeEmails(open []*userEntry, pages []*userPage, lookups int) {
	all, atOnce := wholeOf(pages, UserID)
	byEmail := map[string]accounts{}
	for _, u := range all {
		byEmail[EmailOf(u)] = append(byEmail[EmailOf(u)], u)
	}
	for _, e := range open {
		if found := byEmail[e.key.email]; found != nil || provesAbsence(atOnce, lookups, max(len(pages), fewUsers)) {
			slices.SortFunc(found, ByClaim)
			e.settle(found, nil)
		}
	}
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
