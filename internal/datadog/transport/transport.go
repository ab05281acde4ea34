// Package transport gets one request to Datadog and its answer back: it retries,
// waits for a slot, the rate budget and the breaker, and sorts failures by kind.
// It remembers no answers.
package transport

import (
	"bytes"
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"teamgraph/internal/datadog/breaker"
	"teamgraph/internal/datadog/pace"
	"teamgraph/internal/datadog/replica"
	"teamgraph/internal/network"
)

// Options configure a Client.
type Options struct {
	BaseURL, UserAgent string
	Timeout            time.Duration
	Concurrency        int
	// RateReserve is the percentage of each bucket that is left unspent.
	RateReserve  int
	MaxBodyBytes int64
	Observer     Observer
	Dialer       network.Dialer
	// Replicas shares the rate budget, unless it is nil.
	Replicas *replica.Link
	// Now dates each attempt.
	Now func() time.Time
}

// Observer is told what a client does, for metrics and traces.
type Observer interface {
	// Called reports one HTTP attempt, when it has ended.
	Called(ctx context.Context, call Call)
	// Looked reports a cache lookup: "hit", "shared", "miss" or "stale".
	Looked(result string)
	// Budgeted reports what Datadog says is left in a rate-limit bucket.
	Budgeted(bucket string, remaining int)
}

// Call describes one call to Datadog, or the cached answer that replaced it.
type Call struct {
	Method string
	// Route is the path with its ids left as placeholders.
	Route string
	// Path includes the query.
	Path string
	// Status is 0 when no answer came.
	Status   int
	Began    time.Time
	Duration time.Duration
	Cached   bool
	// Failure tells an Observer why no whole and readable 2xx answer came. It holds no credential.
	Failure string
	// Sent tells an Observer how often the request left for Datadog: never without a connection,
	// and more than once if a connection that had been idle broke before any answer.
	Sent int
	// Caller is that of the session, and Background is true if no operation began the call in order to wait for it.
	Caller     string
	Background bool
	// OptionalPermission is what the call needs beside teams_read, if it is a read.
	OptionalPermission string
}

// Credential is what the calls of one caller are signed with.
type Credential interface {
	// ID stands in for the credential wherever something is remembered.
	ID() string
	Sign(http.Header)
	// Redact removes the credential from a text.
	Redact(text string) string
}

// Request is what to ask of Datadog.
type Request struct {
	Method string
	// Route is the path with its ids left as placeholders.
	Route string
	// Target is the path and the query.
	Target string
	// Permission is a free text that the message of a 403 quotes. It may be empty.
	Permission string
	// IsOptional marks a read whose permission a key may well lack.
	IsOptional bool
	Body       []byte
	// AlwaysExists marks a target whose 404 is a fault.
	AlwaysExists bool
	// Trim, if set, cuts a 2xx answer down before it is decoded, weighed or shared.
	Trim func(body []byte) []byte
	// IfTooLarge, if set, stands in for a 2xx answer that is over the limit, which is then no failure.
	IfTooLarge []byte
	// IfRejected does the same for a 400, so that it is kept like an answer and not asked for again.
	IfRejected []byte
}

// Response is the outcome of one attempt.
type Response struct {
	// Status is 0 if no answer came.
	Status int
	Body   []byte
	// Sent is when the attempt began.
	Sent time.Time
	// sends is Call.Sent.
	sends  atomic.Int32
	budget pace.Report
}

// Limits is what calls have taught about one credential. The zero value is ready.
type Limits struct {
	budget      pace.Budget
	breaker     breaker.Breaker
	permissions permissions
}

// Spender is who makes a call.
type Spender struct {
	Caller     string
	Background bool
	// Sent is called each time that the request leaves for Datadog.
	Sent func()
}

// Exchange is a request with all that sending it takes.
type Exchange struct {
	Request    *Request
	Credential Credential
	Limits     *Limits
	Spender    Spender
	// RefusedSince is the time after which a 403 for an optional permission is given again, without a call.
	RefusedSince time.Time
	// Claim is the request's place in the queue.
	Claim *pace.Claim
	// Accept decodes a 2xx answer. Its failure counts as a failure of the call.
	Accept func(body []byte) error
	// HasFallback means that an expired entry is at hand, which beats a second long wait.
	HasFallback bool
}

// Client holds the connections and slots of all credentials. It is safe for concurrent use.
type Client struct {
	opts    Options
	http    *http.Client
	queue   *pace.Queue
	buffers sync.Pool
}

// New returns a Client. It makes no call.
func New(opts Options) *Client {
	return &Client{
		opts: opts, http: newHTTPClient(opts.Dialer, opts.Concurrency), queue: pace.NewQueue(opts.Concurrency, opts.RateReserve),
		buffers: sync.Pool{New: func() any { return new(bytes.Buffer) }},
	}
}

// Queue returns the queue in which calls wait for a slot and for budget.
func (c *Client) Queue() *pace.Queue { return c.queue }

// Close releases idle connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }
