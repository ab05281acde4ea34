// Package upstream is teamgraph's client for Datadog's Teams and Users API.
//
// It holds a file for each resource, with its paths, parameters and attributes.
// Caching, shared calls, retries and pacing are in the packages under
// internal/datadog. Records that it returns are shared between callers and
// must not be changed.
package upstream

import (
	"context"
	"net/http"

	"teamgraph/internal/cache"
	"teamgraph/internal/datadog/session"
	"teamgraph/internal/datadog/transport"
)

type (
	// Options configure a Client. All but RedisURL and the two lifetimes are required.
	Options = session.ClientOptions
	// Observer is told what a Client does, for metrics and traces.
	Observer = transport.Observer
	// Call describes one call to Datadog, or the cached answer that replaced it.
	Call = transport.Call
)

// Client holds what all operations share. It is safe for concurrent use.
type Client struct {
	clientHandle
	sizes *cache.Cache[Fingerprint, *sizes]
	// teamFields is the value of fields[team].
	teamFields string
}

type clientHandle = session.ClientHandle

func (c *Client) core() *session.Client { return session.ClientOf(c.clientHandle) }

// New returns a Client. It makes no call to Datadog.
func New(opts Options) (*Client, error) {
	core, err := session.NewClient(opts)
	if err != nil {
		return nil, err
	}
	return &Client{
		clientHandle: core.Handle(), sizes: cache.New(cache.Options[Fingerprint, *sizes]{Capacity: session.MaxAccounts}),
		teamFields: teamFields(TeamNamed),
	}, nil
}

// Close releases connections and background work.
func (c *Client) Close() { c.core().Close() }

// Waiting returns the number of calls that wait for a slot or for rate budget.
func (c *Client) Waiting() int { return c.core().Waiting() }

// Begin starts a session.
func (c *Client) Begin(ctx context.Context, cred Credential, opts SessionOptions) *Session {
	account := c.sizes.GetOrCreate(cred.fingerprint, func() *sizes { return &sizes{} })
	s := &Session{account: account, written: &written{}, client: c}
	return s.view(c.core().Begin(ctx, signer{cred}, opts))
}

// signer lends a Credential to the transport, with methods that Credential must not export.
type signer struct{ cred Credential }

func (s signer) ID() string                { return s.cred.fingerprint.String() }
func (s signer) Sign(h http.Header)        { s.cred.sign(h) }
func (s signer) Redact(text string) string { return s.cred.redact(text) }
