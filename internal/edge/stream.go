package edge

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"github.com/klauspost/compress/gzip"

	"teamgraph/internal/incremental"
)

const (
	streamType = `multipart/mixed; boundary="graphql"; incrementalSpec=v0.2`
	// JSON has no raw line break, so no data can pass for the boundary.
	boundary   = "\r\n--graphql"
	partHeader = "Content-Type: application/json; charset=utf-8\r\n\r\n"
)

// stream sends the answer to a query with @defer in parts. It is an incremental.Receiver.
type stream struct {
	// to is nil in a shared run, as a stream belongs to one caller.
	to *exchange
	// extensions returns those of the next part.
	extensions func(last bool) json.RawMessage
	// declined is true if a query was not run, as there is nobody to stream it to.
	declined bool

	// body is nil until the first part is sent. zipper is the same if it is compressed.
	body   io.Writer
	zipper *gzip.Writer
	ended  bool
}

func (s *stream) Accept() bool {
	s.declined = s.to == nil
	return !s.declined
}

// Send writes a part and the boundary after it, without which a client would not yet read the part.
func (s *stream) Send(part *incremental.Part) error {
	part.Extensions = s.extensions(!part.HasNext)
	if len(part.Incremental) > 0 { // Apollo Client then reads extensions only there
		part.Incremental[0].Extensions = part.Extensions
	}
	text, err := encodePart(part)
	if err != nil {
		return err
	}
	before, after := partHeader, boundary+"\r\n"
	if s.body == nil {
		s.open()
		before = boundary + "\r\n" + partHeader
	}
	s.ended = !part.HasNext
	if s.ended {
		after = boundary + "--\r\n"
	}

	// A client that does not read would hold its place among the operations in flight.
	control := http.NewResponseController(s.to.w)
	_ = control.SetWriteDeadline(time.Now().Add(s.to.ClientTimeout))
	// A write that fails makes the flush fail too.
	_, _ = io.WriteString(s.body, before)
	_, _ = s.body.Write(text)
	_, _ = io.WriteString(s.body, after)
	if s.ended && s.zipper != nil {
		_ = s.zipper.Close()
	}
	return control.Flush()
}

// encodePart leaves the data as it was written and counted. json.Marshal would make six bytes of each <, > and &.
func encodePart(part *incremental.Part) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(part)
	return bytes.TrimSuffix(text.Bytes(), []byte("\n")), err
}

func (s *stream) open() {
	x := s.to
	out := x.w.Header()
	out.Set("Content-Type", streamType)
	out.Set("X-Accel-Buffering", "no") // or nginx holds the parts back
	out["Cache-Control"], out["X-Content-Type-Options"], out["Vary"] = x.headers.noStore, x.headers.noSniff, x.headers.vary
	s.body = x.w
	if acceptsGzip(x.r) {
		out["Content-Encoding"] = x.headers.gzip
		// This level holds nothing back, and keeps no tables while the stream waits.
		s.zipper, _ = gzip.NewWriterLevel(x.w, gzip.StatelessCompression) // the level is valid
		s.body = s.zipper
	}
}

// hasBegun reports whether a part has been sent.
func (s *stream) hasBegun() bool { return s != nil && s.body != nil }

// end gives a stream that has broken off its last part, without which a client would wait for good.
func (s *stream) end() {
	if !s.ended {
		_ = s.Send(&incremental.Part{Errors: internalError().result().Errors}) // the client may have left
	}
}

// streamTo returns the job's stream to a caller, or to none if that is nil.
func (j job) streamTo(x *exchange) *stream {
	return &stream{to: x, extensions: func(last bool) json.RawMessage {
		report := j.request.Session.Report()
		// A client merges the parts' extensions, so the calls are listed once, when all are known.
		return j.encodeExtensions(responseExtensions{Stale: report.Stale}, report, j.explain && last)
	}}
}
