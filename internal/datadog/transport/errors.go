package transport

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// Kind sorts errors by what a caller can do about them.
type Kind int

// The kinds of Error.
const (
	Unavailable Kind = iota + 1 // no answer, a 5xx, or an answer that makes no sense
	Timeout
	RateLimited
	Unauthenticated
	Forbidden
	NotFound
	Conflict
	Invalid      // a 400 or 422
	TooManyCalls // the session has made all the calls that it may
	NotCached    // a read that may not call found nothing
	Handover     // no error, but why a response is stale if a shift has ended while it was made
)

// Error is a failed request. Its text holds no credential. Package upstream
// hands it to its callers, and describes the fields.
type Error struct {
	Kind           Kind
	Status         int
	RetryAfter     time.Duration
	MayHaveApplied bool
	Cause

	message string
	// unsent is true when the request is known not to have left this process.
	unsent bool
}

func (e *Error) Error() string { return e.message }

// Passing reports whether the error says nothing about the request, so that an older answer may stand in.
func (e *Error) Passing() bool {
	return e.Kind == Unavailable || e.Kind == Timeout || e.Kind == RateLimited
}

// IsRemembered reports whether the error repeats an earlier 403, and took no call.
func (e *Error) IsRemembered() bool { return e.Kind == Forbidden && e.unsent }

// refusal is a 3xx or a 4xx: the request was turned away, and would be again.
func (e *Error) refusal() bool {
	return e.Status >= http.StatusMultipleChoices && e.Status < http.StatusInternalServerError
}

// NotCachedError is the error of a read that may not call.
func NotCachedError() *Error { return &Error{Kind: NotCached, message: "not cached"} }

// Errorf returns an error whose message ends with the request's route.
func (r *Request) Errorf(kind Kind, format string, args ...any) *Error {
	return &Error{Kind: kind, message: fmt.Sprintf(format, args...) + " (" + r.Method + " " + r.Route + ")"}
}

// TimedOut is the error of a request whose time ran out.
func (r *Request) TimedOut() *Error {
	return r.Errorf(Timeout, "Datadog did not answer in time; try again, or ask for less")
}

func (r *Request) rateLimited(wait time.Duration) *Error {
	wait = max((wait + time.Second - 1).Truncate(time.Second), time.Second)
	e := r.Errorf(RateLimited, "Datadog's rate limit is spent; try again in %s", wait)
	e.RetryAfter = wait
	return e
}

// Malformed is the error of an answer that cannot be decoded.
func (r *Request) Malformed(cred Credential, status int, cause error) *Error {
	e := r.Errorf(Unavailable, "Datadog's answer could not be read: %s", clip(cred.Redact(cause.Error())))
	e.Status = status
	e.Cause = Undecodable
	return e
}

func (r *Request) tooLarge(cred Credential, status int, limit int64) *Error {
	e := r.Malformed(cred, status, fmt.Errorf("it is larger than the limit of %d bytes", limit))
	e.Cause = TooLarge
	return e
}

func (r *Request) transportError(cred Credential, err error) *Error {
	cause := NetworkCause(err)
	netErr, isNet := errors.AsType[net.Error](err)
	timedOut := errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) || isNet && netErr.Timeout()
	// The outer errors only add the URL and the addresses of the sockets.
	if u, ok := errors.AsType[*url.Error](err); ok {
		err = u.Err
	}
	unsent := false
	if op, ok := errors.AsType[*net.OpError](err); ok {
		err, unsent = op.Err, op.Op == "dial" || op.Op == "proxyconnect"
	}
	e := r.TimedOut()
	if !timedOut {
		e = r.Errorf(Unavailable, "the call to Datadog failed: %s; try again later", clip(cred.Redact(err.Error())))
	}
	e.unsent = unsent
	e.Cause = cause
	return e
}

// statusError classifies every answer that is not a 2xx.
func (r *Request) statusError(cred Credential, res *Response) *Error {
	reason := clip(cred.Redact(ReasonOf(res.Body)))
	said := cmp.Or(reason, http.StatusText(res.Status))
	var e *Error
	switch status := res.Status; {
	case status == http.StatusUnauthorized:
		e = r.Errorf(Unauthenticated, "Datadog did not accept the credential: %s. Check the keys or the token, and the site", said)
	case status == http.StatusForbidden:
		permissions := "their permissions"
		if r.Permission != "" {
			permissions = "that they have the permission " + r.Permission
		}
		e = r.Errorf(Forbidden, "Datadog refused access: %s. Check the keys, %s, and that the site is the organisation's", said, permissions)
	case status == http.StatusTooManyRequests:
		e = r.rateLimited(res.budget.Reset)
	// A 404 that is not in Datadog's shape comes from something in between, and proves nothing.
	case status == http.StatusNotFound && reason != "" && !r.AlwaysExists:
		e = r.Errorf(NotFound, "Datadog did not find it: %s", said)
	case status == http.StatusConflict:
		e = r.Errorf(Conflict, "Datadog reports a conflict: %s", said)
	case status == http.StatusBadRequest || status == http.StatusUnprocessableEntity || status == http.StatusRequestURITooLong:
		e = r.Errorf(Invalid, "Datadog rejected the input: %s", said)
	case status == http.StatusRequestTimeout:
		e = r.TimedOut()
	case status < http.StatusBadRequest:
		e = r.Errorf(Unavailable, "Datadog answered %d, a redirect, which is never followed; check the site or the upstream URL", status)
	case status < http.StatusInternalServerError:
		e = r.Errorf(Unavailable, "Datadog answered %d: %s; check the site or the upstream URL", status, said)
	default:
		e = r.Errorf(Unavailable, "Datadog answered %d: %s; try again later", status, said)
	}
	e.Status = res.Status
	return e
}

// ReasonOf reads both shapes of Datadog's errors: strings and objects.
func ReasonOf(body []byte) string {
	var doc struct{ Errors []json.RawMessage }
	if json.Unmarshal(body, &doc) != nil {
		return ""
	}
	var reasons []string
	for _, raw := range doc.Errors {
		var object struct{ Title, Detail string }
		if json.Unmarshal(raw, &object.Detail) == nil || json.Unmarshal(raw, &object) == nil {
			reasons = append(reasons, cmp.Or(object.Detail, object.Title, "no reason given"))
		}
	}
	return strings.Join(reasons, "; ")
}

func clip(text string) string {
	const most = 500
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}
