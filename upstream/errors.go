package upstream

import (
	"errors"
	"time"

	"teamgraph/internal/datadog/transport"
)

// Error is the type of every error that a Session returns. Its text holds no
// credential and is fit to show to the caller.
type Error struct {
	Kind Kind
	// Status is Datadog's, or 0 when no answer came.
	Status int
	// RetryAfter is set for RateLimited.
	RetryAfter time.Duration
	// MayHaveApplied marks a write that failed after it may have reached Datadog.
	MayHaveApplied bool

	message string
	cause
}

// cause is embedded under this name, so that only transport.CauseOf can read it.
type cause = transport.Cause

func (e *Error) Error() string { return e.message }

// Passing reports whether the error says nothing about the request, so that an older answer may stand in.
func (e *Error) Passing() bool { return (&transport.Error{Kind: e.Kind}).Passing() }

// public returns a failure of the layers below as an Error, and nil as nil.
func public(e *transport.Error) error {
	if e == nil {
		return nil
	}
	return &Error{e.Kind, e.Status, e.RetryAfter, e.MayHaveApplied, e.Error(), e.Cause}
}

// Kind sorts errors by what a caller can do about them.
type Kind = transport.Kind

// The kinds of Error.
const (
	Unavailable     = transport.Unavailable // no answer, a 5xx, or an answer that makes no sense
	Timeout         = transport.Timeout
	RateLimited     = transport.RateLimited
	Unauthenticated = transport.Unauthenticated
	Forbidden       = transport.Forbidden
	NotFound        = transport.NotFound
	Conflict        = transport.Conflict
	Invalid         = transport.Invalid      // a 400 or 422
	TooManyCalls    = transport.TooManyCalls // the session has made all the calls that it may
	NotCached       = transport.NotCached    // a read through Session.Cached found nothing
)

// IsKind reports whether err is an Error of the given kind.
func IsKind(err error, kind Kind) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Kind == kind
}
