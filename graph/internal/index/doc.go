// Package index answers lookups either by key or from a whole list, whichever takes fewer calls,
// and sees to it that the newer of the two always wins. It knows no resource.
// "Freshness" in docs/architecture.md defines the words that it uses.
//
// A lookup is one key that one operation asks for, and is settled once it has a value or an error.
// A view is the operation's session with other rules on which answers it takes.
//
// An index is one complete reading of a list, with a map by each key. It never changes: a later reading
// replaces it. It reaches a key unless a newer answer has been given for that key, or a write has outdated it.
//
// A batch of lookups takes up to three steps, which are in lookup.go:
//
//  1. fromCache makes no call. It takes a fresh index for the keys that this reaches. For the others it
//     takes their own cached answers, if those are newer than the index. With no fresh index, it then tries the list's cached pages.
//  2. fromDatadog reads the list if that takes fewer calls than the keys that are left, and asks for the rest by key.
//  3. If that fails in passing, as in an outage, fromCache runs again on the Stale view, which takes expired
//     answers too. So the same comparison picks what stands in. A key that has nothing keeps its error.
//
// While the lookups of all operations within a TTL take more calls than the list, one that finds the index due
// has upkeep.go read it again in the background. No timer does, so an idle gateway makes no calls.
// store.go holds what is kept between operations.
package index
