package config

import "strings"

// defaultAppURL returns the address of Datadog's app on the site that the data comes from.
func (c *Config) defaultAppURL() string {
	site := c.Site
	if called, err := parseSite(c.UpstreamURL); err == nil {
		site = called
	}
	if hasRegion := strings.Count(site, ".") > 1; hasRegion {
		return "https://" + site
	}
	return "https://app." + site
}
