// Package auth decides who is calling, with which Datadog credential, and whether they may write.
package auth

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"

	"teamgraph/internal/config"
	"teamgraph/internal/network"
	"teamgraph/upstream"
)

// Secrets are what a Gate can be given anew while it serves.
type Secrets struct {
	// Shared is the server's credential, or nil if callers bring their own.
	Shared              *upstream.Credential
	Tokens, WriteTokens []config.Token
}

// Options configure a Gate.
type Options struct {
	Secrets     Secrets
	OIDC        OIDC
	AllowWrites bool
	// Dialer reaches the OIDC issuer.
	Dialer network.Dialer
	Logger *slog.Logger
}

// Caller is someone who was let in.
type Caller struct {
	// Name is safe to log.
	Name string
	// Email is from a JWT, or empty.
	Email      string
	Credential upstream.Credential
	// OwnsCredential is true if the caller has brought it.
	OwnsCredential bool
	// NoWrites, if not empty, says why the caller may not write.
	NoWrites string
}

// Gate admits callers.
type Gate struct {
	keys atomic.Pointer[keyring]
	// authenticates is settled at the start, so that no new Secrets can open the gate.
	authenticates bool
	allowWrites   bool
	issuer        *issuer
	// readOnly tells a caller what a write needs.
	readOnly string
}

// keyring is one version of the Secrets. A request sees one, whole.
type keyring struct {
	shared *upstream.Credential
	tokens []token
}

// identity is what a token or a JWT proves.
type identity struct {
	name, email string
	writes      bool
}

type token struct {
	identity
	hash [sha256.Size]byte
}

// New returns a Gate. With an OIDC issuer, it reads the issuer's configuration and keys.
func New(ctx context.Context, opts Options) (*Gate, error) {
	g := &Gate{allowWrites: opts.AllowWrites}
	g.readOnly = "this caller may only read; a write needs a token from TEAMGRAPH_WRITE_TOKENS, or a JWT with " +
		opts.OIDC.WriteValue + " in the claim " + cmp.Or(opts.OIDC.WriteClaim, "scope or scp")
	g.Replace(opts.Secrets)
	g.authenticates = len(g.keys.Load().tokens) > 0 || opts.OIDC.Issuer != ""
	var err error
	if opts.OIDC.Issuer != "" {
		g.issuer, err = discover(ctx, opts.OIDC, opts.Dialer, opts.Logger)
	}
	return g, err
}

// Replace puts new secrets to use. Callers that are already in keep what they were given.
func (g *Gate) Replace(s Secrets) {
	keys := &keyring{shared: s.Shared}
	keys.addTokens("token:", s.Tokens, false)
	keys.addTokens("write-token:", s.WriteTokens, true)
	g.keys.Store(keys)
}

func (k *keyring) addTokens(prefix string, tokens []config.Token, writes bool) {
	for i, t := range tokens {
		// With no label, a token is named by its place in its list: even a hash would help to guess a weak one.
		name := prefix + cmp.Or(t.Label, strconv.Itoa(i+1))
		k.tokens = append(k.tokens, token{identity{name: name, writes: writes}, sha256.Sum256([]byte(t.Secret))})
	}
}

// Close ends any fetch of keys, and releases the connections to the issuer.
func (g *Gate) Close() {
	if g.issuer != nil {
		g.issuer.close()
	}
}

// Admit returns the caller, or an error that is fit to show. All but ErrNoKeys mean 401.
func (g *Gate) Admit(r *http.Request) (Caller, error) {
	bearer := bearerOf(r.Header)
	who := identity{name: "anonymous", writes: true}
	keys := g.keys.Load()
	if g.authenticates {
		var err error
		if who, err = g.identify(r.Context(), keys.tokens, bearer); err != nil {
			return Caller{}, err
		}
		bearer = "" // it was meant for the gateway, and is not passed on
	}

	caller := Caller{Name: who.name, Email: who.email, OwnsCredential: keys.shared == nil}
	if keys.shared != nil {
		caller.Credential = *keys.shared
		if !who.writes {
			caller.NoWrites = g.readOnly
		}
	} else {
		var err error
		if caller.Credential, err = ownCredential(r.Header, bearer); err != nil {
			return Caller{}, err
		}
		if !g.authenticates {
			caller.Name = "datadog:" + caller.Credential.Fingerprint().String()[:12]
		}
	}
	if !g.allowWrites {
		caller.NoWrites = "writes are off; start the gateway with --allow-writes"
	}
	return caller, nil
}

func (g *Gate) identify(ctx context.Context, tokens []token, bearer string) (identity, error) {
	if bearer == "" {
		return identity{}, errors.New("this gateway needs the header Authorization: Bearer <token>")
	}
	// Hashes have one length, and every token is compared, so the time tells nothing.
	hash, found := sha256.Sum256([]byte(bearer)), -1
	for i := range tokens {
		found = subtle.ConstantTimeSelect(subtle.ConstantTimeCompare(hash[:], tokens[i].hash[:]), i, found)
	}
	switch {
	case found >= 0:
		return tokens[found].identity, nil
	case g.issuer != nil && strings.Count(bearer, ".") == 2:
		return g.issuer.verify(ctx, bearer)
	}
	return identity{}, errors.New("the bearer token is not one that this gateway accepts")
}

func bearerOf(h http.Header) string {
	scheme, credential, _ := strings.Cut(h.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(credential)
}

func ownCredential(h http.Header, bearer string) (upstream.Credential, error) {
	apiKey, appKey := strings.TrimSpace(h.Get("Dd-Api-Key")), strings.TrimSpace(h.Get("Dd-Application-Key"))
	switch {
	case apiKey != "" && appKey != "":
		return upstream.Keys(apiKey, appKey), nil
	case config.IsAccessToken(appKey):
		return upstream.Bearer(appKey), nil
	case apiKey == "" && appKey == "" && bearer != "":
		return upstream.Bearer(bearer), nil
	}
	return upstream.Credential{}, errors.New("this gateway uses each caller's own Datadog credential; send both DD-API-KEY and DD-APPLICATION-KEY, or only an access token as DD-APPLICATION-KEY, or only an access or OAuth token as Authorization: Bearer")
}
