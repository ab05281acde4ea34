package transport

import "teamgraph/upstream/internal/pace"

// RateLimits returns the rate limits that one credential has met.
func (c *Client) RateLimits(of *Limits) []pace.Limit { return c.queue.Limits(&of.budget) }
