package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const maxDemoTeams = 50_000

// complete refuses settings that contradict each other or are unsafe, and derives the rest.
func (c *Config) complete() error {
	var missing []string
	if c.APIKey == "" {
		missing = append(missing, "DD_API_KEY")
	}
	if c.AppKey == "" {
		missing = append(missing, "DD_APP_KEY")
	}
	sharesKeys := !c.Demo && !c.CallerCredentials
	open := sharesKeys && !c.Authenticates()

	switch {
	case sharesKeys && len(missing) > 0:
		return fmt.Errorf("missing %s. Set DD_API_KEY and DD_APP_KEY to your Datadog keys, or run with --demo for an invented organisation, or with --credentials caller", strings.Join(missing, " and "))
	case c.Demo && c.UpstreamURL != "":
		return errors.New("--demo brings its own upstream; drop --demo or --upstream-url")
	case c.DemoTeams > maxDemoTeams:
		return fmt.Errorf("--demo-teams is at most %d", maxDemoTeams)
	case (c.OIDCIssuer == "") != (c.OIDCAudience == ""):
		return errors.New("--oidc-issuer and --oidc-audience go together; set both")
	case c.NoAuth && c.Authenticates():
		return errors.New("--no-auth contradicts the tokens or the --oidc-issuer that are set; drop one or the other")
	case open && !c.NoAuth && !c.OnLoopback():
		return fmt.Errorf("--listen %s would lend the Datadog keys to all who can connect. Set TEAMGRAPH_TOKENS, or --oidc-issuer and --oidc-audience, or --no-auth behind a proxy that authenticates", c.Listen)
	case open && slices.Contains(c.CORSOrigins, "*"):
		return errors.New("--cors-origin * would lend the Datadog keys to every web page. Name the origins, or set TEAMGRAPH_TOKENS")
	}
	if !c.Demo && c.UpstreamURL == "" {
		c.UpstreamURL = "https://api." + c.Site
	}
	return nil
}
