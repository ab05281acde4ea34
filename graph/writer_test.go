package graph

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/internal/fakedd"
	"teamgraph/internal/telemetry"
	"teamgraph/upstream"
)

// queryMaker writes random valid queries from the schema, so it covers new fields by itself.
type queryMaker struct {
	*rand.Rand
	schema    *ast.Schema
	org       *fakedd.Org
	fragments []string
	aliases   int
	covered   map[string]bool
}

func (m *queryMaker) one(options ...string) string { return options[m.IntN(len(options))] }

func (m *queryMaker) query() string {
	m.fragments = nil
	if m.IntN(8) == 0 {
		return "mutation($yes: Boolean = true) { __typename @include(if: $yes) " + m.write() + " } " + strings.Join(m.fragments, " ")
	}
	return "query($yes: Boolean = true) { __typename @include(if: $yes) " + m.selection(m.schema.Query, 0) + " } " + strings.Join(m.fragments, " ")
}

// write returns a mutation that gives the same payload however often it runs.
func (m *queryMaker) write() string {
	team, _ := m.org.TeamByHandle("payments")
	ids := `teamId: "` + team.ID + `"`
	field := m.one(`updateTeam(input: {id: "`+team.ID+`"})`, `updateTeamLink(input: {`+ids+` id: "`+team.Links[0].ID+`"})`,
		`updateTeamMember(`+ids+` userId: "`+team.Members[1].UserID+`" role: ADMIN)`,
		`setTeamMembers(input: {`+ids+` dryRun: true members: [{userId: "`+team.Members[1].UserID+`" role: MEMBER}, {email: "`+m.org.Users()[0].Email+`"}]})`)
	name, _, _ := strings.Cut(field, "(")
	return field + " { " + m.selection(m.schema.Types[m.schema.Mutation.Fields.ForName(name).Type.Name()], 1) + " }"
}

func (m *queryMaker) selection(def *ast.Definition, depth int) string {
	parts := []string{m.one("", "", "__typename", "t: __typename")}
	fields := slices.DeleteFunc(slices.Clone(def.Fields), func(f *ast.FieldDefinition) bool {
		return strings.HasPrefix(f.Name, "__") || f.Name == "_service" || depth > 4 && m.schema.Types[f.Type.Name()].IsCompositeType()
	})
	for n := 1 + m.IntN(4); n > 0 && len(fields) > 0; n-- {
		f := fields[m.IntN(len(fields))]
		m.covered[def.Name+"."+f.Name] = true
		text := f.Name + m.arguments(f) + m.one("", "", "", "", "", " @skip(if: $yes)", " @include(if: $yes)")
		if len(f.Arguments) > 0 || m.IntN(5) == 0 {
			m.aliases++
			text = fmt.Sprintf("a%d: %s", m.aliases, text)
		}
		if inner := m.schema.Types[f.Type.Name()]; inner.IsCompositeType() {
			text += " { " + m.selection(inner, depth+1) + " }"
		}
		switch m.IntN(8) {
		case 0:
			text = "... on " + def.Name + m.one("", " @defer") + " { " + text + " }"
		case 1:
			name := fmt.Sprint("F", len(m.fragments))
			m.fragments = append(m.fragments, "fragment "+name+" on "+def.Name+" { "+text+" }")
			text = m.one("", "..."+name+" @skip(if: true) ") + "..." + name
		}
		parts = append(parts, text)
	}
	if def.IsAbstractType() {
		// The types' fields of one name differ in nullability, so only one type may have them.
		possible := m.schema.GetPossibleTypes(def)[m.IntN(2)]
		parts = append(parts, "... on "+possible.Name+" { "+m.selection(possible, depth+1)+" }")
	}
	if len(fields) == 0 {
		parts = append(parts, "__typename")
	}
	return strings.Join(parts, " ")
}

func (m *queryMaker) arguments(f *ast.FieldDefinition) string {
	teams, users := m.org.Teams(), m.org.Users()
	team, user := teams[m.IntN(len(teams))], users[m.IntN(len(users))]
	switch {
	case len(f.Arguments) == 0:
	case f.Name == "monitors" && m.IntN(3) == 0:
		return m.one("(state: OK)", "(state: [ALERT, NO_DATA], last: 2)", "(state: [])", "(state: null)")
	case f.Name == "suggestTeams":
		return m.one(`(text: "a", first: 3)`, `(text: "none")`, `(text: "", first: 101)`)
	case f.Name == "datadogService":
		return m.one(`(name: "card-gateway")`, `(name: "status-page")`, `(name: "none")`)
	case f.Name == "datadogSchedule":
		return `(id: "` + m.one(m.org.Schedules()[0].ID, m.org.Schedules()[1].ID, team.ID, "none") + `")`
	case f.Arguments.ForName("first") != nil:
		return m.one("(first: 3)", "(first: 3)", "(last: 2)", "(first: 8)", "(first: 0)", `(after: "bad")`)
	case f.Name == "team":
		return m.one(`(id: "`+team.ID+`")`, `(handle: "`+team.Handle+`")`, `(handle: "odd")`, `(handle: "none")`)
	case f.Name == "teamsByHandle":
		return `(handles: ["` + team.Handle + `", "none", "odd"])`
	case f.Name == "teamsById":
		return `(ids: "` + team.ID + `")`
	case f.Name == "usersByEmail":
		return `(emails: ["none", "` + user.Email + `"])`
	case f.Name == "user":
		return m.one(`(id: "`+user.ID+`")`, `(email: "`+user.Email+`")`)
	case f.Name == "node":
		return `(id: "` + m.one(team.ID, user.ID, "none") + `")`
	case f.Name == "_entities":
		return `(representations: [{__typename: "User", id: "` + user.ID + `"}, {}, {__typename: "Team", handle: "` + team.Handle + `"}])`
	}
	return ""
}

func testClient(t testing.TB, fake *fakedd.Server) *upstream.Client {
	t.Helper()
	server := httptest.NewServer(fake)
	t.Cleanup(server.Close)
	client, err := upstream.New(upstream.Options{
		BaseURL: server.URL, Timeout: time.Minute, Concurrency: 16, MaxBodyBytes: 1 << 24, CacheTTL: time.Hour, CacheBytes: 1 << 26,
		Logger: slog.Default(), Observer: telemetry.Observer{Metrics: telemetry.NewMetrics()},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return client
}

// bothPaths returns an executor as shipped, and one that leaves everything to gqlgen.
func bothPaths() (planned, generated *engine) {
	opts := Options{Logger: slog.Default(), Limits: Limits{Tokens: 1e5, Depth: 20, Aliases: 1e3, Entities: 10, Cost: 1e9, ResultBytes: 1e9}}
	planned, generated = newEngine(opts), newEngine(opts)
	generated.around = new(reference).around
	return planned, generated
}

func TestBothPathsGiveTheSameBytes(t *testing.T) {
	org, fake := fakedd.NewOrg(fakedd.OrgOptions{Seed: 5, Teams: 14}), fakedd.New()
	odd := "\"\\/\b\f\n\r\t\x00\x1f\x7f <é>&\u2028😀 and more than eight plain bytes\""
	org.AddTeam(fakedd.Team{Handle: "odd", Name: "A" + odd, Description: &odd, VisibleModules: []string{odd, ""}, HiddenModules: []string{},
		Links: []fakedd.Link{{Label: odd, URL: odd}}})
	credentials := []upstream.Credential{upstream.Keys("all", "all"), upstream.Keys("narrow", "narrow")}
	fake.Grant(org, fakedd.Key{API: "all", App: "all"})
	fake.Grant(org, fakedd.Key{API: "narrow", App: "narrow", Without: []string{"user_access_read"}})
	broken := org.Teams()[1].ID + "/"
	fake.SetFaults(func(r *http.Request) *fakedd.Fault {
		if strings.Contains(r.URL.Path, broken) && !strings.HasSuffix(r.URL.Path, "/links") {
			return &fakedd.Fault{Status: http.StatusForbidden}
		}
		// A label cannot be null, so the null climbs.
		return &fakedd.Fault{Rewrite: func(body []byte) []byte { return bytes.ReplaceAll(body, []byte(`"label":"Wiki"`), []byte(`"label":7`)) }}
	})
	client := testClient(t, fake)
	planned, generated := bothPaths()

	m := &queryMaker{Rand: rand.New(rand.NewPCG(8, 9)), schema: planned.schema.Schema(), org: org, covered: map[string]bool{}}
	withErrors := 0
	for i := range 1000 {
		query := m.query()
		run := func(e *engine) (data string, errs []string) {
			session := client.Begin(t.Context(), credentials[i%2], upstream.SessionOptions{MaxCalls: 1e4})
			res := e.Execute(t.Context(), Request{Query: query, Session: session, OwnsCredential: i%3 == 0})
			for _, e := range res.Errors {
				// Which refused route is named depends on the strategy taken, and that on what is cached.
				e.Message, _, _ = strings.Cut(e.Message, " (GET")
				text, _ := json.Marshal(e)
				errs = append(errs, string(text))
			}
			slices.Sort(errs) // gqlgen's come in any order
			if res.Data == nil || !json.Valid(res.Data) {
				t.Fatalf("%s\ngives %s %v", query, res.Data, errs)
			}
			return string(res.Data), errs
		}
		got, gotErrs := run(planned)
		want, wantErrs := run(generated)
		if got != want || !slices.Equal(gotErrs, wantErrs) {
			t.Fatalf("%s\nplanned:   %s %v\ngenerated: %s %v", query, got, gotErrs, want, wantErrs)
		}
		withErrors += min(len(gotErrs), 1)
	}
	if withErrors < 50 || withErrors > 950 {
		t.Errorf("%d of 1000 answers had errors; want both kinds", withErrors)
	}
	for name, def := range m.schema.Types {
		for _, f := range def.Fields {
			read := def.Kind == ast.Object && name != "Mutation" && name != "DeletePayload" && name[0] != '_' && f.Name[0] != '_'
			if read && !m.covered[name+"."+f.Name] {
				t.Errorf("no query selected %s.%s", name, f.Name)
			}
		}
	}
}

// BenchmarkWarmQuery compares the writer with gqlgen's executor.
func BenchmarkWarmQuery(b *testing.B) {
	fake := fakedd.New()
	fake.Grant(fakedd.NewOrg(fakedd.OrgOptions{Seed: 1, Teams: 250}), fakedd.Key{API: "a", App: "a"})
	client, credential := testClient(b, fake), upstream.Keys("a", "a")
	planned, generated := bothPaths()
	for _, query := range [][2]string{
		{"links", `teams(first: 100) { nodes { id name handle userCount links { label url } } }`},
		{"members", `teams(first: 20) { nodes { id name members { nodes { name email } } } }`},
	} {
		for i, e := range []*engine{planned, generated} {
			b.Run(query[0]+"/"+[]string{"planned", "generated"}[i], func(b *testing.B) {
				b.ReportAllocs()
				for n := 0; b.Loop(); n++ {
					session := client.Begin(b.Context(), credential, upstream.SessionOptions{MaxCalls: 100})
					if res := e.Execute(b.Context(), Request{Query: fmt.Sprintf("{ a%d: %s }", n, query[1]), Session: session}); res.Errors != nil {
						b.Fatal(res.Errors)
					}
				}
			})
		}
	}
}
