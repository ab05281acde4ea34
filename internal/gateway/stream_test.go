package gateway_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const (
	onCallRoute   = "/on-call/"
	monitorsRoute = "/monitor"
	deferringPage = `{ team(handle: "payments") { name ... @defer { onCall { responders { email } } } ... @defer { monitors { totalCount } } } }`
)

// slowDown makes each call whose path holds one of the texts take that long.
func slowDown(w *gt.World, delays map[string]time.Duration) {
	w.SetFaults(func(r *http.Request) *fakedd.Fault {
		for text, delay := range delays {
			if strings.Contains(r.URL.Path, text) {
				hold := make(chan struct{})
				time.AfterFunc(delay, func() { close(hold) })
				return &fakedd.Fault{Hold: hold}
			}
		}
		return nil
	})
}

// arrivals returns the second in which each labelled fragment was completed for the last time, and under "" that of the first part.
func arrivals(s gt.Stream) map[string]int {
	labels, seconds := map[string]string{}, map[string]int{"": int(s.Parts[0].After / time.Second)}
	for _, part := range s.Parts {
		for _, pending := range part.Pending {
			labels[pending.ID] = pending.Label
		}
		for _, completed := range part.Completed {
			seconds[labels[completed.ID]] = int(part.After / time.Second)
		}
	}
	return seconds
}

func TestStreamHasTheWireFormat(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		team := w.Team("payments")
		s := w.Start("--http-cache=public").Stream(`{ team(handle: "payments") { id ... @defer(label: "<\"a\">") { userCount } } }`, nil)
		gt.Equal(t, "parts", s.Texts(), []string{
			fmt.Sprintf(`{"data":{"team":{"id":%q}},"pending":[{"id":"0","path":["team"],"label":"<\"a\">"}],"hasNext":true}`, team.ID),
			fmt.Sprintf(`{"incremental":[{"id":"0","data":{"userCount":%d}}],"completed":[{"id":"0"}],"hasNext":false}`, len(team.Members)),
		})
		gt.Equal(t, "headers", []string{s.Header.Get("X-Accel-Buffering"), s.Header.Get("Cache-Control")}, []string{"no", "no-store"})
	})
}

func TestEachFragmentComesAsSoonAsItIsReady(t *testing.T) {
	const slow, quick = `onCall { responders { email } }`, `monitors { totalCount }`
	for name, c := range map[string]struct {
		query string
		want  map[string]int
	}{
		"side by side": {
			`{ team(handle: "payments") { name ... @defer(label: "slow") { ` + slow + ` } ... @defer(label: "quick") { ` + quick + ` } } }`,
			map[string]int{"": 0, "quick": 2, "slow": 5},
		},
		"at the root": {
			`{ ... @defer(label: "slow") { team(handle: "payments") { ` + slow + ` } } ... @defer(label: "quick") { datadogMonitors { totalCount } } __typename }`,
			map[string]int{"": 0, "quick": 2, "slow": 5},
		},
		"in a list": {
			`{ teams(first: 3) { nodes { name ...Slow @defer(label: "slow") ... @defer(label: "quick") { members { totalCount } } } } } fragment Slow on Team { ` + slow + ` }`,
			map[string]int{"": 0, "quick": 0, "slow": 5},
		},
		"within one another": {
			`{ team(handle: "payments") { ... @defer(label: "quick") { ` + quick + ` ... @defer(label: "slow") { ` + slow + ` } } } }`,
			map[string]int{"": 0, "quick": 2, "slow": 5},
		},
		"a quick one within a slow one": {
			`{ team(handle: "payments") { ... @defer(label: "slow") { ` + slow + ` ... @defer(label: "quick") { ` + quick + ` } } } }`,
			map[string]int{"": 0, "quick": 5, "slow": 5},
		},
		"with a field in common": {
			`{ ... @defer(label: "slow") { team(handle: "payments") { name ` + slow + ` } } ... @defer(label: "quick") { team(handle: "payments") { name ` + quick + ` } } }`,
			map[string]int{"": 0, "quick": 2, "slow": 5},
		},
		"while the first part is slow": {
			`{ team(handle: "payments") { ` + quick + ` ... @defer(label: "slow") { ` + slow + ` } } }`,
			map[string]int{"": 2, "slow": 5},
		},
		"a field that is also outside": {
			`{ team(handle: "payments") { ` + quick + ` ... @defer(label: "never announced") { ` + quick + ` ... @defer(label: "slow") { ` + slow + ` } } } }`,
			map[string]int{"": 2, "slow": 5},
		},
		"a field that is also two fragments further out": {
			`{ team(handle: "payments") { ... @defer(label: "quick") { ` + quick + ` ... @defer(label: "slow") { ` + slow + ` ... @defer(label: "never announced") { ` + quick + ` } } } } }`,
			map[string]int{"": 0, "quick": 2, "slow": 5},
		},
		"with if": {
			`query($no: Boolean = false, $null: Boolean) { team(handle: "payments") { ... @defer(if: $no) { ` + quick + ` } ... @defer(if: $null, label: "slow") { ` + slow + ` } } }`,
			map[string]int{"": 2, "slow": 5},
		},
		"skipped outside": {
			`{ team(handle: "payments") { ... @skip(if: true) { ` + slow + ` } ... @include(if: false) { ` + slow + ` } ... @defer(label: "slow") { ` + slow + ` } } }`,
			map[string]int{"": 0, "slow": 5},
		},
		"on an interface": {
			`{ node(id: "PAYMENTS") { ... on User { email } ... on Node @defer(label: "slow") { ... on Team { ` + slow + ` } } } }`,
			map[string]int{"": 0, "slow": 5},
		},
		"a part that the record lacks": {
			`{ team(id: "PAYMENTS") { name ... @defer(label: "links") { links { url } } ... @defer(label: "count") { userCount } } }`,
			map[string]int{"": 0, "count": 0, "links": 3},
		},
	} {
		gt.SimulateCase(t, name, 10, func(t *testing.T, w *gt.World) {
			slowDown(w, map[string]time.Duration{onCallRoute: 5 * time.Second, monitorsRoute: 2 * time.Second, "/links": 3 * time.Second})
			query := strings.ReplaceAll(c.query, "PAYMENTS", w.Team("payments").ID)
			whole := w.Start("--timeout=1m").Query(query, nil)
			calls := w.CallCount()
			for _, encoding := range []string{"identity", "gzip"} {
				w.ResetCalls()
				s := w.Start("--timeout=1m").Stream(query, nil, "Accept-Encoding: "+encoding)
				gt.Equal(t, "seconds", arrivals(s), c.want)
				gt.Equal(t, "compressed", s.Header.Get("Content-Encoding") == "gzip", encoding == "gzip")
				expectSameAnswer(t, query, s.Merged(), whole)
				w.ExpectCalls(calls)
			}
		})
	}
}

func TestFirstPartDoesNotWaitForTheSameFieldOfAnotherTeam(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		quick, slow := w.Org.Teams()[0].ID, w.Org.Teams()[1].ID
		slowDown(w, map[string]time.Duration{slow + "/notification-rules": 5 * time.Second})
		query := fmt.Sprintf(`{ quick: team(id: %q) { notificationRules { id } } slow: team(id: %q) { ... @defer(label: "slow") { notificationRules { id } } } }`, quick, slow)
		g := w.Start("--timeout=1m", "--cache-ttl=0")
		g.Query(ofTeam(w.Org.Teams()[0].Handle, `{ notificationRules { id } }`), nil).OK() // a route's first call goes alone
		gt.Equal(t, "seconds", arrivals(g.Stream(query, nil)), map[string]int{"": 0, "slow": 5})
	})
}

func TestFragmentIsDeferredByItsOwnOperationsVariable(t *testing.T) {
	gt.Simulate(t, 10, func(_ *testing.T, w *gt.World) {
		const query = `query A($later: Boolean) { ...F } query B($later: Boolean = false) { ...F } fragment F on Query { ... @defer(if: $later) { __typename } }`
		w.Start().StreamHTTP("GET", "/graphql?operationName=A&query="+url.QueryEscape(query), "").Merged().Is(`{"__typename": "Query"}`)
	})
}

func TestOnlyAClientThatNamesTheFormatGetsAStream(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start(writes)
		streams := func(r gt.Result) bool {
			return strings.HasPrefix(r.HasStatus(200).Header.Get("Content-Type"), "multipart/")
		}
		for range 3 { // by then the answer in one piece is kept
			for accept, want := range map[string]bool{
				"multipart/mixed": true,
				"application/graphql-response+json, application/json, text/event-stream, multipart/mixed": true,
				`Multipart/Mixed ; IncrementalSpec="v0.2", application/json`:                              true,
				"multipart/mixed;deferSpec=20220824, multipart/mixed;incrementalSpec=v0.2":                true,
				"multipart/mixed;deferSpec=20220824,application/json":                                     false,
				"multipart/mixed;incrementalSpec=v0.3,application/json":                                   false,
				"multipart/mixed;q=0, application/json":                                                   false,
				"application/json":                                                                        false,
				"*/*":                                                                                     false,
			} {
				gt.Equal(t, accept, streams(g.Query(deferringPage, nil, "Accept: "+accept)), want)
			}
		}

		mutation := fmt.Sprintf(`mutation { updateTeam(input: {id: %q, name: "Pay"}) { team { ... @defer { name } } } }`, w.Team("payments").ID)
		g.Query(mutation, nil, gt.AcceptStream).Is(`{"updateTeam": {"team": {"name": "Pay"}}}`)
		for _, body := range []string{
			gt.Body(mutation, nil),
			array(queries(deferringPage)),
			gt.Body(countQuery, nil),
			gt.Body(`{ ... @defer(if: false) { __typename } }`, nil),
			gt.Body(`{ ... @defer { nothing } }`, nil),
		} {
			answer := func(accept string) string {
				res, err := g.Open(t.Context(), "POST", "/graphql", body, accept)
				must(t, err)
				var text bytes.Buffer
				_, err = text.ReadFrom(res.Body)
				must(t, err)
				must(t, res.Body.Close())
				return text.String()
			}
			gt.Equal(t, body, answer(gt.AcceptStream), answer("Accept: application/json"))
		}
	})
}

func TestNullStopsAtAFragmentsBorder(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		// A link's url cannot be null, and neither can an item of links.
		id := w.Team("payments").ID
		w.Org.EditTeam(id, func(t *fakedd.Team) { t.Links[0].URL, t.Links[0].Position = "broken", -1 })
		w.FailWhere("/links", fakedd.Fault{Rewrite: func(body []byte) []byte {
			return bytes.Replace(body, []byte(`"broken"`), []byte(`7`), 1)
		}})
		ask := func(selection string) gt.Stream {
			return w.Start().Stream(fmt.Sprintf(`{ team(id: %q) { links { %s } } }`, id, selection), nil)
		}

		s := ask(`label ... @defer { url ... @defer { position } }`)
		merged := s.Merged().Fails("UPSTREAM_UNAVAILABLE")
		gt.Equal(t, "the error's path", string(merged.Errors[0].Path), `["team","links",0,"url"]`)
		gt.Equal(t, "errors that end the first link's fragment", len(s.Parts[1].Completed[0].Errors), 1)
		links := len(w.Team("payments").Links)
		for field, want := range map[string]int{"label": links, "url": links - 1, "position": links - 1} {
			gt.Equal(t, field, strings.Count(string(merged.Data), `"`+field+`":`), want)
		}
	})
}

func TestNoFragmentIsAnnouncedBelowANull(t *testing.T) {
	for name, c := range map[string]struct{ query, want string }{
		"an object":          {`{ team(id: "PAYMENTS") { name ... @defer { userCount } } }`, `{"team":null}`},
		"a list's last item": {`{ team(id: "PAYMENTS") { links { url ... @defer { label } } } }`, `{"team":{"links":null}}`},
	} {
		gt.SimulateCase(t, name, 10, func(t *testing.T, w *gt.World) {
			id := w.Team("payments").ID
			w.Org.EditTeam(id, func(t *fakedd.Team) { t.Name, t.Links[0].URL, t.Links[0].Position = "broken", "broken", 1000 })
			w.FailWhere("/", fakedd.Fault{Rewrite: func(body []byte) []byte {
				return bytes.ReplaceAll(body, []byte(`"broken"`), []byte(`7`))
			}})
			query := strings.ReplaceAll(c.query, "PAYMENTS", id)
			s := w.Start().Stream(query, nil)
			gt.Equal(t, "parts", len(s.Parts), 1)
			gt.Equal(t, "data", string(s.Merged().Data), c.want)
			expectSameAnswer(t, query, s.Merged(), w.Start().Query(query, nil))
		})
	}
}

func TestPartsShowOneStateOfARecord(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g, team := w.Start(), w.Team("payments")
		const members = `{ team(handle: "payments") { members { nodes { name %s } } } }`
		g.Query(fmt.Sprintf(members, ""), nil).OK()
		for _, m := range team.Members {
			w.Org.EditUser(m.UserID, func(u *fakedd.User) { u.Name = new("Renamed") })
		}
		// The titles come with the new names, after the old ones have been sent.
		merged := g.Stream(fmt.Sprintf(members, "... @defer { again: name title }"), nil).Merged()
		merged.OK()
		if !strings.Contains(merged.Body, `"again":`) || strings.Contains(merged.Body, "Renamed") {
			t.Errorf("got %s", merged.Body)
		}
	})
}

func TestStreamIsNeitherSharedNorKept(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		slowDown(w, map[string]time.Duration{onCallRoute: 5 * time.Second})
		g := w.Start("--timeout=1m")
		together(12, func(i int) {
			time.Sleep(time.Duration(i) * time.Millisecond)
			if i%3 < 2 { // the second of these begins a shared run
				g.Query(deferringPage, nil).OK()
				return
			}
			s := g.Stream(deferringPage, nil)
			if s.Merged().OK(); s.Parts[0].After > time.Second {
				t.Errorf("the first part came after %s", s.Parts[0].After)
			}
		})
		w.ExpectCalls(3)

		kept := strings.Count(g.Log(), `"cached":true`)
		for range 3 {
			g.Stream(deferringPage, nil).Merged().OK()
		}
		g.Query(deferringPage, nil).OK()
		w.ExpectCalls(0)
		gt.Equal(t, "kept responses that were sent", strings.Count(g.Log(), `"cached":true`)-kept, 1)
	})
}

func TestCallerStaysPrivateInAStream(t *testing.T) {
	gt.Simulate(t, 4, func(t *testing.T, w *gt.World) {
		p, users := newProvider(t, w), w.Org.Users()[:6]
		g := w.Start("--http-cache=public", "--oidc-issuer="+p.url, "--oidc-audience=teamgraph")
		w.SetLatency(10 * time.Millisecond)
		path := "/graphql?query=" + url.QueryEscape(`{ teams { totalCount } ... @defer { caller { user { id } } } }`)
		together(len(users), func(i int) {
			for range 3 {
				s := g.StreamHTTP("GET", path, "", p.sign(gt.Vars{"sub": "the same for all", "email": users[i].Email}))
				if body := s.Merged().Body; !strings.Contains(body, users[i].ID) || s.Header.Get("Cache-Control") != "no-store" {
					t.Errorf("%s gets %s with %s", users[i].Email, body, s.Header.Get("Cache-Control"))
				}
			}
		})
	})
}

func TestStreamIsMarkedStaleExplainedAndLoggedOnce(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start("--cache-ttl=5m", "--status-ttl=10s")
		const query = `query Page { team(handle: "payments") { name ... @defer { onCall { responders { email } } } ... @defer { notificationRules { id } } } }`
		g.Query(`{ team(handle: "payments") { onCall { responders { email } } } }`, nil).OK()
		time.Sleep(11 * time.Second)
		w.SetLatency(time.Second)
		w.FailWhere("/", fakedd.Fault{Status: 503})
		w.ResetCalls()

		s := g.Stream(query, nil, "Teamgraph-Explain: true")
		s.Merged().Fails("UPSTREAM_UNAVAILABLE")
		first, last := s.Parts[0].Extensions, s.Parts[len(s.Parts)-1].Extensions
		gt.Equal(t, "stale, first and last", []bool{first.Stale, last.Stale}, []bool{false, true})
		if len(first.Upstream) > 0 || len(last.Upstream) < 3 {
			t.Errorf("the calls are not all in the last part: %s", s.Texts())
		}
		awaitLog(t, g, `"operation":"Page"`, 1)
		want := fmt.Sprintf(`"type":"query","calls":%d,"operation":"Page","caller":"anonymous","code":"UPSTREAM_UNAVAILABLE","stale":true`, w.CallCount())
		if log := g.Log(); !strings.Contains(log, want) || strings.Count(log, `"operation":"Page"`) != 1 {
			t.Errorf("no single line has %s:\n%s", want, log)
		}
	})
}

func TestChangeThatADeferredFieldFoundShowsOnEveryReplica(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		gateways, team := replicas(w, w.StartRedis(), 2, "--cache-ttl=5m"), w.Team("payments")
		const query = `{ team(handle: "payments") { ... @defer { members { nodes { name } } } } }`
		gateways[1].Query(query, nil).OK()
		time.Sleep(10 * time.Second)

		w.Org.EditUser(team.Members[0].UserID, func(u *fakedd.User) { u.Name = new("Renamed") })
		slowDown(w, map[string]time.Duration{"/memberships": time.Second})
		gt.Equal(t, "no-cache finds it", strings.Contains(gateways[0].Stream(query, nil, noCache).Merged().Body, "Renamed"), true)
		gt.Equal(t, "the other replica shows it", strings.Contains(gateways[1].Query(query, nil).Body, "Renamed"), true)
	})
}

func TestFragmentsPastTheSixtyFourthAreNotDeferred(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		g := w.Start()
		s := g.Stream(`{ `+repeat(70, `... @defer { a%[1]d: __typename }`)+` }`, nil)
		gt.Equal(t, "pending", len(s.Parts[0].Pending), 64)
		gt.Equal(t, "fields", strings.Count(string(s.Merged().Data), "Query"), 70)

		// Each of these doubles the fragments below it.
		doubling := `{ ...F0 } fragment F40 on Query { __typename }`
		for i := range 40 {
			doubling += fmt.Sprintf(` fragment F%d on Query { ...F%d @defer ...F%[2]d @defer }`, i, i+1)
		}
		g.Stream(doubling, nil).Merged().Is(`{"__typename": "Query"}`)
	})
}

func TestDeferredCallsLeaveSlotsForTheFirstPart(t *testing.T) {
	const onCall = `onCall { responders { id } }`
	for name, query := range map[string]string{
		"in a list":   `{ teams(first: 100) { nodes { members(first: 2) { nodes { title } } ... @defer { ` + onCall + ` } } } }`,
		"at the root": `{ teams(first: 100) { nodes { members(first: 2) { nodes { title } } } } ... @defer { b: teams(first: 100) { nodes { ` + onCall + ` } } } }`,
	} {
		gt.SimulateCase(t, name, 100, func(t *testing.T, w *gt.World) {
			w.SetLatency(100 * time.Millisecond)
			g := w.Start("--timeout=1m", "--cache-ttl=0")
			g.Query(query, nil).OK() // so that no route has yet to answer for the first time
			calls := w.CallCount()
			w.ResetCalls()
			slowDown(w, map[string]time.Duration{onCallRoute: 5 * time.Second})

			s := g.Stream(query, nil)
			s.Merged().OK()
			seconds := []time.Duration{s.Parts[0].After.Truncate(time.Second), s.Parts[len(s.Parts)-1].After.Truncate(time.Second)}
			gt.Equal(t, "the first part and the last", seconds, []time.Duration{0, 5 * time.Second})
			w.ExpectCalls(calls)
		})
	}
}
