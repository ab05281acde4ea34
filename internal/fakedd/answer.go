package fakedd

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"sync"
)

// answer is a rendered response. Many calls may share one, so it never changes once made.
type answer struct {
	status      int
	contentType string // JSON if empty
	body        []byte

	compress   sync.Once
	compressed []byte
}

func respond(status int, document any) *answer {
	body, err := json.Marshal(document)
	if err != nil {
		return &answer{status: http.StatusInternalServerError, contentType: "text/plain", body: []byte(err.Error())}
	}
	return &answer{status: status, body: body}
}

func noContent() *answer { return &answer{status: http.StatusNoContent} }

type errorDocument[T any] struct {
	Errors []T `json:"errors"`
}

type errorObject struct {
	Status string `json:"status"`
	Title  string `json:"title"`
	Detail string `json:"detail"`
}

// refuse answers in the error shape of Datadog's older endpoints: a list of strings.
func refuse(status int, format string, args ...any) *answer {
	return respond(status, errorDocument[string]{[]string{fmt.Sprintf(format, args...)}})
}

// refuseInDetail answers in the error shape of the newer ones: a list of objects.
func refuseInDetail(status int, format string, args ...any) *answer {
	return respond(status, errorDocument[errorObject]{[]errorObject{{
		Status: strconv.Itoa(status), Title: http.StatusText(status), Detail: fmt.Sprintf(format, args...),
	}}})
}

// send writes a. With cut, it promises the whole body and breaks the connection halfway.
func (s *Server) send(w http.ResponseWriter, r *http.Request, a *answer, cut bool) {
	body := a.body
	if len(body) > 0 {
		if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
			a.compress.Do(func() { a.compressed = s.gzipped(a.body) })
			body = a.compressed
			w.Header().Set("Content-Encoding", "gzip")
		}
		w.Header().Set("Content-Type", cmp.Or(a.contentType, "application/json"))
		w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	}
	w.WriteHeader(a.status)
	// A failed write means that the client has left, and there is nobody to tell.
	if !cut {
		_, _ = w.Write(body)
		return
	}
	_, _ = w.Write(body[:len(body)/2])
	_ = http.NewResponseController(w).Flush()
	panic(http.ErrAbortHandler)
}

func (s *Server) gzipped(body []byte) []byte {
	var out bytes.Buffer
	z, ok := s.compressors.Get().(*gzip.Writer)
	if !ok {
		z = gzip.NewWriter(nil)
	}
	defer s.compressors.Put(z)
	z.Reset(&out)
	// Writes to a bytes.Buffer cannot fail.
	_, _ = z.Write(body)
	_ = z.Close()
	return out.Bytes()
}
