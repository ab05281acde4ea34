package graph

import (
	"cmp"
	"context"

	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/load"
	"teamgraph/graph/internal/model"
	"teamgraph/graph/internal/paging"
)

// queries resolves the fields of Query.
type queries struct{}

func (queries) Teams(ctx context.Context, first *int32, after *string, last *int32, before, search *string, mine *bool, orderBy *model.TeamOrder) (*model.TeamConnection, error) {
	o, f := current(ctx)
	page := paging.Args{First: first, After: after, Last: last, Before: before}
	c, err := o.loaders.Teams(ctx, f.Of, page, load.ValueOf(search), string(load.ValueOf(orderBy)), load.ValueOf(mine))
	return (*model.TeamConnection)(c), err
}

func (queries) Team(ctx context.Context, id, handle *string) (*model.Team, error) {
	if (id == nil) == (handle == nil) {
		return nil, fault.New(fault.BadUserInput, "team takes exactly one of id and handle")
	}
	o, f := current(ctx)
	found := o.loaders.FindTeams(ctx, f.Of, load.TeamKey{ID: id, Handle: handle})[0]
	return found.Object, found.Err
}

func (queries) Users(ctx context.Context, first *int32, after *string, last *int32, before, search *string, status []model.UserStatus) (*model.UserConnection, error) {
	o, f := current(ctx)
	page := paging.Args{First: first, After: after, Last: last, Before: before}
	c, err := o.loaders.Users(ctx, f.Of, page, load.ValueOf(search), status)
	return (*model.UserConnection)(c), err
}

func (queries) User(ctx context.Context, id, email *string) (*model.User, error) {
	if (id == nil) == (email == nil) {
		return nil, fault.New(fault.BadUserInput, "user takes exactly one of id and email")
	}
	o, f := current(ctx)
	if email != nil {
		return o.loaders.UserByEmail(ctx, f.Of, *email)
	}
	found := o.loaders.FindUsers(ctx, f.Of, *id)[0]
	return found.Object, found.Err
}

func (queries) Viewer(ctx context.Context) (*model.User, error) {
	o, f := current(ctx)
	user, err := o.Session.CurrentUser(ctx)
	return o.loaders.User(ctx, f.Of, user), err
}

// Node cannot tell a team's id from a user's, so it tries first the type of which more is selected.
func (queries) Node(ctx context.Context, id string) (model.Node, error) {
	o, f := current(ctx)
	tries := [...]func() (model.Node, error){
		func() (model.Node, error) {
			return asNode(o.loaders.FindTeams(ctx, f.On("Team"), load.TeamKey{ID: &id})[0])
		},
		func() (model.Node, error) { return asNode(o.loaders.FindUsers(ctx, f.On("User"), id)[0]) },
	}
	if len(f.On("User").Fields) > len(f.On("Team").Fields) {
		tries[0], tries[1] = tries[1], tries[0]
	}
	var failure error
	for _, try := range tries {
		node, err := try()
		if node != nil {
			return node, nil
		}
		failure = cmp.Or(failure, err)
	}
	return nil, failure
}

// asNode keeps a nil pointer from becoming a Node that is not nil.
func asNode[T any, P interface {
	*T
	model.Node
}](found load.Found[T]) (model.Node, error) {
	if found.Object == nil {
		return nil, found.Err
	}
	return P(found.Object), nil
}
