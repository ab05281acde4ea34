package edge

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"

	"teamgraph/internal/surrogate"
)

// params are the parameters of GraphQL over HTTP.
type params struct {
	Query         string `json:"query"`
	OperationName string `json:"operationName"`
	// The variables' types are known only once the query is parsed.
	Variables  map[string]any `json:"variables"`
	Extensions extensions     `json:"extensions"`
	DocumentID documentID     `json:"documentId"`
	DocID      documentID     `json:"doc_id"`
}

// documentID is a string or a number. Any other value names no document, and does no harm beside a query.
type documentID string

func (id *documentID) UnmarshalJSON(text []byte) error {
	switch first := text[0]; {
	case first == '"':
		return json.Unmarshal(text, (*string)(id))
	case first >= '0' && first <= '9':
		*id = documentID(text)
	}
	return nil
}

type extensions struct {
	PersistedQuery *struct {
		Version int    `json:"version"`
		Hash    string `json:"sha256Hash"`
	} `json:"persistedQuery"`
}

// readRaw reads the request as it was sent: a GET's query string, or a POST's body.
func (x *exchange) readRaw(into *bytes.Buffer) *refusal {
	r, zipped := x.r, false
	if r.Method == http.MethodGet {
		into.WriteString(r.URL.RawQuery)
	} else {
		var supported bool
		zipped, supported = bodyIsZipped(r)
		if !supported {
			x.w.Header().Set("Accept-Encoding", "gzip")
			return badRequest(http.StatusUnsupportedMediaType, "a request's body can be compressed only with gzip")
		}
		if refused := checkContentType(r); refused != nil {
			return refused
		}
		if r.ContentLength <= x.MaxBodyBytes {
			_, err := into.ReadFrom(io.LimitReader(r.Body, x.MaxBodyBytes+1))
			switch {
			case errors.Is(err, os.ErrDeadlineExceeded):
				return &refusal{http.StatusRequestTimeout, codeTimeout, "the body did not arrive in time; send it faster, or raise --client-timeout"}
			case err != nil:
				return badRequest(http.StatusBadRequest, "the body was cut short")
			}
		}
	}
	// Only a whole body is unpacked, so that a slow sender holds no more than it has sent.
	if zipped && max(r.ContentLength, int64(into.Len())) <= x.MaxBodyBytes && x.unzip(into) != nil {
		return badRequest(http.StatusBadRequest, "the body is not whole and valid gzip, though Content-Encoding says so")
	}
	if max(r.ContentLength, int64(into.Len())) > x.MaxBodyBytes {
		return &refusal{http.StatusRequestEntityTooLarge, codeTooExpensive,
			fmt.Sprintf("the request is larger than %d bytes; send less, or raise --max-body-bytes", x.MaxBodyBytes)}
	}
	return nil
}

// unzip unpacks body in place, up to one byte past the limit.
func (h *Handler) unzip(body *bytes.Buffer) error {
	packed := h.buffer()
	defer h.recycle(packed)
	*packed, *body = *body, *packed
	reader, err := gzip.NewReader(packed)
	if err == nil {
		_, err = body.ReadFrom(io.LimitReader(reader, h.MaxBodyBytes+1))
	}
	return err
}

// checkContentType also keeps out HTML forms, which cannot send JSON's type.
func checkContentType(r *http.Request) *refusal {
	contentType := header(r, "Content-Type")
	if contentType == legacyType {
		return nil
	}
	mediaType, parameters, err := mime.ParseMediaType(contentType)
	charset := strings.ToLower(parameters["charset"])
	if err != nil || mediaType != legacyType || charset != "" && charset != "utf-8" && charset != "utf8" {
		return badRequest(http.StatusUnsupportedMediaType, "a POST needs the header Content-Type: application/json, and a body in UTF-8")
	}
	return nil
}

func withoutMark(body []byte) []byte { return bytes.TrimPrefix(body, []byte("\uFEFF")) }

// parseParams never quotes the request in a refusal: it may hold anything.
func parseParams(get bool, raw []byte) (p params, _ *refusal) {
	if !get {
		return p, decodeJSON("the body", withoutMark(raw), &p)
	}
	values, err := url.ParseQuery(string(raw))
	// Caches keep the query, and a slice of the URL would keep all of that alive.
	p.Query, p.OperationName = strings.Clone(values.Get("query")), values.Get("operationName")
	p.DocumentID, p.DocID = documentID(values.Get("documentId")), documentID(values.Get("doc_id"))
	if err != nil || !utf8.ValidString(p.Query) {
		return p, badRequest(http.StatusBadRequest, "the URL's parameters are not percent-encoded UTF-8")
	}
	if text := values.Get("variables"); text != "" {
		if refused := decodeJSON("variables", []byte(text), &p.Variables); refused != nil {
			return p, refused
		}
	}
	if text := values.Get("extensions"); text != "" {
		return p, decodeJSON("extensions", []byte(text), &p.Extensions)
	}
	return p, nil
}

func decodeJSON(what string, text []byte, into any) *refusal {
	refuse := func(format string, args ...any) *refusal {
		return badRequest(http.StatusBadRequest, fmt.Sprintf(format, args...))
	}
	// The decoder would replace what it cannot read, and a write would store that.
	if !utf8.Valid(text) {
		return refuse("%s is not UTF-8; save or encode it as UTF-8", what)
	}
	if bytes.Contains(text, []byte(`\u`)) {
		if at := surrogate.Lone(string(text)); at >= 0 {
			return refuse("%s has half of a surrogate pair, at byte %d; send the whole character", what, at+1)
		}
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	err := decoder.Decode(into)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return refuse("%s is not valid JSON, at byte %d", what, syntax.Offset)
	}
	wrongType, isWrongType := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case isWrongType && wrongType.Field != "":
		return refuse("%s has the wrong type; query and operationName are strings, variables and extensions objects", wrongType.Field)
	case isWrongType:
		return refuse("%s must be a JSON object", what)
	case err != nil:
		return refuse("%s is empty, or JSON that is cut short", what)
	case len(bytes.TrimSpace(text[decoder.InputOffset():])) > 0:
		return refuse("%s goes on after the end of its JSON", what)
	}
	return nil
}
