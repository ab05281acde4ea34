package config

import (
	"errors"
	"fmt"
	"slices"
)

const (
	maxDemoTeams         = 50_000
	defaultWriteValue    = "teams_manage"
	defaultAudienceClaim = "aud"
	defaultEmailClaim    = "email"
)

// SharesKeys reports whether the gateway calls Datadog with a credential from Secrets.
func (c *Config) SharesKeys() bool { return !c.Demo && !c.CallerCredentials }

// complete refuses settings that contradict each other or are unsafe, and derives the rest.
func (c *Config) complete() error {
	switch {
	case c.Demo && c.UpstreamURL != "":
		return errors.New("--demo brings its own upstream; drop --demo or --upstream-url (TEAMGRAPH_UPSTREAM_URL)")
	case c.DemoTeams > maxDemoTeams:
		return fmt.Errorf("--demo-teams is at most %d", maxDemoTeams)
	}
	if !c.Demo && c.UpstreamURL == "" {
		c.UpstreamURL = "https://api." + c.Site
	}
	if c.AppURL == "" {
		c.AppURL = c.defaultAppURL()
	}
	if c.forCommand {
		return nil
	}
	return c.checkServing()
}

// checkServing is about who gets in, and what they may do.
func (c *Config) checkServing() error {
	open := c.SharesKeys() && !c.Authenticates()
	choosesWriters := c.OIDCWriteClaim != "" || c.OIDCWriteValue != defaultWriteValue

	switch {
	case (c.OIDCIssuer == "") != (len(c.OIDCAudiences) == 0):
		return errors.New("--oidc-issuer and --oidc-audience go together; set both")
	case c.OIDCAudienceClaim != defaultAudienceClaim && c.OIDCIssuer == "":
		return errors.New("--oidc-audience-claim needs --oidc-issuer and --oidc-audience")
	case c.OIDCIssuer == "" && c.OIDCEmailClaim != defaultEmailClaim:
		return errors.New("--oidc-email-claim needs --oidc-issuer and --oidc-audience")
	case choosesWriters && c.OIDCIssuer == "":
		return errors.New("--oidc-write-claim and --oidc-write-value need --oidc-issuer")
	case choosesWriters && c.CallerCredentials:
		return errors.New("with --credentials caller, Datadog decides who may write; drop --oidc-write-claim and --oidc-write-value")
	case c.TrustedOnly && len(c.TrustedDocuments) == 0:
		return errors.New("--trusted-only would run nothing; name a file with --trusted-documents")
	case c.HTTPCache == "public" && c.CallerCredentials:
		return errors.New("--http-cache public could show one caller's data to another under --credentials caller; use --http-cache private")
	case c.NoAuth && c.Authenticates():
		return errors.New("--no-auth contradicts the tokens or the --oidc-issuer that are set; drop one or the other")
	case open && !c.NoAuth && !c.OnLoopback():
		return fmt.Errorf("--listen %s would lend the Datadog keys to all who can connect. Set TEAMGRAPH_TOKENS, or --oidc-issuer and --oidc-audience, or --no-auth behind a proxy that authenticates", c.Listen)
	case open && slices.Contains(c.CORSOrigins, "*"):
		return errors.New("--cors-origin * would lend the Datadog keys to every web page. Name the origins, or set TEAMGRAPH_TOKENS")
	}
	if c.HTTPCache == "public" && c.Authenticates() {
		c.Warnings = append(c.Warnings, "--http-cache public lets a shared cache give answers to callers with no token, unless it authenticates them or honours Vary: Authorization")
	}
	return nil
}
