package session

import (
	"context"
	"fmt"
	"hash/maphash"
	"net/http"
	"reflect"
	"time"

	"teamgraph/internal/datadog/pace"
	"teamgraph/internal/datadog/replica"
	"teamgraph/internal/datadog/topic"
	"teamgraph/internal/datadog/transport"
)

// fetch is one read by one view, on its way from the cache to Datadog.
type fetch struct {
	Session
	read *Read
	// known is what the operation knew when the read began.
	known knowledge
	// afterWrite keeps a new answer from everyone else, as Datadog's reads may lag behind the operation's write.
	afterWrite bool
	claim      *pace.Claim
}

// call describes a call in flight to those who might join it.
type call struct {
	began    time.Time
	position position
	claim    *pace.Claim
}

type callKey struct {
	cacheKey
	// owner is set for a call after a write, which nobody else may join.
	owner *operation
}

func (f *fetch) key() cacheKey      { return cacheKey{f.account.serial, f.read.Target} }
func (f *fetch) ttl() time.Duration { return f.client.ttl(f.read.IsStatus) }

// counts reports whether the entry is recent enough for the view, and not outdated.
func (f *fetch) counts(e *entry) bool {
	if e.readAt.Before(f.since) || e.hasLapsed() && !f.takesStale {
		return false
	}
	if e.position >= f.known.position {
		return true
	}
	topics := f.read.Topics(e.value)
	if f.list != "" {
		topics = append(topics, topic.Newer(f.list))
	}
	// A replica stores an answer in Redis before it announces it. So what came from there afterwards is as new.
	announced := []Topic{topic.Newer(f.read.Target), topic.Newer("")}
	return !f.account.outdates(e.position, topics) && !f.account.outdates(e.arrived, announced)
}

// accepts is counts for a result that another reader has got.
func (f *fetch) accepts(res result) bool {
	if res.entry == nil {
		return !res.asked.Before(f.since)
	}
	return f.counts(res.entry)
}

// cached returns the cache's entry if the view may use it.
func (f *fetch) cached() *entry {
	e, found := f.client.cache.Get(f.key())
	if !found || !f.allowsAge(e.dates, f.read) || !f.counts(e) {
		return nil
	}
	return e
}

// hasStandIn reports whether something could stand in if the call failed.
func (f *fetch) hasStandIn() bool {
	stale := *f
	stale.Session = f.Stale()
	return f.indexStandsIn || stale.cached() != nil
}

// run shares calls until one ends in a way that this reader's own would have.
func (f *fetch) run(ctx context.Context) result {
	defer f.claim.End()
	wasTurnedAway := false
	for ctx.Err() == nil {
		res, led, ok := f.share(ctx)
		if !ok {
			break
		}
		if led && !res.cached {
			f.looked("miss")
			return res
		}
		if led || f.mayShare(ctx, res, wasTurnedAway) {
			f.looked("shared")
			return res
		}
		wasTurnedAway = wasTurnedAway || res.turnedAway
	}
	return result{err: f.read.TimedOut(), asked: f.client.clock.now()}
}

// mayShare reports whether the result of another reader's call is good enough for this one.
func (f *fetch) mayShare(ctx context.Context, res result, wasTurnedAway bool) bool {
	// A refresh leads, and we join it. The budget turns the refresh away, where it would have let us through.
	if res.turnedAway && !wasTurnedAway {
		return false
	}
	// An ordinary reader leads, and we join it with no-cache. It then finds an answer in Redis that is too old for us.
	if !f.accepts(res) {
		return false
	}
	// A reader with a second left leads, and we join it with thirty. The call ends at its deadline, not at ours.
	timedOut := res.err != nil && res.err.Kind == transport.Timeout
	return !timedOut || f.hasStandIn() || !transport.HasTime(ctx, 0)
}

// share joins a call that began late enough and knew of the same writes,
// or else makes one. It returns false if ctx ends first.
func (f *fetch) share(ctx context.Context) (res result, led, ok bool) {
	key := callKey{cacheKey: f.key()}
	if f.afterWrite {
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
	// We miss the cache, another call stores its answer and ends, and we then find no call to join.
	if e := f.cached(); e != nil {
		return result{entry: e, cached: true}
	}
	if f.known.shared == (replica.Place{}) || f.afterWrite || f.ttl() <= 0 {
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
	// Only the decoded answer tells its topics, so Redis cannot know that it is outdated, or has lapsed.
	if e != nil && !f.counts(e) {
		slot.RefuseOlder()
		since := f.since
		if e.hasLapsed() && e.lapses.After(since) {
			since = e.lapses
		}
		e = f.adopt(slot.Lookup(ctx, since))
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
	e.status, e.dates = answer.Status, f.datesOf(e.value, answer.ReadAt)
	e.position, e.arrived = position, f.known.position
	f.keep(e)
	return e
}

func (f *fetch) call(ctx context.Context) (result, []byte) {
	e := &entry{}
	res, err := f.client.transport.Do(ctx, transport.Exchange{
		Request:      f.read.Request,
		Credential:   f.cred,
		Limits:       &f.account.limits,
		Spender:      f.spender(f.read.Request),
		RefusedSince: f.refusedSince(),
		Claim:        f.claim,
		HasFallback:  f.hasStandIn(),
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
	e.status, e.dates = res.Status, f.datesOf(e.value, res.Sent)
	e.position, e.arrived = f.known.position, f.known.position
	f.keep(e)
	return result{entry: e}, res.Body
}

func (f *fetch) datesOf(value any, readAt time.Time) dates {
	if value == nil || f.read.Lapses == nil {
		return dates{readAt: readAt}
	}
	return dates{readAt, f.read.Lapses(value, readAt)}
}

// refusedSince lets a 403 last as long as an answer would, so that granting the permission shows within the TTL.
func (f *fetch) refusedSince() time.Time {
	since := f.began.Add(-f.client.opts.CacheTTL)
	if f.since.After(since) {
		return f.since
	}
	return since
}

// decode spares itself the work if the cache's entry came from the same bytes, as it often has in a refresh.
// So a decoder must depend on nothing but its URL and the body.
func (f *fetch) decode(body []byte) (*entry, error) {
	hash := maphash.Bytes(f.client.seed, body)
	old, found := f.client.cache.Get(f.key())
	if found && old.hash == hash {
		return &entry{value: old.value, size: old.size, hash: hash, edition: old.edition}, nil
	}
	value, err := f.read.Decode(body)
	if err != nil {
		return nil, err
	}
	e := &entry{value: value, size: sizeOf(value), hash: hash, edition: hash}
	if found && f.ttl() > 0 && reflect.DeepEqual(old.value, value) {
		e.edition = old.edition // only what we skip has changed, such as the id of an on-call answer
	}
	return e, nil
}

func (f *fetch) keep(e *entry) {
	if f.afterWrite {
		return
	}
	e.expires = e.expiry(f.ttl())
	old := f.client.cache.put(f.key(), e)
	hadFresh := old != nil && time.Now().Before(old.expires)
	// A kept response must not outlive the old answer. What a fresh reader finds may also be newer than another URL's.
	if f.ttl() > 0 && (hadFresh && old.edition != e.edition || !hadFresh && f.opts.Fresh) {
		f.account.noteChange()
	}
}
