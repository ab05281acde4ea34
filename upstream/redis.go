package upstream

// RedisUp reports whether the Client has a Redis, and that answered its last command.
func (c *Client) RedisUp() bool { return c.core().RedisUp() }

// SignInToRedis has new connections use the user and password of a URL, which must name the same server and database.
func (c *Client) SignInToRedis(url string) (changed bool, _ error) {
	return c.core().SignInToRedis(url)
}
