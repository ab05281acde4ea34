package session

import "teamgraph/internal/datadog/pace"

// RateLimits returns the rate limits that the session's credential has met.
func (s Session) RateLimits() []pace.Limit { return s.client.transport.RateLimits(&s.account.limits) }
