// Package breaker stops calls to a route of which half the URLs fail, and lets
// a few through every second to see whether it is back.
//
// A URL that keeps failing counts once, so that broken records cannot shut their route for the rest.
package breaker

import (
	"context"
	"hash/maphash"
	"math/bits"
	"sync"
	"time"
)

const (
	// shuttingFailures of a route's last 64 outcomes shut it.
	shuttingFailures = 32
	// doubtful is a run of outcomes, all failures, after which a route gets no retries.
	doubtful = 1<<8 - 1
	// failuresPerURL in a row shut a URL.
	failuresPerURL = 9
	rememberedURLs = 1024
	// A shut route gets more than one probe in each pause, as one may meet a broken record.
	probes = 3
	pause  = time.Second
)

// Outcome is how an allowed call ended.
type Outcome int

// The outcomes. Any answer that makes sense, a refusal included, is Worked.
const (
	Worked Outcome = iota
	Failed
	Abandoned
)

// Breaker guards the routes of one credential. The zero value is ready.
type Breaker struct {
	mu     sync.Mutex
	routes map[string]*route
}

type route struct {
	// history has a bit for each of the last outcomes, which is set for a failure.
	history uint64
	// failing is keyed by a hash, as a URL may be long.
	failing  map[uint64]failure
	seed     maphash.Seed
	inFlight int
	// probesLeft may go before quietUntil, and then it is filled up again.
	probesLeft int
	quietUntil time.Time
	// ended is closed when a call ends, if anyone waits for that.
	ended chan struct{}
}

type failure struct {
	count      int
	quietUntil time.Time
}

func (r *route) shut() bool { return bits.OnesCount64(r.history) >= shuttingFailures }

func (r *route) stops(retry bool) bool { return r.shut() || retry && r.history&doubtful == doubtful }

func (r *route) stopsURL(url string) bool {
	f := r.failing[maphash.String(r.seed, url)]
	return f.count >= failuresPerURL && time.Now().Before(f.quietUntil)
}

// Allow says whether to call the URL now. Record must follow if it does.
func (b *Breaker) Allow(name, url string, retry bool) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	r := b.routes[name]
	if r == nil {
		if b.routes == nil {
			b.routes = map[string]*route{}
		}
		r = &route{seed: maphash.MakeSeed(), failing: map[uint64]failure{}}
		b.routes[name] = r
	}
	if r.stopsURL(url) {
		return false
	}
	if r.stops(retry) {
		if now := time.Now(); !now.Before(r.quietUntil) {
			r.probesLeft, r.quietUntil = probes, now.Add(pause)
		}
		if retry || r.probesLeft == 0 {
			return false
		}
		r.probesLeft--
	}
	r.inFlight++
	return true
}

// Recovers follows a refusal by Allow. Failures often come sooner than answers, so it waits
// a little for the route's calls in flight, and reports whether one of them has opened the way.
func (b *Breaker) Recovers(ctx context.Context, name, url string, retry bool) bool {
	ctx, cancel := context.WithTimeout(ctx, pause)
	defer cancel()
	b.mu.Lock()
	defer b.mu.Unlock()
	r := b.routes[name]
	for r.stops(retry) && r.inFlight > 0 && ctx.Err() == nil {
		if r.ended == nil {
			r.ended = make(chan struct{})
		}
		ended := r.ended
		b.mu.Unlock()
		select {
		case <-ended:
		case <-ctx.Done():
		}
		b.mu.Lock()
	}
	return !r.stops(retry) && !r.stopsURL(url)
}

// Record notes how a call ended.
func (b *Breaker) Record(name, url string, outcome Outcome) {
	b.mu.Lock()
	defer b.mu.Unlock()
	r := b.routes[name]
	r.inFlight--
	if r.ended != nil {
		close(r.ended)
		r.ended = nil
	}
	key := maphash.String(r.seed, url)
	switch outcome {
	case Worked:
		if r.shut() {
			r.history = 0
			clear(r.failing)
		}
		r.history <<= 1
		delete(r.failing, key)
	case Failed:
		f, known := r.failing[key]
		if !known {
			if len(r.failing) == rememberedURLs {
				clear(r.failing)
			}
			if !r.shut() {
				r.probesLeft, r.quietUntil = 0, time.Now().Add(pause)
			}
			r.history = r.history<<1 | 1
		}
		r.failing[key] = failure{f.count + 1, time.Now().Add(pause)}
	case Abandoned:
	}
}
