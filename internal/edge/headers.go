package edge

import (
	"cmp"
	"iter"
	"mime"
	"net/http"
	"strconv"
	"strings"
)

const (
	legacyType = "application/json"
	modernType = "application/graphql-response+json"
)

// header is Header.Get for a name in canonical form, which spares the conversion.
func header(r *http.Request, name string) string {
	if values := r.Header[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// headerList returns a header that is a list. Its lines are one list, as if commas joined them.
func headerList(r *http.Request, name string) string {
	return strings.Trim(strings.Join(r.Header[name], ", "), ", ")
}

// weighted yields the lower-cased items of a list such as Accept, with their q values.
func weighted(list string) iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		for item := range strings.SplitSeq(strings.ToLower(list), ",") {
			name, parameters, _ := strings.Cut(item, ";")
			weight := 1.0
			for parameter := range strings.SplitSeq(parameters, ";") {
				if q, ok := strings.CutPrefix(strings.TrimSpace(parameter), "q="); ok {
					weight, _ = strconv.ParseFloat(q, 64)
				}
			}
			if !yield(strings.TrimSpace(name), weight) {
				return
			}
		}
	}
}

// negotiate picks the type that the client prefers: the heaviest, then the first named.
func negotiate(accept string) (modern, acceptable bool) {
	if accept == "" {
		return false, true
	}
	best := 0.0
	for name, weight := range weighted(accept) {
		switch name {
		case "*/*", "application/*":
			weight *= 0.999 // a named type wins a tie
		case legacyType, modernType:
		default:
			continue
		}
		if weight > best {
			best, modern = weight, name == modernType
		}
	}
	return modern, best > 0
}

// acceptsStream is false for a client that names only another format of parts: it would never finish reading ours.
func acceptsStream(accept string) bool {
	for item := range strings.SplitSeq(strings.ToLower(accept), ",") {
		if !strings.Contains(item, "multipart/mixed") {
			continue
		}
		name, parameters, _ := mime.ParseMediaType(item) // a faulty item has no name
		weight, err := strconv.ParseFloat(cmp.Or(parameters["q"], "1"), 64)
		format := cmp.Or(parameters["incrementalspec"], parameters["deferspec"], "v0.2")
		if name == "multipart/mixed" && err == nil && weight > 0 && format == "v0.2" {
			return true
		}
	}
	return false
}

func acceptsGzip(r *http.Request) bool {
	for name, weight := range weighted(headerList(r, "Accept-Encoding")) {
		if name == "gzip" {
			return weight > 0
		}
	}
	return false
}

// bodyIsZipped reads Content-Encoding. A gzip that is named twice counts once, as proxies repeat the header.
func bodyIsZipped(r *http.Request) (zipped, supported bool) {
	for coding := range weighted(headerList(r, "Content-Encoding")) {
		switch coding {
		case "", "identity":
		case "gzip", "x-gzip":
			zipped = true
		default:
			return false, false
		}
	}
	return zipped, true
}

func wantsFresh(r *http.Request) bool {
	for directive := range weighted(headerList(r, "Cache-Control")) {
		if directive == "no-cache" || directive == "max-age=0" {
			return true
		}
	}
	return false
}

func wantsExplanation(r *http.Request) bool {
	value := header(r, "Teamgraph-Explain")
	return strings.EqualFold(value, "true") || value == "1"
}

// fixedHeaders are values that every response shares, made once.
type fixedHeaders struct{ legacy, modern, noStore, noSniff, vary, varyStored, gzip []string }

func newFixedHeaders() fixedHeaders {
	return fixedHeaders{
		legacy: []string{legacyType + "; charset=utf-8"}, modern: []string{modernType + "; charset=utf-8"},
		noStore: []string{"no-store"}, noSniff: []string{"nosniff"}, gzip: []string{"gzip"},
		vary: []string{"Origin, Accept, Accept-Encoding"},
		// An answer that others may keep also names all that decides who gets it.
		varyStored: []string{"Origin, Accept, Accept-Encoding, Sec-Fetch-Site, Teamgraph-Explain, Authorization, DD-API-KEY, DD-APPLICATION-KEY"},
	}
}
