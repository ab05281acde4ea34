package playground

import (
	"encoding/json"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

const bundle = "window.lib = {}"

func libAsset() Asset {
	return Asset{Package: "lib", Version: "1.2.3", Path: "umd/lib.js", Integrity: integrity([]byte(bundle))}
}

func handlerWith(files map[string]string) http.Handler {
	folder := fstest.MapFS{}
	for name, content := range files {
		folder["graphiql/"+name] = &fstest.MapFile{Data: []byte(content)}
	}
	return newHandler(Options{}, folder, []Asset{libAsset()})
}

func embedded(opts Options) http.Handler { return newHandler(opts, thirdParty, Assets()) }

func get(h http.Handler, path string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, http.NoBody))
	return w
}

func settingsOf(t *testing.T, page *httptest.ResponseRecorder) settings {
	t.Helper()
	_, rest, _ := strings.Cut(page.Body.String(), `id="settings">`)
	text, _, _ := strings.Cut(rest, "</script>")
	var s settings
	if err := json.Unmarshal([]byte(text), &s); err != nil {
		t.Fatalf("settings %q: %v", text, err)
	}
	return s
}

func TestWhereAnAssetComesFrom(t *testing.T) {
	const cdn = "https://cdn.jsdelivr.net/npm/lib@1.2.3/umd/lib.js"
	for _, tc := range []struct {
		name      string
		files     map[string]string
		url       string
		scriptSrc string
		status    int
	}{
		{"embedded", map[string]string{"lib.js": bundle}, "playground/lib.js", "'self'", http.StatusOK},
		{"missing", nil, cdn, "'self' " + cdn, http.StatusNotFound},
		{"of another version", map[string]string{"lib.js": "old"}, cdn, "'self' " + cdn, http.StatusNotFound},
	} {
		t.Run(tc.name, func(t *testing.T) {
			h := handlerWith(tc.files)
			page := get(h, "/")
			want := pageFile{URL: tc.url, Integrity: libAsset().Integrity}
			if got := settingsOf(t, page).Files; len(got) != 1 || got[0] != want {
				t.Errorf("the page loads %v, want %v", got, want)
			}
			scriptSrc := regexp.MustCompile(`script-src 'sha384-[^']+' ` + regexp.QuoteMeta(tc.scriptSrc) + ";")
			if got := page.Header().Get("Content-Security-Policy"); !scriptSrc.MatchString(got) {
				t.Errorf("policy %q, want %s", got, scriptSrc)
			}
			if got := get(h, "/playground/lib.js").Code; got != tc.status {
				t.Errorf("the asset has status %d, want %d", got, tc.status)
			}
		})
	}
}

func TestPolicyIsStrict(t *testing.T) {
	h := embedded(Options{})
	page := get(h, "/")
	nonce := settingsOf(t, page).Nonce
	policy := page.Header().Get("Content-Security-Policy")
	for _, want := range []string{"default-src 'none'", "connect-src 'self';", "frame-ancestors 'none'", "'nonce-" + nonce + "'"} {
		if !strings.Contains(policy, want) {
			t.Errorf("policy %q lacks %s", policy, want)
		}
	}
	if strings.Contains(policy, "unsafe-") {
		t.Errorf("policy %q has an unsafe source", policy)
	}
	if settingsOf(t, get(h, "/")).Nonce == nonce {
		t.Error("two pages share a nonce")
	}
}

func TestOnlyKnownFilesAreServed(t *testing.T) {
	h := handlerWith(map[string]string{"lib.js": bundle, ".gitignore": "*"})
	for path, want := range map[string]string{
		"/":                   "text/html",
		"/playground/app.js":  "text/javascript",
		"/playground/app.css": "text/css",
		"/playground/lib.js":  "text/javascript",
	} {
		w := get(h, path)
		if got := w.Header().Get("Content-Type"); w.Code != http.StatusOK || !strings.HasPrefix(got, want) {
			t.Errorf("%s: %d %s, want 200 %s", path, w.Code, got, want)
		}
	}
	for _, path := range []string{"/nope", "/lib.js", "/playground/", "/playground/.gitignore", "/playground/page.html"} {
		if got := get(h, path).Code; got != http.StatusNotFound {
			t.Errorf("%s: status %d, want 404", path, got)
		}
	}
}

func TestUnchangedFileIsNotSentAgain(t *testing.T) {
	h := embedded(Options{})
	r := httptest.NewRequest(http.MethodGet, "/playground/app.js", http.NoBody)
	r.Header.Set("If-None-Match", get(h, "/playground/app.js").Header().Get("ETag"))
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	if w.Code != http.StatusNotModified {
		t.Errorf("status %d, want 304", w.Code)
	}
}

func TestTitlesAreOperationNames(t *testing.T) {
	for _, e := range Examples() {
		if !strings.Contains(e.Query, "query "+e.Title) {
			t.Errorf("example %s is not a query of that name", e.Title)
		}
	}
}

func TestOnlyTheDemoHasExamplesThatWrite(t *testing.T) {
	for _, demo := range []bool{false, true} {
		page := get(embedded(Options{Demo: demo}), "/")
		writes := slices.ContainsFunc(settingsOf(t, page).Examples, func(e Example) bool {
			return strings.Contains(e.Query, "mutation "+e.Title)
		})
		if notice := strings.Contains(page.Body.String(), "invented data</p>"); writes != demo || notice != demo {
			t.Errorf("demo %t: an example writes: %t; the notice shows: %t", demo, writes, notice)
		}
	}
}

func TestNoTwoFilesShareAName(t *testing.T) {
	seen := map[string]bool{}
	for _, a := range Assets() {
		if _, err := fs.Stat(own, "static/"+a.Name()); err == nil || seen[a.Name()] {
			t.Errorf("%s is taken", a.Name())
		}
		seen[a.Name()] = true
	}
}

func TestVersionsMatchTheNPMPins(t *testing.T) {
	text, err := os.ReadFile("../../scripts/assets/package.json")
	if err != nil {
		t.Fatal(err)
	}
	var manifest struct{ Dependencies map[string]string }
	if err := json.Unmarshal(text, &manifest); err != nil {
		t.Fatal(err)
	}
	for _, a := range Assets() {
		if got := manifest.Dependencies[a.Package]; got != a.Version {
			t.Errorf("%s: the CDN serves %s, package.json pins %q", a.Package, a.Version, got)
		}
	}
}

func TestHashesMatchTheNPMFiles(t *testing.T) {
	if found, _ := fs.Glob(thirdParty, "graphiql/*.js"); len(found) == 0 {
		t.Skip("nothing is embedded: run `go run ./scripts/assets`")
	}
	for _, a := range Assets() {
		if content, ok := a.localCopy(thirdParty); !ok {
			t.Errorf("%s has hash %s, want %s", a.Name(), integrity(content), a.Integrity)
		}
	}
}
