package model

import "context"

// Payload is the result of any write but a deletion.
type Payload struct {
	Role   *TeamRole
	Loaded Children
}

func (p *Payload) Team(ctx context.Context) (*Team, error) { return child[*Team](ctx, p.Loaded) }
func (p *Payload) User(ctx context.Context) (*User, error) { return child[*User](ctx, p.Loaded) }
func (p *Payload) Link(ctx context.Context) (*Link, error) { return child[*Link](ctx, p.Loaded) }

// DeletePayload is the result of a deletion.
type DeletePayload struct{ DeletedID string }
