package edge

import (
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strings"

	"teamgraph/internal/config"
)

// checkPage runs both checks, and notes for the log what was refused.
func (x *exchange) checkPage() *refusal {
	const longest = 200
	byHost, byOrigin := x.checkHost(x.r), x.checkOrigin(x.w, x.r)
	if byHost != nil {
		x.refusedFor = slog.String("host", clip(x.r.Host, longest))
		return byHost
	}
	if byOrigin != nil {
		x.refusedFor = slog.String("origin", clip(header(x.r, "Origin"), longest))
	}
	return byOrigin
}

// checkHost stops DNS rebinding: a foreign page whose own name now leads to this machine.
func (h *Handler) checkHost(r *http.Request) *refusal {
	if !h.LocalOnly {
		return nil
	}
	host, _, err := net.SplitHostPort(r.Host)
	if err != nil {
		host = strings.Trim(r.Host, "[]")
	}
	if config.IsLoopback(host) {
		return nil
	}
	return &refusal{http.StatusForbidden, codeForbidden,
		"without authentication this gateway answers only as localhost; set TEAMGRAPH_TOKENS, or --no-auth behind a proxy that authenticates"}
}

// checkOrigin refuses what a foreign page makes a browser send, whether or not
// the page could read the answer, and grants CORS to the origins allowed.
func (h *Handler) checkOrigin(w http.ResponseWriter, r *http.Request) *refusal {
	origin, site := header(r, "Origin"), header(r, "Sec-Fetch-Site")
	isNamed := slices.Contains(h.CORSOrigins, strings.ToLower(origin)) // under an app's own scheme, a host keeps its capitals
	switch {
	case origin != "" && (isNamed || slices.Contains(h.CORSOrigins, "*")):
		w.Header().Set("Access-Control-Allow-Origin", origin)
		w.Header().Set("Access-Control-Expose-Headers", "Retry-After")
		// An authenticating proxy may need the page's cookies. A wildcard never gets them.
		if isNamed {
			w.Header().Set("Access-Control-Allow-Credentials", "true")
		}
		return nil
	case site == "same-origin" || site == "none":
		return nil
	// Not a browser, or one that says nothing about sites, as over plain HTTP.
	case site == "" && (origin == "" || origin == "http://"+r.Host || origin == "https://"+r.Host):
		return nil
	case origin == "null" || origin == "file://":
		return &refusal{http.StatusForbidden, codeForbidden, "a file or a sandboxed page has no origin that could be allowed; serve it over HTTP"}
	}
	return &refusal{http.StatusForbidden, codeForbidden, "pages on that origin may not call this gateway; allow it with --cors-origin"}
}

// preflight answers OPTIONS for an origin that has passed checkOrigin.
func preflight(w http.ResponseWriter, r *http.Request) {
	out := w.Header()
	out.Set("Allow", allowedMethods)
	if out.Get("Access-Control-Allow-Origin") != "" {
		out.Set("Access-Control-Allow-Methods", "GET, POST")
		out.Set("Access-Control-Allow-Headers", headerList(r, "Access-Control-Request-Headers"))
		out.Set("Access-Control-Max-Age", "600")
	}
	out.Set("Vary", "Origin, Access-Control-Request-Headers")
	w.WriteHeader(http.StatusNoContent)
}
