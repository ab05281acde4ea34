package pace

import (
	"container/list"
	"context"
	"net/http"
	"time"
)

// leastSilence is the shortest time without an answer after which a route counts as hanging.
const leastSilence = 250 * time.Millisecond

// Ticket is the right to send one call: a slot and a unit of budget. It must be finished or returned.
type Ticket struct {
	// Limited is false if the route is known to have no rate limit.
	Limited bool
	// Floor is how many calls must be left in the bucket after this one, or -1 if no bucket is known.
	Floor int

	spending
	claim *Claim
	lane  *lane
	// place is the ticket's among those of its lane that can be evicted, or nil.
	place *list.Element
	evict context.CancelFunc
}

// slots bounds the calls in flight. None is held back for light operations, as that would cost a
// wide query a second round. Instead they take over the slot of a read on a route that hangs.
type slots struct {
	size, taken int
	lanes       map[string]*lane
	// latency is over all answers.
	latency average
}

// lane is a route, over all credentials.
type lane struct {
	inFlight int
	// reads are the tickets that can be evicted, oldest first.
	reads list.List
	// heard is when it last answered, or ceased to be idle.
	heard time.Time
	// unlimited spares a new credential the first round.
	unlimited bool
}

func (s *slots) lane(route string) *lane {
	if s.lanes[route] == nil {
		s.lanes[route] = &lane{}
	}
	return s.lanes[route]
}

func (s *slots) full() bool { return s.taken >= s.size }

// few is the slots that every route can count on.
func (s *slots) few() int { return max(s.size/10, 1) }

func (s *slots) mayEvict(l *line) bool {
	return !l.op.Background && l.op.need() <= s.few() && l.lane.inFlight < s.few()
}

// quietest returns the lane, of those with more than a few reads, that has been silent longest.
func (s *slots) quietest() (quietest *lane) {
	for _, l := range s.lanes {
		if l.reads.Len() > s.few() && (quietest == nil || l.heard.Before(quietest.heard)) {
			quietest = l
		}
	}
	return quietest
}

// nextFree returns when a slot can be had, if need be by eviction. It is zero if only a call's end will free one.
func (s *slots) nextFree(now time.Time) time.Time {
	if !s.full() {
		return now
	}
	if l := s.quietest(); l != nil {
		return l.heard.Add(max(leastSilence, 3*s.latency.Duration))
	}
	return time.Time{}
}

func (s *slots) take(t *Ticket, l *lane, now time.Time) {
	if s.full() {
		victim := s.quietest().reads.Back().Value.(*Ticket) // it has the least to lose
		s.vacate(victim)
		victim.evict()
	}
	if l.inFlight == 0 {
		l.heard = now
	}
	t.lane = l
	s.taken++
	l.inFlight++
}

func (s *slots) vacate(t *Ticket) {
	if t.place != nil {
		t.lane.reads.Remove(t.place)
	}
	s.taken--
	t.lane.inFlight--
	t.lane, t.place = nil, nil
}

func (s *slots) release(t *Ticket, report Report, now time.Time) {
	l := t.lane
	if l == nil { // evicted
		return
	}
	s.vacate(t)
	if report.Status != 0 {
		l.heard = now
		s.latency.add(now.Sub(t.sent))
	}
	switch {
	case report.Bucket != "" || report.Refused():
		l.unlimited = false
	case report.unlimited() || report.Status == http.StatusNotFound:
		l.unlimited = true
	}
}

// Evictable lets the Queue take the ticket's slot back by calling evict. The ticket must still be finished.
func (q *Queue) Evictable(t *Ticket, evict context.CancelFunc) {
	q.mu.Lock()
	defer q.mu.Unlock()
	t.evict, t.place = evict, t.lane.reads.PushBack(t)
	if q.slots.full() {
		q.dispatch()
	}
}
