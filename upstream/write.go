package upstream

import (
	"context"
	"encoding/json"

	"teamgraph/internal/datadog/session"
	"teamgraph/internal/datadog/topic"
)

// Optional is a value in a write that may be left out, set, or set to null.
type Optional[T any] struct {
	Set bool
	// Value is nil for null.
	Value *T
}

// IsZero reports whether the value is left out.
func (o Optional[T]) IsZero() bool { return !o.Set }

// MarshalJSON writes the value or null.
func (o Optional[T]) MarshalJSON() ([]byte, error) { return json.Marshal(o.Value) }

// payload is the "data" of a request's body.
type payload struct {
	ID            string                  `json:"id,omitempty"`
	Type          string                  `json:"type"`
	Attributes    any                     `json:"attributes,omitempty"`
	Relationships map[string]relationship `json:"relationships,omitempty"`
}

// relationship holds one identifier or a list of them.
type relationship struct {
	Data any `json:"data"`
}

type identifier struct {
	ID   string `json:"id"`
	Type string `json:"type"`
}

// send makes a write whose answer is needed.
func send[T any](
	ctx context.Context,
	s *Session,
	r *request,
	data payload,
	decode func([]byte) (T, error),
) (value T, err error) {
	err = s.write(ctx, r, &data, func(body []byte) (err error) {
		value, err = decode(body)
		return err
	})
	return value, err
}

// remove makes a DELETE, whose answer is not needed.
func (s *Session) remove(ctx context.Context, r *request) error {
	return s.write(ctx, r, nil, func([]byte) error { return nil })
}

func (s *Session) write(ctx context.Context, r *request, data *payload, accept func([]byte) error) error {
	if data != nil {
		body, err := json.Marshal(relationship{Data: data})
		if err != nil {
			return public(r.Errorf(Invalid, "the input cannot be sent: %v", err))
		}
		r.Body = body
	}
	if len(r.topics) == 0 {
		panic("upstream: the write " + r.Method + " " + r.Route + " outdates no topic")
	}
	mayOutdate := []topic.Topic{topic.AllTeams()}
	if r.teamID != "" {
		mayOutdate = append(mayOutdate, topic.RecordOf(r.teamID), topic.ExistenceOf(r.teamID))
	}
	return public(s.core().Write(ctx, session.Write{
		Request:    &r.Request,
		Accept:     accept,
		Outdates:   r.topics,
		MayOutdate: mayOutdate,
		RestsOn:    r.restsOn,
	}))
}
