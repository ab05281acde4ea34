// Package recent tells what comes again from what comes once, so that a cache can take only the former.
// One-off entries then cost no copy, push nothing out, and give the collector nothing to trace.
package recent

import "sync/atomic"

// Traces holds the hashes of recent things. The zero value is ready, and it is safe for concurrent use.
type Traces [4096]atomic.Uint64

// Again notes a hash, and reports whether it was there already.
func (t *Traces) Again(hash uint64) bool { return t[hash%uint64(len(t))].Swap(hash) == hash }
