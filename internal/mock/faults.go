package mock

import (
	"bytes"
	"encoding/json"
	"net/http"
	"strconv"
	"time"
)

// FaultHeader is set on every answer that an injected fault affected.
const FaultHeader = "X-Mock-Fault"

// Always is the Times of a fault that never runs out.
const Always = -1

// Fault makes some requests go wrong. The zero value of each selector matches every request.
type Fault struct {
	Method string
	// Path is any part of the request's path.
	Path string
	// When narrows the choice further, for example to Request.IsWrite. It must not call the server.
	When func(Request) bool
	// Nth is the first matching request to be hit, counted from 1 since Inject.
	Nth int
	// Times is how many matching requests in a row are hit: one by default, or Always.
	Times  int
	Effect Effect
}

// Effect is what goes wrong.
type Effect func(*call)

type armedFault struct {
	Fault
	seen, hits int
}

// Inject arms a fault, and returns a function that tells how often it has hit. Of several that are due, the oldest hits.
func (s *Server) Inject(f Fault) (hits func() int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	armed := &armedFault{Fault: f}
	s.faults = append(s.faults, armed)
	return func() int {
		s.mu.Lock()
		defer s.mu.Unlock()
		return armed.hits
	}
}

// ClearFaults disarms every fault, and lets reads catch up with lagging writes.
func (s *Server) ClearFaults() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = nil
	clear(s.lagging)
	clear(s.selections)
}

func (s *Server) effectFor(r Request) Effect {
	var effect Effect
	for _, f := range s.faults {
		if !r.is(f.Method, f.Path) || f.When != nil && !f.When(r) {
			continue
		}
		f.seen++
		if effect == nil && f.seen >= f.Nth && (f.Times == Always || f.hits < max(1, f.Times)) {
			f.hits++
			effect = f.Effect
		}
	}
	return effect
}

// Status answers with the status and body, and does not carry out the request.
func Status(status int, body string) Effect {
	r := reply{status: status, body: []byte(body)}
	if json.Valid(r.body) {
		r.contentType = jsonType
	}
	return func(c *call) { c.send(r) }
}

// Refuse answers with the status in the error shape of the API that was called.
func Refuse(status int) Effect {
	return func(c *call) { c.send(c.fail(status, "FAILURE_GENERIC", http.StatusText(status))) }
}

// GatewayHTML answers with a gateway's HTML page.
func GatewayHTML(status int) Effect { return func(c *call) { c.send(gatewayPage(status)) } }

// TooManyRequests answers 429 with this Retry-After, or with none if it is empty.
func TooManyRequests(retryAfter string) Effect {
	return func(c *call) { c.send(c.throttled(retryAfter)) }
}

// ExpiredToken expires every token just before the request is looked at.
func ExpiredToken() Effect {
	return func(c *call) {
		c.server.ExpireTokens()
		c.send(c.answer())
	}
}

// CutOff carries out the request and drops the connection halfway through the answer.
func CutOff() Effect {
	return func(c *call) {
		if r := c.answer(); len(r.body) > 0 {
			c.Header().Set("Content-Length", strconv.Itoa(len(r.body)))
			r.body = r.body[:len(r.body)/2]
			c.send(r)
			_ = http.NewResponseController(c.ResponseWriter).Flush() // The connection is dropped either way.
		}
		panic(http.ErrAbortHandler)
	}
}

// Drop closes the connection without carrying out the request.
func Drop() Effect { return func(*call) { panic(http.ErrAbortHandler) } }

// LoseAnswer carries out the request and closes the connection without answering.
func LoseAnswer() Effect { return LandThen(Drop()) }

// LandThen carries out the request, discards the answer and goes on with another effect, such as GatewayHTML(504).
func LandThen(next Effect) Effect {
	return func(c *call) {
		c.answer()
		c.change = change{}
		next(c)
	}
}

func withWriteFault(fault writeFault) Effect {
	return func(c *call) {
		c.change.fault = fault
		c.send(c.answer())
	}
}

// IgnoreWrite answers as if the write had been made, and changes no user. It also works on the start of an import.
func IgnoreWrite() Effect { return withWriteFault(writeFault{ignore: true}) }

// FailWorkspaces saves a SCIM write except for joining or leaving these workspaces, and then answers 207.
func FailWorkspaces(ids ...string) Effect { return withWriteFault(writeFault{failWorkspaces: ids}) }

// Lag makes the write, but the next so many reads of the same API (after an import: exports) do not show it.
func Lag(reads int) Effect { return withWriteFault(writeFault{lagReads: reads}) }

// LagFor makes the write, but reads do not show it for this long.
func LagFor(d time.Duration) Effect { return withWriteFault(writeFault{lagFor: d}) }

// Hang never answers, and does not carry out the request.
func Hang() Effect {
	return func(c *call) {
		c.wait(nil)
		panic(http.ErrAbortHandler)
	}
}

// Hold keeps the request until free is closed, as a busy model does. It then carries it out, even if the caller has hung up.
func Hold(free <-chan struct{}) Effect {
	return func(c *call) {
		select {
		case <-free:
			c.send(c.answer())
		case <-c.server.closed:
			panic(http.ErrAbortHandler)
		}
	}
}

// EndlessBody answers 200 with JSON that never ends.
func EndlessBody() Effect {
	filler := bytes.Repeat([]byte("a"), 64<<10)
	return func(c *call) {
		c.send(reply{status: http.StatusOK, contentType: jsonType, body: []byte(`{"filler":"`)})
		for {
			select {
			case <-c.server.closed:
				panic(http.ErrAbortHandler)
			default:
			}
			if _, err := c.Write(filler); err != nil {
				return
			}
		}
	}
}

// Redirect answers 307 to the URL.
func Redirect(location string) Effect {
	return func(c *call) {
		c.Header().Set("Location", location)
		c.send(reply{status: http.StatusTemporaryRedirect})
	}
}

// Hook runs the function, which may call the server or block, and then answers as usual.
func Hook(before func(Request)) Effect {
	return func(c *call) {
		before(*c.entry)
		c.send(c.answer())
	}
}

// Rewrite carries out the request and passes the answer's body through the function.
func Rewrite(change func(body []byte) []byte) Effect {
	return func(c *call) {
		r := c.answer()
		r.body = change(r.body)
		c.send(r)
	}
}

// Handle leaves the answer to the function.
func Handle(h http.HandlerFunc) Effect { return func(c *call) { h(c.ResponseWriter, c.request) } }
