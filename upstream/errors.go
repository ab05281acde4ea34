package upstream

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
	NotCached    // a read through Session.Cached found nothing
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
	// unsent is true when the request is known not to have left this process.
	unsent bool
}

func (e *Error) Error() string { return e.message }

// IsKind reports whether err is an Error of the given kind.
func IsKind(err error, kind Kind) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Kind == kind
}

// Passing reports whether the error says nothing about the request, so that an older answer may stand in.
func (e *Error) Passing() bool {
	return e.Kind == Unavailable || e.Kind == Timeout || e.Kind == RateLimited
}

// refusal is a 3xx or a 4xx: the request was turned away, and would be again.
func (e *Error) refusal() bool {
	return e.Status >= http.StatusMultipleChoices && e.Status < http.StatusInternalServerError
}

func (r *request) errorf(kind Kind, format string, args ...any) *Error {
	return &Error{Kind: kind, message: fmt.Sprintf(format, args...) + " (" + r.method + " " + r.route + ")"}
}

func (r *request) timedOut() *Error {
	return r.errorf(Timeout, "Datadog did not answer in time; try again, or ask for less")
}

func (r *request) rateLimited(wait time.Duration) *Error {
	wait = max((wait + time.Second - 1).Truncate(time.Second), time.Second)
	e := r.errorf(RateLimited, "Datadog's rate limit is spent; try again in %s", wait)
	e.RetryAfter = wait
	return e
}

func (r *request) malformed(cred Credential, status int, cause error) *Error {
	e := r.errorf(Unavailable, "Datadog's answer could not be read: %s", clip(cred.redact(cause.Error())))
	e.Status = status
	return e
}

func (r *request) transportError(cred Credential, err error) *Error {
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
	e := r.timedOut()
	if !timedOut {
		e = r.errorf(Unavailable, "the call to Datadog failed: %s; try again later", clip(cred.redact(err.Error())))
	}
	e.unsent = unsent
	return e
}

// statusError classifies every answer that is not a 2xx.
func (r *request) statusError(cred Credential, res *response) *Error {
	reason := clip(cred.redact(reasonOf(res.body)))
	said := cmp.Or(reason, http.StatusText(res.status))
	var e *Error
	switch status := res.status; {
	case status == http.StatusUnauthorized:
		e = r.errorf(Unauthenticated, "Datadog did not accept the credential: %s. Check the keys or the token, and the site", said)
	case status == http.StatusForbidden:
		permissions := "their permissions"
		if r.permission != noPermission {
			permissions = "that they have the permission " + r.permission
		}
		e = r.errorf(Forbidden, "Datadog refused access: %s. Check the keys, %s, and that the site is the organisation's", said, permissions)
	case status == http.StatusTooManyRequests:
		e = r.rateLimited(res.budget.Reset)
	// A 404 that is not in Datadog's shape comes from something in between, and proves nothing.
	case status == http.StatusNotFound && reason != "" && !r.wholeList:
		e = r.errorf(NotFound, "Datadog did not find it: %s", said)
	case status == http.StatusConflict:
		e = r.errorf(Conflict, "Datadog reports a conflict: %s", said)
	case status == http.StatusBadRequest || status == http.StatusUnprocessableEntity || status == http.StatusRequestURITooLong:
		e = r.errorf(Invalid, "Datadog rejected the input: %s", said)
	case status == http.StatusRequestTimeout:
		e = r.timedOut()
	case status < http.StatusBadRequest:
		e = r.errorf(Unavailable, "Datadog answered %d, a redirect, which is never followed; check the site or the upstream URL", status)
	case status < http.StatusInternalServerError:
		e = r.errorf(Unavailable, "Datadog answered %d: %s; check the site or the upstream URL", status, said)
	default:
		e = r.errorf(Unavailable, "Datadog answered %d: %s; try again later", status, said)
	}
	e.Status = res.status
	return e
}

// reasonOf reads both shapes of Datadog's errors: strings and objects.
func reasonOf(body []byte) string {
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
