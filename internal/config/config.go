// Package config reads the flags and the environment into plain values.
package config

import (
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"strings"
	"time"
)

// Config is everything that a user can set.
type Config struct {
	Listen      string
	LogLevel    slog.Level
	DrainDelay  time.Duration
	IdleTimeout time.Duration

	Demo      bool
	DemoTeams int
	Site      string
	// AppURL is the flag's value, or else follows from the site.
	AppURL string
	// UpstreamURL is the flag's value, or else follows from Site. The demo has none.
	UpstreamURL         string
	UpstreamTimeout     time.Duration
	UpstreamConcurrency int
	UpstreamMaxBytes    int64
	// RateReserve is in percent.
	RateReserve int

	// CallerCredentials is true if each caller brings its own Datadog credential.
	CallerCredentials bool
	Secrets           Secrets
	OIDCIssuer        string
	// OIDCAudienceClaim is the dotted path of the claim that must hold one of OIDCAudiences.
	OIDCAudienceClaim string
	OIDCEmailClaim    string
	OIDCAudiences     []string
	// OIDCWriteClaim is a dotted path. Empty means scope or scp.
	OIDCWriteClaim, OIDCWriteValue string
	NoAuth, AllowWrites            bool
	CORSOrigins                    []string
	Introspection                  bool
	// TrustedDocuments are the paths of files.
	TrustedDocuments []string
	TrustedOnly      bool

	CacheTTL, StatusTTL, StaleTTL time.Duration
	CacheBytes                    int64
	RedisURL                      string
	// HTTPCache is private, public or empty.
	HTTPCache string

	Timeout, ClientTimeout                      time.Duration
	MaxBodyBytes, MaxResultBytes, MaxMemory     int64
	MaxTokens, MaxDepth, MaxAliases             int
	MaxEntities, MaxCost, MaxCalls, MaxInFlight int

	// Warnings are for the log, as are those of Secrets.
	Warnings []string
	// ShowVersion means that nothing else was checked.
	ShowVersion bool

	origin origin
	// forCommand is true for a command that serves nobody.
	forCommand bool
}

// Authenticates reports whether callers must show a token or a JWT.
func (c *Config) Authenticates() bool {
	return len(c.Secrets.Tokens)+len(c.Secrets.WriteTokens) > 0 || c.OIDCIssuer != ""
}

// Load reads the arguments, and then the environment for what they leave unset.
// It returns flag.ErrHelp if help was asked for.
func Load(args []string, getenv func(string) string) (*Config, error) {
	c := &Config{origin: origin{getenv: getenv}}
	flags := flagsOf(ServeCommand, c, nil)
	if err := flags.Parse(args); err != nil {
		return nil, explainFlagError(err, flags)
	}
	if flags.NArg() > 0 {
		return nil, unexpected(flags.Arg(0))
	}
	return c.load(flags, getenv)
}

// load goes on from flags that have been parsed.
func (c *Config) load(flags *flag.FlagSet, getenv func(string) string) (*Config, error) {
	if c.ShowVersion {
		return c, nil
	}

	given := map[string]bool{"version": true}
	flags.Visit(func(f *flag.Flag) { given[f.Name] = true })
	if !given["redis-url"] {
		c.origin.redisFile = clean(getenv(Variable("redis-url") + "_FILE"))
	}
	isDemoByFlag := given["demo"]
	var errs []error
	flags.VisitAll(func(f *flag.Flag) {
		if _, isOwn := f.Value.(ownValue); isOwn || given[f.Name] {
			return
		}
		name, value, err := fromEnvironment(f.Name, getenv)
		if err == nil && value != "" {
			given[f.Name] = true
			if err = f.Value.Set(value); err != nil {
				err = fmt.Errorf("%s: %w", name, err)
			}
		}
		errs = append(errs, err)
	})
	if c.forCommand {
		c.CallerCredentials = false // a command is its own caller, and brings the credential in its environment
	}
	var err error
	c.Secrets, err = c.ReadSecrets(c.origin.noting)
	if err := errors.Join(append(errs, err)...); err != nil {
		return nil, err
	}
	if !c.Demo && !given["site"] && c.UpstreamURL == "" {
		c.readHost(getenv)
	}
	if !given["status-ttl"] {
		c.StatusTTL = c.CacheTTL
	}
	if c.Demo && !isDemoByFlag { // a variable is easily left set
		c.Warnings = append(c.Warnings, Variable("demo")+" is set, so the data is invented and no change reaches Datadog")
	}
	if c.Demo && !given["allow-writes"] {
		c.AllowWrites = true
	}
	return c, c.complete()
}

// Variable returns the name of the environment variable for a flag.
func Variable(flagName string) string {
	return "TEAMGRAPH_" + strings.ToUpper(strings.ReplaceAll(flagName, "-", "_"))
}

func fromEnvironment(flagName string, getenv func(string) string) (name, value string, err error) {
	name = Variable(flagName)
	if flagName == "redis-url" { // it may hold a password
		value, err = readSecret(name, getenv)
		return name, clean(value), err
	}
	if value = clean(getenv(name)); value == "" && flagName == "site" {
		return "DD_SITE", clean(getenv("DD_SITE")), nil
	}
	return name, value, nil
}

// explainFlagError drops the value from the flag package's message: a URL may hold a password.
func explainFlagError(err error, flags *flag.FlagSet) error {
	if errors.Is(err, flag.ErrHelp) {
		return err
	}
	message := err.Error()
	if name, ok := strings.CutPrefix(message, "flag provided but not defined: -"); ok {
		return unknownFlag(name, flags)
	}
	for _, lead := range []string{`" for flag -`, `" for -`} {
		if _, rest, ok := strings.Cut(message, lead); ok {
			return errors.New("--" + rest)
		}
	}
	return err
}
