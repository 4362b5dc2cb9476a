package transport

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

const tokenLifetime = 35 * time.Minute

// token is a sign-in's result.
type token struct {
	value              string
	expiresAt, renewAt time.Time
}

// newToken plans the renewal. A lifetime that cannot be right means that this machine's clock is off.
func newToken(value string, lifetime time.Duration) token {
	if lifetime <= 0 || lifetime > tokenLifetime {
		lifetime = tokenLifetime
	}
	now := time.Now()
	return token{value: value, expiresAt: now.Add(lifetime), renewAt: now.Add(lifetime * 4 / 5)}
}

// credential is what one request was sent with.
type credential struct {
	header string
	// generation tells two sign-ins apart even if they gave the same token.
	generation int
}

// authScope is where a credential is checked: a route and, since SSO is set for each workspace, the
// workspace or model that it is asked about. A 401 in one scope says nothing of the others.
type authScope struct {
	route
	objectID string
}

func authScopeOf(r Request) authScope {
	if r.API == IntegrationAPI && len(r.Path) > 1 && (r.Path[0] == "workspaces" || r.Path[0] == "models") {
		return authScope{r.route(), r.Path[1]}
	}
	return authScope{route: r.route()}
}

// session holds the run's one token.
type session struct {
	client *Client
	// signingIn is a lock that gives way to Ctrl-C.
	signingIn chan struct{}
	// testing is such a lock for the first use of a ready-made credential, and tested is set once that has passed.
	testing chan struct{}
	tested  atomic.Bool

	mu         sync.Mutex
	token      token
	generation int
	// refusal is the rejected sign-in. Trying again could lock the account.
	refusal error
	// refusedBy holds the scopes that rejected a credential which signing in again cannot replace.
	refusedBy map[authScope]error
}

func newSession(c *Client) *session {
	s := &session{client: c, signingIn: make(chan struct{}, 1), testing: make(chan struct{}, 1), refusedBy: map[authScope]error{}}
	hide := c.secrets.add
	switch credentials := c.config.Credentials.(type) {
	case Password:
		hide(credentials.Password, credentials.Username+":"+credentials.Password)
	case OAuth:
		hide(credentials.ClientSecret)
	case APIKey:
		hide(credentials.Key)
	case Token:
		hide(credentials.Value)
		// Its age is unknown, so it is extended early.
		s.token = token{value: credentials.Value, renewAt: time.Now().Add(tokenLifetime / 7)}
	}
	return s
}

// Token gives the run's token for use elsewhere. The expiry is zero where it is not known.
func (c *Client) Token(ctx context.Context) (value string, expiresAt time.Time, err error) {
	if c.UsesAPIKey() {
		return "", time.Time{}, apiKeyCannotWork("An API key cannot be exchanged for a token.")
	}
	current, _, err := c.session.current(ctx)
	return current.value, current.expiresAt, err
}

// UsesAPIKey reports whether the credential is an API key.
func (c *Client) UsesAPIKey() bool {
	_, is := c.config.Credentials.(APIKey)
	return is
}

func apiKeyCannotWork(reason string) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrDenied, Layer: anaplan.LayerSignIn, Summary: "An API key cannot do this",
		Reason: reason, Remedy: "Sign in with a certificate, OAuth or a password instead.",
	}
}

func (s *session) authorize(ctx context.Context, target authScope) (credential, error) {
	s.mu.Lock()
	refusal := cmp.Or(s.refusal, s.refusedBy[target])
	s.mu.Unlock()
	if refusal != nil {
		return credential{}, refusal
	}
	key, isKey := s.client.config.Credentials.(APIKey)
	switch {
	case !isKey:
		current, generation, err := s.current(ctx)
		return credential{"AnaplanAuthToken " + current.value, generation}, err
	case target.api == SCIMAPI:
		return credential{header: "Bearer " + key.Key}, nil
	case target.api == ExceptionAPI || target.api == RolesAPI:
		return credential{header: "AnaplanApiKey " + key.Key}, nil
	}
	return credential{}, apiKeyCannotWork("API keys work for users, exception users and administration roles, " +
		"but not on the Integration and Audit APIs, which hold workspaces, models and events.")
}

// current returns a token that is not about to expire. Concurrent callers share one sign-in.
func (s *session) current(ctx context.Context) (token, int, error) {
	select {
	case s.signingIn <- struct{}{}:
		defer func() { <-s.signingIn }()
	case <-ctx.Done():
		return token{}, 0, ctx.Err()
	}

	s.mu.Lock()
	held, generation, refusal := s.token, s.generation, s.refusal
	s.mu.Unlock()
	if refusal != nil || held.value != "" && time.Now().Before(held.renewAt) {
		return held, generation, refusal
	}

	fresh, err := s.client.renew(ctx, held)
	s.mu.Lock()
	defer s.mu.Unlock()
	if errors.Is(err, anaplan.ErrSignIn) {
		s.refusal = err
	}
	if err != nil {
		return token{}, 0, err
	}
	s.client.secrets.add(fresh.value)
	s.token = fresh
	s.generation++
	return fresh, s.generation, nil
}

// rejected takes note of a 401. It returns nil if the request should go again with a new token.
func (s *session) rejected(target authScope, used credential, alreadyRenewed bool, cause error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	refusal := &anaplan.Refusal{
		Kind: anaplan.ErrSignIn, Layer: anaplan.LayerSignIn, Cause: cause, Summary: "Anaplan rejected the token",
		Reason: "The sign-in succeeded, but this API rejected its token, and then a new one.",
		Remedy: "Check that region is the tenant's, and that the account is still active.",
	}
	switch s.client.config.Credentials.(type) {
	case APIKey:
		refusal.Summary, refusal.Reason = "Anaplan rejected the API key", "The key is wrong, expired, revoked, or from another region."
		refusal.Remedy = "Set api_key to a current key of this tenant."
	case Token:
		refusal.Reason = "The token is wrong or has expired; a token lasts 35 minutes."
		refusal.Remedy = "Set token to a new one, or give the provider credentials with which it can sign in."
		// Only the service that issues tokens speaks for every route, and it is asked after users/me has failed.
		if target.api == AuthAPI && s.refusedBy[authScopeOf(Get(IntegrationAPI, "users", "me"))] != nil {
			s.refusal = refusal
		}
	default:
		if !alreadyRenewed {
			if used.generation == s.generation {
				s.token = token{}
			}
			return nil
		}
	}
	if target.objectID != "" {
		refusal.Summary, refusal.Reason = "The workspace rejected the caller's token", "A workspace that uses SSO gives this answer to a sign-in that did not use SSO."
		refusal.Remedy = "Have a Tenant Security Administrator make the caller an exception user there; if it is one, check that the token is current."
	}
	s.refusedBy[target] = refusal
	return refusal
}
