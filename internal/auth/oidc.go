package auth

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"

	"teamgraph/internal/network"
)

const (
	// keyFetchGap spaces out fetches of the issuer's keys, which anyone can cause with a made-up JWT.
	keyFetchGap = time.Second
	warningGap  = time.Minute

	// The library flattens its errors into text, so only their start tells these apart.
	signatureFailed = "failed to verify signature: "
	fetchFailed     = signatureFailed + "fetching keys "
)

// ErrNoKeys means that a JWT may be good, but the gateway cannot tell.
var ErrNoKeys = errors.New("the JWT cannot be checked, as the gateway cannot fetch its issuer's keys; try again later")

// OIDC says which JWTs admit a caller, and which of them grant writes.
type OIDC struct {
	Issuer, Audience string
	// WriteClaim is the dotted path of the claim that must hold WriteValue. Empty means scope or scp.
	WriteClaim, WriteValue string
}

type issuer struct {
	OIDC
	verifier  *oidc.IDTokenVerifier
	transport *http.Transport
	log       *slog.Logger

	mu     sync.Mutex
	warned time.Time
}

func discover(ctx context.Context, opts OIDC, dialer network.Dialer, log *slog.Logger) (*issuer, error) {
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, DialContext: dialer.DialContext, ForceAttemptHTTP2: true, IdleConnTimeout: time.Minute}
	through := func(rt http.RoundTripper) context.Context {
		return oidc.ClientContext(ctx, &http.Client{Transport: rt, Timeout: 10 * time.Second})
	}
	var signing struct {
		Algorithms []string `json:"id_token_signing_alg_values_supported"`
	}
	provider, err := oidc.NewProvider(through(transport), opts.Issuer)
	if err == nil {
		err = provider.Claims(&signing)
	}
	if err != nil {
		return nil, fmt.Errorf("--oidc-issuer: its configuration cannot be read: %w", err)
	}
	keys := context.WithoutCancel(through(&spaced{next: transport}))
	i := &issuer{OIDC: opts, verifier: provider.VerifierContext(keys, &oidc.Config{ClientID: opts.Audience}), transport: transport, log: log}
	i.fetchKeys(ctx, append(signing.Algorithms, oidc.RS256))
	return i, nil
}

// fetchKeys shows the verifier a JWT that no key has signed, as nothing else makes it fetch them.
// A failure does not stop the start: tokens still work, and each JWT causes another try.
func (i *issuer) fetchKeys(ctx context.Context, algorithms []string) {
	for _, algorithm := range algorithms { // until one is supported
		header := base64.RawURLEncoding.EncodeToString(fmt.Appendf(nil, `{"alg":%q}`, algorithm))
		_, err := i.verifier.Verify(ctx, header+".e30.AA")
		if i.lacksKeys(ctx, err) || strings.HasPrefix(fmt.Sprint(err), signatureFailed) {
			return
		}
	}
}

// lacksKeys reports whether err is a failed fetch, and warns of that once in warningGap.
func (i *issuer) lacksKeys(ctx context.Context, err error) bool {
	if err == nil {
		return false
	}
	cause, failed := strings.CutPrefix(err.Error(), fetchFailed)
	if failed && ctx.Err() == nil { // a caller who hangs up says nothing of the issuer
		i.mu.Lock()
		defer i.mu.Unlock()
		if time.Since(i.warned) >= warningGap {
			i.warned = time.Now()
			i.log.WarnContext(ctx, "the OIDC issuer's keys cannot be fetched, so a JWT that needs them gets 503", "error", fmt.Sprintf("%.300s", cause))
		}
	}
	return failed
}

// verify never passes on the library's errors, which quote parts of the token.
func (i *issuer) verify(ctx context.Context, jwt string) (identity, error) {
	verified, err := i.verifier.Verify(ctx, jwt)
	if i.lacksKeys(ctx, err) {
		return identity{}, ErrNoKeys
	}
	if _, expired := errors.AsType[*oidc.TokenExpiredError](err); expired {
		return identity{}, errors.New("the JWT has expired; get a new one")
	}
	var all claims
	if err != nil || verified.Claims(&all) != nil {
		return identity{}, errors.New("the JWT could not be verified; check its issuer, audience and signing key")
	}
	writes := all.holds(cmp.Or(i.WriteClaim, "scope"), i.WriteValue) || i.WriteClaim == "" && all.holds("scp", i.WriteValue)
	return identity{"jwt:" + verified.Subject, writes}, nil
}

// spaced delays a request until keyFetchGap after the one before. The verifier
// makes one at a time, however many callers wait for it.
type spaced struct {
	next http.RoundTripper
	mu   sync.Mutex
	last time.Time
}

func (s *spaced) RoundTrip(r *http.Request) (*http.Response, error) {
	s.mu.Lock()
	time.Sleep(time.Until(s.last.Add(keyFetchGap)))
	s.last = time.Now()
	s.mu.Unlock()
	return s.next.RoundTrip(r)
}
