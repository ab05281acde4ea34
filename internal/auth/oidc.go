package auth

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
)

const (
	writeScope = "teams_manage"
	// keyFetchGap spaces out fetches of the issuer's keys, which anyone can cause with a made-up JWT.
	keyFetchGap = time.Second
)

type issuer struct {
	verifier  *oidc.IDTokenVerifier
	transport *http.Transport
}

func discover(ctx context.Context, url, audience string) (*issuer, error) {
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, IdleConnTimeout: time.Minute}
	through := func(rt http.RoundTripper) context.Context {
		return oidc.ClientContext(ctx, &http.Client{Transport: rt, Timeout: 10 * time.Second})
	}
	provider, err := oidc.NewProvider(through(transport), url)
	if err != nil {
		return nil, fmt.Errorf("--oidc-issuer: its configuration cannot be read: %w", err)
	}
	keys := context.WithoutCancel(through(&spaced{next: transport}))
	return &issuer{provider.VerifierContext(keys, &oidc.Config{ClientID: audience}), transport}, nil
}

// verify never passes on the library's errors, which quote parts of the token.
func (i *issuer) verify(ctx context.Context, jwt string) (identity, error) {
	verified, err := i.verifier.Verify(ctx, jwt)
	if _, expired := errors.AsType[*oidc.TokenExpiredError](err); expired {
		return identity{}, errors.New("the JWT has expired; get a new one")
	}
	var claims struct {
		Scope scopes `json:"scope"`
		SCP   scopes `json:"scp"`
	}
	if err != nil || verified.Claims(&claims) != nil {
		return identity{}, errors.New("the JWT could not be verified; check its issuer, audience and signing key")
	}
	return identity{"jwt:" + verified.Subject, slices.Contains(claims.Scope, writeScope) || slices.Contains(claims.SCP, writeScope)}, nil
}

// scopes is a list, or a string of words: issuers differ.
type scopes []string

func (s *scopes) UnmarshalJSON(data []byte) error {
	var words string
	if json.Unmarshal(data, &words) == nil {
		*s = strings.Fields(words)
		return nil
	}
	return json.Unmarshal(data, (*[]string)(s))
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
