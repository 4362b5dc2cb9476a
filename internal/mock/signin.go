package mock

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"time"
)

// LockOutAfter is the number of wrong passwords in a row that locks an account.
const LockOutAfter = 3

type signInMethod int

const (
	byPassword signInMethod = iota
	byCertificate
	byOAuthCode
	byOAuthDevice
	byAPIKey
)

type session struct {
	token, userID string
	method        signInMethod
	expires       time.Time
}

type signIns struct {
	sessions       map[string]*session
	wrongPasswords map[string]int
	signedMessages map[string]bool
	lastSignIn     map[string]time.Time
	deviceGrants   []*deviceGrant
}

func newSignIns() signIns {
	return signIns{
		sessions: map[string]*session{}, wrongPasswords: map[string]int{},
		signedMessages: map[string]bool{}, lastSignIn: map[string]time.Time{},
	}
}

// ExpireTokens ends every session. Refresh tokens and API keys stay valid.
func (s *Server) ExpireTokens() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.sessions)
}

// Token signs the user in as a password would, without a request. It panics if there is no such user.
func (s *Server) Token(idOrEmail string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.startSession(s.mustLookUp(idOrEmail), byPassword).token
}

// SetPassword stands in for the e-mail in which a new user chooses a password. It panics if there is no such user.
func (s *Server) SetPassword(idOrEmail, password string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	u := s.mustLookUp(idOrEmail)
	u.Password, u.Locked = password, false
}

func (s *Server) mustLookUp(idOrEmail string) *User {
	u := s.lookUp(idOrEmail)
	if u == nil {
		panic("mock: there is no user " + idOrEmail)
	}
	return u
}

func (s *Server) startSession(u *User, method signInMethod) *session {
	now := time.Now()
	started := &session{"mock-token-" + rand.Text(), u.ID, method, now.Add(s.options.TokenLifetime)}
	s.sessions[started.token], s.lastSignIn[u.ID] = started, now
	s.events = append(s.events, AuditEvent{Time: now, Type: eventSignIn, Actor: u.ID})
	return started
}

func (s *Server) routeSignIn() {
	s.open("POST /token/authenticate", s.signIn)
	s.signedIn("GET /token/validate", s.validateToken)
	s.signedIn("POST /token/refresh", func(c *call) reply {
		c.session.expires = time.Now().Add(s.options.TokenLifetime)
		return c.json(http.StatusOK, tokenAnswer("Token refreshed", c.session))
	})
	s.signedIn("POST /token/logout", func(c *call) reply {
		delete(s.sessions, c.session.token)
		return noContent()
	})
}

func (c *call) authorization() (scheme, credential string) {
	scheme, credential, _ = strings.Cut(c.request.Header.Get("Authorization"), " ")
	return scheme, credential
}

func (c *call) badHeader() reply {
	return c.fail(http.StatusUnauthorized, "FAILURE_BAD_HEADER", "The Authorization header is missing or not accepted here")
}

func (c *call) badCredential() reply {
	return c.fail(http.StatusUnauthorized, "FAILURE_BAD_CREDENTIAL", "The credentials were not accepted")
}

func (s *Server) signIn(c *call) reply {
	var (
		u      *User
		method signInMethod
	)
	switch scheme, credential := c.authorization(); scheme {
	case "Basic":
		u, method = s.checkPassword(c), byPassword
	case "CACertificate":
		u, method = s.checkCertificate(c, credential), byCertificate
	default:
		return c.badHeader()
	}
	if u == nil || u.Deactivated {
		return c.badCredential()
	}
	c.entry.Caller = u.Email
	return c.json(http.StatusCreated, tokenAnswer("Login successful", s.startSession(u, method)))
}

func (s *Server) checkPassword(c *call) *User {
	email, password, _ := c.request.BasicAuth()
	u := s.userByEmail(email)
	if u == nil || u.Password == "" || u.Locked {
		return nil
	}
	if password == u.Password {
		delete(s.wrongPasswords, u.ID)
		return u
	}
	if s.wrongPasswords[u.ID]++; s.wrongPasswords[u.ID] >= LockOutAfter {
		u.Locked = true
		delete(s.wrongPasswords, u.ID)
	}
	return nil
}

// authenticate finds the caller, by the schemes that the called API is known to take.
func (s *Server) authenticate(c *call) (refusal reply, ok bool) {
	scheme, credential := c.authorization()
	called := c.api()
	isKey := scheme == "Bearer" && called == scimAPI || scheme == "AnaplanApiKey" && called == adminAPI
	isToken := scheme == "AnaplanAuthToken" || scheme == "Bearer" && (called == scimAPI || called == integrationAPI)
	if !isKey && !isToken {
		return c.badHeader(), false
	}
	if u := s.apiKeys[credential]; isKey && u != nil {
		c.session = &session{userID: u.ID, method: byAPIKey}
	} else if found := s.sessions[credential]; isToken && found != nil && time.Now().Before(found.expires) {
		c.session = found
	}
	if c.session != nil {
		c.caller = s.users[c.session.userID]
	}
	valid := c.caller != nil && !c.caller.Deactivated
	if called == tokenAPI {
		// The authentication service knows only the tokens that it issued, not OAuth's.
		return c.badCredential(), valid && (c.session.method == byPassword || c.session.method == byCertificate)
	}
	if !valid {
		return c.fail(http.StatusUnauthorized, "FAILURE_INVALID_TOKEN", "The token is not valid or has expired"), false
	}
	return reply{}, true
}

// passesSSO reports whether the caller's authentication method is let into the workspace.
func (s *Server) passesSSO(c *call, w *Workspace) bool {
	return !w.SSO || c.caller.IsException(w.ID) || c.session.method == byOAuthCode ||
		c.session.method == byCertificate && s.options.CertificateSkipsSSO
}

type tokenBody struct {
	Status    string `json:"status"`
	Message   string `json:"statusMessage"`
	TokenInfo struct {
		ExpiresAt int64  `json:"expiresAt"`
		ID        string `json:"tokenId"`
		Value     string `json:"tokenValue,omitempty"`
	} `json:"tokenInfo"`
	UserInfo struct {
		GUID     string `json:"userGuid"`
		Email    string `json:"userId"`
		Customer string `json:"customerGuid"`
	} `json:"userInfo,omitzero"`
}

func tokenAnswer(message string, of *session) tokenBody {
	body, id := tokenBody{Status: "SUCCESS", Message: message}, ID(of.token)
	body.TokenInfo.ExpiresAt, body.TokenInfo.Value = of.expires.UnixMilli(), of.token
	body.TokenInfo.ID = fmt.Sprintf("%s-%s-4%s-a%s-%s", id[:8], id[8:12], id[13:16], id[17:20], id[20:])
	return body
}

func (s *Server) validateToken(c *call) reply {
	body := tokenAnswer("Token validated", c.session)
	body.TokenInfo.Value = ""
	body.UserInfo.GUID, body.UserInfo.Email, body.UserInfo.Customer = c.caller.ID, c.caller.Email, s.tenant.ID
	return c.json(http.StatusOK, body)
}
