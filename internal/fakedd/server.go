package fakedd

import (
	"bytes"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"
)

const maxRequestBytes = 1 << 20

// Server is the fake API. Its methods may be called while it serves.
type Server struct {
	routes      []route
	keys        keyring
	limiter     limiter
	log         callLog
	compressors sync.Pool

	mu        sync.Mutex
	behaviour behaviour
}

// behaviour is read once for each request, so a change never applies to half of one.
type behaviour struct {
	latency time.Duration
	faults  func(*http.Request) *Fault
	quirks  Quirks
}

// Quirks selects other plausible answers where no recording shows what Datadog does.
type Quirks struct {
	OmitIncludedLinks       bool // include=team_links names the links but does not include them
	OmitLinkage             bool // included links can be joined to their team only by team_id
	IgnoreLookFields        bool // fields[team] does not return avatar, banner or the module lists
	MembershipsIncludeTeams bool // a user's memberships come with partial teams
	IgnoreNullDescription   bool // a null description in an update changes nothing
	RejectNullDescription   bool // a null description in an update is a 400
	OmitMemberStatus        bool // users come with a membership as in the older recordings, without a status
	UnstableTies            bool // the order of ties under sort=user_count differs from page to page
	IgnoreOwnerFilter       bool // the catalog takes no notice of its filters by owner, kind and name
	CatalogFiltersMindCase  bool // the catalog's filters tell capitals from small letters
}

// New returns a server that admits nobody until Grant is called.
func New() *Server { return &Server{routes: routes()} }

// SetLatency makes every answer take at least d. The answer is computed on arrival.
func (s *Server) SetLatency(d time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.behaviour.latency = d
}

// SetFaults has choose decide the fate of each request; nil, or a nil result, means healthy. It is
// called concurrently, before authentication and with no lock held, so it may change an Org.
func (s *Server) SetFaults(choose func(*http.Request) *Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.behaviour.faults = choose
}

// SetQuirks replaces the quirks in force.
func (s *Server) SetQuirks(q Quirks) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.behaviour.quirks = q
}

// ServeHTTP answers one API call.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	answer, fault := s.prepare(w, r)
	if answer == nil {
		panic(http.ErrAbortHandler)
	}
	s.send(w, r, answer, fault.Drop)
}

// prepare does all that comes before the first byte, and returns nil if none is to be sent. A call
// stops being in flight here: any later, and a client's next call could seem to overlap it.
func (s *Server) prepare(w http.ResponseWriter, r *http.Request) (*answer, Fault) {
	s.log.enter()
	defer s.log.leave()
	s.mu.Lock()
	b := s.behaviour
	s.mu.Unlock()
	due := time.Now().Add(b.latency)

	body, err := readBody(w, r)
	if err != nil {
		s.log.add(r, nil, http.StatusBadRequest)
		return refuse(http.StatusBadRequest, "The request body is too large or incomplete"), Fault{}
	}
	var fault Fault
	if b.faults != nil {
		r.Body = io.NopCloser(bytes.NewReader(body))
		fault = valueOf(b.faults(r))
	}
	answer := fault.distort(w.Header(), r, func() *answer { return s.dispatch(w.Header(), r, body, b.quirks) })
	status := 0
	if answer != nil {
		status = answer.status
	}
	s.log.add(r, body, status)
	if !fault.wait(r.Context(), due) {
		return nil, fault
	}
	return answer, fault
}

func readBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	if r.ContentLength == 0 {
		return nil, nil
	}
	return io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequestBytes))
}

// dispatch gives the answer of a healthy Datadog.
func (s *Server) dispatch(header http.Header, r *http.Request, body []byte, quirks Quirks) *answer {
	who, refusal := s.keys.authenticate(r.Header)
	if refusal != nil {
		return refusal
	}
	route, params, refusal := match(s.routes, r)
	if refusal != nil {
		return refusal
	}
	if !s.limiter.admit(header, who, route.bucket()) {
		return refuse(http.StatusTooManyRequests, "Too many requests")
	}
	if slices.ContainsFunc(route.needs, func(permission string) bool { return slices.Contains(who.without, permission) }) {
		return refuse(http.StatusForbidden, "Forbidden")
	}

	req := &request{org: who.org, viewer: who.user, without: who.without, quirks: quirks, host: r.Host, url: r.URL, params: params, body: body}
	if r.Method == http.MethodGet {
		if lagging := who.org.lagging.Load(); lagging != nil {
			req.org = lagging
		}
		return req.read(route.handle)
	}
	var result *answer
	who.org.change(func() { result = req.run(route.handle) })
	return result
}
