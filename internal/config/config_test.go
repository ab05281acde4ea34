package config

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// load takes flags, and NAME=value for the environment.
func load(settings ...string) (*Config, error) {
	var args []string
	env := map[string]string{"DD_API_KEY": "secret-api", "DD_APP_KEY": "secret-app"}
	for _, setting := range settings {
		if name, value, ok := strings.Cut(setting, "="); ok && name[0] != '-' {
			env[name] = value
		} else {
			args = append(args, setting)
		}
	}
	return Load(args, func(name string) string { return env[name] })
}

func mustLoad(t *testing.T, settings ...string) *Config {
	t.Helper()
	c, err := load(settings...)
	if err != nil {
		t.Fatalf("%q: %v", settings, err)
	}
	return c
}

func file(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "secret-name")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Flags and their defaults are a promise. To add one: go run . help serve > internal/config/testdata/help.txt
func TestFlagsAndDefaultsArePinnedAndDocumented(t *testing.T) {
	var got bytes.Buffer
	want, err := os.ReadFile("testdata/help.txt")
	if err != nil || Help(&got, ServeCommand) != nil || got.String() != strings.ReplaceAll(string(want), "\r\n", "\n") {
		t.Errorf("--help differs from testdata/help.txt (%v):\n%s", err, &got)
	}
	docs, err := os.ReadFile("../../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	new(Config).flags().VisitAll(func(f *flag.Flag) {
		if !bytes.Contains(docs, []byte("`--"+f.Name+"`")) {
			t.Errorf("docs/configuration.md lacks --%s", f.Name)
		}
	})
}

func TestSitesAsPeopleTypeThem(t *testing.T) {
	for site, spellings := range map[string][]string{
		"datadoghq.com":     {"", "US1", "us", "app.datadoghq.com", "https://acme.datadoghq.com/dashboard?x=1"},
		"datadoghq.eu":      {"EU", " eu1\n", "https://app.datadoghq.eu/", `"api.datadoghq.eu"`},
		"us3.datadoghq.com": {"US3", "us3.datadoghq.com", "https://acme.us3.datadoghq.com"},
		"us5.datadoghq.com": {"us5", "https://api.us5.datadoghq.com:443/"},
		"ap1.datadoghq.com": {"ap1"}, "ap2.datadoghq.com": {"AP2"}, "uk1.datadoghq.com": {"uk1"},
		"ddog-gov.com":     {"US1-FED", "app.ddog-gov.com"},
		"us2.ddog-gov.com": {"us2-fed", "us2.ddog-gov.com"},
	} {
		for _, spelling := range spellings {
			if got := mustLoad(t, "DD_SITE="+spelling).UpstreamURL; got != "https://api."+site {
				t.Errorf("%q gives %s, want the API of %s", spelling, got, site)
			}
		}
	}
}

func TestFlagBeatsVariable(t *testing.T) {
	c := mustLoad(t, "--cache-ttl=5s", "TEAMGRAPH_CACHE_TTL=9s", "TEAMGRAPH_STALE_TTL= 2M ", "TEAMGRAPH_SITE=eu", "DD_SITE=us5",
		"TEAMGRAPH_ALLOW_WRITES=Yes", "TEAMGRAPH_CORS_ORIGIN=https://a.example/, http://b.example:81", "--listen=9", "--cache-bytes=2 MB")
	if c.CacheTTL != 5*time.Second || c.StaleTTL != 2*time.Minute || c.Site != "datadoghq.eu" || !c.AllowWrites || c.Listen != "127.0.0.1:9" ||
		c.CacheBytes != 2<<20 || !slices.Equal(c.CORSOrigins, []string{"https://a.example", "http://b.example:81"}) {
		t.Errorf("got %+v", c)
	}
	if !mustLoad(t, "--demo").AllowWrites || mustLoad(t, "--demo", "--allow-writes=false").AllowWrites || mustLoad(t).AllowWrites {
		t.Error("writes are on by default in the demo, and only there")
	}
}

func TestSecretsAsPeopleSaveThem(t *testing.T) {
	for _, text := range []string{"key", "key\n", " key\r\n\r\n", "\uFEFFkey", `"key"`, "\xff\xfek\x00e\x00y\x00\r\x00\n\x00", "\xfe\xff\x00k\x00e\x00y"} {
		if got := mustLoad(t, "DD_API_KEY=", "DD_API_KEY_FILE="+file(t, text)).Secrets.APIKey; got != "key" {
			t.Errorf("%q gives %q", text, got)
		}
	}
	for _, text := range []string{"a,b", "a, b,\n", "a\r\nb\r\n", `"a","b"`, `"a,b"`, "'a' 'b'"} {
		if got := secretsOf(mustLoad(t, "TEAMGRAPH_TOKENS_FILE="+file(t, text)).Secrets.Tokens); !slices.Equal(got, []string{"a", "b"}) {
			t.Errorf("%q gives %q", text, got)
		}
	}
}

func TestRefusalsNameTheCauseAndNoSecret(t *testing.T) {
	for _, c := range []struct{ settings, words []string }{
		{[]string{"DD_API_KEY=", "DD_APP_KEY= "}, []string{"DD_API_KEY and DD_APP_KEY", "--demo"}},
		{[]string{"DD_APP_KEY="}, []string{"missing DD_APP_KEY."}},
		{[]string{"DD_API_KEY_FILE=" + file(t, "x")}, []string{"both"}},
		{[]string{"DD_API_KEY=", "DD_API_KEY_FILE=secret-pasted-here"}, []string{"DD_API_KEY_FILE", "cannot be read"}},
		{[]string{"DD_API_KEY=secret-1 secret-2"}, []string{"DD_API_KEY", "alone"}},
		{[]string{"DD_API_KEY=secret-é"}, []string{"DD_API_KEY", "ASCII"}},
		{[]string{"TEAMGRAPH_TOKENS_FILE=" + file(t, "\n")}, []string{"empty"}},
		{[]string{"TEAMGRAPH_TOKENS_FILE=" + file(t, "# the secret-words of a comment\n")}, []string{"nothing but", "#"}},
		{[]string{"TEAMGRAPH_TOKENS=a\nsecret-a#b"}, []string{"line 2", "#"}},
		{[]string{"DD_APP_KEY=", "DD_BEARER_TOKEN=Bearer ddpat_secret-0123456789"}, []string{"DD_BEARER_TOKEN", "alone"}},
		{[]string{"DD_APP_KEY=", "DATADOG_APP_KEY=DD_APP_KEY=secret-k"}, []string{"DATADOG_APP_KEY", "alone"}},
		{[]string{"DD_API_KEY="}, []string{"missing DD_API_KEY."}},
		{[]string{"TEAMGRAPH_REDIS_URL=localhost:secret-p"}, []string{"TEAMGRAPH_REDIS_URL", "redis://"}},
		{[]string{"--oidc-write-claim=roles"}, []string{"--oidc-issuer"}},
		{[]string{"--oidc-audience-claim=client_id"}, []string{"--oidc-audience-claim", "--oidc-issuer"}},
		{[]string{"--oidc-audience-claim="}, []string{"--oidc-audience-claim", "empty"}},
		{[]string{"--oidc-write-value="}, []string{"--oidc-write-value", "empty"}},
		{[]string{"--oidc-issuer=https://id.example", "--oidc-audience=a", "--oidc-write-value=w", "--credentials=caller"}, []string{"Datadog decides"}},
		{[]string{"TEAMGRAPH_TOKENS=,"}, []string{"TEAMGRAPH_TOKENS"}},
		{[]string{"--listen=:8080"}, []string{"TEAMGRAPH_TOKENS", "--oidc-issuer", "--no-auth"}},
		{[]string{"--listen=0.0.0.0:8080"}, []string{"--no-auth"}},
		{[]string{"--listen=localhost"}, []string{"--listen", "host:port"}},
		{[]string{"--cors-origin=*"}, []string{"every web page"}},
		{[]string{"--trusted-only"}, []string{"--trusted-documents"}},
		{[]string{"--trusted-documents= ,"}, []string{"--trusted-documents", "a file"}},
		{[]string{"--http-cache=shared"}, []string{"private, public or off"}},
		{[]string{"--http-cache=public", "--credentials=caller"}, []string{"--http-cache private"}},
		{[]string{"--cors-origin=NULL"}, []string{"--cors-origin", "any site"}},
		{[]string{"--cors-origin=file://"}, []string{"--cors-origin", "https://"}},
		{[]string{"--cors-origin=localhost:5173"}, []string{"--cors-origin", "https://"}},
		{[]string{"--cors-origin=//example.com"}, []string{"--cors-origin", "https://"}},
		{[]string{"--cors-origin=app://kim@altair"}, []string{"--cors-origin", "https://"}},
		{[]string{"--cors-origin=example.com"}, []string{"--cors-origin", "https://"}},
		{[]string{"--no-auth", "TEAMGRAPH_TOKENS=secret-t"}, []string{"--no-auth"}},
		{[]string{"--oidc-issuer=https://id.example"}, []string{"--oidc-audience"}},
		{[]string{"--oidc-issuer=http://id.example", "--oidc-audience=a"}, []string{"https"}},
		{[]string{"DD_SITE=datadoghq.com.example.net"}, []string{"DD_SITE", "not a Datadog site"}},
		{[]string{"--site=notdatadoghq.com"}, []string{"--site"}},
		{[]string{"--upstream-url=https://u:secret-p@proxy.example"}, []string{"--upstream-url", "no password"}},
		{[]string{"--demo", "--upstream-url=http://localhost:1"}, []string{"--demo"}},
		{[]string{"TEAMGRAPH_TIMEOUT=30"}, []string{"TEAMGRAPH_TIMEOUT", "unit"}},
		{[]string{"--max-depth=0"}, []string{"--max-depth"}},
		{[]string{"--demo=maybe"}, []string{"--demo", "true or false"}},
		{[]string{"--api-key=secret-k"}, []string{"no flag --api-key"}},
		{[]string{"--allow-writes", "false"}, []string{"--allow-writes=false"}},
	} {
		_, err := load(c.settings...)
		for _, word := range c.words {
			if err == nil || !strings.Contains(err.Error(), word) || strings.Contains(err.Error(), "secret-") {
				t.Errorf("%q gives %v, want %q and no secret", c.settings, err, word)
			}
		}
	}
	for _, leave := range []string{"--no-auth", "--demo", "--credentials=Caller", "TEAMGRAPH_TOKENS=t", "TEAMGRAPH_WRITE_TOKENS=t"} {
		mustLoad(t, "--listen=:8080", leave)
	}
}
