package gateway_test

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc/oidctest"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const viewerQuery = `{ viewer { email } }`

func bearer(token string) string { return "Authorization: Bearer " + token }

func touch(team fakedd.Team) string {
	return `mutation { updateTeam(input: {id: "` + team.ID + `", banner: 3}) { team { banner } } }`
}

func TestTokens(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("TEAMGRAPH_TOKENS=reader-one, reader-two\n", "TEAMGRAPH_WRITE_TOKENS=writer-one", "--allow-writes")
		for range 3 { // fills the cache of responses, which must not let anyone in
			g.Query(countQuery, nil, "Authorization: bearer  reader-two").OK()
		}
		w.ResetCalls()
		for _, header := range []string{"X: none", bearer(""), bearer("reader"), bearer("reader-one2"), "Authorization: Basic reader-one", bearer(gt.APIKey)} {
			r := g.Query(countQuery, nil, header).Fails("UNAUTHENTICATED").HasStatus(401)
			gt.Equal(t, "challenge", strings.HasPrefix(r.Header.Get("WWW-Authenticate"), "Bearer"), true)
		}
		g.Query(touch(w.Team("payments")), nil, bearer("reader-one")).Fails("FORBIDDEN", "TEAMGRAPH_WRITE_TOKENS", "teams_manage")
		w.ExpectCalls(0)
		g.Query(touch(w.Team("payments")), nil, bearer("writer-one")).OK()
		g.Query(countQuery, nil, bearer("writer-one"), "Host: teams.example.com").OK()
		g.HTTP("GET", "/healthz", "").HasStatus(200)
	})
}

func TestLabelsNameCallers(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		const ci, plain, deploy = "secret-token-of-ci", "secret-token-unnamed", "secret-token-that-writes"
		g := w.Start("TEAMGRAPH_TOKENS=# readers\n"+ci+" # ci\n"+plain, "TEAMGRAPH_WRITE_TOKENS="+deploy+" # deploy", "--allow-writes")
		for _, word := range []string{"ci", "deploy", "#", "readers"} {
			g.Query(countQuery, nil, bearer(word)).HasStatus(401)
		}
		g.Query(countQuery, nil, bearer(ci)).OK()
		g.Query(countQuery, nil, bearer(plain)).OK()
		g.Query(touch(w.Team("payments")), nil, bearer(deploy)).OK()
		g.Stop()
		for text, want := range map[string]bool{`"caller":"token:ci"`: true, `"caller":"token:2"`: true, `"msg":"write","caller":"write-token:deploy"`: true, "WARN": false, "secret-": false} {
			gt.Equal(t, text, strings.Contains(g.Log(), text), want)
		}
	})
}

func TestAccessTokens(t *testing.T) {
	for _, token := range []string{"ddpat_secret-t", "ddsat_secret-t"} {
		gt.SimulateCase(t, token, 10, func(_ *testing.T, w *gt.World) {
			w.Grant(w.Org, fakedd.Key{Bearer: token})
			asKey := "DD-APPLICATION-KEY: " + token
			g := w.Start("--credentials=caller")
			g.Query(countQuery, nil, asKey).Is(count(10))
			g.Query(countQuery, nil, bearer(token)).Is(count(10))
			w.ExpectCalls(1) // one credential, in whichever header
			g.Query(countQuery, nil, asKey, "DD-API-KEY: any").Is(count(10))
			g.Query(countQuery, nil, asKey+"-wrong").Fails("FORBIDDEN")
			w.Start("--credentials=caller", "TEAMGRAPH_TOKENS=door").Query(countQuery, nil, asKey, bearer("door")).Is(count(10))
			for _, name := range []string{"DD_BEARER_TOKEN", "DD_APP_KEY"} {
				w.Start("DD_API_KEY=", "DD_APP_KEY=", name+"="+token).Query(countQuery, nil).Is(count(10))
			}
		})
	}
}

// provider is an OIDC issuer whose key can be replaced.
type provider struct {
	url     string
	key     *rsa.PrivateKey
	keyID   string
	current atomic.Pointer[oidctest.Server]
	// keysDown makes all but the discovery document fail.
	keysDown atomic.Bool
}

func newProvider(t *testing.T, w *gt.World) *provider {
	t.Helper()
	p := &provider{}
	p.url = w.Host(func(w http.ResponseWriter, r *http.Request) {
		if p.keysDown.Load() && !strings.HasPrefix(r.URL.Path, "/.well-known/") {
			http.Error(w, "under repair", http.StatusBadGateway)
			return
		}
		p.current.Load().ServeHTTP(w, r)
	})
	p.rotate(t)
	return p
}

func (p *provider) rotate(t *testing.T) {
	t.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		t.Fatal(err)
	}
	p.key, p.keyID = key, rand.Text()
	server := &oidctest.Server{PublicKeys: []oidctest.PublicKey{{PublicKey: key.Public(), KeyID: p.keyID, Algorithm: "RS256"}}}
	server.SetIssuer(p.url)
	p.current.Store(server)
}

// sign returns the header for a good JWT, but for the claims given. A nil aud or exp is left out.
func (p *provider) sign(changes gt.Vars) string {
	claims := gt.Vars{"iss": p.url, "aud": "teamgraph", "sub": "ci-bot", "exp": time.Now().Add(time.Hour).Unix()}
	for name, value := range changes {
		claims[name] = value
		if value == nil && (name == "aud" || name == "exp") {
			delete(claims, name)
		}
	}
	text, _ := json.Marshal(claims)
	return bearer(oidctest.SignIDToken(p.key, p.keyID, "RS256", string(text)))
}

func TestOIDC(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		p, stranger := newProvider(t, w), newProvider(t, w)
		g := w.Start("--oidc-issuer="+p.url, "--oidc-audience=teamgraph", "--allow-writes")
		good := p.sign(nil)
		unsigned := "eyJhbGciOiJub25lIn0." + strings.Split(good, ".")[1] + "."
		for _, header := range []string{
			p.sign(gt.Vars{"aud": "other"}), p.sign(gt.Vars{"iss": stranger.url}), p.sign(gt.Vars{"exp": nil}),
			p.sign(gt.Vars{"nbf": time.Now().Add(time.Hour).Unix()}), stranger.sign(gt.Vars{"iss": p.url}), bearer(unsigned), bearer("a.b.c"),
		} {
			g.Query(countQuery, nil, header).Fails("UNAUTHENTICATED").HasStatus(401)
		}
		g.Query(countQuery, nil, p.sign(gt.Vars{"exp": time.Now().Add(-time.Minute).Unix()})).Fails("UNAUTHENTICATED", "expired")
		write := touch(w.Team("payments"))
		g.Query(write, nil, p.sign(gt.Vars{"scope": "teams_manage_not teams_read"})).Fails("FORBIDDEN", "teams_manage")
		w.ExpectCalls(0)

		g.Query(countQuery, nil, good).OK()
		g.Query(write, nil, p.sign(gt.Vars{"scope": "openid teams_manage"})).OK()
		g.Query(write, nil, p.sign(gt.Vars{"scp": []string{"teams_manage"}})).OK()
		gt.Equal(t, "the log names the subject", strings.Contains(g.Log(), `"msg":"write","caller":"jwt:ci-bot"`), true)

		p.rotate(t)
		g.Query(countQuery, nil, p.sign(nil)).OK()
		g.Query(countQuery, nil, good).HasStatus(401)
	})
}

func TestIssuersKeysAreFetchedAtTheStart(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		p := newProvider(t, w)
		g := w.Start("--oidc-issuer="+p.url, "--oidc-audience=teamgraph")
		p.keysDown.Store(true)
		g.Query(countQuery, nil, p.sign(nil)).OK()
		gt.Equal(t, "a warning", strings.Contains(g.Log(), "WARN"), false)
		p.rotate(t)
		g.Query(countQuery, nil, p.sign(nil)).HasStatus(503)
		gt.Equal(t, "warnings", strings.Count(g.Log(), "under repair"), 1)
	})
}

func TestIssuersKeysCannotBeFetched(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		p := newProvider(t, w)
		p.keysDown.Store(true)
		g := w.Start("--oidc-issuer="+p.url, "--oidc-audience=teamgraph", "TEAMGRAPH_TOKENS=a-token-that-is-long")
		gt.Equal(t, "warnings at the start", strings.Count(g.Log(), "502 Bad Gateway under repair"), 1)
		together(10, func(int) {
			r := g.Query(countQuery, nil, p.sign(nil)).Fails("UPSTREAM_UNAVAILABLE", "issuer's keys").HasStatus(503)
			gt.Equal(t, "headers", []string{r.Header.Get("Retry-After"), r.Header.Get("WWW-Authenticate")}, []string{"1", ""})
		})
		g.Query(countQuery, nil, bearer("a.b.c")).HasStatus(401)
		w.ExpectCalls(0)
		gt.Equal(t, "warnings", strings.Count(g.Log(), "WARN"), 1)
		g.Query(countQuery, nil, bearer("a-token-that-is-long")).OK()
		p.keysDown.Store(false)
		g.Query(countQuery, nil, p.sign(nil)).OK()
	})
}

func TestClaimsThatGrantWrites(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		p := newProvider(t, w)
		write, yes := touch(w.Team("payments")), []string{"other", "Admin"}
		for _, c := range []struct {
			claim, value    string
			grants, refuses []gt.Vars
		}{
			{"", "Admin", []gt.Vars{{"scope": "openid Admin"}, {"scp": yes}}, []gt.Vars{{"roles": yes}}},
			{"roles", "Admin", []gt.Vars{{"roles": yes}, {"roles": "Admin"}},
				[]gt.Vars{{"scp": yes}, {"roles": "Former Admin"}, {"roles": []string{"admin"}}, {"roles": nil}, {"roles": 7}, {"roles": gt.Vars{"Admin": false}}}},
			{"realm_access.roles", "Admin", []gt.Vars{{"realm_access": gt.Vars{"roles": yes}}}, []gt.Vars{{"roles": yes}, {"realm_access": yes}}},
			{"https://example.com/roles", "Admin", []gt.Vars{{"https://example.com/roles": yes}}, []gt.Vars{{"https://example.org/roles": yes}}},
			{"resource_access.app.example.roles", "Admin", []gt.Vars{{"resource_access": gt.Vars{"app": gt.Vars{}, "app.example": gt.Vars{"roles": yes}}}}, nil},
			{"https://example.com/app.admin", "true", []gt.Vars{{"https://example.com/app": gt.Vars{"admin": true}}}, []gt.Vars{{"https://example.com/app": gt.Vars{"admin": false}}}},
		} {
			g := w.Start("--oidc-issuer="+p.url, "--oidc-audience=teamgraph", "--allow-writes", "--oidc-write-claim="+c.claim, "--oidc-write-value="+c.value)
			for _, claims := range c.grants {
				g.Query(write, nil, p.sign(claims)).OK()
			}
			for _, claims := range append(c.refuses, gt.Vars{"scope": "teams_manage"}) {
				g.Query(write, nil, p.sign(claims)).Fails("FORBIDDEN", c.claim, c.value)
			}
		}
	})
}

func TestCallersSeeOnlyTheirOwnOrganisation(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		other := fakedd.NewOrg(fakedd.OrgOptions{Seed: 99, Teams: 20})
		w.Grant(other, fakedd.Key{Bearer: "oauth-B"})
		w.SetLatency(time.Millisecond)
		g := w.Start("--credentials=caller")
		orgs := []*fakedd.Org{w.Org, other}
		headers := [][]string{{"DD-API-KEY: " + gt.APIKey, "DD-APPLICATION-KEY: " + gt.AppKey}, {bearer("oauth-B")}}
		together(40, func(i int) {
			for range 4 {
				org := orgs[i%2]
				g.Query(`{ viewer { id email } teams(first: 1) { nodes { id } } }`, nil, headers[i%2]...).Is(fmt.Sprintf(
					`{"viewer": {"id": %q, "email": %q}, "teams": {"nodes": [{"id": %q}]}}`, org.Viewer().ID, org.Viewer().Email, org.Teams()[0].ID))
			}
		})
		w.ExpectCalls(4)

		// The server's own keys are in its environment, and are never used.
		for _, header := range []string{"X: none", "DD-API-KEY: " + gt.APIKey, "DD-APPLICATION-KEY: " + gt.AppKey} {
			g.Query(viewerQuery, nil, header).Fails("UNAUTHENTICATED", "DD-APPLICATION-KEY").HasStatus(401)
		}
		w.ExpectCalls(0)
		g.Query(viewerQuery, nil, "DD-API-KEY: "+gt.APIKey, "DD-APPLICATION-KEY: wrong").Fails("FORBIDDEN", "keys", "site")
	})
}

func TestGatewayTokenIsNotPassedOn(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g := w.Start("--credentials=caller", "TEAMGRAPH_TOKENS=door", "--allow-writes")
		keys := []string{"DD-API-KEY: " + gt.APIKey, "DD-APPLICATION-KEY: " + gt.AppKey}
		g.Query(viewerQuery, nil, bearer("door")).HasStatus(401)
		g.Query(viewerQuery, nil, keys...).HasStatus(401)
		w.ExpectCalls(0)
		g.Query(touch(w.Team("payments")), nil, append(keys, bearer("door"))...).OK() // Datadog decides who writes
	})
}

func TestNoCredentialLeaks(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		quoting := w.Host(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("X-RateLimit-Name", r.Header.Get("DD-API-KEY"))
			w.Header().Set("X-RateLimit-Remaining", "5")
			w.Header().Set("X-RateLimit-Reset", "5")
			w.WriteHeader(http.StatusForbidden)
			_, _ = fmt.Fprintf(w, `{"errors": ["bad keys %s %s"]}`, r.Header.Get("DD-API-KEY"), r.Header.Get("DD-APPLICATION-KEY"))
		})
		g := w.Start("--upstream-url="+quoting, "TEAMGRAPH_TOKENS=secret-token")
		seen := g.Query(countQuery, nil, bearer("secret-token"), "Teamgraph-Explain: true").Fails("FORBIDDEN", "bad keys [redacted]").Body +
			g.Query(countQuery, nil, bearer("secret-wrong")).Body + g.HTTP("GET", "/secret-path?secret-query", "").Body + g.HTTP("GET", "/metrics", "").Body
		g.Stop()
		if seen += g.Log(); strings.Contains(seen, "secret-") {
			t.Errorf("a secret shows in:\n%s", seen)
		}
	})
}

func TestRedirectsAreNotFollowed(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		var visits atomic.Int32
		elsewhere := w.Host(func(http.ResponseWriter, *http.Request) { visits.Add(1) })
		w.FailWhere("/", fakedd.Fault{Redirect: elsewhere})
		w.Start().Query(countQuery, nil).Fails("UPSTREAM_UNAVAILABLE", "redirect")
		gt.Equal(t, "visits", visits.Load(), 0)
		w.ExpectCalls(1)
	})
}

// twoOrganisations returns a gateway whose callers bring their own credentials, and a header for each of two.
func twoOrganisations(w *gt.World) (g *gt.Gateway, first, second string) {
	w.Grant(w.Org, fakedd.Key{Bearer: "oauth-A"})
	w.Grant(fakedd.NewOrg(fakedd.OrgOptions{Seed: 99, Teams: 20}), fakedd.Key{Bearer: "oauth-B"})
	return w.Start("--credentials=caller"), bearer("oauth-A"), bearer("oauth-B")
}

func TestPersistedQueryBelongsToItsCredential(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		g, first, second := twoOrganisations(w)
		byHash := `{"extensions": ` + persistedQuery(countQuery) + `}`
		g.HTTP("POST", "/graphql", `{"query": "`+countQuery+`", `+byHash[1:], first).OK()
		g.HTTP("POST", "/graphql", byHash, first).Is(count(10))
		g.HTTP("POST", "/graphql", byHash, second).Fails("PERSISTED_QUERY_NOT_FOUND")
	})
}

func TestEachCredentialHasItsOwnKeptResponse(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g, first, second := twoOrganisations(w)
		for range 5 { // the second is kept
			g.Query(countQuery, nil, first).Is(count(10))
			g.Query(countQuery, nil, second).Is(count(20))
		}
		g.Stop()
		gt.Equal(t, "kept responses", strings.Count(g.Log(), `"cached":true`), 6)
	})
}
