package command_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

// check also holds the promises of every run: few calls, only reads, and nothing private in the output.
func check(t *testing.T, w *gt.World, settings ...string) result {
	t.Helper()
	w.ResetCalls()
	r := run(t, w, append([]string{"check"}, settings...)...)
	if w.CallCount() > 50 {
		t.Errorf("%d calls", w.CallCount())
	}
	for _, call := range w.Calls() {
		gt.Equal(t, "the method", call.Method, http.MethodGet)
	}
	if r.status != 2 {
		expectOneVerdict(t, r)
	}
	private := []string{"secret-", "@", "127.0.0.1"}
	for _, team := range w.Org.Teams() {
		private = append(private, team.Name, team.Handle, team.ID)
	}
	for _, schedule := range w.Org.Schedules() {
		private = append(private, schedule.Name, schedule.ID)
	}
	for _, text := range private {
		if strings.Contains(r.out+r.err, text) {
			t.Errorf("the output has %q:\n%s%s", text, r.out, r.err)
		}
	}
	return r
}

// expectOneVerdict looks at the last line, which for a failure is all of standard error but its warnings.
func expectOneVerdict(t *testing.T, r result) {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(r.out+r.err), "\n")
	prefix := "Verdict: "
	if r.status != 0 {
		lines = strings.Split(strings.TrimSpace(r.err), "\n")
		prefix = "teamgraph: "
	}
	if !strings.HasPrefix(lines[len(lines)-1], prefix) {
		t.Errorf("it ends with %q", lines[len(lines)-1])
	}
}

func TestCheckOfAHealthyOrganisation(t *testing.T) {
	gt.Simulate(t, 0, func(t *testing.T, w *gt.World) {
		w.Replace(fakedd.OrgOptions{Seed: 1, Teams: 250})
		withCapitalTags(w)
		w.SetRateLimit(100, time.Minute)
		r := check(t, w).ends(t, 0, "250 teams, 1150 users", "teams: 100 calls in 60 s; users: 100")
		r.ends(t, 0, "slos_read granted", "on_call_read granted", fmt.Sprint("Calls made ", w.CallCount()))
		probes := threeWays()
		r.ends(t, 0, fmt.Sprintf("Assumptions: %d held, 0 noted, 0 not tried.", len(probes)))
		expectNoCallAnsweredTwice(t, w)
	})
}

func TestCheckOfTinyOrganisations(t *testing.T) {
	gt.Simulate(t, 1, func(t *testing.T, w *gt.World) {
		check(t, w).ends(t, 0, "1 team,")
		w.Org.DeleteTeam(w.Org.Teams()[0].ID)
		check(t, w).ends(t, 0, "0 teams", "on_call_read granted", "Rate limits none seen")
	})
}

func withCapitalTags(w *gt.World) {
	tags := []string{"team:Payments"}
	w.Org.SetMonitors(append([]fakedd.Monitor{{ID: 1, Name: "A", State: "OK", Tags: tags}}, w.Org.Monitors()...))
	slo := fakedd.SLO{ID: "a", Name: "A", Timeframe: "7d", Target: 99, Tags: tags}
	w.Org.SetSLOs(append([]fakedd.SLO{slo}, w.Org.SLOs()...))
}

type breakage func(*gt.World)

func quirk(q fakedd.Quirks) breakage { return func(w *gt.World) { w.SetQuirks(q) } }

// when gives the fault to the calls whose path and query match.
func when(url string, fault fakedd.Fault) breakage {
	matches := regexp.MustCompile(url).MatchString
	return func(w *gt.World) {
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if matches(r.URL.Path + "?" + strings.NewReplacer("%5B", "[", "%5D", "]").Replace(r.URL.RawQuery)) {
				return &fault
			}
			return nil
		})
	}
}

func replacing(url, old, with string) breakage {
	pattern := regexp.MustCompile(old)
	return when(url, fakedd.Fault{Rewrite: func(body []byte) []byte { return pattern.ReplaceAll(body, []byte(with)) }})
}

func answering(url, body string) breakage {
	return when(url, fakedd.Fault{Rewrite: func([]byte) []byte { return []byte(body) }})
}

// asking changes the calls' queries before the fake reads them.
func asking(old, with string) breakage {
	return func(w *gt.World) {
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			r.URL.RawQuery = regexp.MustCompile(old).ReplaceAllString(r.URL.RawQuery, with)
			return nil
		})
	}
}

func TestCheckAcceptsWhatTheGatewayCopesWith(t *testing.T) {
	gt.Simulate(t, 8, func(t *testing.T, w *gt.World) {
		w.SetQuirks(fakedd.Quirks{OmitLinkage: true, MembershipsIncludeTeams: true, OmitMemberStatus: true})
		check(t, w).ends(t, 0, "all links holds", "the teams' members holds")
		when(`catalog`, fakedd.Fault{Status: 404})(w)
		check(t, w).ends(t, 0, "apm_service_catalog_read unknown", "status 404")
	})
}

func TestCheckClaimsNoMoreThanItSaw(t *testing.T) {
	const limit = 400 << 10
	padding := `{"padding":"` + strings.Repeat("x", limit) + `",`
	for name, c := range map[string]struct {
		arrange breakage
		status  int
		says    string
	}{
		"large schemas": {
			replacing(`include=schema`, `^\{`, padding),
			0, "their schemas could not be tried: an answer is larger than --upstream-max-bytes",
		},
		"one owner of everything": {withOneService, 0, "an owner's services could not be tried"},
		"a tag in both cases":     {withTagInBothCases, 0, "monitor_tags ignores case could not be tried"},
		"only empty teams":        {withNoMembers, 0, "number of members could not be tried"},
		"a long list of matches": {
			both(withOneMonitor, answering(`monitor_tags`, `[`+strings.Repeat(`{"id":7,"tags":["team:x"]},`, 24)+`{"id":8,"tags":["team:x"]}]`)),
			0, "a team's monitors could not be tried: too many match",
		},
		"a member beyond the first page": {withMemberOfLongRoster, 0, "agree with the teams' members holds"},
	} {
		gt.SimulateCase(t, name, 8, func(t *testing.T, w *gt.World) {
			c.arrange(w)
			check(t, w, fmt.Sprint("--upstream-max-bytes=", limit)).ends(t, c.status, c.says)
		})
	}
}

func withOneMonitor(w *gt.World) {
	w.Org.SetMonitors([]fakedd.Monitor{{ID: 1, Name: "A", State: "OK", Tags: []string{"team:x"}}})
}

func withOneService(w *gt.World) {
	w.Org.SetEntities([]fakedd.Entity{{ID: "e", Kind: "service", Name: "e", Owner: "x"}})
}

func TestCheckGrantsOnlyWhatItRead(t *testing.T) {
	gt.Simulate(t, 8, func(t *testing.T, w *gt.World) {
		when(`on-call`, fakedd.Fault{Status: 404})(w)
		check(t, w).ends(t, 0, "on_call_read unknown", "gives 404 could not be tried")
		when(`users\?|hierarchy|catalog|monitor|slo`, fakedd.Fault{Status: 404})(w)
		check(t, w).ends(t, 0, "expected shape could not be tried", "slos_read unknown")
	})
}

func TestCheckNamesTheCauseWhateverTheErrorSays(t *testing.T) {
	gt.Simulate(t, 8, func(t *testing.T, w *gt.World) {
		answering(`v2/team\?`, `{"data":[{"id":"larger than the limit"}]}`)(w)
		check(t, w).ends(t, 1, "the answer cannot be read")
		when(`v2/team\?`, fakedd.Fault{Truncate: true, Drop: true})(w)
		check(t, w).ends(t, 1, "the connection fails")
		when(`v2/team\?`, fakedd.Fault{Hang: true})(w)
		check(t, w).ends(t, 1, "no answer came in time")
		replacing(`v2/team\?`, `^\{`, `{"padding":"`+strings.Repeat("x", 400<<10)+`",`)(w)
		check(t, w, "--upstream-max-bytes=400KiB").ends(t, 1, "larger than --upstream-max-bytes")
	})
}

func withTagInBothCases(w *gt.World) {
	tags := []string{"team:Payments", "team:payments"}
	w.Org.SetMonitors([]fakedd.Monitor{{ID: 1, Name: "A", State: "OK", Tags: tags}})
}

func withNoMembers(w *gt.World) {
	for _, team := range w.Org.Teams() {
		w.Org.EditTeam(team.ID, func(team *fakedd.Team) { team.Members = nil })
	}
}

// withMemberOfLongRoster leaves two rosters. The admin of the longer is missing from the other's first page.
func withMemberOfLongRoster(w *gt.World) {
	withNoMembers(w)
	var crowd []fakedd.Member
	for i := range 102 {
		user := w.Org.AddUser(fakedd.User{Name: new("B"), Email: fmt.Sprint("b", i, "@example.com")})
		crowd = append(crowd, fakedd.Member{UserID: user.ID})
	}
	first := w.Org.AddUser(fakedd.User{Name: new("A"), Email: "a@example.com"})
	admin := fakedd.Member{UserID: first.ID, Admin: true}
	roster := append([]fakedd.Member{admin}, crowd...)
	w.Org.AddTeam(fakedd.Team{Name: "Longer", Handle: "longer-roster", Members: roster})
	shorter := w.Org.AddTeam(fakedd.Team{Name: "Shorter", Handle: "shorter-roster", Members: roster[:102]})
	replacing(shorter.ID+"/memberships", first.ID, crowd[101].UserID)(w)
}

func TestCheckSaysWhenThereIsNoHierarchy(t *testing.T) {
	gt.Simulate(t, 8, func(t *testing.T, w *gt.World) {
		for _, status := range []int{403, 404} {
			when(`hierarchy`, fakedd.Fault{Status: status})(w)
			check(t, w).ends(t, 0, fmt.Sprint("Hierarchy cannot be read: the answer has status ", status))
		}
	})
}

func TestCheckStopsAReadOfManyCalls(t *testing.T) {
	gt.Simulate(t, 8, func(t *testing.T, w *gt.World) {
		var monitors []fakedd.Monitor
		for id := range int64(25) {
			monitors = append(monitors, fakedd.Monitor{ID: id + 1, Name: "A", Message: strings.Repeat("x", 100<<10)})
		}
		w.Org.SetMonitors(monitors)
		var calls atomic.Int32
		w.SetFaults(func(r *http.Request) *fakedd.Fault {
			if strings.Contains(r.URL.Path, "monitor") && calls.Add(1)%2 == 1 {
				return &fakedd.Fault{Status: 503}
			}
			return nil
		})
		check(t, w, "--upstream-max-bytes=400KiB").ends(t, 0, "has made all the calls that it may")
	})
}

func TestCheckOfCredentials(t *testing.T) {
	gt.Simulate(t, 8, func(t *testing.T, w *gt.World) {
		optional := strings.Fields("user_access_read on_call_read apm_service_catalog_read monitors_read slos_read")
		w.Grant(w.Org, fakedd.Key{Bearer: "ddpat_secret-", Without: optional})
		missing := gt.Map(optional, func(name string) string { return name + " missing" })
		check(t, w, "DD_APP_KEY=", "DD_BEARER_TOKEN=ddpat_secret-").ends(t, 0, missing...).ends(t, 0, "an access token")

		w.Grant(w.Org, fakedd.Key{API: gt.APIKey, App: gt.AppKey, Without: []string{"teams_read"}})
		check(t, w).ends(t, 1, "lacks teams_read")
		check(t, w, "DD_APP_KEY=secret-wrong").ends(t, 1, "refuses the credential", "--site")
		check(t, w, "--upstream-url=http://127.0.0.1:1").ends(t, 1, "the connection is refused")
		check(t, w, "DD_APP_KEY=").ends(t, 2, "missing DD_APP_KEY")
	})
}

func TestCheckNeverQuotesDatadog(t *testing.T) {
	gt.Simulate(t, 8, func(t *testing.T, w *gt.World) {
		for _, status := range []int{200, 400, 403, 500} {
			for _, healthy := range []int32{0, 1} {
				var calls atomic.Int32
				url := w.Host(func(out http.ResponseWriter, r *http.Request) {
					if calls.Add(1) <= healthy {
						w.ServeHTTP(out, r)
						return
					}
					out.Header().Set("X-RateLimit-Name", "robot7@example.com")
					out.Header().Set("X-RateLimit-Remaining", "99")
					out.Header().Set("X-RateLimit-Reset", "1")
					out.WriteHeader(status)
					_, _ = fmt.Fprintf(out, `{"errors":["payments %s"],"data":[{"id":"payments"}]}`, gt.AppKey)
				})
				check(t, w, "--upstream-url="+url, "--log-level=debug")
				gt.Equal(t, "at most 50 calls", calls.Load() <= 50, true)
			}
		}
	})
}

func TestCheckCountsEveryAttempt(t *testing.T) {
	gt.Simulate(t, 8, func(t *testing.T, w *gt.World) {
		for _, fault := range []fakedd.Fault{{Status: 503}, {Drop: true}} {
			var calls atomic.Int32
			w.SetFaults(func(*http.Request) *fakedd.Fault {
				if calls.Add(1)%3 == 0 {
					return nil
				}
				return &fault
			})
			check(t, w).ends(t, 0, "has made all the calls that it may")
		}
		w.SetFaults(nil)
		monitors := w.Org.Monitors()
		for i := range monitors {
			monitors[i].Message = strings.Repeat("x", 60<<10)
		}
		w.Org.SetMonitors(monitors)
		check(t, w, "--upstream-max-bytes=400KiB").ends(t, 0)

		w.SetRateLimit(3, time.Hour)
		check(t, w).ends(t, 0, "could not be tried: the rate limit is spent")
	})
}

func TestCheckOfRedisAndTheIssuer(t *testing.T) {
	gt.Simulate(t, 5, func(t *testing.T, w *gt.World) {
		redis := w.StartRedis()
		var keys atomic.Pointer[string]
		issuer := w.Host(func(out http.ResponseWriter, r *http.Request) {
			out.Header().Set("Content-Type", "application/json")
			switch {
			case r.URL.Path != "/keys":
				_, _ = fmt.Fprintf(out, `{"issuer":"http://%s","jwks_uri":"http://%[1]s/keys"}`, r.Host)
			case keys.Load() != nil:
				_, _ = fmt.Fprint(out, *keys.Load())
			default:
				http.NotFound(out, r)
			}
		})
		check(t, w, "--oidc-issuer="+issuer).ends(t, 1, "but not its keys")
		check(t, w, "--oidc-issuer="+issuer+"/other").ends(t, 1, "to the letter")
		const key = `"kty":"OKP","crv":"Ed25519","x":"11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo"`
		for _, set := range []string{`{}`, `{"keys":[]}`, `{"keys":[{` + key + `,"use":"enc"}]}`} {
			keys.Store(&set)
			check(t, w, "--oidc-issuer="+issuer).ends(t, 1, "no key for signatures")
		}
		keys.Store(new(`{"keys":[{` + key + `}]}`))
		check(t, w, "--oidc-issuer="+issuer, "--redis-url="+redis.URL).ends(t, 0, "Redis answers", "and its keys")
		gt.Equal(t, "keys in Redis", redis.Keys("*"), []string{})
		check(t, w, "--redis-url=redis://:secret-word@127.0.0.1:1").ends(t, 1, "Redis cannot be used: the connection is refused")
	})
}
