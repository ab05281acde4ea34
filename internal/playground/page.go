package playground

import (
	"crypto/rand"
	_ "embed"
	"html/template"
	"net/http"
	"strings"
)

//go:embed static/page.html
var pageSource string

// slashSource goes into the page itself, as it is for when the page's files cannot be found.
//
//go:embed static/inline/slash.js
var slashSource string

// page renders the HTML document, under a policy that admits exactly the files it names.
type page struct {
	template      *template.Template
	settings      settings
	scriptSources string
	styleSources  string
}

// settings is what the template shows, and what static/shared.js reads from the document.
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
	functions := template.FuncMap{"slashScript": func() template.JS { return template.JS(slash) }}
	return &page{
		template:      template.Must(template.New("page").Funcs(functions).Parse(pageSource)),
		settings:      settings{Options: opts, Examples: examples},
		scriptSources: "'" + integrity([]byte(slash)) + "' 'self'",
		styleSources:  "'self'",
	}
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

	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Security-Policy", p.policy(s.Nonce))
	h.Set("X-Frame-Options", "DENY")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
	_ = p.template.Execute(w, s) // fails only when the browser has gone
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
