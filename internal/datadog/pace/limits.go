package pace

import (
	"slices"
	"strings"
	"time"
)

// Limit is one of Datadog's rate limits, as its headers last stated it.
type Limit struct {
	// Name is Datadog's for the bucket.
	Name string
	// Calls are allowed in each Period. They are 0 if Datadog did not say.
	Calls  int
	Period time.Duration
}

// Limits returns the limits that answers have stated, by name.
func (q *Queue) Limits(b *Budget) (limits []Limit) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, r := range b.routes {
		if r.bucket != nil && r.bucket.name != "" {
			limits = append(limits, Limit{r.bucket.name, r.bucket.limit, r.bucket.period})
		}
	}
	slices.SortFunc(limits, func(a, b Limit) int { return strings.Compare(a.Name, b.Name) })
	return slices.Compact(limits)
}
