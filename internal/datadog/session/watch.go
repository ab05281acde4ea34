package session

import (
	"context"
	"log/slog"
	"time"

	"teamgraph/internal/datadog/transport"
)

// Watcher is told of the cache's troubles, if the Client's Observer is one.
type Watcher interface {
	// Evicted reports an answer that has left the cache for lack of room.
	Evicted(isFresh bool)
	// IndexTooLarge reports that the cache has no room for the index of a list.
	IndexTooLarge(list string)
}

// CacheBytes returns about how much of the cache answers take, and how much indexes do.
func (c *Client) CacheBytes() (answers, indexes int64) {
	c.cache.mu.Lock()
	defer c.cache.mu.Unlock()
	return c.cache.Weight(), c.cache.indexBytes
}

func (c *Client) noteEviction(e *entry) {
	if w, ok := c.opts.Observer.(Watcher); ok {
		w.Evicted(time.Now().Before(e.expires))
	}
}

// NoteTooLarge tells the Watcher that the index of the view's list does not fit.
func (s Session) NoteTooLarge() {
	if w, ok := s.client.opts.Observer.(Watcher); ok {
		w.IndexTooLarge(s.list)
	}
}

// End returns how many calls the operation has sent to Datadog, for its request's line in the log.
// A call that it sends later, for the sake of others that have joined it, is logged as one in the background.
func (s Session) End() (sent int) {
	s.sentMu.Lock()
	defer s.sentMu.Unlock()
	s.ended = true
	return s.sent
}

// spender names the operation to the transport, and has each call that is sent logged exactly once.
func (o *operation) spender(r *transport.Request) transport.Spender {
	sent := func() {
		o.sentMu.Lock()
		isUnclaimed := o.ended || o.demand.Background
		o.sent++
		o.sentMu.Unlock()
		if isUnclaimed {
			o.client.opts.Logger.LogAttrs(context.Background(), slog.LevelInfo, "background call",
				slog.String("route", r.Route), slog.String("caller", o.opts.Caller))
		}
	}
	return transport.Spender{Caller: o.opts.Caller, Background: o.demand.Background, Sent: sent}
}
