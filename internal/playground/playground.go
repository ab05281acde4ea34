// Package playground serves GraphiQL for the gateway: from files embedded in the binary where
// `go run ./scripts/assets` fetched them before the build, and otherwise from a CDN.
package playground

import (
	"bytes"
	"embed"
	"io/fs"
	"net/http"
	"path"
	"strconv"
	"time"
)

//go:embed all:graphiql
var thirdParty embed.FS

//go:embed static/app.js
var appScript []byte

//go:embed static/app.css
var appStyle []byte

// New returns the handler for the page at / and its files under /playground/.
// The page uses only relative URLs, so a proxy may serve it under a path prefix.
func New() http.Handler {
	return newHandler(thirdParty, Assets())
}

func newHandler(files fs.FS, assets []Asset) http.Handler {
	mux := http.NewServeMux()
	serveFile(mux, "app.js", appScript)
	serveFile(mux, "app.css", appStyle)

	p := newPage()
	for _, asset := range assets {
		if content, ok := asset.localCopy(files); ok {
			serveFile(mux, asset.Name(), content)
			p.addLocal(asset)
		} else {
			p.addRemote(asset)
		}
	}
	mux.Handle("GET /{$}", p)
	return mux
}

func serveFile(mux *http.ServeMux, name string, content []byte) {
	// The mime package asks the host, and some Windows machines call a script text/plain.
	contentType := "text/javascript; charset=utf-8"
	if isStyle(name) {
		contentType = "text/css; charset=utf-8"
	}
	etag := "W/" + strconv.Quote(integrity(content)) // weak, since the edge may compress the body

	mux.HandleFunc("GET /playground/"+name, func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Type", contentType)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-cache")
		h.Set("ETag", etag)
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	})
}

func isStyle(name string) bool { return path.Ext(name) == ".css" }
