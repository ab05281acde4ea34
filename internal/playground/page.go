package playground

import (
	"crypto/rand"
	_ "embed"
	"encoding/json"
	"io"
	"net/http"
	"strings"
)

//go:embed static/page.html
var pageSource string

// slashSource goes into the page itself, as it is for when the page's files cannot be found.
//
//go:embed static/inline/slash.js
var slashSource string

const (
	demoNotice = `<p id="demo">Demo: invented data</p>`
	keyFields  = `
        <label>DD-API-KEY <input name="DD-API-KEY" type="password" autocomplete="off"></label>
        <label>DD-APPLICATION-KEY <input name="DD-APPLICATION-KEY" type="password" autocomplete="off"></label>`
)

// page renders the HTML document, under a policy that admits exactly the files it names.
type page struct {
	// beforeSettings and afterSettings are the fixed markup.
	beforeSettings, afterSettings string

	settings      settings
	scriptSources string
	styleSources  string
}

// settings is what static/shared.js reads from the document.
type settings struct {
	Options
	Files    []pageFile `json:"files"`
	Examples []Example  `json:"examples"`
	Nonce    string     `json:"nonce"`
}

type pageFile struct {
	URL       string `json:"url"`
	Integrity string `json:"integrity"`
}

func newPage(opts Options) *page {
	examples := Examples()
	if opts.Demo {
		examples = append(examples, DemoExamples()...)
	}
	// A browser hashes the script with \n line ends, whatever the checkout has.
	slash := strings.ReplaceAll(slashSource, "\r\n", "\n")
	before, after, _ := strings.Cut(markup(opts, slash), "{{settings}}")
	return &page{
		beforeSettings: before,
		afterSettings:  after,
		settings:       settings{Options: opts, Examples: examples},
		scriptSources:  "'" + integrity([]byte(slash)) + "' 'self'",
		styleSources:   "'self'",
	}
}

// markup fills the page with fixed text, which needs no escaping. Executing html/template
// would make the linker keep every exported method in the program, as it calls them by name.
func markup(opts Options, slashScript string) string {
	var notice, hidden, keys string
	if opts.Demo {
		notice = demoNotice
	}
	switch {
	case opts.CallerCredentials && opts.Authenticates:
		keys = "<span>and</span>" + keyFields
	case opts.CallerCredentials:
		keys = "<span>or</span>" + keyFields
	case !opts.Authenticates:
		hidden = "hidden"
	}
	return strings.NewReplacer(
		"{{slashScript}}", slashScript,
		"{{demoNotice}}", notice,
		"{{credentialsHidden}}", hidden,
		"{{keyFields}}", keys,
	).Replace(pageSource)
}

func (p *page) addLocal(a Asset) {
	p.settings.Files = append(p.settings.Files, pageFile{"playground/" + a.Name(), a.Integrity})
}

// addRemote admits the one URL and not its host, where anyone can publish a script.
func (p *page) addRemote(a Asset) {
	p.settings.Files = append(p.settings.Files, pageFile{a.cdnURL(), a.Integrity})
	if isStyle(a.Name()) {
		p.styleSources += " " + a.cdnURL()
	} else {
		p.scriptSources += " " + a.cdnURL()
	}
}

func (p *page) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	s := p.settings
	s.Nonce = rand.Text()
	// Marshal escapes <, > and &, so no value can end its <script>. Strings and booleans cannot fail.
	encoded, _ := json.Marshal(s)

	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Security-Policy", p.policy(s.Nonce))
	h.Set("X-Frame-Options", "DENY")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
	_, _ = io.WriteString(w, p.beforeSettings+string(encoded)+p.afterSettings) // fails only when the browser has gone
}

func (p *page) policy(nonce string) string {
	return strings.Join([]string{
		"default-src 'none'",
		"script-src " + p.scriptSources,
		"style-src " + p.styleSources + " 'nonce-" + nonce + "'", // GraphiQL's dialogs add a <style>
		"connect-src 'self'",
		"font-src data:",
		"img-src data:",
		"base-uri 'none'",
		"form-action 'none'",
		"frame-ancestors 'none'",
	}, "; ")
}
