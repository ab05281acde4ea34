package pace

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// Report is what one answer says about the rate limit.
type Report struct {
	// Bucket is empty if the answer had no rate-limit headers.
	Bucket    string
	Limit     int
	Remaining int
	Reset     time.Duration
	// Refused is a 429, with or without headers.
	Refused bool
	// Unlimited is a success without headers.
	Unlimited bool
}

// longestReset keeps a wild header from shutting a bucket for good.
const longestReset = 24 * 60 * 60

// ReportOf reads the X-RateLimit headers of an answer.
func ReportOf(status int, h http.Header) Report {
	number := func(name string) (int, bool) {
		n, err := strconv.Atoi(strings.TrimSpace(h.Get(name)))
		return n, err == nil && n >= 0
	}
	r := Report{Refused: status == http.StatusTooManyRequests}
	remaining, hasRemaining := number("X-Ratelimit-Remaining")
	seconds, hasReset := number("X-Ratelimit-Reset")
	if hasReset && (hasRemaining || r.Refused) {
		r.Bucket = cmp.Or(h.Get("X-Ratelimit-Name"), "unnamed")
		r.Limit, _ = number("X-Ratelimit-Limit")
	} else {
		r.Unlimited = status < http.StatusMultipleChoices
		seconds, _ = number("Retry-After")
	}
	if !r.Refused {
		r.Remaining = remaining
	}
	r.Reset = time.Duration(min(max(seconds, 1), longestReset)) * time.Second
	return r
}
