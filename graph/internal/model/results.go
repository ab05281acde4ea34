// Package model holds the scalars, and what the root resolvers hand back to gqlgen.
package model

import (
	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// Node is a Team or a User.
type Node interface{}

// The connections that root fields give.
type (
	TeamConnection = paging.Window[*upstream.Team]
	UserConnection = paging.Window[*upstream.User]
)

// Payload is what a write tells about the objects that it touched. Only TeamID is always set.
type Payload struct {
	TeamID, DeletedID string
	Team              *upstream.Team
	Link              *upstream.Link
	Membership        *upstream.Membership
	RemovedID         *string
	// These are the changes to a roster.
	Added, Removed, Changed []*upstream.User
	DryRun                  bool
}

// GatewayCaller is whoever has sent a request.
type GatewayCaller struct {
	Email    *string
	CanWrite bool
	// OwnsCredential is true if the Datadog credential is the caller's own.
	OwnsCredential bool
}
