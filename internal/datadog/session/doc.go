// Package session decides which answer a read of a URL may use, and calls Datadog only if there is none.
// A read looks in its session's memo, the cache, the calls in flight and the other replicas, in that order.
//
// Two things say whether an answer counts, and they are the same in all four places.
// "Freshness" in docs/architecture.md defines the words.
//
// Its age. An answer has the time at which its call began. It is fresh for a TTL from then, due in the
// last quarter of that, and expired afterwards. Only the Stale view takes an expired answer, and it makes
// no call. A view may also ask for answers since a given time.
//
// Its topics. A read declares what its answer is about, and a write declares the topics that it outdates.
// Each credential has a log of those, and an answer records how much of the log its call knew. It is
// outdated if one of its topics stands later in the log. So a slow read cannot bring back what a write replaced.
//
// A Version only sums this up for the cache of whole responses: it changes whenever the log or a cached value does.
package session
