package session

import (
	"slices"
	"sort"
	"time"

	"teamgraph/internal/datadog/replica"
	"teamgraph/internal/datadog/topic"
)

// maxLogged bounds a log. When it is full the older half goes, and with it every answer that is as old.
const maxLogged = 20_000

// lag is how long after a write Datadog's reads may still show what it has replaced. It is an assumption.
const lag = 5 * time.Second

// Topic is something that answers are about and writes outdate.
type Topic = topic.Topic

// position counts the entries of a log. An answer's position is the log's length when its operation began.
type position int

// writeLog lists the topics that writes have outdated for one
// credential, in the order in which this replica learnt of them.
type writeLog struct {
	// entries holds the newest ones. The last has the position end.
	entries []replica.Write
	end     position
	// latest is each topic's last entry. An answer from before allOutdated is outdated whatever its topics.
	latest      map[Topic]logged
	allOutdated position

	// shared is how much of the log in Redis has been copied here, or zero if none of it.
	shared replica.Place
	// sharedFrom is the position at which that copy begins, and sharedAsked is when it was asked for.
	sharedFrom  position
	sharedAsked time.Time
	// unshared is the position of the first write that the copy may lack, or zero, and unsharedAt is the time of the last.
	unshared   position
	unsharedAt time.Time
}

type logged struct {
	position position
	// learnt is when this replica heard of the write.
	learnt time.Time
}

// outdates reports whether a write after the position was to one of the topics.
func (l *writeLog) outdates(at position, topics []Topic) bool {
	return at < l.allOutdated || slices.ContainsFunc(topics, func(t Topic) bool { return l.latest[t].position > at })
}

// caughtUp returns the time from which Datadog's reads show all the writes to the topics. It is zero if there is none.
func (l *writeLog) caughtUp(topics []Topic) (at time.Time) {
	for _, t := range topics {
		if last, found := l.latest[t]; found && last.learnt.Add(lag).After(at) {
			at = last.learnt.Add(lag)
		}
	}
	return at
}

func (l *writeLog) add(w replica.Write) {
	if len(l.entries) == maxLogged {
		l.dropOlderHalf()
	}
	l.entries = append(l.entries, w)
	l.end++
	if w.Topic == (Topic{}) {
		l.allOutdated = l.end
		return
	}
	if l.latest == nil {
		l.latest = map[Topic]logged{}
	}
	l.latest[w.Topic] = logged{l.end, time.Now()}
}

func (l *writeLog) dropOlderHalf() {
	l.entries = slices.Clone(l.entries[maxLogged/2:])
	l.allOutdated = max(l.allOutdated, l.first())
	for t, last := range l.latest {
		if last.position <= l.allOutdated {
			delete(l.latest, t)
		}
	}
}

// first is the position of the oldest entry.
func (l *writeLog) first() position { return l.end - position(len(l.entries)) + 1 }

// addUnshared logs a write that Redis may not have. It comes again, with its number, in the reply to any later question.
func (l *writeLog) addUnshared(topics []Topic, now time.Time) {
	if l.unshared == 0 {
		l.unshared = l.end + 1
	}
	l.unsharedAt = now
	for _, t := range topics {
		l.add(replica.Write{Topic: t, Number: l.shared.Number}) // the numbers stay in order
	}
}

// copyFrom logs what is new in a reply from Redis. It returns false for a reply that a later question has overtaken.
func (l *writeLog) copyFrom(news *replica.News, asked time.Time) bool {
	if news.From.Log != l.shared.Log {
		if asked.Before(l.sharedAsked) {
			return false
		}
		// Nothing is known of what came before, so it outdates everything.
		l.add(replica.Write{Number: news.From.Number})
		l.shared, l.sharedFrom, l.sharedAsked = news.From, l.end, asked
	}
	for _, w := range news.Writes {
		if w.Number > l.shared.Number {
			l.add(w)
		}
	}
	l.shared.Number = max(l.shared.Number, news.To)
	if asked.After(l.unsharedAt) {
		l.unshared = 0
	}
	return true
}

// positionOf returns the position of another replica's answer, whose call knew the log in Redis up to that place.
func (l *writeLog) positionOf(place replica.Place) (_ position, known bool) {
	if place.Log != l.shared.Log {
		return 0, false
	}
	from := max(l.sharedFrom, l.first())
	copied := l.entries[from-l.first():]
	firstUnknown := sort.Search(len(copied), func(i int) bool { return copied[i].Number > place.Number })
	at := from + position(firstUnknown) - 1
	// An operation asks Redis for an answer, another writes while Redis is away, and the answer then
	// arrives. However much of the log in Redis it knew, it did not know of that write.
	if l.unshared != 0 {
		at = min(at, l.unshared-1)
	}
	return at, true
}
