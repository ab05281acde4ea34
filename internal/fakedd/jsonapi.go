package fakedd

import (
	"encoding/json"
	"time"
)

// document is the envelope of every body.
type document struct {
	Data     any      `json:"data"`
	Included []record `json:"included,omitempty"`
	Meta     *meta    `json:"meta,omitempty"`
	Links    *links   `json:"links,omitempty"`
}

// record is a resource of any type.
type record interface{ identity() ref }

type ref struct {
	ID   string `json:"id"`
	Type string `json:"type"`
}

func (r ref) identity() ref { return r }

func refs(kind string, ids []string) []ref {
	return mapped(ids, func(id string) ref { return ref{id, kind} })
}

type toOne struct {
	Data ref `json:"data"`
}

type toMany struct {
	Data []ref `json:"data"`
}

func included(records []record) []record {
	return shuffled(records, func(r record) string { return r.identity().ID })
}

func includedOnce(records []record) []record {
	seen := map[ref]bool{}
	return included(filtered(records, func(r record) bool {
		isNew := !seen[r.identity()]
		seen[r.identity()] = true
		return isNew
	}))
}

// optional tells an absent member from a null one. Tag it omitzero.
type optional[T any] struct {
	value   T
	present bool
}

func some[T any](value T) optional[T] { return optional[T]{value, true} }

func when[T any](present bool, value T) optional[T] { return optional[T]{value, present} }

func (o optional[T]) IsZero() bool { return !o.present }

func (o optional[T]) MarshalJSON() ([]byte, error) { return json.Marshal(o.value) }

func (o *optional[T]) UnmarshalJSON(data []byte) error {
	o.present = true
	return json.Unmarshal(data, &o.value)
}

func (o optional[T]) applyTo(field *T) {
	if o.present {
		*field = o.value
	}
}

func offsetTime(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000000-07:00") }

func zuluTime(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000000Z07:00") }
