package check

import (
	"errors"
	"fmt"

	"teamgraph/internal/datadog/transport"
	"teamgraph/upstream"
)

// reason says why a read failed, in words of our own.
func reason(err error) string {
	e, ok := errors.AsType[*upstream.Error](err)
	switch {
	case errors.Is(err, errNoTeam), errors.Is(err, errNoOnCall), errors.Is(err, errNoSchedule), errors.Is(err, errNoShifts):
		return err.Error()
	case !ok || e.Kind == upstream.TooManyCalls:
		return "the check has made all the calls that it may"
	case e.Kind == upstream.RateLimited:
		return fmt.Sprintf("the rate limit is spent for %s", e.RetryAfter)
	case e.Kind == upstream.Timeout:
		return describe(transport.NoAnswerInTime)
	case e.Kind == upstream.Forbidden:
		return "the permission is missing"
	case transport.CauseOf(err) != 0:
		return describe(transport.CauseOf(err))
	case e.Status == 0: // the breaker has made no call
		return "calls are paused, as they keep failing"
	}
	return fmt.Sprintf("the answer has status %d", e.Status)
}

func describe(cause transport.Cause) string {
	switch cause {
	case transport.UnknownHost:
		return "the host's address cannot be looked up"
	case transport.ConnectionRefused:
		return "the connection is refused"
	case transport.UntrustedCertificate:
		return "the server's certificate is not trusted"
	case transport.FailedHandshake:
		return "the TLS handshake fails"
	case transport.NoAnswerInTime:
		return "no answer came in time"
	case transport.TooLarge:
		return "an answer is larger than --upstream-max-bytes"
	case transport.Undecodable:
		return "the answer cannot be read"
	default:
		return "the connection fails"
	}
}

// contradicts reports whether Datadog has rejected a request, or answered it in another shape than is assumed.
func contradicts(err error) bool {
	return upstream.IsKind(err, upstream.Invalid) || transport.CauseOf(err) == transport.Undecodable
}

func (s *sample) isCredentialRefused() bool {
	isRefusal := func(err error) bool {
		return upstream.IsKind(err, upstream.Unauthenticated) || upstream.IsKind(err, upstream.Forbidden)
	}
	return upstream.IsKind(s.teams.err, upstream.Unauthenticated) || isRefusal(s.viewer.err)
}

func (s *sample) whyNoTeams() string {
	switch err := s.teams.err; {
	case s.isCredentialRefused():
		return "Datadog refuses the credential. Check it, and that --site is your organisation's"
	case upstream.IsKind(err, upstream.Forbidden):
		return "the credential lacks teams_read"
	case upstream.IsKind(err, upstream.RateLimited):
		return reason(err)
	default:
		return reason(err) + ". Check --site or --upstream-url, and any proxy"
	}
}

// whyNoHierarchy blames no permission, as the one that it needs has just read the teams.
func (s *sample) whyNoHierarchy() string {
	why := reason(s.hierarchy.err)
	if upstream.IsKind(s.hierarchy.err, upstream.Forbidden) {
		why = "the answer has status 403"
	}
	return "cannot be read: " + why + ". Fields such as parents and children need it; government sites have none"
}
