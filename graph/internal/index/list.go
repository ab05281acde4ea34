package index

import (
	"context"
	"time"

	"teamgraph/graph/internal/load"
	"teamgraph/internal/datadog/topic"
	"teamgraph/upstream"
)

// Key is a value of one attribute by which items are found, such as the handle "payments".
type Key struct{ By, Value string }

// About is all that is said of a list, apart from the type of its items.
type About struct {
	// Name is the same for all the lookups that one list can answer.
	Name string
	// IsStatus marks what changes by the minute, and has a TTL of its own.
	IsStatus bool
	// Topics are outdated by a write that adds or removes items.
	Topics []topic.Topic
	// Few is how many calls are made by key without a look at the list's size.
	Few int
	// Calls returns what reading it with those parts takes, or -1 until a Probe has told.
	Calls func(s *upstream.Session, parts upstream.Parts) int
	// Probe reads its first page.
	Probe func(ctx context.Context, from load.Source, parts upstream.Parts) error
	// Brings, if set, returns all the parts that come when some are asked for.
	Brings func(parts upstream.Parts) upstream.Parts
	// Bytes, if set, estimates its size after a Probe. Otherwise each page counts as much as the first.
	Bytes func(ctx context.Context, from load.Source) int
	// Seamless is true if no item can slip unseen between its answers, as they overlap or are separate lists.
	// Only then may cached answers of different ages be joined.
	// The pages of any other list must therefore fit into one try's rate budget.
	Seamless bool
}

// List is a list of Datadog's that can answer lookups in their place.
type List[T any] struct {
	About
	// Read returns all of it. It may give up with TooLongError on finding that it takes more than most calls.
	Read func(ctx context.Context, from load.Source, parts upstream.Parts, most int) ([]T, error)
	// Keys returns those under which an item is found.
	Keys func(T) []Key
	// Pages, if set, returns the pages that the cache has. It is for a list whose every item is a whole answer.
	Pages func(ctx context.Context, from load.Source, parts upstream.Parts) []*upstream.Page[T]
}

// TooLongError says that a list was not read, as asking by key takes fewer calls.
type TooLongError struct{}

func (TooLongError) Error() string { return "the list is longer than its lookups" }

// BrokenError says that a list has failed in a way that asking by key may not. It is then left alone for a while.
type BrokenError struct{ Cause error }

func (e BrokenError) Error() string { return e.Cause.Error() }
func (e BrokenError) Unwrap() error { return e.Cause }

// Cost is what it takes to look one key up by itself.
type Cost struct {
	// Subject, if set, is the same for keys that share their calls.
	Subject Key
	// Calls is 0 if the list is no help to the key.
	Calls int
	// LikelyMore is the calls that its answer will probably lead to in the same operation.
	LikelyMore int
}

// Match is what an index has under a key.
type Match[T any] struct {
	Items []T
	Certainty
}

// Certainty says how far the matches of one batch can be trusted.
type Certainty struct {
	// Whole is true if no other item has the key, as far as the index and the writes since then can tell.
	Whole bool
	// Many is true if there are too many lookups to ask Datadog about each that finds nothing.
	// A few are asked, as what they look for may be newer than the index.
	Many bool
	// Outdated reports whether a write to one of the topics may be missing from the index.
	Outdated func(topics ...topic.Topic) bool
}

// Resource says how keys of type K are looked up, by themselves and in a list of T.
type Resource[K comparable, V, T any] struct {
	List List[T]
	// Parts, if set, returns those that an entry wants, as the list can come with different ones.
	Parts func(*load.Entry[K, V]) upstream.Parts
	// Key returns what an entry is looked for under.
	Key func(*load.Entry[K, V]) Key
	// OtherKey, if set, returns the other key of what an entry has found.
	OtherKey func(*load.Entry[K, V]) Key
	// Cost, if set, replaces a cost of one call.
	Cost func(*load.Entry[K, V]) Cost
	// ByKey settles an entry with calls of its own.
	ByKey func(context.Context, load.Source, *load.Entry[K, V])
	// FromIndex settles an entry if the match allows it, and reports whether it took anything from the match.
	FromIndex func(*load.Entry[K, V], Match[T]) bool
}

// Fetch is a load.Fetcher with one more argument: the operation's Tally for this loader.
func (r Resource[K, V, T]) Fetch(ctx context.Context, from load.Source, asked *Tally, entries []*load.Entry[K, V]) {
	var lookups []*lookup
	var parts upstream.Parts
	for _, e := range entries {
		if !e.Done {
			k := r.lookupOf(e)
			lookups = append(lookups, k)
			parts |= k.parts
		}
	}
	if len(lookups) > 0 {
		r.List.untyped(from, parts).fetch(ctx, from, asked, lookups)
	}
}

// All returns the whole list, from a fresh index if there is one. The items must not be changed.
func (l List[T]) All(ctx context.Context, s *upstream.Session) ([]T, error) {
	from := load.Source{Session: s}
	ix, err := l.untyped(from, 0).all(ctx, from)
	if err != nil {
		return nil, err
	}
	return ix.items.([]T), nil
}

// HalfOfTheTime leaves the other half for a second way.
func HalfOfTheTime(ctx context.Context) (context.Context, context.CancelFunc) {
	if deadline, ok := ctx.Deadline(); ok {
		return context.WithTimeout(ctx, time.Until(deadline)/2)
	}
	return context.WithCancel(ctx)
}
