package index

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"teamgraph/graph/internal/load"
	"teamgraph/internal/datadog/session"
	"teamgraph/internal/datadog/topic"
	"teamgraph/upstream"
)

// fetch takes step 1 of doc.go if its source is the cache alone, and otherwise steps 2 and 3. Package load calls it for each.
func (l *list) fetch(ctx context.Context, from load.Source, asked *Tally, lookups []*lookup) {
	from = viewOf(from, session.Of(from.Session).OfList(l.Name))
	if from.CacheOnly {
		l.fromCache(ctx, from, lookups, len(lookups))
	} else {
		l.fromDatadog(ctx, from, asked, lookups)
		l.fromCache(ctx, stale(from), reopenPassingFailures(lookups), len(lookups))
	}

	// Stale answers count too. So the list still pays in an outage, and its index is back soon afterwards.
	answered := false
	for _, k := range lookups {
		if *k.done && *k.err == nil {
			answered = true
			l.store.count(k.cost, l.parts)
		}
	}
	// A batch that still needs calls may be about to read the list itself.
	if answered && len(pending(lookups)) == 0 {
		l.keepFresh(from, 0)
	}
}

// cached makes no call, and takes only fresh answers.
func cached(from load.Source) load.Source {
	return load.Source{Session: from.Cached(), CacheOnly: true}
}

// stale makes no call, and takes expired answers too. Using one marks the response stale.
func stale(from load.Source) load.Source {
	return load.Source{Session: from.Stale(), CacheOnly: true}
}

// reopenPassingFailures returns the lookups for which an expired answer may stand in. They keep their errors until one does.
func reopenPassingFailures(lookups []*lookup) (failed []*lookup) {
	for _, k := range lookups {
		if isPassing(*k.err) {
			*k.done = false
			failed = append(failed, k)
		}
	}
	return failed
}

func isPassing(err error) bool {
	cause, ok := errors.AsType[*upstream.Error](err)
	return ok && cause.Passing()
}

// fromCache settles the lookups that it can without a call. They belong to a batch of that size.
// Each is held against the newest index with its own parts, whatever the rest of the batch wants:
//
//  1. A team's name is cached by key. It changes, and an index of names shows the change.
//  2. In an outage, the lookup shares a batch with one that wants links. No index has both.
//  3. Held against no index, the old answer by key would stand in.
func (l *list) fromCache(ctx context.Context, from load.Source, lookups []*lookup, size int) {
	byParts := map[upstream.Parts][]*lookup{}
	for _, k := range lookups {
		byParts[k.parts] = append(byParts[k.parts], k)
	}
	for _, parts := range slices.Sorted(maps.Keys(byParts)) {
		narrowed := *l
		narrowed.parts = parts
		narrowed.alikeFromCache(ctx, from, byParts[parts], size)
	}
}

// alikeFromCache is fromCache for lookups that all want the list's parts.
func (l *list) alikeFromCache(ctx context.Context, from load.Source, lookups []*lookup, size int) {
	ix := l.store.newest(l.parts)
	usable := ix.isUsable(from)
	if usable {
		l.fromIndex(from, ix, lookups, size)
	}
	l.byKey(ctx, from, pending(lookups))
	if !usable {
		l.fromCachedPages(ctx, from, pending(lookups), size)
	}
}

// fromIndex settles the lookups that the index reaches.
func (l *list) fromIndex(from load.Source, ix *index, lookups []*lookup, size int) {
	s := session.Of(from.Session)
	certainty := l.certaintyOf(from, ix, size)
	used := false
	for _, k := range lookups {
		if l.reaches(s, ix, k) && k.fromIndex(ix.contents, certainty) {
			used = true
		}
	}
	if used {
		s.Use(ix.Reading)
	}
}

// reaches reports whether no newer answer than the index's has been given for a key, here or on another replica.
// Which writes matter depends on the resource, so its FromIndex checks those.
func (l *list) reaches(s session.Session, ix *index, k *lookup) bool {
	given := l.store.answerFor(k.key)
	return !given.newest.After(ix.Oldest) && !given.since.After(ix.Newest) && !s.HasNewer(ix.Reading, l.nameOf(k.key))
}

// certaintyOf is for a batch of that size.
func (l *list) certaintyOf(from load.Source, ix *index, size int) Certainty {
	outdated := func(topics ...topic.Topic) bool { return session.Of(from.Session).Outdated(ix.Reading, topics...) }
	return Certainty{
		Whole:    !outdated(l.Topics...),
		Many:     size > max(l.Calls(from.Session, l.parts), l.Few),
		Outdated: outdated,
	}
}

func (l *list) nameOf(key Key) string { return l.Name + "/" + key.By + "/" + key.Value }

// byKey gives each lookup its own answer, from the cache or from Datadog, but none that is older than the index.
func (l *list) byKey(ctx context.Context, from load.Source, lookups []*lookup) {
	from.Each(len(lookups), func(i int) {
		k := lookups[i]
		ix := l.store.newest(k.parts)
		view, trace := l.newerThan(ix, session.Of(from.Session), k).Traced()
		k.byKey(ctx, viewOf(from, view))
		if *k.done && k.cost.Calls > 0 && !trace.Newest().IsZero() {
			l.noteAnswer(view, k, answered{newest: trace.Newest(), since: l.overtaken(ix, k)})
		}
	})
}

// newerThan returns the view with which to ask for a key, beside an index that may be nil. If the call fails
// in passing, the session lets the key's expired answer stand in, but only one that this view takes.
func (l *list) newerThan(ix *index, s session.Session, k *lookup) session.Session {
	given := l.store.answerFor(k.key)
	s = s.Since(given.since)
	switch {
	case ix == nil:
		return s
	case given.newest.After(ix.Oldest): // the key has a newer answer, so the index does not reach it
		return s.Since(ix.Oldest)
	case ix.contents != nil:
		s = s.Beside(ix.Reading) // the call gives up sooner, as the index can stand in
	}
	return s.Since(ix.Newest)
}

// overtaken returns the end of a reading that has replaced the index meanwhile, or else zero.
// An answer by key from before that time is not surely the newer one, so it is shown only once:
//
//  1. A reading asks for page 0, and we ask for a key that is on page 1.
//  2. The item changes, and the reading gets page 1. Other lookups are shown the change.
//  3. Our answer arrives, late and old.
func (l *list) overtaken(before *index, k *lookup) (end time.Time) {
	if ix := l.store.newest(k.parts); ix != nil && ix != before {
		return ix.Newest
	}
	return end
}

// noteAnswer takes a key out of the reach of all older indexes, before its answer is shown to anyone.
func (l *list) noteAnswer(s session.Session, k *lookup, a answered) {
	for _, key := range k.keys() {
		l.store.noteAnswer(key, a)
		s.NoteNewer(l.nameOf(key))
	}
}

// fromCachedPages uses the pages that other queries have read. If they are all there, they make an index.
func (l *list) fromCachedPages(ctx context.Context, from load.Source, lookups []*lookup, size int) {
	if len(lookups) == 0 || l.Calls(from.Session, l.parts) < 0 {
		return
	}
	if ix, err := l.readIndex(ctx, from, l.parts, -1); err == nil {
		l.fromIndex(from, ix, lookups, size)
		return
	}
	if l.pages == nil {
		return
	}
	s := session.Of(from.Session).WithoutRefresh()
	if ix := l.store.newest(l.parts); ix != nil {
		s = s.Since(ix.Oldest)
	}
	for _, page := range l.pages(ctx, viewOf(from, s), l.parts) {
		l.fromPage(s, page, pending(lookups))
	}
}

// fromPage settles the lookups whose items are on a single page. Each is then an answer like one by key.
func (l *list) fromPage(s session.Session, page *index, lookups []*lookup) {
	outdated := func(topics ...topic.Topic) bool { return s.MayLag(page.Oldest, topics...) }
	for _, k := range lookups {
		if l.reaches(s, page, k) && k.fromIndex(page.contents, Certainty{Outdated: outdated}) {
			l.noteAnswer(s, k, answered{since: page.Oldest})
		}
	}
}

// fromDatadog settles all the lookups, with an error if need be.
func (l *list) fromDatadog(ctx context.Context, from load.Source, asked *Tally, lookups []*lookup) {
	var listable []*lookup
	own := 0
	for _, k := range lookups {
		if k.cost.Calls > 0 {
			listable = append(listable, k)
			own = asked.add(k.cost)
		}
	}
	if err := l.fromList(ctx, from, listable, own); err != nil {
		// A call for each key is no cure for a list that fails.
		for _, k := range pending(listable) {
			*k.err, *k.done = err, true
		}
	}
	l.byKey(ctx, from, pending(lookups))
}

// fromList reads the list if that is worth waiting for. own is what the operation's lookups would take by key.
func (l *list) fromList(ctx context.Context, from load.Source, lookups []*lookup, own int) error {
	if len(lookups) == 0 || l.store.isBroken() {
		return nil
	}
	if l.Calls(from.Session, l.parts) < 0 {
		if own <= l.Few {
			return nil
		}
		if err := l.Probe(ctx, from, l.parts); l.Calls(from.Session, l.parts) < 0 {
			return err
		}
		own++ // the probe has read one of the list's pages
		l.fromCachedPages(ctx, cached(from), lookups, len(lookups))
	}

	isNoCache := from.IsFresh()
	switch calls := l.Calls(from.Session, l.parts); {
	case len(pending(lookups)) == 0:
	case own > calls:
		return l.fromNewIndex(ctx, from, pending(lookups), own)
	case own > max(l.Few, calls/4) && !isNoCache:
		// Above a quarter of the list's calls it waits for a background reading, if other operations' lookups make that pay.
		waitHalfTheTime(ctx, l.keepFresh(from, own))
		l.fromCache(ctx, cached(from), pending(lookups), len(lookups))
	}
	return nil
}

// fromNewIndex reads the list for the lookups, which would take that many calls by key.
func (l *list) fromNewIndex(ctx context.Context, from load.Source, lookups []*lookup, calls int) error {
	// No page, not even one that stands in for a failed call, may be older than what a lookup has been shown.
	var since time.Time
	for _, k := range lookups {
		since = later(since, l.store.answerFor(k.key).newest)
		if held := l.store.newest(k.parts); held != nil {
			since = later(since, held.Oldest)
		}
	}
	ix, err := l.readIndex(ctx, load.Source{Session: from.Since(since)}, l.parts, calls)
	if err == nil {
		// It is as whole as answers by key would be, however recent the last write.
		certainty := l.certaintyOf(from, ix, calls)
		certainty.Whole = true
		for _, k := range lookups {
			if l.reaches(session.Of(from.Session), ix, k) {
				k.fromIndex(ix.contents, certainty)
			}
		}
		return nil
	}

	l.fromCachedPages(ctx, cached(from), lookups, calls) // a broken page costs only its own keys
	if _, isBroken := errors.AsType[BrokenError](err); isBroken {
		l.store.noteBroken()
		return nil
	}
	if errors.Is(err, TooLongError{}) {
		return nil
	}
	return err
}

// all is the three steps for a query that wants the whole list.
func (l *list) all(ctx context.Context, from load.Source) (*index, error) {
	from = viewOf(from, session.Of(from.Session).OfList(l.Name))
	var err error
	ix := l.wholeFromCache(from)
	if ix == nil {
		ix, err = l.readIndex(ctx, from, 0, -1)
	}
	if isPassing(err) {
		ix = l.wholeFromCache(stale(from))
	}
	if ix == nil {
		return nil, err
	}
	l.store.count(Cost{Calls: l.Calls(from.Session, 0) + 1}, 0) // nothing is cheaper than the list, so it pays
	l.keepFresh(from, 0)
	return ix, nil
}

func (l *list) wholeFromCache(from load.Source) *index {
	s, ix := session.Of(from.Session), l.store.newest(0)
	if !ix.isUsable(from) || s.Outdated(ix.Reading, l.Topics...) {
		return nil
	}
	s.Use(ix.Reading)
	return ix
}

func waitHalfTheTime(ctx context.Context, done <-chan struct{}) {
	if done == nil {
		return
	}
	ctx, cancel := HalfOfTheTime(ctx)
	defer cancel()
	select {
	case <-done:
	case <-ctx.Done():
	}
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
