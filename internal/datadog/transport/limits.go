package transport

import "teamgraph/internal/datadog/pace"

// RateLimits returns the rate limits that one credential has met.
func (c *Client) RateLimits(of *Limits) []pace.Limit { return c.queue.Limits(&of.budget) }
