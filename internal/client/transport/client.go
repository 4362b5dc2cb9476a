// Package transport sends requests to Anaplan. It signs in, keeps to the rate limit, repeats what is
// safe to repeat, and keeps secrets out of errors. It knows nothing of what a request means.
package transport

import (
	"cmp"
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

// Client is one run's connection to a tenant. It is safe for concurrent use.
type Client struct {
	config   Config
	hosts    hosts
	loopback bool
	http     *http.Client
	session  *session
	limiter  *rateLimiter
	breaker  breaker
	secrets  secrets
	// lastWrite is when a write last began or ended.
	lastWrite atomic.Pointer[time.Time]

	cacheDir  cacheDir
	lockWaits sync.Map // A lock's name to its lockWait.
}

// New checks the configuration. It makes no request: sign-in happens on first use.
func New(config Config) (*Client, error) {
	config.Region = cmp.Or(config.Region, DefaultRegion)
	config.RequestTimeout = cmp.Or(config.RequestTimeout, DefaultRequestTimeout)
	config.RetryWait = cmp.Or(config.RetryWait, DefaultRetryWait)
	config.RequestsPerMinute = cmp.Or(config.RequestsPerMinute, DefaultRequestsPerMinute)

	regional, err := regionHosts(config.Region)
	if err != nil {
		return nil, err
	}
	c := &Client{config: config, hosts: regional, limiter: newRateLimiter(config.RequestsPerMinute)}
	c.http = c.newHTTPClient()
	if config.Endpoint != "" {
		base, err := ParseEndpoint(config.Endpoint)
		if err != nil {
			return nil, err
		}
		c.hosts = hosts{base.String(), base.String(), base.String(), base.String()}
		c.loopback = isLoopback(base.Hostname())
	}
	c.session = newSession(c)
	c.lastWrite.Store(new(time.Time))
	return c, nil
}

// Config is the configuration, with its defaults filled in.
func (c *Client) Config() Config { return c.config }

// BaseURL is the address of the main API host.
func (c *Client) BaseURL() string { return c.hosts.api }

// Loopback reports whether the endpoint is on this machine, as the mock is.
func (c *Client) Loopback() bool { return c.loopback }

// Redact makes a server's text safe to show: no secret, no control character, one short line.
func (c *Client) Redact(text string) string { return c.secrets.redact(text) }

// Intercept wraps every later try of a request. Call it before the first request.
func (c *Client) Intercept(wrap func(http.RoundTripper) http.RoundTripper) {
	c.http.Transport = wrap(c.http.Transport)
}

// Do makes one request as the caller, and signs in first or again where needed.
func (c *Client) Do(ctx context.Context, r Request) (Response, error) {
	result, err := c.do(ctx, r)
	return result, graceOf(ctx, r).explain(err)
}

func (c *Client) do(ctx context.Context, r Request) (Response, error) {
	if r.Effect == Writes {
		if err := c.CheckWritable(); err != nil {
			return Response{}, err
		}
		c.noteWrite()
		defer c.noteWrite()
	}
	for renewed := false; ; renewed = true {
		credential, err := c.session.authorize(ctx, authScopeOf(r))
		if err != nil {
			return Response{}, err
		}
		result, err := c.session.sendAsCaller(ctx, r, credential)
		if !rejectsToken(err) || anaplan.IsRefusal(err) {
			return result, err
		}
		if err := c.session.rejected(authScopeOf(r), credential, renewed, err); err != nil {
			return Response{}, err
		}
	}
}

func (c *Client) noteWrite() { c.lastWrite.Store(new(time.Now())) }

// SinceLastWrite is the time since a write began or ended.
func (c *Client) SinceLastWrite() time.Duration { return time.Since(*c.lastWrite.Load()) }

// RequestInterval is the time between two requests at the rate limit.
func (c *Client) RequestInterval() time.Duration {
	return time.Minute / time.Duration(c.config.RequestsPerMinute)
}

// CheckWritable is ErrReadOnly for a read-only client.
func (c *Client) CheckWritable() error {
	if !c.config.ReadOnly {
		return nil
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrReadOnly, Layer: anaplan.LayerSignIn, Summary: "The provider is read-only",
		Reason: "read_only is set, so nothing was changed.",
		Remedy: "To make changes, unset read_only and ANAPLAN_READ_ONLY.",
	}
}
