package batch

import (
	"cmp"
	"slices"
	"strings"

	"teamgraph/upstream"
)

// handlePrefixes are what stands before a handle in a tag, and in a mention.
func handlePrefixes() [2]string { return [...]string{"team:", "@"} }

func unprefixed(handle string) string {
	for _, prefix := range handlePrefixes() {
		if len(handle) > len(prefix) && strings.EqualFold(handle[:len(prefix)], prefix) {
			return Trim(handle[len(prefix):])
		}
	}
	return handle
}

// bareHandle is what all the spellings of a handle have in common.
func bareHandle(handle string) string { return strings.ToLower(unprefixed(handle)) }

// betterMatch returns t if a typed handle means it rather than best, which may be nil.
func betterMatch(typed string, best, t *upstream.Team) *upstream.Team {
	rank := func(t *upstream.Team) int {
		bare := unprefixed(typed)
		matches := []bool{
			t.Handle == typed,
			strings.EqualFold(t.Handle, typed),
			t.Handle == bare,
			strings.EqualFold(t.Handle, bare),
		}
		return slices.Index(matches, true)
	}
	// Of two that differ only in case, lower case wins.
	if rank(t) >= 0 && (best == nil || cmp.Or(rank(t)-rank(best), strings.Compare(best.Handle, t.Handle)) < 0) {
		return t
	}
	return best
}
