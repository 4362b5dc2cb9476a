package transport

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-retryablehttp"

	"terraform-provider-anaplan/internal/anaplan"
)

const (
	// maxBodyBytes is far above any page or file chunk, and stops an endless body.
	maxBodyBytes = 64 << 20
	maxRetryWait = 30 * time.Second
	// maxRetryAfter is the longest pause that is waited out; a longer one fails at once.
	maxRetryAfter = 2 * time.Minute
	// defaultRetryAfter is the pause that Anaplan asks for after a 429 without the header.
	defaultRetryAfter = 10 * time.Second
	// throttlesPerRetry: being throttled is routine on a busy tenant, so it gets more tries than a failure.
	throttlesPerRetry = 4
)

var errBodyTooLarge = fmt.Errorf("the answer is larger than the limit of %d MiB", maxBodyBytes>>20)

func (c *Client) newHTTPClient() *http.Client {
	return &http.Client{
		Transport: &singleTry{client: c, next: &http.Transport{
			Proxy:               http.ProxyFromEnvironment,
			DialContext:         (&net.Dialer{KeepAlive: 30 * time.Second}).DialContext,
			TLSClientConfig:     &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: c.config.RootCAs},
			ForceAttemptHTTP2:   true,
			MaxIdleConnsPerHost: 16,
			IdleConnTimeout:     30 * time.Second,
		}},
		// A redirect would carry the credential to wherever it points.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// send makes one request with the Authorization header given, which may be empty.
func (c *Client) send(ctx context.Context, r Request, authorization string) (Response, error) {
	if err := c.breaker.refusal(r); err != nil {
		return Response{}, err
	}
	result, err := c.sendWithRetries(ctx, r, authorization)
	if ctx.Err() == nil {
		c.breaker.record(r, err)
	}
	return result, err
}

func (c *Client) sendWithRetries(ctx context.Context, r Request, authorization string) (Response, error) {
	ctx = context.WithValue(ctx, writeKey{}, graceOf(ctx, r))
	req, err := c.build(context.WithValue(ctx, mayBeHeldKey{}, r.reachesModel()), r, authorization)
	if err != nil {
		return Response{}, err
	}
	policy := &retryPolicy{client: c, request: r}
	retrier := &retryablehttp.Client{
		HTTPClient:   c.http,
		RetryMax:     c.config.MaxRetries * (1 + throttlesPerRetry),
		CheckRetry:   policy.check,
		Backoff:      func(_, _ time.Duration, _ int, _ *http.Response) time.Duration { return policy.wait },
		ErrorHandler: retryablehttp.PassthroughErrorHandler,
	}
	resp, err := retrier.Do(req)
	if err != nil {
		if ctx.Err() != nil {
			return Response{}, ctx.Err()
		}
		return Response{}, c.transportError(r, err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		return Response{}, c.transportError(r, err)
	}
	if resp.StatusCode/100 != 2 {
		code, message := parseErrorBody(body)
		retryAfter, _ := parseRetryAfter(resp.Header.Get("Retry-After"), time.Now())
		return Response{}, &anaplan.APIError{
			Method: r.Method, Path: r.EscapedPath(), Status: resp.StatusCode, RetryAfter: retryAfter,
			Code: c.secrets.redact(code), Message: c.secrets.redact(message),
		}
	}
	return Response{resp.StatusCode, body}, nil
}

func (c *Client) build(ctx context.Context, r Request, authorization string) (*retryablehttp.Request, error) {
	req, err := retryablehttp.NewRequestWithContext(ctx, r.Method, c.hosts.url(r), nil)
	if err != nil {
		return nil, err
	}
	mediaType := "application/json"
	if r.API == SCIMAPI {
		mediaType = "application/scim+json"
	}
	if r.Body != nil {
		err := req.SetBody(func() (io.Reader, error) {
			body, err := r.Body()
			return bytes.NewReader(body), err
		})
		if err != nil {
			return nil, err
		}
		req.Header.Set("Content-Type", cmp.Or(r.ContentType, mediaType))
	}
	req.Header.Set("Accept", cmp.Or(r.Accept, mediaType))
	req.Header.Set("User-Agent", cmp.Or(c.config.UserAgent, "terraform-provider-anaplan"))
	if authorization != "" {
		req.Header.Set("Authorization", authorization)
	}
	return req, nil
}

// transportError drops the URL from err, and any secret that a malformed answer echoed.
func (c *Client) transportError(r Request, err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err
	}
	if text := c.secrets.redact(err.Error()); text != err.Error() {
		err = errors.New(text)
	}
	return &anaplan.TransportError{Method: r.Method, Path: r.EscapedPath(), Err: err}
}

// singleTry is one try. It reads the body to its end, so that a cut-off one counts as a failed try.
type singleTry struct {
	client *Client
	next   http.RoundTripper
}

func (a *singleTry) RoundTrip(req *http.Request) (*http.Response, error) {
	if err := a.client.limiter.wait(req.Context()); err != nil {
		return nil, err
	}
	timeout := a.client.config.RequestTimeout
	ctx, cancel := withRequestTimeout(req.Context(), timeout)
	defer cancel()

	started := time.Now()
	write, _ := ctx.Value(writeKey{}).(*grace)
	resp, err := write.try(func() (*http.Response, error) { return a.exchange(req.WithContext(ctx)) })
	status := 0
	if err == nil {
		status = resp.StatusCode
	} else if ctx.Err() != nil && req.Context().Err() == nil {
		err = fmt.Errorf("no complete answer arrived within the request_timeout of %s", timeout)
	}
	slog.DebugContext(ctx, "Anaplan request", "method", req.Method, "path", req.URL.EscapedPath(), "status", status, "duration_ms", time.Since(started).Milliseconds())
	return resp, err
}

// mayBeHeldKey marks the context of a request that a busy model may hold until it is free.
type mayBeHeldKey struct{}

// withRequestTimeout bounds one try. The time for which a model holds a request does not count, and is bounded by
// ctx alone: the timeout then applies once to sending the request, and again to receiving the answer.
func withRequestTimeout(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	if mayBeHeld, _ := ctx.Value(mayBeHeldKey{}).(bool); !mayBeHeld {
		return context.WithTimeout(ctx, timeout)
	}
	ctx, cancel := context.WithCancel(ctx)
	var sent, answering atomic.Bool
	timer := time.AfterFunc(timeout, func() {
		if sent.Load() && !answering.Load() {
			slog.InfoContext(ctx, "Waiting for a busy model, which holds the request")
			return
		}
		cancel()
	})
	trace := &httptrace.ClientTrace{
		GetConn:              func(string) { sent.Store(false) },
		WroteRequest:         func(info httptrace.WroteRequestInfo) { sent.Store(info.Err == nil) },
		GotFirstResponseByte: func() { timer.Reset(timeout); answering.Store(true) },
	}
	return httptrace.WithClientTrace(ctx, trace), func() { timer.Stop(); cancel() }
}

func (a *singleTry) exchange(req *http.Request) (*http.Response, error) {
	resp, err := a.next.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxBodyBytes+1))
	if err != nil {
		return nil, err
	}
	if len(body) > maxBodyBytes {
		return nil, errBodyTooLarge
	}
	whole := *resp
	whole.Body = io.NopCloser(bytes.NewReader(body))
	return &whole, nil
}

// retryPolicy follows the tries of one request.
type retryPolicy struct {
	client              *Client
	request             Request
	failures, throttles int
	wait                time.Duration
}

func (p *retryPolicy) check(ctx context.Context, resp *http.Response, err error) (bool, error) {
	if ctx.Err() != nil {
		return false, ctx.Err()
	}
	var asked time.Duration
	var hasRetryAfter bool
	if err == nil {
		asked, hasRetryAfter = parseRetryAfter(resp.Header.Get("Retry-After"), time.Now())
	}
	budget := p.client.config.MaxRetries
	switch {
	case asked > maxRetryAfter:
		return false, nil
	case err == nil && resp.StatusCode == http.StatusTooManyRequests:
		if !hasRetryAfter {
			asked = defaultRetryAfter
		}
		// The bucket is the tenant's, so every request of the run holds back.
		p.client.limiter.pauseAll(ctx, asked)
		p.wait = asked + p.client.Backoff(p.throttles/throttlesPerRetry)
		p.throttles++
		return p.throttles <= budget*throttlesPerRetry, nil
	case p.request.Effect != Reads || !isRetryable(resp, err):
		return false, nil
	case p.request.RefusesWith500 && err == nil && resp.StatusCode == http.StatusInternalServerError:
		budget = min(budget, 1)
	}
	p.wait = asked + p.client.Backoff(p.failures)
	p.failures++
	return p.failures <= budget, nil
}

// isRetryable reports whether another try might go better.
func isRetryable(resp *http.Response, err error) bool {
	if err != nil {
		_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
		return !untrusted && !errors.Is(err, errBodyTooLarge)
	}
	return resp.StatusCode == http.StatusRequestTimeout || resp.StatusCode >= 500 && resp.StatusCode != http.StatusNotImplemented
}

func parseRetryAfter(header string, now time.Time) (time.Duration, bool) {
	const longest = 365 * 24 * 60 * 60 // Keeps the multiplication from overflowing.
	if seconds, err := strconv.ParseUint(header, 10, 64); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(min(seconds, longest)) * time.Second, true
	}
	if date, err := http.ParseTime(header); err == nil {
		return max(date.Sub(now), 0), true
	}
	return 0, false
}
