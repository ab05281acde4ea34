package transport

import (
	"context"
	"net/http"
	"sync"
	"time"
)

const (
	// provingRefusals is how many URLs in a row must be refused to show that a permission is missing.
	provingRefusals = 5
	// trustedFor is how long after an answer a 403 is taken to be about its own URL alone, such as one team's.
	trustedFor = 10 * time.Minute
	// patience is how long a call waits for the one before it, which may hang.
	patience = time.Second
	// maxRefusedURLs bounds what is remembered of each permission.
	maxRefusedURLs = 1024
)

// permissions remembers the 403s of one credential's reads that need an optional
// permission, so that a key which lacks one costs few calls. The zero value is ready.
type permissions struct {
	mu     sync.Mutex
	byName map[string]*permission
}

type permission struct {
	// refused holds when each URL last was. refusal is the last such answer, and lastURL its URL.
	refused map[string]time.Time
	refusal *Response
	lastURL string
	// otherRefused is when another URL last was. It takes two to renew the verdict, as one team may stay closed for good.
	otherRefused time.Time
	// inARow counts the URLs that were refused since answered, which is when Datadog last gave one.
	inARow   int
	answered time.Time

	inFlight int
	// ended is closed when a call ends, if anyone waits for that.
	ended chan struct{}
}

// of is called with mu held.
func (ps *permissions) of(r *Request) *permission {
	p := ps.byName[r.Permission]
	if p == nil {
		if ps.byName == nil {
			ps.byName = map[string]*permission{}
		}
		p = &permission{refused: map[string]time.Time{}}
		ps.byName[r.Permission] = p
	}
	return p
}

func (p *permission) isInDoubt() bool { return p.inARow > 0 && time.Since(p.answered) >= trustedFor }

// refusalOf returns the 403 that the request would get, going by those since that time, or nil.
func (ps *permissions) refusalOf(r *Request, since time.Time) *Response {
	if !r.IsOptional {
		return nil
	}
	ps.mu.Lock()
	defer ps.mu.Unlock()
	p := ps.of(r)
	isMissing := p.isInDoubt() && p.inARow >= provingRefusals && p.otherRefused.After(since)
	if isMissing || p.refused[r.Target].After(since) {
		return p.refusal
	}
	return nil
}

// enter lets a call go, and leave must then follow. While the permission is in doubt its calls
// go one at a time, so a patient one may get a channel instead, after whose closing to ask again.
func (ps *permissions) enter(r *Request, isPatient bool) (wait <-chan struct{}) {
	if !r.IsOptional {
		return nil
	}
	ps.mu.Lock()
	defer ps.mu.Unlock()
	p := ps.of(r)
	if isPatient && p.isInDoubt() && p.inFlight > 0 {
		if p.ended == nil {
			p.ended = make(chan struct{})
		}
		return p.ended
	}
	p.inFlight++
	return nil
}

// leave notes how a call has ended. Its response is nil if it was not made.
func (ps *permissions) leave(r *Request, res *Response) {
	if !r.IsOptional {
		return
	}
	ps.mu.Lock()
	defer ps.mu.Unlock()
	p := ps.of(r)
	p.inFlight--
	if p.ended != nil {
		close(p.ended)
		p.ended = nil
	}
	switch {
	case res == nil:
	case res.Status == http.StatusForbidden:
		p.noteRefusal(r.Target, res)
	case res.Status == http.StatusOK, res.Status == http.StatusNotFound:
		p.inARow, p.answered = 0, res.Sent
		delete(p.refused, r.Target)
	}
}

func (p *permission) noteRefusal(target string, res *Response) {
	if !p.refused[target].After(p.answered) {
		p.inARow++
	}
	if len(p.refused) >= maxRefusedURLs {
		clear(p.refused)
	}
	if p.refusal != nil && target != p.lastURL {
		p.otherRefused = p.refusal.Sent
	}
	p.refused[target] = res.Sent
	p.refusal, p.lastURL = res, target
}

// waitFor returns false if patience or ctx ends first.
func waitFor(ctx context.Context, done <-chan struct{}) bool {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	select {
	case <-done:
		return true
	case <-ctx.Done():
		return false
	}
}
