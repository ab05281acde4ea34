package upstream

import "teamgraph/internal/datadog/pace"

// RateLimit is one of Datadog's rate limits: the Name of its bucket, and the Calls that it allows in each Period.
type RateLimit = pace.Limit

// RateLimits returns the limits that Datadog has stated to the session's credential, by name.
func (s *Session) RateLimits() []RateLimit { return s.core().RateLimits() }
