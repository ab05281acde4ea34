package graph

import (
	"cmp"
	"context"

	"teamgraph/graph/internal/batch"
	"teamgraph/graph/internal/fault"
	"teamgraph/graph/internal/generated"
	"teamgraph/graph/internal/model"
	"teamgraph/graph/internal/plan"
	"teamgraph/internal/optional"
	"teamgraph/upstream"
)

// queries resolves the fields of Query. A resolver only finds its objects: what is selected of them is loaded after it.
type queries struct{}

func (queries) Teams(ctx context.Context, _ *int32, _ *string, _ *int32, _, search *string, mine *bool, orderBy *generated.TeamOrder) (*model.TeamConnection, error) {
	o, f := current(ctx)
	return o.loaders.Teams(ctx, o.listedParts(f), f.Page, optional.Value(search), string(optional.Value(orderBy)), optional.Value(mine))
}

func (queries) TopLevelTeams(ctx context.Context, _ *int32, _ *string, _ *int32, _ *string) (*model.TeamConnection, error) {
	o, f := current(ctx)
	return o.loaders.TopLevelTeams(ctx, o.listedParts(f), f.Page)
}

// listedParts returns what all aliases of a list need, so that they share their calls.
func (o *operation) listedParts(f *plan.Field) (parts upstream.Parts) {
	for _, alias := range o.plan.Root.Named(f.Name) {
		parts |= alias.Of.Needs
	}
	return parts
}

func (queries) Team(ctx context.Context, id, handle *string) (*upstream.Team, error) {
	if !exactlyOne(&id, &handle) {
		return nil, fault.New(fault.BadUserInput, "team takes exactly one of id and handle")
	}
	o, f := current(ctx)
	found := o.loaders.FindTeams(ctx, f.Of.Needs, batch.TeamRef{ID: id, Handle: handle})[0]
	return found.Value, found.Err
}

func (queries) SuggestTeams(ctx context.Context, text string, first *int32) ([]*upstream.Team, error) {
	const usual, most = 10, 100
	count := int(*cmp.Or(first, new(int32(usual))))
	if count < 0 || count > most {
		return nil, fault.New(fault.BadUserInput, "first is %d, and must be from 0 to %d", count, most)
	}
	o, f := current(ctx)
	teams, err := o.loaders.SuggestTeams(ctx, o.listedParts(f), text, count)
	return append([]*upstream.Team{}, teams...), err
}

func (queries) Users(ctx context.Context, _ *int32, _ *string, _ *int32, _, search *string, status []generated.UserStatus) (*model.UserConnection, error) {
	o, f := current(ctx)
	return o.loaders.Users(ctx, f.Page, optional.Value(search), batch.Map(status, func(s generated.UserStatus) string { return string(s) }))
}

func (queries) User(ctx context.Context, id, email *string) (*upstream.User, error) {
	if !exactlyOne(&id, &email) {
		return nil, fault.New(fault.BadUserInput, "user takes exactly one of id and email")
	}
	o, _ := current(ctx)
	found := o.loaders.FindUsers(ctx, batch.UserRef{ID: id, Email: email})[0]
	return found.Value, found.Err
}

func (queries) Viewer(ctx context.Context) (*upstream.User, error) {
	o, _ := current(ctx)
	return o.Session.CurrentUser(ctx)
}

func (queries) Caller(ctx context.Context) (*model.GatewayCaller, error) {
	o, _ := current(ctx)
	caller := &model.GatewayCaller{CanWrite: o.NoWrites == "", OwnsCredential: o.OwnsCredential}
	if o.Email != "" {
		caller.Email = &o.Email
	}
	return caller, nil
}

// Node cannot tell a team's id from a user's, so it tries first the type of which more is selected.
func (queries) Node(ctx context.Context, id string) (model.Node, error) {
	o, f := current(ctx)
	tries := [...]func() (model.Node, error){
		func() (model.Node, error) {
			return asNode(o.loaders.FindTeams(ctx, f.On("Team").Needs, batch.TeamRef{ID: &id})[0])
		},
		func() (model.Node, error) { return asNode(o.loaders.FindUsers(ctx, batch.UserRef{ID: &id})[0]) },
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
func asNode[T any](found batch.Result[*T]) (model.Node, error) {
	if found.Value == nil || found.Err != nil {
		return nil, found.Err
	}
	return found.Value, nil
}
