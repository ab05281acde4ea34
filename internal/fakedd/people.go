package fakedd

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// people are an organisation's accounts. Its parts are replaced, never changed, so copies may share them.
type people struct {
	users       map[string]*user
	usersByName []*user
	viewer      *user
	// added counts the calls of AddUser, so that a deleted user's number is never given out again.
	added int
}

// user is a stored User with its sort and search keys. Its handle and email are lower case already.
type user struct {
	User
	lowerName string
	rank      uint64
	number    int
}

// Users returns all users in the order of sort=name: by name, with the nameless last.
func (o *Org) Users() []User {
	o.mu.RLock()
	defer o.mu.RUnlock()
	return mapped(o.usersByName, (*user).clone)
}

// User returns the user with the given id.
func (o *Org) User(id string) (User, bool) {
	o.mu.RLock()
	defer o.mu.RUnlock()
	u, ok := o.users[id]
	if !ok {
		return User{}, false
	}
	return u.clone(), true
}

// Viewer returns the owner of every Key that names no other.
func (o *Org) Viewer() User {
	o.mu.RLock()
	defer o.mu.RUnlock()
	return o.viewer.clone()
}

// AddUser stores an account, which may share its email with others, and returns it with an empty id, handle
// and status filled in.
func (o *Org) AddUser(u User) User {
	o.change(func() {
		o.fillID(&u.ID)
		u.Handle = cmp.Or(u.Handle, u.ID)
		u.Status = cmp.Or(u.Status, statusActive)
		if u.Disabled {
			u.Status = statusDisabled
		}
		o.added++
		o.storeUser(u.clone(), 1_000_000+o.added)
	})
	return u
}

// EditUser changes an account. The callback may not use the organisation, and cannot change the id.
// An unknown id does nothing.
func (o *Org) EditUser(id string, edit func(*User)) {
	o.change(func() {
		old, ok := o.users[id]
		if !ok {
			return
		}
		u := old.clone()
		edit(&u)
		u.ID = id
		o.storeUser(u, old.number)
	})
}

// DeleteUser removes an account, with its places on teams and on call. It panics if that is the Viewer.
func (o *Org) DeleteUser(id string) {
	o.change(func() {
		if id == o.viewer.ID {
			panic("fakedd: the viewer cannot be deleted")
		}
		o.users = maps.Clone(o.users)
		delete(o.users, id)
		o.usersByName = filtered(o.usersByName, func(u *user) bool { return u.ID != id })
		for _, t := range o.teams {
			t.Members = slices.DeleteFunc(t.Members, func(m Member) bool { return m.UserID == id })
		}
		o.takeOffCall(id)
	})
}

// storeUser takes ownership of u and puts it in place of any user with its id.
func (o *Org) storeUser(u User, number int) {
	stored := &user{User: u, lowerName: strings.ToLower(valueOf(u.Name)), rank: rank(u.ID), number: number}
	o.users = maps.Clone(o.users)
	o.users[u.ID] = stored
	others := filtered(o.usersByName, func(other *user) bool { return other.ID != u.ID })
	o.usersByName = sortUsers(append(others, stored), 1, compareNames)
	if u.ID == o.viewer.ID {
		o.viewer = stored
	}
}

func (o *Org) takeOffCall(userID string) {
	o.owned.onCall = maps.Clone(o.owned.onCall)
	for teamID, shared := range o.owned.onCall {
		onCall := shared.clone()
		onCall.Responders = without(onCall.Responders, userID)
		for i, step := range onCall.Escalations {
			onCall.Escalations[i] = without(step, userID)
		}
		o.owned.onCall[teamID] = onCall
	}
}
