package session

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"teamgraph/upstream/internal/pace"
	"teamgraph/upstream/internal/replica"
	"teamgraph/upstream/internal/transport"
)

// fetch is a read that the memory cache could not answer.
type fetch struct {
	Session
	key     flightKey
	request *transport.Request
	decode  Decoder
	claim   *pace.Claim
}

// run returns an answer, an expired entry in place of a passing failure, or an error.
func (f *fetch) run(ctx context.Context) result {
	defer f.claim.End()
	res := f.shared(ctx)
	if res.err != nil && res.err.Passing() {
		if e := f.fallback(); e != nil {
			return result{entry: e, cached: true, stale: true}
		}
	}
	return res
}

// shared gets the answer together with every other caller that wants it now.
func (f *fetch) shared(ctx context.Context) result {
	for declined := false; ctx.Err() == nil; {
		res, led, ok := f.client.flights.share(ctx, f)
		if !ok {
			break
		}
		if !led && res.declined && !declined {
			declined = true
			continue
		}
		// A less exacting caller's run may have found an older answer in a cache.
		if !led && !f.counts(res.moment()) {
			continue
		}
		// A run that used up another caller's time leaves this one its own.
		if !led && res.err != nil && res.err.Kind == transport.Timeout && f.fallback() == nil && transport.HasTime(ctx, 0) {
			continue
		}
		if !led || res.cached {
			f.client.opts.Observer.Looked("shared")
		} else {
			f.client.opts.Observer.Looked("miss")
		}
		return res
	}
	return result{err: f.request.TimedOut(), asked: f.client.clock.now()}
}

// load asks the other replicas, and then Datadog.
func (f *fetch) load(ctx context.Context) (res result) {
	// This goroutine is nobody's handler, so a panic here would end the process.
	defer func() {
		if p := recover(); p != nil {
			res = result{err: f.request.Malformed(f.cred, 0, fmt.Errorf("%v", p))}
		}
	}()
	// An earlier run may have ended between the lookup and this one's start.
	if e := f.fresh(f.key); e != nil {
		return result{entry: e, cached: true}
	}
	if f.key.generation.epoch == "" || f.client.cache == nil {
		res, _ = f.call(ctx)
		return res
	}

	slot := f.client.replicas.Slot(f.id, f.key.generation.epoch, f.request.Target)
	defer slot.Release(ctx)
	e := f.adopt(slot.Lookup(ctx, f.since))
	if e != nil && f.counts(e.readAt) && time.Since(e.readAt) < f.client.opts.CacheTTL {
		return result{entry: e, cached: true}
	}
	res, body := f.call(ctx)
	switch {
	case res.err == nil:
		slot.Store(ctx, replica.Answer{Status: res.entry.status, Body: body, ReadAt: res.entry.readAt})
	case !res.err.Passing():
		slot.Drop(ctx)
	}
	return res
}

// adopt caches another replica's answer. An expired one is kept as a fallback.
func (f *fetch) adopt(held *replica.Answer) *entry {
	if held == nil {
		return nil
	}
	if held.Status == http.StatusNotFound {
		return f.keep(&entry{}, held.Status, held.ReadAt)
	}
	e, err := f.client.decoded.entryOf(f.key.cacheKey, held.Body, f.decode)
	if err != nil {
		return nil
	}
	return f.keep(e, held.Status, held.ReadAt)
}

func (f *fetch) call(ctx context.Context) (result, []byte) {
	var e *entry
	res, err := f.client.transport.Do(ctx, transport.Exchange{
		Request: f.request, Credential: f.cred, Limits: &f.account.limits, Claim: f.claim, HasFallback: f.fallback() != nil,
		Accept: func(body []byte) (err error) {
			e, err = f.client.decoded.entryOf(f.key.cacheKey, body, f.decode)
			return err
		},
	})
	switch {
	case err == nil:
		return result{entry: f.keep(e, res.Status, res.Sent)}, res.Body
	case err.Kind == transport.NotFound:
		return result{entry: f.keep(&entry{}, res.Status, res.Sent)}, nil
	}
	f.account.noteRefusal(f.request, err)
	return result{err: err, declined: err.Passing() && f.demand.Background || err.Kind == transport.RateLimited && err.Status == 0}, nil
}

// keep dates a new entry, and caches it.
func (f *fetch) keep(e *entry, status int, readAt time.Time) *entry {
	e.status, e.readAt, e.generation = status, readAt, f.key.generation
	if f.client.cache.put(f.key.cacheKey, e, f.demand.Background) {
		f.account.revise()
	}
	return e
}

func (f *fetch) fallback() *entry { return f.standIn(f.key, f.request) }
