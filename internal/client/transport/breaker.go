package transport

import (
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

const (
	// breakerThreshold in a row, each after all its tries, show that a route is out of service.
	breakerThreshold = 5
	// breakerPause is ample for the rest of a run to fail at once.
	breakerPause = time.Minute
)

// breaker stops asking a server that is out of service or is throttling the run. Errors are not
// shared between resources, so each of a thousand would otherwise sit out the same timeouts.
type breaker struct {
	mu      sync.Mutex
	outages map[route]outage
}

type outage struct {
	failures int
	last     error
	until    time.Time
}

// refusal is nil if the request may be sent.
func (b *breaker) refusal(r Request) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	current := b.outages[r.route()]
	switch {
	case !time.Now().Before(current.until):
		return nil
	case r.Effect == Reads:
		return fmt.Errorf("not asked again after %d failures in a row, the last being: %w", current.failures, current.last)
	}
	// A Refusal, so that a write which never left is not taken for one whose answer was lost.
	return &anaplan.Refusal{
		Kind: anaplan.ErrUnavailable, Summary: "Anaplan is not answering", Cause: current.last,
		Reason: fmt.Sprintf("The last %d requests to this API failed, so this one was not sent.", current.failures),
		Next:   anaplan.NextRerunLater,
	}
}

// record takes note of how a request ended.
func (b *breaker) record(r Request, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case !outOfService(err):
		delete(b.outages, r.route())
	case r.Effect == Reads || !anaplan.OutcomeUnknown(err): // A write whose answer was lost has had one try only, and reads follow it.
		current := outage{failures: b.outages[r.route()].failures + 1, last: err}
		if current.failures >= breakerThreshold {
			current.until = time.Now().Add(breakerPause)
		}
		if b.outages == nil {
			b.outages = map[route]outage{}
		}
		b.outages[r.route()] = current
	}
}

// outOfService leaves out 500, with which some routes refuse a caller.
func outOfService(err error) bool {
	switch anaplan.StatusOf(err) {
	case http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return true
	}
	_, unanswered := errors.AsType[*anaplan.TransportError](err)
	return unanswered
}
