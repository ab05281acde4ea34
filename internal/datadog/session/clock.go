package session

import (
	"sync/atomic"
	"time"
)

// clock tells the time, moved on by as little as makes each reading later than
// the last. The system's clock may be too coarse to order events.
type clock struct {
	start time.Time
	// last is the latest reading, in nanoseconds since start.
	last atomic.Int64
}

func (c *clock) now() time.Time {
	t := time.Now()
	elapsed := int64(t.Sub(c.start))
	for {
		last := c.last.Load()
		if next := max(elapsed, last+1); c.last.CompareAndSwap(last, next) {
			return t.Add(time.Duration(next - elapsed))
		}
	}
}
