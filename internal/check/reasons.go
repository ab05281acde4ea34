package check

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"teamgraph/upstream"
)

const tooLarge = "an answer is larger than --upstream-max-bytes"

var errNoTeam = errors.New("there is no team to ask about")

// reason says why a read failed, in words of our own.
func reason(err error) string {
	e, ok := errors.AsType[*upstream.Error](err)
	switch {
	case errors.Is(err, errNoTeam):
		return errNoTeam.Error()
	case !ok || e.Kind == upstream.TooManyCalls:
		return "the check has made all the calls that it may"
	case e.Kind == upstream.RateLimited:
		return fmt.Sprintf("the rate limit is spent for %s", e.RetryAfter)
	case e.Kind == upstream.Timeout:
		return "no answer came in time"
	case e.Kind == upstream.Forbidden:
		return "the permission is missing"
	case isTooLarge(e):
		return tooLarge
	case e.Status == 0:
		return networkReason(err)
	case e.Status < http.StatusMultipleChoices:
		return "the answer cannot be read"
	}
	return fmt.Sprintf("the answer has status %d", e.Status)
}

func isTooLarge(e *upstream.Error) bool {
	return e.Status < http.StatusMultipleChoices && strings.Contains(e.Error(), "larger than the limit")
}

// networkReason goes by the text, which is all that the client keeps of the cause.
func networkReason(err error) string {
	says := func(words string) bool { return strings.Contains(err.Error(), words) }
	switch {
	case says("lookup "):
		return "the host's address cannot be looked up"
	case says("refused"):
		return "the connection is refused"
	case says("certificate"):
		return "the server's certificate is not trusted"
	case says("tls:"), says("HTTP response to HTTPS"):
		return "the TLS handshake fails"
	case says("timeout"), says("deadline"):
		return "no answer came in time"
	}
	return "the connection fails"
}

// contradicts reports whether Datadog has rejected a request, or answered it in another shape than is assumed.
func contradicts(err error) bool {
	e, ok := errors.AsType[*upstream.Error](err)
	if !ok || isTooLarge(e) {
		return false
	}
	cannotBeDecoded := e.Status >= http.StatusOK && strings.HasPrefix(e.Error(), "Datadog's answer could not be read")
	return e.Kind == upstream.Invalid || cannotBeDecoded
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
