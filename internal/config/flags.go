package config

import (
	"flag"
	"log/slog"
	"time"
)

// flags sets the defaults, and returns the flags that change them.
func (c *Config) flags() *flag.FlagSet {
	fs := flag.NewFlagSet("teamgraph", flag.ContinueOnError)
	const mib = 1 << 20

	fs.Var(text(&c.Listen, "127.0.0.1:8080", parseListen), "listen", "the `address` to serve on")
	fs.Var(toggle(&c.Demo, false), "demo", "use an invented organisation; needs no keys")
	fs.Var(number(&c.DemoTeams, 250), "demo-teams", "the `number` of teams in the demo")
	fs.Var(text(&c.Site, "datadoghq.com", parseSite), "site", "the Datadog `site`: datadoghq.eu, EU, us5 or the app's URL; also DD_SITE")
	fs.Var(text(&c.UpstreamURL, "", parseBaseURL), "upstream-url", "the `URL` of a proxy or test server to call in place of the site")
	fs.Var(text(&c.AppURL, "", parseBaseURL), "app-url", "the `URL` of your Datadog, if it has a domain of its own")

	fs.Var(credentials(&c.CallerCredentials), "credentials", "the `source` of Datadog credentials: shared, or caller to pass on each caller's own")
	fs.Var(text(&c.OIDCIssuer, "", parseIssuer), "oidc-issuer", "admit callers with a JWT from the issuer at this `URL`")
	fs.Var(audiences(&c.OIDCAudiences), "oidc-audience", "an `audience` that such a JWT may name; repeat it, or use commas")
	fs.Var(text(&c.OIDCAudienceClaim, defaultAudienceClaim, notEmpty), "oidc-audience-claim", "the dotted `path` of the claim that names the audience, such as client_id")
	fs.Var(text(&c.OIDCEmailClaim, defaultEmailClaim, notEmpty), "oidc-email-claim", "the dotted `path` of the claim that holds the caller's email")
	fs.Var(text(&c.OIDCWriteClaim, "", verbatim), "oidc-write-claim", "the dotted `path` of the claim that grants writes, in place of scope and scp")
	fs.Var(text(&c.OIDCWriteValue, defaultWriteValue, notEmpty), "oidc-write-value", "the `value` in that claim that grants writes")
	fs.Var(toggle(&c.NoAuth, false), "no-auth", "serve a shared credential to all who connect, behind a proxy that authenticates")
	fs.Var(origins(&c.CORSOrigins), "cors-origin", "an `origin` whose pages may call the gateway; repeat it, or use commas")
	fs.Var(toggle(&c.AllowWrites, false), "allow-writes", "turn mutations on; the default in the demo")
	fs.Var(toggle(&c.Introspection, true), "introspection", "answer __schema and __type")
	fs.Var(paths(&c.TrustedDocuments), "trusted-documents", "a `file` of documents that clients may name by id; repeat it, or use commas")
	fs.Var(toggle(&c.TrustedOnly, false), "trusted-only", "run nothing but the trusted documents")

	fs.Var(duration(&c.CacheTTL, 30*time.Second, 0), "cache-ttl", "the `time` for which an answer is fresh; 0 turns every cache off")
	fs.Var(duration(&c.StatusTTL, 0, 0), "status-ttl",
		"the `time` for which an answer is fresh if it is about what changes by the minute: on-call, monitors and SLOs")
	fs.Lookup("status-ttl").DefValue = "that of --cache-ttl"
	fs.Var(duration(&c.StaleTTL, 10*time.Minute, 0), "stale-ttl", "the `time` past its expiry for which an answer may stand in for a failed call")
	fs.Var(size(&c.CacheBytes, 64*mib), "cache-bytes", "the `size` of the cache; whole responses get a quarter of this on top")
	fs.Var(text(&c.HTTPCache, "", parseHTTPCache), "http-cache", "the `scope` of HTTP caches that may store answers: private, public, or off as by default")
	fs.Var(text(&c.RedisURL, "", parseRedisURL), "redis-url", "the `URL` of the Redis that replicas share")

	fs.Var(duration(&c.Timeout, 30*time.Second, time.Millisecond), "timeout", "the `time` for one operation")
	fs.Var(duration(&c.ClientTimeout, 10*time.Second, time.Millisecond), "client-timeout", "the `time` that a client has to send its request, and again to read the answer")
	// A cloud load balancer keeps an idle connection for up to ten minutes, and must be the one to close it.
	fs.Var(duration(&c.IdleTimeout, 11*time.Minute, time.Millisecond), "idle-timeout", "the `time` for which a connection is kept between requests; keep it above your proxy's")
	fs.Var(duration(&c.UpstreamTimeout, 10*time.Second, time.Millisecond), "upstream-timeout", "the `time` for one attempt at a read from Datadog")
	fs.Var(number(&c.UpstreamConcurrency, 100), "upstream-concurrency", "the `number` of Datadog calls in flight")
	fs.Var(size(&c.UpstreamMaxBytes, 16*mib), "upstream-max-bytes", "the `size` of one answer from Datadog")
	fs.Var(percent(&c.RateReserve), "rate-reserve", "the `percent` of each Datadog rate limit that is left to other tools")
	fs.Var(size(&c.MaxBodyBytes, mib), "max-body-bytes", "the `size` of a request's body")
	fs.Var(number(&c.MaxTokens, 15_000), "max-tokens", "the `number` of tokens in a query")
	fs.Var(number(&c.MaxDepth, 20), "max-depth", "the `number` of fields within one another")
	fs.Var(number(&c.MaxAliases, 200), "max-aliases", "the `number` of aliases in an operation")
	fs.Var(number(&c.MaxEntities, 2_000), "max-entities", "the `number` of representations given to _entities")
	fs.Var(number(&c.MaxCost, 10_000_000), "max-cost", "the estimated `number` of values in an answer")
	fs.Var(size(&c.MaxResultBytes, 64*mib), "max-result-bytes", "the actual `size` of an answer")
	fs.Var(size(&c.MaxMemory, 512*mib), "max-memory", "the `size` of what all running operations hold together")
	fs.Var(number(&c.MaxCalls, 2_500), "max-calls", "the `number` of Datadog calls for one operation")
	fs.Var(number(&c.MaxInFlight, 512), "max-in-flight", "the `number` of operations running at once")

	fs.Var(duration(&c.DrainDelay, 0, 0), "drain-delay", "the `time` for which /readyz fails, at shutdown, before connections are refused")
	fs.Var(level(&c.LogLevel, slog.LevelInfo), "log-level", "the least `level` logged: debug, info, warn or error")
	fs.Var(toggle(&c.ShowVersion, false), "version", "print the version")
	return fs
}
