package session

import (
	"errors"

	"teamgraph/internal/datadog/replica"
)

// RedisUp reports whether the Client has a Redis, and that answered its last command.
func (c *Client) RedisUp() bool { return c.replicas != nil && c.replicas.Online() }

// MeasureRedis has the meters take the figures of the Client's Redis, if it has one.
func (c *Client) MeasureRedis(meters replica.Meters) {
	if c.replicas != nil {
		c.replicas.Measure(meters)
	}
}

// SignInToRedis has new connections use the user and password of a URL for the same server.
func (c *Client) SignInToRedis(url string) (changed bool, _ error) {
	if c.replicas == nil {
		return false, errors.New("the start was without Redis, so using one needs a restart")
	}
	return c.replicas.SignInAs(url)
}
