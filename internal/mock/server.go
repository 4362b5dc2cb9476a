// Package mock is a stateful Anaplan tenant behind HTTP.
//
// It imports no other package of this module: it is a second reading of Anaplan's rules, so that one
// mistake cannot pass on both sides. Where the sources leave room, it takes the reading that is harder for a client.
package mock

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	maxBody = 50 << 20
	// maxURL is the usual limit of a gateway; Anaplan states none.
	maxURL = 8 << 10
	// maxLog bounds the memory of a long-running server. The older half is dropped when it is reached.
	maxLog = 200_000
)

// Server answers for one tenant. It is an http.Handler, and safe for concurrent use.
type Server struct {
	mux       *http.ServeMux
	closed    chan struct{}
	closeOnce sync.Once

	mu      sync.Mutex
	options Options
	limiter *rate.Limiter
	faults  []*armedFault
	log     []*Request
	store
	signIns
	modelWork
}

// Request is an entry of the request log.
type Request struct {
	Method, Path, Query string
	Header              http.Header
	Body                string
	// Caller is the e-mail address of whoever was signed in.
	Caller string
	// Status is 0 while the request is in flight, and if a fault wrote the answer or withheld it.
	Status int
	// Faulted says that an injected fault met this request.
	Faulted bool
}

// IsWrite reports whether the request may change access. Sign-ins, searches and exports do not.
func (r Request) IsWrite() bool {
	api := apiOf(r.Path)
	return r.Method != http.MethodGet && api != tokenAPI && api != oauthAPI &&
		!strings.HasSuffix(r.Path, "/search") && !strings.Contains(r.Path, "/exports/")
}

// New returns a server for a copy of the tenant, or what is wrong with the tenant.
func New(tenant *Tenant, options Options) (*Server, error) {
	tenant = tenant.clone()
	if err := tenant.complete(false); err != nil {
		return nil, err
	}
	s := &Server{mux: http.NewServeMux(), closed: make(chan struct{}), signIns: newSignIns(), modelWork: newModelWork()}
	s.load(tenant)
	s.Configure(func(o *Options) { *o = options })
	s.open("/", func(c *call) reply { return c.notFound() })
	s.routeSignIn()
	s.routeOAuth()
	s.routeSCIM()
	s.routeExceptions()
	s.routeRoles()
	s.routeDirectory()
	s.routeModels()
	s.routeAudit()
	return s, nil
}

// Close releases the requests that a fault or latency holds open.
func (s *Server) Close() { s.closeOnce.Do(func() { close(s.closed) }) }

// Configure changes the options of a running server, and refills the rate limit's bucket.
func (s *Server) Configure(change func(*Options)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.options)
	s.options = s.options.withDefaults()
	s.limiter = nil
	if perMinute := s.options.RequestsPerMinute; perMinute > 0 {
		s.limiter = rate.NewLimiter(rate.Limit(perMinute)/60, s.options.Burst)
	}
}

// Update changes the tenant as an administrator would in the console. Grants whose workspace, membership
// or model is gone go with it. It panics if the result is not a valid tenant.
func (s *Server) Update(change func(*Tenant)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	tenant := s.tenant.clone()
	change(tenant)
	if err := tenant.complete(true); err != nil {
		panic(fmt.Sprintf("mock: Update left an invalid tenant: %v", err))
	}
	s.load(tenant)
}

// Snapshot returns a copy of the tenant. Sign-in times and recorded audit events are not part of it,
// so two snapshots are equal if nothing was changed between them.
func (s *Server) Snapshot() *Tenant {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.tenant.clone()
}

// User returns a copy of the user with that ID or e-mail address, or nil.
func (s *Server) User(idOrEmail string) *User {
	s.mu.Lock()
	defer s.mu.Unlock()
	if u := s.lookUp(idOrEmail); u != nil {
		return u.clone()
	}
	return nil
}

// Requests returns the log, in order of arrival.
func (s *Server) Requests() []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	return convert(s.log, func(r *Request) Request { return *r })
}

// Count is the number of logged requests with the method (any, if empty) whose path contains the text.
func (s *Server) Count(method, path string) int {
	return len(keep(s.Requests(), func(r Request) bool { return r.is(method, path) }))
}

// Writes returns the logged requests that may change access.
func (s *Server) Writes() []Request { return keep(s.Requests(), Request.IsWrite) }

// ClearRequests empties the log.
func (s *Server) ClearRequests() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.log = nil
}

func (r Request) is(method, path string) bool {
	return (method == "" || r.Method == method) && strings.Contains(r.Path, path)
}

// ServeHTTP answers every Anaplan API: their path prefixes never collide.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
	if err != nil {
		gatewayPage(http.StatusRequestEntityTooLarge).send(w)
		return
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	c := &call{ResponseWriter: w, server: s, request: r, body: body, entry: &Request{
		Method: r.Method, Path: r.URL.Path, Query: r.URL.RawQuery, Header: r.Header.Clone(), Body: string(body),
	}}
	effect, latency := s.admit(c.entry)
	if latency > 0 {
		// The request has arrived, so it is carried out even if the caller hangs up meanwhile.
		c.wait(time.After(latency))
	}
	if effect == nil {
		c.send(c.answer())
		return
	}
	w.Header().Set(FaultHeader, "true")
	effect(c)
}

func (s *Server) admit(entry *Request) (Effect, time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.log) >= maxLog {
		s.log = slices.Delete(s.log, 0, maxLog/2)
	}
	s.log = append(s.log, entry)
	effect := s.effectFor(*entry)
	entry.Faulted = effect != nil
	return effect, s.options.Latency
}

// answer carries out the request and returns what Anaplan would send.
func (c *call) answer() reply {
	s := c.server
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(c.request.URL.RequestURI()) > maxURL {
		return gatewayPage(http.StatusRequestURITooLong)
	}
	if s.limiter != nil && !s.limiter.Allow() {
		wait := (1 - s.limiter.Tokens()) / float64(s.limiter.Limit())
		return c.throttled(strconv.Itoa(max(1, int(math.Ceil(wait)))))
	}
	s.finishAbandonedTasks()
	s.catchUp()

	c.reply = c.notFound()
	s.mux.ServeHTTP(routed{c}, c.request)
	s.commit(&c.change, c.api())
	if !c.entry.IsWrite() {
		s.countRead(c.api())
	}
	return c.reply
}

type handler func(*call) reply

// routed carries a call through the ServeMux, and discards the mux's own redirects of unclean paths.
type routed struct{ call *call }

func (routed) Header() http.Header         { return http.Header{} }
func (routed) Write(p []byte) (int, error) { return len(p), nil }
func (routed) WriteHeader(int)             {}

// open registers a route that needs no token.
func (s *Server) open(pattern string, h handler) {
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, _ *http.Request) {
		if r, ok := w.(routed); ok {
			r.call.reply = h(r.call)
		}
	})
}

// signedIn registers a route that needs a credential which its API accepts.
func (s *Server) signedIn(pattern string, h handler) {
	s.open(pattern, func(c *call) reply {
		if refusal, ok := s.authenticate(c); !ok {
			return refusal
		}
		c.entry.Caller, c.change.actor = c.caller.Email, c.caller.ID
		return h(c)
	})
}
