package gateway_test

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const callerQuery = `{ caller { email canWrite user { id } } }`

func callerIs(email, userID string, canWrite bool) string {
	emailJSON, userJSON := "null", "null"
	if email != "" {
		emailJSON = fmt.Sprintf("%q", email)
	}
	if userID != "" {
		userJSON = fmt.Sprintf(`{"id":%q}`, userID)
	}
	return fmt.Sprintf(`{"caller":{"email":%s,"canWrite":%t,"user":%s}}`, emailJSON, canWrite, userJSON)
}

func TestCaller(t *testing.T) {
	gt.Simulate(t, 4, func(t *testing.T, w *gt.World) {
		p, user, viewer := newProvider(t, w), w.Org.Users()[1], w.Org.Viewer()
		oidc := func(more ...string) *gt.Gateway {
			return w.Start(append(more, "--oidc-issuer="+p.url, "--oidc-audience=teamgraph")...)
		}
		shouted, nobody := strings.ToUpper(user.Email), callerIs("", "", false)

		g := oidc(writes, "TEAMGRAPH_WRITE_TOKENS=a-token-that-is-long")
		for _, c := range []struct {
			claims gt.Vars
			want   string
		}{
			{gt.Vars{"email": shouted, "email_verified": true}, callerIs(shouted, user.ID, false)},
			{gt.Vars{"email": user.Email, "scope": "teams_manage"}, callerIs(user.Email, user.ID, true)},
			{gt.Vars{"email": "stranger@example.com"}, callerIs("stranger@example.com", "", false)},
			{gt.Vars{"email": user.Email, "email_verified": false}, nobody},
			{gt.Vars{"email": user.Email, "email_verified": "false"}, nobody},
			{gt.Vars{"email": 7}, nobody},
			{nil, nobody},
		} {
			g.Query(callerQuery, nil, p.sign(c.claims)).Is(c.want)
		}
		g.Query(callerQuery, nil, bearer("a-token-that-is-long")).Is(callerIs("", "", true))
		g.Query(touch(w.Team("payments")), nil, p.sign(gt.Vars{"email": viewer.Email})).Fails("FORBIDDEN")
		gt.Equal(t, "an email in the log", strings.Contains(g.Log(), "@example.com"), false)

		// Writes are off, whatever the JWT says.
		claims := gt.Vars{"email": viewer.Email, "profile": gt.Vars{"upn": user.Email}, "scope": "teams_manage"}
		oidc("--oidc-email-claim=profile.upn").Query(callerQuery, nil, p.sign(claims)).Is(callerIs(user.Email, user.ID, false))

		keys := []string{"DD-API-KEY: " + gt.APIKey, "DD-APPLICATION-KEY: " + gt.AppKey}
		w.Start("--credentials=caller").Query(callerQuery, nil, keys...).Is(callerIs("", viewer.ID, false))
		oidc("--credentials=caller").Query(callerQuery, nil, append(keys, p.sign(gt.Vars{"email": user.Email}))...).
			Is(callerIs(user.Email, user.ID, false))
	})
}

func TestWhichClaimsGiveAnEmail(t *testing.T) {
	const kim, warning = "kim@example.com", "caller has no email"
	for name, c := range map[string]struct {
		claim      string
		claims     gt.Vars
		want, logs string
	}{
		"email_verified beside another claim": {"upn", gt.Vars{"upn": kim, "email": "x@example.com", "email_verified": false}, kim, ""},
		"an email that is not verified":       {"email", gt.Vars{"email": kim, "email_verified": false}, "", "email_verified"},
		"email_verified with no email":        {"email", gt.Vars{"email_verified": false}, "", ""},
		"a list of one":                       {"emails", gt.Vars{"emails": []string{" " + kim}}, kim, ""},
		"a list that is not verified":         {"email", gt.Vars{"email": []string{kim}, "email_verified": false}, "", "email_verified"},
		"a list of two":                       {"emails", gt.Vars{"emails": []string{kim, "x@example.com"}}, "", "several"},
		"an empty list":                       {"emails", gt.Vars{"emails": []string{}}, "", ""},
	} {
		gt.SimulateCase(t, name, 4, func(t *testing.T, w *gt.World) {
			p := newProvider(t, w)
			g := w.Start("--oidc-issuer="+p.url, "--oidc-audience=teamgraph", "--oidc-email-claim="+c.claim)
			for range 2 {
				g.Query(callerQuery, nil, p.sign(c.claims)).Is(callerIs(c.want, "", false))
			}
			gt.Equal(t, "warnings", strings.Count(g.Log(), warning), min(len(c.logs), 1))
			gt.Equal(t, "the log has the cause", strings.Contains(g.Log(), c.logs), true)
			gt.Equal(t, "an email in the log", strings.Contains(g.Log(), "@example.com"), false)
		})
	}
}

func TestAnswerAboutOneCallerNeverReachesAnother(t *testing.T) {
	const hidden = `query Me { ...F teams { totalCount } } fragment F on Query { ... { who: caller { email canWrite user { id } } } }`
	for _, ttl := range []string{"--cache-ttl=30s", "--cache-ttl=0"} {
		gt.SimulateCase(t, ttl, 4, func(t *testing.T, w *gt.World) {
			p, users := newProvider(t, w), w.Org.Users()[:8]
			documents := saveDocuments(t, t.TempDir(), map[string]string{"me": hidden})
			g := w.Start(ttl, writes, documents, "--http-cache=public", "--oidc-issuer="+p.url, "--oidc-audience=teamgraph")
			w.SetLatency(10 * time.Millisecond)
			byHash := `{"extensions": ` + persistedQuery(hidden) + `}`
			g.HTTP("POST", "/graphql", fmt.Sprintf(`{"query": %q, %s`, hidden, byHash[1:]), p.sign(nil)).OK()

			together(len(users), func(i int) {
				scope := []string{"", "teams_manage"}[i%2]
				jwt := p.sign(gt.Vars{"sub": "the same for all", "email": users[i].Email, "scope": scope})
				want := strings.TrimSuffix(strings.TrimPrefix(callerIs(users[i].Email, users[i].ID, scope != ""), `{"caller":`), "}")
				for range 4 {
					for _, r := range []gt.Result{
						g.Query(hidden, nil, jwt),
						g.HTTP("GET", "/graphql?query="+url.QueryEscape(hidden), "", jwt),
						g.HTTP("GET", "/graphql?documentId=me", "", jwt),
						g.HTTP("POST", "/graphql", byHash, jwt),
						postArray(t, g, array(queries(countQuery, hidden)), jwt),
					} {
						if !strings.Contains(r.Body, want) || r.Header.Get("Cache-Control") != "no-store" {
							t.Errorf("%s gets %s with %s", users[i].Email, r.Body, r.Header.Get("Cache-Control"))
						}
					}
				}
			})
		})
	}
}

func TestQueryWithoutCallerStaysShared(t *testing.T) {
	gt.Simulate(t, 4, func(t *testing.T, w *gt.World) {
		p := newProvider(t, w)
		g := w.Start("--oidc-issuer="+p.url, "--oidc-audience=teamgraph")
		const body = `{"operationName": "All", "query": "query Me { caller { email } } query All { caller: teams { totalCount } }"}`
		for _, user := range w.Org.Users()[:5] {
			g.HTTP("POST", "/graphql", body, p.sign(gt.Vars{"email": user.Email})).OK()
		}
		g.Stop()
		gt.Equal(t, "kept responses", strings.Count(g.Log(), `"cached":true`), 3)
	})
}

func TestSuggestTeams(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		member := []fakedd.Member{{UserID: w.Org.Viewer().ID}} // whose email ends in .com
		for name, handle := range map[string]string{
			"Accommodation": "rooms", "Compute": "cpu", "Billing": "com", "Édition Cómics": "books", "Zeta": "commerce",
			"Home": "home", "Straße": "road", "Søk": "find", "100% (a.k.a. all)": "all",
		} {
			w.Org.AddTeam(fakedd.Team{Name: name, Handle: handle, Members: member})
		}
		g := w.Start()
		suggest := func(arguments string, vars gt.Vars) gt.Result {
			return g.Query(`query($t: String!) { teamsById: suggestTeams(text: $t`+arguments+`) { handle avatar members { totalCount } } }`, vars)
		}
		handles := func(r gt.Result) string {
			return strings.Join(gt.Map(r.OK().TeamsByID, func(t *gt.Team) string { return t.Handle }), " ")
		}
		const forCom = "com cpu commerce books rooms"
		for typed, want := range map[string]string{
			"com": forCom, " CÖM\n": forCom, "@com": forCom, "Team: com": forCom, "co\u0301mi": "books", "edition c": "books",
			"STRASSE": "road", "sok": "find", "% (a.": "all", "example.com": "", ".*": "",
		} {
			gt.Equal(t, typed, handles(suggest("", gt.Vars{"t": typed})), want)
		}
		gt.Equal(t, "the first two", handles(suggest(", first: 2", gt.Vars{"t": "com"})), "com cpu")
		gt.Equal(t, "nothing typed yet", handles(suggest(", first: 2", gt.Vars{"t": "@"})), "all rooms")
		for _, first := range []string{"-1", "101"} {
			suggest(", first: "+first, gt.Vars{"t": "a"}).Fails("BAD_USER_INPUT", "100")
		}
		suggest("", gt.Vars{"t": strings.Repeat("a", 501)}).Fails("BAD_USER_INPUT", "text")
		w.ExpectCalls(1)
	})
}

func TestSuggestionsGoByWhatPeopleType(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		for name, handle := range map[string]string{
			"DP": "data-platform", "Kim's Crew": "crew", "O’Neill – Ops": "ops", "Web / Mobile": "apps",
			"バス": "bus", "パス": "pass", "Resume": "plain", "Résumé": "accented", "A B": "spaced", "A-B": "dashed",
			"Zap™": "marked", "№9 Squad": "ninth",
		} {
			w.Org.AddTeam(fakedd.Team{Name: name, Handle: handle})
		}
		g := w.Start()
		for typed, want := range map[string]string{
			"data p": "data-platform", "data_p": "data-platform", "data.\u00a0 p": "data-platform", "web mob": "apps",
			"Kim’s": "crew", "kim´s-c": "crew", "o'neill - o": "ops",
			"パス": "pass bus", "バス": "bus pass", "パ": "pass bus", "ﾊﾟｽ": "pass bus", "ハ\u309aス": "pass bus",
			"résumé": "accented plain", "resume": "plain accented", "a-b": "dashed spaced", "a b": "spaced dashed",
			"Zap™": "marked", "№9": "ninth", "no9": "ninth",
		} {
			found := g.Query(`query($t: String!) { teamsById: suggestTeams(text: $t) { handle } }`, gt.Vars{"t": typed}).OK().TeamsByID
			if got := strings.Join(gt.Map(found, func(t *gt.Team) string { return t.Handle }), " "); got != want {
				t.Errorf("%q suggests %q, want %q", typed, got, want)
			}
		}
		g.Query(`{ suggestTeams(text: "パス", first: 1) { handle } }`, nil).Is(`{"suggestTeams": [{"handle": "pass"}]}`)
	})
}

func TestANameThatBeginsLikeAPrefixIsSuggestedFirst(t *testing.T) {
	gt.Simulate(t, 0, func(_ *testing.T, w *gt.World) {
		for name, handle := range map[string]string{"Team: Ops": "a", "@Ops": "b", "Ops Tools": "c"} {
			w.Org.AddTeam(fakedd.Team{Name: name, Handle: handle})
		}
		w.Start().Query(`{
			tag: suggestTeams(text: "Team: Ops", first: 1) { name }
			mention: suggestTeams(text: "@ops", first: 1) { name }
		}`, nil).Is(`{"tag": [{"name": "Team: Ops"}], "mention": [{"name": "@Ops"}]}`)
	})
}

func TestTypingCostsNoCallAndSeesWrites(t *testing.T) {
	gt.Simulate(t, 250, func(t *testing.T, w *gt.World) {
		g := w.Start(writes)
		suggest := func(text string) []*gt.Team {
			return g.Query(`{ teamsById: suggestTeams(text: "`+text+`") { name handle } }`, nil).OK().TeamsByID
		}
		for length := range len("payments") {
			gt.Equal(t, "no more than ten", len(suggest("payments"[:length+1])) <= 10, true)
		}
		w.ExpectCalls(3)
		g.Query(newTeam(1), nil).OK()
		gt.Equal(t, "the new team", slices.ContainsFunc(suggest("n1"), func(t *gt.Team) bool { return t.Handle == "n1" }), true)
	})
}

// BenchmarkSuggestTeams has 10,000 teams cached, and types something new each time.
func BenchmarkSuggestTeams(b *testing.B) {
	w := gt.NewWorld(b, 10_000)
	g := w.Start("--cache-ttl=1h", "--log-level=error")
	g.Query(`{ suggestTeams(text: "") { id } }`, nil).OK()
	for n := 0; b.Loop(); n++ {
		g.Query(fmt.Sprintf(`query Q%d { suggestTeams(text: %q) { name handle avatar } }`, n, "payments"[:1+n%8]), nil).OK()
	}
}

func TestABatchThatSelectsCallerAnywhereIsNotForHTTPCaches(t *testing.T) {
	gt.Simulate(t, 4, func(t *testing.T, w *gt.World) {
		r := postArray(t, w.Start("--http-cache=public"), array(queries(callerQuery, countQuery)))
		gt.Equal(t, "Cache-Control", r.Header.Get("Cache-Control"), "no-store")
	})
}
