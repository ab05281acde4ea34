package transport

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/http/httptrace"
	"time"

	"github.com/klauspost/compress/gzhttp"

	"teamgraph/internal/datadog/pace"
	"teamgraph/internal/network"
)

// closable keeps CloseIdleConnections, which the gzip wrapper hides.
type closable struct {
	http.RoundTripper
	base *http.Transport
}

func (c closable) CloseIdleConnections() { c.base.CloseIdleConnections() }

func newHTTPClient(dialer network.Dialer, concurrency int) *http.Client {
	base := &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         dialer.DialContext,
		ForceAttemptHTTP2:   true,
		HTTP2:               &http.HTTP2Config{SendPingTimeout: 15 * time.Second, PingTimeout: 5 * time.Second},
		MaxIdleConnsPerHost: concurrency,
		IdleConnTimeout:     50 * time.Second,
		TLSHandshakeTimeout: 5 * time.Second,
	}
	return &http.Client{
		Transport: closable{gzhttp.Transport(base, gzhttp.TransportEnableZstd(false)), base},
		// A redirect would carry the keys elsewhere.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// roundTrip makes one HTTP call. The response is never nil; its status is 0 if none came.
func (c *Client) roundTrip(ctx context.Context, cred Credential, r *Request, sent func()) (*Response, *Error) {
	res := &Response{Sent: c.opts.Now(), budget: pace.Report{Lost: true}}
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{WroteHeaders: func() {
		res.sends.Add(1)
		sent()
	}})
	req, err := http.NewRequestWithContext(ctx, r.Method, c.opts.BaseURL+r.Target, bytes.NewReader(r.Body))
	if err != nil {
		return res, r.transportError(cred, err)
	}
	req.Header.Set("Accept", "application/json")
	req.Header.Set("User-Agent", c.opts.UserAgent)
	if r.Body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	cred.Sign(req.Header)

	answer, err := c.http.Do(req)
	if err != nil {
		return res, r.transportError(cred, err)
	}
	defer func() { _ = answer.Body.Close() }()
	res.Status = answer.StatusCode
	res.budget = pace.ReportOf(answer.StatusCode, answer.Header)

	res.Body, err = c.readAll(io.LimitReader(answer.Body, c.opts.MaxBodyBytes+1))
	switch {
	case res.Status == http.StatusBadRequest && r.IfRejected != nil:
		res.Body = r.IfRejected
	case res.Status >= http.StatusMultipleChoices:
		return res, r.statusError(cred, res)
	case err != nil:
		return res, r.transportError(cred, err)
	case int64(len(res.Body)) > c.opts.MaxBodyBytes && r.IfTooLarge != nil:
		res.Body = r.IfTooLarge
	case int64(len(res.Body)) > c.opts.MaxBodyBytes:
		return res, r.tooLarge(cred, res.Status, c.opts.MaxBodyBytes)
	case r.Trim != nil:
		res.Body = r.Trim(res.Body)
	}
	return res, nil
}

// readAll reads into a buffer that has grown already, as a compressed answer does not say how long it is.
func (c *Client) readAll(body io.Reader) ([]byte, error) {
	const largest = 1 << 20 // one huge answer must not hold its memory for good
	buffer := c.buffers.Get().(*bytes.Buffer)
	_, err := buffer.ReadFrom(body)
	if buffer.Cap() > largest {
		return buffer.Bytes(), err
	}
	defer c.buffers.Put(buffer)
	defer buffer.Reset()
	return bytes.Clone(buffer.Bytes()), err
}
