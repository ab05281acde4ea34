package gateway_test

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	gt "teamgraph/internal/gatewaytest"
)

const (
	ourAudience  = "--oidc-audience=teamgraph"
	keysReloaded = `"msg":"reloaded","what":"the OIDC issuer's keys"`
)

func TestAudiencesAreAList(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		p := newProvider(t, w)
		for _, c := range []struct{ settings, admits, refuses []string }{
			{[]string{"--oidc-audience=web,cli"}, []string{"web", "cli", "web,cli"}, []string{"we", "WEB"}},
			{[]string{"--oidc-audience=web", "--oidc-audience=cli"}, []string{"web", "cli"}, []string{"web,cli"}},
			{[]string{`TEAMGRAPH_OIDC_AUDIENCE="web", "cli",`}, []string{"web", "cli"}, nil},
			{[]string{"--oidc-audience=CN=web, O=Example", "--oidc-audience="}, []string{"CN=web, O=Example"}, []string{"O=Example"}},
			{[]string{"--oidc-audience=Teams API"}, []string{"Teams API"}, []string{"Teams", "API"}},
		} {
			g := w.Start(append(c.settings, "--oidc-issuer="+p.url)...)
			for _, audience := range c.admits {
				g.Query(countQuery, nil, p.sign(gt.Vars{"aud": audience})).HasStatus(200)
				g.Query(countQuery, nil, p.sign(gt.Vars{"aud": []string{"other", audience}})).HasStatus(200)
			}
			for _, audience := range append(c.refuses, "other", "") {
				g.Query(countQuery, nil, p.sign(gt.Vars{"aud": audience})).HasStatus(401)
			}
		}
	})
}

func TestAudienceInAnotherClaim(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		p := newProvider(t, w)
		cognito := p.sign(gt.Vars{"aud": nil, "client_id": "teamgraph", "token_use": "access"})
		w.Start("--oidc-issuer="+p.url, ourAudience).Query(countQuery, nil, cognito).HasStatus(401)

		g := w.Start("--oidc-issuer="+p.url, ourAudience, "TEAMGRAPH_OIDC_AUDIENCE_CLAIM=client_id")
		g.Query(countQuery, nil, cognito).HasStatus(200)
		for _, claims := range []gt.Vars{nil, {"client_id": "other"}, {"client_id": nil}, {"client_id": 7}} {
			g.Query(countQuery, nil, p.sign(claims)).HasStatus(401)
		}
	})
}

func TestLogSaysWhichCheckAJWTFailed(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		p, stranger := newProvider(t, w), newProvider(t, w)
		g := w.Start("--oidc-issuer="+p.url, ourAudience)
		payload := strings.Split(p.sign(nil), ".")[1]
		for _, c := range []struct{ header, cause string }{
			{p.sign(gt.Vars{"iss": "https://v1.example"}), `issuer: iss is \"https://v1.example\"`},
			{stranger.sign(gt.Vars{"iss": "secret-unsigned"}), "issuer: "},
			{p.sign(gt.Vars{"aud": "web", "nonce": "secret-claim"}), `audience: aud is \"web\"`},
			{p.sign(gt.Vars{"aud": nil}), "audience: there is no claim aud"},
			{stranger.sign(gt.Vars{"iss": p.url, "aud": "secret-unsigned"}), "signature: "},
			{p.sign(gt.Vars{"exp": time.Now().Add(-time.Minute).Unix()}), "expiry: it expired at 1999-12-31T23:59:00Z"},
			{p.sign(gt.Vars{"exp": nil}), "expiry: there is no claim exp"},
			{p.sign(gt.Vars{"nbf": time.Now().Add(time.Hour).Unix()}), "start: "},
			{bearer("eyJhbGciOiJub25lIn0." + payload + "."), "algorithm: "},
			{bearer("secret-one.secret-two.secret-three"), "form: "},
		} {
			before := len(g.Log())
			body := g.Query(countQuery, nil, c.header).Fails("UNAUTHENTICATED").HasStatus(401).Body
			gt.Eventually(t, "the request is logged", func() bool { return strings.Contains(g.Log()[before:], `"status":401`) })
			logged := g.Log()[before:]
			if !strings.Contains(logged, `"jwt":"`+c.cause) {
				t.Errorf("the log does not say %s: %s", c.cause, logged)
			}
			parts := strings.FieldsFunc(strings.TrimPrefix(c.header, bearer("")), func(r rune) bool { return r == '.' })
			for _, secret := range append(parts, "secret-") {
				gt.Equal(t, "a part of the token shows", strings.Contains(logged+body, secret), false)
			}
		}
	})
}

func TestWithdrawnKeyIsDroppedWithinMinutes(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		p := newProvider(t, w)
		g := w.Start("--oidc-issuer="+p.url, ourAudience)
		old := p.sign(nil)
		p.rotate(t)
		p.keysDown.Store(true)
		time.Sleep(6 * time.Minute)
		g.Query(countQuery, nil, old).OK()

		p.keysDown.Store(false)
		time.Sleep(5 * time.Minute)
		g.Query(countQuery, nil, old).HasStatus(401)
		g.Query(countQuery, nil, p.sign(nil)).OK()
		expectWarnings(t, g, "under repair")
	})
}

func TestWithdrawnKeyIsDroppedOnSIGHUP(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		p := newProvider(t, w)
		g := w.Start("--oidc-issuer="+p.url, ourAudience)
		old := p.sign(nil)
		p.rotate(t)
		g.Query(countQuery, nil, old).OK()
		g.Reload()
		awaitLog(t, g, keysReloaded, 1)
		g.Query(countQuery, nil, old).HasStatus(401)
	})
}

func TestSilentIssuerHoldsUpNothing(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		var silent atomic.Bool
		var waiting atomic.Int32
		p := &provider{}
		p.url = w.Host(func(out http.ResponseWriter, r *http.Request) {
			if !silent.Load() {
				p.current.Load().ServeHTTP(out, r)
				return
			}
			waiting.Add(1)
			<-r.Context().Done()
			waiting.Add(-1)
		})
		p.rotate(t)
		g := w.Start("--oidc-issuer="+p.url, ourAudience)
		silent.Store(true)
		began := time.Now()
		g.Reload()
		gt.Eventually(t, "the keys are asked for", func() bool { return waiting.Load() == 1 })
		g.Query(countQuery, nil, p.sign(nil)).OK()
		g.Reload()
		awaitLog(t, g, reloaded, 2)
		g.Stop()
		gt.Eventually(t, "the fetch ends", func() bool { return waiting.Load() == 0 })
		gt.Equal(t, "something waited for the fetch's timeout", time.Since(began) > 5*time.Second, false)
		expectWarnings(t, g)
	})
}
