package session

import (
	"context"
	"fmt"
	"hash/maphash"
	"net/http"
	"time"

	"teamgraph/internal/datadog/pace"
	"teamgraph/internal/datadog/replica"
	"teamgraph/internal/datadog/transport"
)

// fetch is one read by one view, on its way from the cache to Datadog.
type fetch struct {
	Session
	read *Read
	// known is what the operation knew when the read began.
	known knowledge
	// private keeps a new answer from everyone else.
	private bool
	claim   *pace.Claim
}

// call describes a call in flight to those who might join it.
type call struct {
	began    time.Time
	position position
	claim    *pace.Claim
}

type callKey struct {
	cacheKey
	// owner is set for a private call.
	owner *operation
}

func (f *fetch) key() cacheKey      { return cacheKey{f.account.serial, f.read.Target} }
func (f *fetch) ttl() time.Duration { return f.client.ttl(f.read.IsStatus) }

// counts reports whether the entry is recent enough for the view, and no write has outdated it.
func (f *fetch) counts(e *entry) bool {
	if e.readAt.Before(f.since) {
		return false
	}
	return e.position >= f.known.position || !f.account.outdates(e.position, f.read.Topics(e.value))
}

// accepts is counts for a result that another reader has got.
func (f *fetch) accepts(res result) bool {
	if res.entry == nil {
		return !res.asked.Before(f.since)
	}
	return f.counts(res.entry)
}

// cached returns the cache's entry if it counts, and is less than grace past its expiry.
func (f *fetch) cached(grace time.Duration) *entry {
	if f.ttl() <= 0 {
		return nil
	}
	e, found := f.client.cache.Get(f.key())
	if !found || time.Since(e.readAt) >= f.ttl()+grace || !f.counts(e) {
		return nil
	}
	return e
}

func (f *fetch) fresh() *entry { return f.cached(0) }

// standIn returns the entry that may stand in if a call fails. There is none
// once Datadog has refused the credential, so an outage revives no revoked key.
func (f *fetch) standIn() *entry {
	e := f.cached(f.client.opts.StaleTTL)
	if e == nil || f.account.deniedSince(f.read.Permission, e.readAt) {
		return nil
	}
	return e
}

// run returns an answer, an expired entry in place of a passing failure, or an error.
func (f *fetch) run(ctx context.Context) result {
	defer f.claim.End()
	res := f.untilServed(ctx)
	if res.err != nil && res.err.Passing() {
		if e := f.standIn(); e != nil {
			return result{entry: e, cached: true, stale: true}
		}
	}
	return res
}

// untilServed shares calls until one ends in a way that this reader's own would have.
func (f *fetch) untilServed(ctx context.Context) result {
	wasTurnedAway := false
	for ctx.Err() == nil {
		res, led, ok := f.share(ctx)
		switch {
		case !ok: // ctx has ended
		case led && !res.cached:
			f.looked("miss")
			return res
		case !led && res.turnedAway && !wasTurnedAway:
			wasTurnedAway = true
		case !led && !f.accepts(res): // the other reader found an answer in a cache that is too old for this one
		case !led && res.err != nil && res.err.Kind == transport.Timeout && f.standIn() == nil && transport.HasTime(ctx, 0):
		default:
			f.looked("shared")
			return res
		}
	}
	return result{err: f.read.TimedOut(), asked: f.client.clock.now()}
}

// share joins a call that began late enough and knew of the same writes,
// or else makes one. It returns false if ctx ends first.
func (f *fetch) share(ctx context.Context) (res result, led, ok bool) {
	key := callKey{cacheKey: f.key()}
	if f.private {
		key.owner = f.operation
	}
	own := call{f.client.clock.now(), f.known.position, f.claim}
	fits := func(other call) bool { return !other.began.Before(f.since) && other.position >= own.position }
	flight, led, leave := f.client.calls.Join(ctx, key, own, fits, func(ctx context.Context) result {
		res := f.load(ctx)
		res.asked = own.began
		return res
	})
	defer leave()
	if !led {
		f.client.transport.Queue().Join(flight.Tag.claim, &f.demand)
	}
	res, ok = flight.Wait(ctx)
	return res, led, ok
}

// load asks the other replicas, and then Datadog.
func (f *fetch) load(ctx context.Context) (res result) {
	// This goroutine is nobody's handler, so a panic here would end the process.
	defer func() {
		if p := recover(); p != nil {
			res = result{err: f.read.Malformed(f.cred, 0, fmt.Errorf("%v", p))}
		}
	}()
	// An earlier call may have ended between the lookup and this one's start.
	if e := f.fresh(); e != nil {
		return result{entry: e, cached: true}
	}
	if f.known.shared == (replica.Place{}) || f.private || f.ttl() <= 0 {
		res, _ = f.call(ctx)
		return res
	}

	slot := f.client.replicas.Slot(f.id, f.read.Target, f.known.shared, f.ttl())
	defer slot.Release(ctx)
	if e := f.askReplicas(ctx, slot); e != nil {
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

// askReplicas returns a fresh answer of another replica's. One that has expired is cached, to stand in.
func (f *fetch) askReplicas(ctx context.Context, slot *replica.Slot) *entry {
	e := f.adopt(slot.Lookup(ctx, f.since))
	// Only the decoded answer tells its topics, so Redis cannot know that it is outdated.
	if e != nil && !f.counts(e) {
		slot.RefuseOlder()
		e = f.adopt(slot.Lookup(ctx, f.since))
	}
	if e == nil || !f.counts(e) || time.Since(e.readAt) >= f.ttl() {
		return nil
	}
	return e
}

// adopt decodes and caches another replica's answer, if there is one.
func (f *fetch) adopt(answer *replica.Answer) *entry {
	if answer == nil {
		return nil
	}
	position, known := f.account.positionOf(answer.Place)
	e := &entry{}
	var err error
	if answer.Status != http.StatusNotFound {
		e, err = f.decode(answer.Body)
	}
	if err != nil || !known {
		return nil
	}
	e.status, e.readAt, e.position = answer.Status, answer.ReadAt, position
	f.keep(e)
	return e
}

func (f *fetch) call(ctx context.Context) (result, []byte) {
	e := &entry{}
	res, err := f.client.transport.Do(ctx, transport.Exchange{
		Request:     f.read.Request,
		Credential:  f.cred,
		Limits:      &f.account.limits,
		Claim:       f.claim,
		HasFallback: f.standIn() != nil,
		Accept: func(body []byte) error {
			decoded, err := f.decode(body)
			if err == nil {
				e = decoded
			}
			return err
		},
	})
	if err != nil && err.Kind != transport.NotFound {
		f.account.noteRefusal(f.read.Request, err)
		unsent := err.Kind == transport.RateLimited && err.Status == 0
		return result{err: err, turnedAway: unsent || err.Passing() && f.demand.Background}, nil
	}
	e.status, e.readAt, e.position = res.Status, res.Sent, f.known.position
	f.keep(e)
	return result{entry: e}, res.Body
}

// decode spares itself the work if the cache's entry came from the same bytes, as it often has in a refresh.
// So a decoder must depend on nothing but its URL and the body.
func (f *fetch) decode(body []byte) (*entry, error) {
	hash := maphash.Bytes(f.client.seed, body)
	if old, found := f.client.cache.Get(f.key()); found && old.hash == hash {
		return &entry{value: old.value, size: old.size, hash: hash}, nil
	}
	value, err := f.read.Decode(body)
	if err != nil {
		return nil, err
	}
	return &entry{value: value, size: sizeOf(value), hash: hash}, nil
}

func (f *fetch) keep(e *entry) {
	if f.private {
		return
	}
	old := f.client.cache.put(f.key(), e)
	hadFresh := old != nil && time.Since(old.readAt) < f.ttl()
	// A kept response must not outlive the old answer. What a fresh reader finds may also be newer than another URL's.
	if f.ttl() > 0 && (hadFresh && old.hash != e.hash || !hadFresh && f.opts.Fresh) {
		f.account.noteChange()
	}
}
