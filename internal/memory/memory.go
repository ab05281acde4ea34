// Package memory shares one allowance among all running operations.
//
// An operation holds what it has reserved until it ends, and may ask for more at any time. A light one may
// use the whole allowance, so that it passes while heavy ones wait. The oldest heavy one may use most
// of it and the others half, so that there is room for one of them to finish. If all heavy ones
// wait for each other all the same, the youngest is refused, which frees what it holds.
package memory

import (
	"context"
	"errors"
	"slices"
	"sync"
)

// The reasons for which a reservation is refused.
var (
	ErrBusy     = errors.New("other operations hold the memory")
	ErrTooLarge = errors.New("one operation cannot hold so much memory")
)

// Pool is the allowance. It is safe for concurrent use.
type Pool struct {
	size int64

	mu   sync.Mutex
	used int64
	// queue has the holds that are heavy or waiting, oldest first.
	queue []*Hold
}

// NewPool returns a pool of that many bytes.
func NewPool(size int64) *Pool { return &Pool{size: size} }

// Used returns the bytes that are held.
func (p *Pool) Used() int64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.used
}

// Waiting returns the number of operations that wait for memory.
func (p *Pool) Waiting() (n int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, h := range p.queue {
		if h.wanted > 0 {
			n++
		}
	}
	return n
}

// Hold is one operation's share. It is safe for concurrent use.
type Hold struct {
	pool *Pool
	// turn lets one of the operation's goroutines ask at a time. A mutex would stop the tests' clock while they wait.
	turn chan struct{}

	// The pool's lock guards these.
	held, wanted int64
	queued       bool
	decided      chan struct{}
	// err, once set, refuses all that is asked.
	err error
}

// Hold returns an empty share, which must be released.
func (p *Pool) Hold() *Hold { return &Hold{pool: p, turn: make(chan struct{}, 1)} }

// Reserve adds bytes to the share. It waits for them until ctx ends.
func (h *Hold) Reserve(ctx context.Context, bytes int) error {
	h.turn <- struct{}{}
	defer func() { <-h.turn }()
	p := h.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	switch n := int64(bytes); {
	case h.err != nil || n == 0:
		return h.err
	case p.isLight(h.held+n) && p.used+n <= p.size:
		h.held, p.used = h.held+n, p.used+n
		return nil
	case h.held+n > p.mostForOne():
		h.err = ErrTooLarge
		return h.err
	}

	decided := make(chan struct{})
	if h.wanted, h.decided = int64(bytes), decided; !h.queued {
		h.queued, p.queue = true, append(p.queue, h)
	}
	if p.grant(); h.wanted > 0 {
		p.mu.Unlock()
		select {
		case <-decided:
		case <-ctx.Done():
		}
		p.mu.Lock()
	}
	if h.wanted > 0 {
		h.decide(ErrBusy)
		p.grant()
	}
	return h.err
}

// Release returns the share. Whatever it asks for afterwards is refused.
func (h *Hold) Release() {
	p := h.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	p.used, h.held = p.used-h.held, 0
	if h.decide(ErrBusy); h.queued {
		p.queue = slices.DeleteFunc(p.queue, func(other *Hold) bool { return other == h })
	}
	p.grant()
}

func (h *Hold) decide(err error) {
	if h.wanted > 0 {
		close(h.decided)
	}
	h.wanted, h.err = 0, err
}

func (p *Pool) isLight(bytes int64) bool { return bytes <= max(p.size/1024, 256<<10) }

func (p *Pool) mostForOne() int64 { return p.size / 8 * 7 }

// grant gives those that wait what fits, oldest first.
func (p *Pool) grant() {
	anyRuns := false
	for i, h := range p.queue {
		limit := p.size / 2
		switch {
		case p.isLight(h.held + h.wanted):
			limit = p.size
		case i == 0:
			limit = p.mostForOne()
		case p.queue[0].wanted > 0:
			limit = 0 // or smaller ones could keep the oldest waiting for good
		}
		if h.wanted > 0 && p.used+h.wanted <= limit {
			h.held, p.used = h.held+h.wanted, p.used+h.wanted
			h.decide(nil)
		}
		anyRuns = anyRuns || h.wanted == 0
	}
	if anyRuns || len(p.queue) < 2 {
		return
	}
	// Light ones end soon, so only what those in the queue hold can be a deadlock.
	stuck := p.queue[0].wanted
	for _, h := range p.queue {
		stuck += h.held
	}
	if stuck > p.mostForOne() {
		p.queue[len(p.queue)-1].decide(ErrBusy)
	}
}
