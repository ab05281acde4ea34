package fakedd

import (
	"net/http"
	"net/url"
	"slices"
	"sync"
)

// Call is one request that reached the server.
type Call struct {
	Method, Path string
	Query        url.Values
	Body         []byte
	Status       int // 0 if it hung or was dropped
}

type callLog struct {
	mu             sync.Mutex
	recording      bool
	calls          []Call
	count, limited int
	inFlight, peak int
}

// Record turns the log of calls on or off. It starts off, so that a long run stays flat in memory.
func (s *Server) Record(on bool) {
	s.log.mu.Lock()
	defer s.log.mu.Unlock()
	s.log.recording = on
}

// Calls returns the log. A call enters it, and Count, as soon as its answer is decided: before any
// latency, hold or hang, and so before the first byte.
func (s *Server) Calls() []Call {
	s.log.mu.Lock()
	defer s.log.mu.Unlock()
	return slices.Clone(s.log.calls)
}

// Count returns how many calls came, recorded or not, and how many of them were answered 429.
func (s *Server) Count() (calls, limited int) {
	s.log.mu.Lock()
	defer s.log.mu.Unlock()
	return s.log.count, s.log.limited
}

// PeakConcurrency returns the most calls that were waiting for their answers at once.
func (s *Server) PeakConcurrency() int {
	s.log.mu.Lock()
	defer s.log.mu.Unlock()
	return s.log.peak
}

// ResetCalls clears the log, the counts and the peak.
func (s *Server) ResetCalls() {
	s.log.mu.Lock()
	defer s.log.mu.Unlock()
	s.log.calls, s.log.count, s.log.limited, s.log.peak = nil, 0, 0, 0
}

func (l *callLog) enter() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.inFlight++
	l.peak = max(l.peak, l.inFlight)
}

func (l *callLog) leave() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.inFlight--
}

func (l *callLog) add(r *http.Request, body []byte, status int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.count++
	if status == http.StatusTooManyRequests {
		l.limited++
	}
	if l.recording {
		l.calls = append(l.calls, Call{Method: r.Method, Path: r.URL.Path, Query: r.URL.Query(), Body: body, Status: status})
	}
}
