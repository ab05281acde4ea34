package cache

import (
	"math"
	"time"

	"github.com/maypok86/otter/v2"
)

type store interface {
	get(key any) (any, bool)
	set(key, value any)
	update(key any, change func(old any, found bool) (any, bool))
	delete(key any)
	setCapacity(capacity int64)
	weight() int64
	close()
}

type otterStore struct{ entries *otter.Cache[any, any] }

// Inlined, it would take otter's types into the packages that call New.
//
//go:noinline
func newStore(capacity int64, weigh func(key, value any) int, lifetime time.Duration, evicted func(any)) store {
	opts := &otter.Options[any, any]{
		MaximumWeight: uint64(max(capacity, 1)),
		Weigher:       func(key, value any) uint32 { return uint32(min(weigh(key, value), math.MaxInt32)) },
	}
	if lifetime > 0 {
		opts.ExpiryCalculator = otter.ExpiryWriting[any, any](lifetime)
	}
	if evicted != nil {
		opts.OnAtomicDeletion = func(e otter.DeletionEvent[any, any]) {
			if e.Cause == otter.CauseOverflow {
				evicted(e.Value)
			}
		}
	}
	return otterStore{otter.Must(opts)}
}

func (s otterStore) get(key any) (any, bool) { return s.entries.GetIfPresent(key) }
func (s otterStore) set(key, value any)      { s.entries.Set(key, value) }
func (s otterStore) delete(key any)          { s.entries.Invalidate(key) }
func (s otterStore) close()                  { s.entries.StopAllGoroutines() }

func (s otterStore) setCapacity(capacity int64) { s.entries.SetMaximum(uint64(max(capacity, 1))) }

func (s otterStore) weight() int64 {
	s.entries.CleanUp()
	return int64(s.entries.WeightedSize())
}

func (s otterStore) update(key any, change func(old any, found bool) (any, bool)) {
	s.entries.Compute(key, func(old any, found bool) (any, otter.ComputeOp) {
		value, replace := change(old, found)
		if !replace {
			return old, otter.CancelOp
		}
		return value, otter.WriteOp
	})
}
