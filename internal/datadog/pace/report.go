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
	// Status is 0 without an answer.
	Status int
	// Lost marks a call that was sent and got no answer.
	Lost bool
	// Bucket is empty if the answer had no rate-limit headers.
	Bucket           string
	Limit, Remaining int
	Reset, Period    time.Duration
}

// Refused reports a 429, with or without headers.
func (r Report) Refused() bool { return r.Status == http.StatusTooManyRequests }

// unlimited reports a success without headers.
func (r Report) unlimited() bool {
	return r.Bucket == "" && r.Status != 0 && r.Status < http.StatusMultipleChoices
}

// These keep a wild header from shutting a bucket for good, or overflowing a sum.
const (
	longestReset = 24 * 60 * 60
	largestLimit = 1 << 30
)

// ReportOf reads the X-RateLimit headers of an answer.
func ReportOf(status int, h http.Header) Report {
	number := func(name string) (int, bool) {
		n, err := strconv.Atoi(strings.TrimSpace(h.Get(name)))
		return min(max(n, 0), largestLimit), err == nil && n >= 0
	}
	duration := func(seconds int) time.Duration {
		return time.Duration(min(max(seconds, 1), longestReset)) * time.Second
	}
	r := Report{Status: status}
	remaining, hasRemaining := number("X-Ratelimit-Remaining")
	seconds, hasReset := number("X-Ratelimit-Reset")
	if hasReset && (hasRemaining || r.Refused()) {
		r.Bucket = cmp.Or(h.Get("X-Ratelimit-Name"), "unnamed")
		r.Limit, _ = number("X-Ratelimit-Limit")
		period, _ := number("X-Ratelimit-Period")
		r.Period = duration(max(period, seconds))
	} else {
		seconds, _ = number("Retry-After")
	}
	if !r.Refused() {
		r.Remaining = remaining
	}
	r.Reset = duration(seconds)
	return r
}
