package fakedd

import (
	"net/http"
	"strconv"
	"sync"
	"time"
)

type limiter struct {
	mu      sync.Mutex
	limit   int
	period  time.Duration
	windows map[windowKey]window
}

type windowKey struct {
	who    *caller
	bucket string
}

type window struct {
	ends time.Time
	used int
}

// SetRateLimit allows each key limit calls a period in each bucket: "teams" for the paths that begin
// /api/v2/team, "users" for the rest. A window opens with its first call. Setting a limit forgets
// the open windows, and 0 turns it off, headers included.
func (s *Server) SetRateLimit(limit int, period time.Duration) {
	s.limiter.mu.Lock()
	defer s.limiter.mu.Unlock()
	s.limiter.limit, s.limiter.period, s.limiter.windows = limit, period, map[windowKey]window{}
}

// admit spends one call of the budget, if there is one left, and describes the budget in h.
func (l *limiter) admit(h http.Header, who *caller, bucket string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.limit <= 0 {
		return true
	}
	now, key := time.Now(), windowKey{who, bucket}
	w := l.windows[key]
	if !now.Before(w.ends) {
		w = window{ends: now.Add(l.period)}
	}
	w.used++
	l.windows[key] = w

	h.Set("X-RateLimit-Name", bucket)
	h.Set("X-RateLimit-Limit", strconv.Itoa(l.limit))
	h.Set("X-RateLimit-Period", wholeSeconds(l.period))
	h.Set("X-RateLimit-Remaining", strconv.Itoa(max(l.limit-w.used, 0)))
	h.Set("X-RateLimit-Reset", wholeSeconds(w.ends.Sub(now)))
	return w.used <= l.limit
}

func wholeSeconds(d time.Duration) string {
	return strconv.FormatInt(int64((d+time.Second-1)/time.Second), 10)
}
