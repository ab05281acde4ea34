package model

import "context"

// Connection is a window on a list of teams or users.
type Connection struct {
	PageInfo   PageInfo
	TotalCount *int32
	Loaded     Children
}

// PageInfo has cursors only if they are selected.
type PageInfo struct {
	HasNextPage, HasPreviousPage bool
	StartCursor, EndCursor       *string
}

// Edge is a place in a Connection. It has a cursor only if that is selected.
type Edge struct {
	Cursor        string
	Role          *TeamRole
	ProvisionedBy *string
	Loaded        Children
}

// These give gqlgen the type of the node.
type (
	TeamConnection Connection
	UserConnection Connection
	TeamEdge       Edge
	UserEdge       Edge
)

func (c *TeamConnection) Nodes(ctx context.Context) ([]*Team, error) {
	return child[[]*Team](ctx, c.Loaded)
}

func (c *UserConnection) Nodes(ctx context.Context) ([]*User, error) {
	return child[[]*User](ctx, c.Loaded)
}

func (c *TeamConnection) Edges(ctx context.Context) ([]TeamEdge, error) {
	return edges[TeamEdge](ctx, c.Loaded)
}

func (c *UserConnection) Edges(ctx context.Context) ([]UserEdge, error) {
	return edges[UserEdge](ctx, c.Loaded)
}

func (e *TeamEdge) Node(ctx context.Context) (*Team, error) { return child[*Team](ctx, e.Loaded) }
func (e *UserEdge) Node(ctx context.Context) (*User, error) { return child[*User](ctx, e.Loaded) }

func edges[E TeamEdge | UserEdge](ctx context.Context, children Children) ([]E, error) {
	loaded, err := child[[]*Edge](ctx, children)
	typed := make([]E, len(loaded))
	for i, edge := range loaded {
		typed[i] = E(*edge)
	}
	return typed, err
}
