// Package generated is gqlgen's executor. Only this file is written by hand.
package generated

import (
	"context"

	"teamgraph/graph/internal/model"
)

// SubgraphResolver answers the federation fields, and must be implemented by the
// ResolverRoot. gqlgen binds those two to the methods below, whatever the configuration.
type SubgraphResolver interface {
	Entities(ctx context.Context, representations []*model.Representation) []model.Node
	Service() model.Service
}

//nolint:revive // gqlgen chose the name
func (ec *executionContext) __resolve_entities(ctx context.Context, representations []*model.Representation) []model.Node {
	return ec.Resolvers.(SubgraphResolver).Entities(ctx, representations)
}

//nolint:revive,unparam // gqlgen chose the name and the signature
func (ec *executionContext) __resolve__service(context.Context) (model.Service, error) {
	return ec.Resolvers.(SubgraphResolver).Service(), nil
}
