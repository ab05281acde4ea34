package load

import (
	"context"
	"strings"

	"teamgraph/graph/internal/model"
	"teamgraph/graph/internal/plan"
	"teamgraph/upstream"
)

// TeamKey is an id or else a handle, as a caller typed it.
type TeamKey struct{ ID, Handle *string }

// Found is the result of one lookup. Both are nil if there is no such object.
type Found[T any] struct {
	Object *T
	Err    error
}

// FindTeams looks up teams as one batch.
func (l *Loaders) FindTeams(ctx context.Context, sel *plan.Selection, keys ...TeamKey) []Found[model.Team] {
	wants := make([]*teamWant, len(keys))
	for i, key := range keys {
		w := &teamWant{need: sel.Needs, lookup: true}
		if key.ID != nil {
			w.id = ParseID(*key.ID)
		} else if handle, err := keyword("handle", ValueOf(key.Handle)); err == nil {
			w.handle = strings.ToLower(handle)
		}
		if wants[i] = w; w.id == "" && w.handle == "" {
			w.settle(nil) // no team can have such a key
		}
	}
	l.teams.load(ctx, l.session, pending(wants), l.resolveTeams)

	found := make([]Found[model.Team], len(keys))
	var teams []*model.Team
	for i, w := range wants {
		if found[i].Err = w.err; w.record != nil && w.err == nil {
			found[i].Object = &model.Team{Record: w.record}
			teams = append(teams, found[i].Object)
		}
	}
	l.fillTeams(ctx, sel, teams)
	return found
}

// FindUsers looks up users by id, as one batch.
func (l *Loaders) FindUsers(ctx context.Context, sel *plan.Selection, ids ...string) []Found[model.User] {
	wants := make([]*userWant, len(ids))
	for i, id := range ids {
		if wants[i] = (&userWant{id: ParseID(id)}); wants[i].id == "" {
			wants[i].settle(nil)
		}
	}
	l.users.load(ctx, l.session, pending(wants), l.resolveUsers)

	found := make([]Found[model.User], len(ids))
	var users []*model.User
	for i, w := range wants {
		if found[i].Err = w.err; w.record != nil {
			found[i].Object = &model.User{Record: w.record}
			users = append(users, found[i].Object)
		}
	}
	l.fillUsers(ctx, sel, users)
	return found
}

// UserByEmail prefers a person's enabled account: service accounts and disabled ones may share an email.
func (l *Loaders) UserByEmail(ctx context.Context, sel *plan.Selection, email string) (*model.User, error) {
	email, err := keyword("email", email)
	if email = strings.ToLower(email); email == "" {
		return nil, err
	}
	var other *upstream.User
	user, err := l.listUsers(upstream.UserQuery{Filter: email}).Find(ctx, func(u *upstream.User) bool {
		if !strings.EqualFold(ValueOf(u.Email), email) {
			return false
		}
		if other == nil || ValueOf(other.Disabled) && !ValueOf(u.Disabled) {
			other = u
		}
		return !ValueOf(u.Disabled) && !ValueOf(u.ServiceAccount)
	})
	if user == nil && err == nil {
		user = other
	}
	return l.User(ctx, sel, user), err
}

// User loads the selection on a record in hand, or returns nil for nil.
func (l *Loaders) User(ctx context.Context, sel *plan.Selection, record *upstream.User) *model.User {
	if record == nil {
		return nil
	}
	user := &model.User{Record: record}
	l.fillUsers(ctx, sel, []*model.User{user})
	return user
}

// Written is what a write tells about the objects that it touched. Only TeamID is always set.
type Written struct {
	TeamID     string
	Team       *upstream.Team
	Link       *upstream.Link
	Membership *upstream.Membership
}

// Payload loads the result of a write.
func (l *Loaders) Payload(ctx context.Context, sel *plan.Selection, w Written) *model.Payload {
	payload := &model.Payload{Loaded: l.written(ctx, sel, w)}
	if w.Membership != nil {
		payload.Role = model.RoleOf(w.Membership.Admin)
	}
	return payload
}

func (l *Loaders) written(ctx context.Context, sel *plan.Selection, w Written) model.Children {
	g := newGrid(sel, 1)
	g.fill(func(f *plan.Field, set setter) {
		switch {
		case f.Name == "link":
			set(0, &model.Link{Link: w.Link, Loaded: l.written(ctx, f.Of, w)}, nil)
		case f.Name == "user":
			set(0, l.User(ctx, f.Of, w.Membership.User), nil)
		case w.Team != nil:
			team := &model.Team{Record: w.Team}
			l.fillTeams(ctx, f.Of, []*model.Team{team})
			set(0, team, nil)
		default:
			found := l.FindTeams(ctx, f.Of, TeamKey{ID: &w.TeamID})[0]
			set(0, found.Object, found.Err)
		}
	})
	return g.row(0)
}
