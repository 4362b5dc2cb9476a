package transport

import (
	"context"
	"net/url"
	"slices"
)

// readyMade gives the secret of an API key or a token, which has no sign-in, and a small read that tests it in place of one.
func (c *Client) readyMade() (secret string, probe Request, ok bool) {
	switch credentials := c.config.Credentials.(type) {
	case APIKey:
		secret, probe = credentials.Key, Get(SCIMAPI, "Users")
		probe.Query = url.Values{"startIndex": {"1"}, "count": {"1"}}
	case Token:
		// The authentication API would reject a valid token that OAuth issued.
		secret, probe = credentials.Value, Get(IntegrationAPI, "workspaces")
		probe.Query = url.Values{"offset": {"0"}, "limit": {"1"}}
	default:
		return "", Request{}, false
	}
	probe.Effect = Starts // The work does not depend on it, so it is not retried.
	return secret, probe, true
}

// testsCredential reports whether a 401 can only mean a bad credential. Elsewhere it may concern the route or the workspace alone.
func (r Request) testsCredential() bool {
	return r.API == SCIMAPI && r.Shortcut == "" || r.API == ExceptionAPI || r.API == IntegrationAPI && slices.Equal(r.Path, []string{"workspaces"})
}

// sendAsCaller lets the first request with a ready-made credential go alone, and to a route that tests the credential.
// A 401 there ends its use in the whole run.
func (s *session) sendAsCaller(ctx context.Context, r Request, used credential) (Response, error) {
	if secret, probe, readyMade := s.client.readyMade(); readyMade && !s.tested.Load() {
		if result, done, err := s.firstUse(ctx, r, probe, secret); done {
			return result, err
		}
	}
	return s.client.send(ctx, r, used.header)
}

// firstUse reports whether it has dealt with r, which it sends in place of the probe where it can.
func (s *session) firstUse(ctx context.Context, r, probe Request, secret string) (result Response, done bool, err error) {
	select {
	case s.testing <- struct{}{}:
		defer func() { <-s.testing }()
	case <-ctx.Done():
		return Response{}, true, ctx.Err()
	}
	if s.tested.Load() {
		return Response{}, false, nil
	}
	if r.testsCredential() {
		probe = r
	}
	used, err := s.authorize(ctx, authScopeOf(probe))
	if err != nil {
		return Response{}, true, err
	}
	err = s.client.unlessRejected(ctx, probe, "", secret, func() (err error) {
		result, err = s.client.send(ctx, probe, used.header)
		return err
	})
	if rejectsToken(err) {
		refusal := s.rejected(authScopeOf(probe), used, true, err)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.refusal = refusal
		return Response{}, true, refusal
	}
	s.tested.Store(ctx.Err() == nil)
	return result, r.testsCredential(), err
}
