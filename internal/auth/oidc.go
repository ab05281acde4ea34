package auth

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"

	"teamgraph/internal/network"
)

// OIDC says which JWTs admit a caller, and which of them grant writes.
type OIDC struct {
	Issuer string
	// AudienceClaim is the dotted path of the claim that must hold one of Audiences.
	AudienceClaim string
	Audiences     []string
	// EmailClaim is the dotted path of the claim that holds the caller's email.
	EmailClaim string
	// WriteClaim is the dotted path of the claim that must hold WriteValue. Empty means scope or scp.
	WriteClaim, WriteValue string
}

type issuer struct {
	OIDC
	verifier *oidc.IDTokenVerifier
	// algorithms are those that the issuer may sign with.
	algorithms []string
	keysURL    string
	client     *http.Client
	close      func()
	log        *slog.Logger

	mu     sync.Mutex
	warned time.Time
	// warnedOfEmail keeps the warning to one, as some issuers give cause for it in every JWT.
	warnedOfEmail sync.Once
}

func discover(ctx context.Context, opts OIDC, dialer network.Dialer, log *slog.Logger) (*issuer, error) {
	transport := &http.Transport{
		Proxy: http.ProxyFromEnvironment, DialContext: dialer.DialContext, ForceAttemptHTTP2: true, IdleConnTimeout: time.Minute,
	}
	clientOf := func(rt http.RoundTripper) *http.Client { return &http.Client{Transport: rt, Timeout: 10 * time.Second} }
	client := clientOf(transport)
	var signing struct {
		Algorithms []string `json:"id_token_signing_alg_values_supported"`
		KeysURL    string   `json:"jwks_uri"`
	}
	provider, err := oidc.NewProvider(oidc.ClientContext(ctx, client), opts.Issuer)
	if err == nil {
		err = provider.Claims(&signing)
	}
	if err != nil {
		return nil, fmt.Errorf("--oidc-issuer: its configuration cannot be read: %w", err)
	}

	// Requests that drain at shutdown may still need keys, so only close ends the fetches.
	open, endFetches := context.WithCancel(context.WithoutCancel(ctx))
	keys := oidc.ClientContext(context.WithoutCancel(ctx), clientOf(&spaced{next: transport, open: open}))
	i := &issuer{OIDC: opts, algorithms: append(signing.Algorithms, oidc.RS256), keysURL: signing.KeysURL, client: client, log: log}
	// The library knows only one audience, and only in aud, so verify checks that itself.
	// It requires exp, and lets nbf be five minutes ahead.
	i.verifier = provider.VerifierContext(keys, &oidc.Config{SkipClientIDCheck: true})
	i.close = func() {
		endFetches()
		transport.CloseIdleConnections()
	}
	// A failure does not stop the start: tokens still work, and each JWT causes another try.
	if err := i.fetchKeys(ctx); err != nil {
		i.warnOfNoKeys(ctx, err)
	}
	return i, nil
}

func (i *issuer) verify(ctx context.Context, jwt string) (identity, error) {
	verified, err := i.verifier.Verify(ctx, jwt)
	if cause := fetchFailure(err); cause != nil {
		i.warnOfNoKeys(ctx, cause)
		return identity{}, ErrNoKeys
	}
	var all claims
	if err == nil {
		err = verified.Claims(&all)
	}
	if err != nil {
		return identity{}, i.explain(err, jwt)
	}
	named := func(audience string) bool { return all.holds(i.AudienceClaim, audience) }
	if !slices.ContainsFunc(i.Audiences, named) {
		return identity{}, i.wrongAudience(all)
	}
	writes := all.holds(cmp.Or(i.WriteClaim, "scope"), i.WriteValue) || i.WriteClaim == "" && all.holds("scp", i.WriteValue)
	return identity{name: "jwt:" + verified.Subject, email: i.emailIn(ctx, all), writes: writes}, nil
}

func (i *issuer) emailIn(ctx context.Context, all claims) string {
	email, err := all.email(i.EmailClaim)
	if err != nil {
		i.warnedOfEmail.Do(func() {
			const message = "a JWT's email is withheld, so its caller has no email; --oidc-email-claim can name another claim"
			i.log.WarnContext(ctx, message, "claim", i.EmailClaim, "cause", err.Error())
		})
	}
	return email
}
