package auth

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"
)

const (
	// keysLife is how long a key that the issuer has withdrawn can still be trusted.
	keysLife = 5 * time.Minute
	// keyFetchGap spaces out fetches of the issuer's keys, which anyone can cause with a made-up JWT.
	keyFetchGap = time.Second
	warningGap  = time.Minute
)

// ErrNoKeys means that a JWT may be good, but the gateway cannot tell.
var ErrNoKeys = errors.New("the JWT cannot be checked, as the gateway cannot fetch its issuer's keys; try again later")

// WatchKeys fetches the issuer's keys every few minutes and on demand, until ctx ends.
func (g *Gate) WatchKeys(ctx context.Context, demand <-chan struct{}) {
	if g.issuer == nil {
		return
	}
	const what = "the OIDC issuer's keys"
	ticker := time.NewTicker(keysLife)
	defer ticker.Stop()
	failed := false
	for {
		demanded := false
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case <-demand:
			demanded = true
		}
		err := g.issuer.fetchKeys(ctx)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil:
			g.issuer.log.Warn("not reloaded; what was read before stays in use", "what", what, "error", err.Error())
		case demanded || failed:
			g.issuer.log.Info("reloaded", "what", what)
		}
		failed = err != nil
	}
}

// fetchKeys shows the verifier a JWT that no key has signed, as nothing else makes it fetch them.
// If the fetch fails, the verifier keeps the keys that it had.
func (i *issuer) fetchKeys(ctx context.Context) error {
	for _, algorithm := range i.algorithms { // until one is supported
		header := base64.RawURLEncoding.EncodeToString(fmt.Appendf(nil, `{"alg":%q}`, algorithm))
		_, err := i.verifier.Verify(ctx, header+".e30.AA")
		if strings.HasPrefix(fmt.Sprint(err), signatureFailed) {
			return fetchFailure(err)
		}
	}
	return nil
}

// fetchFailure returns the cause if the verifier's error is a failed fetch, and otherwise nil.
func fetchFailure(err error) error {
	if err == nil {
		return nil
	}
	if cause, failed := strings.CutPrefix(err.Error(), fetchFailed); failed {
		return fmt.Errorf("%.300s", cause)
	}
	return nil
}

// warnOfNoKeys warns once in warningGap.
func (i *issuer) warnOfNoKeys(ctx context.Context, cause error) {
	if ctx.Err() != nil { // a caller who hangs up says nothing of the issuer
		return
	}
	i.mu.Lock()
	defer i.mu.Unlock()
	if time.Since(i.warned) >= warningGap {
		i.warned = time.Now()
		i.log.WarnContext(ctx, "the OIDC issuer's keys cannot be fetched, so a JWT that needs them gets 503", "error", cause.Error())
	}
}

// spaced delays a request until keyFetchGap after the one before. The verifier
// makes one at a time, however many callers wait for it.
type spaced struct {
	next http.RoundTripper
	// open ends with the Gate. The verifier would let a fetch outlive it.
	open context.Context
	mu   sync.Mutex
	last time.Time
}

func (s *spaced) RoundTrip(r *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithCancel(r.Context())
	forget := context.AfterFunc(s.open, cancel)
	context.AfterFunc(ctx, func() { forget() }) // the client's timeout ends ctx at the latest
	select {
	case <-time.After(time.Until(s.nextTurn())):
		return s.next.RoundTrip(r.WithContext(ctx))
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (s *spaced) nextTurn() time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.last = s.last.Add(keyFetchGap)
	if now := time.Now(); s.last.Before(now) {
		s.last = now
	}
	return s.last
}
