package mock

import (
	"crypto/rand"
	"net/http"
)

type oauthRequest struct {
	GrantType    string `json:"grant_type"`
	ClientID     string `json:"client_id"`
	ClientSecret string `json:"client_secret"`
	RefreshToken string `json:"refresh_token"`
	DeviceCode   string `json:"device_code"`
	Scope        string `json:"scope"`
}

func (s *Server) routeOAuth() {
	s.open("POST /oauth/token", s.withOAuthClient(s.oauthToken))
	s.open("POST /oauth/device/code", s.withOAuthClient(s.startDeviceGrant))
	s.open("GET "+approvalPath, s.approvalPage)
	s.open("POST "+approvalPath, s.submitApproval)
}

func (s *Server) withOAuthClient(h func(*call, *OAuthClient, oauthRequest) reply) handler {
	return func(c *call) reply {
		var body oauthRequest
		if !c.decode(&body) || body.ClientID == "" {
			return c.fail(http.StatusBadRequest, "invalid_request", "Expected a JSON body with a client_id")
		}
		client := s.tenant.OAuthClient(body.ClientID)
		if client == nil {
			return c.fail(http.StatusForbidden, "unauthorized_client", "Unknown client")
		}
		return h(c, client, body)
	}
}

func (s *Server) oauthToken(c *call, client *OAuthClient, body oauthRequest) reply {
	if body.ClientSecret != client.Secret {
		return c.fail(http.StatusUnauthorized, "access_denied", "Unauthorized")
	}
	switch body.GrantType {
	case "refresh_token":
		u := s.users[client.RefreshTokens[body.RefreshToken]]
		if u == nil || u.Deactivated {
			return c.fail(http.StatusForbidden, "invalid_grant", "Unknown or invalid refresh token")
		}
		if client.Rotating {
			delete(client.RefreshTokens, body.RefreshToken)
		}
		return s.issueOAuthTokens(c, client, u, client.Rotating)
	case "urn:ietf:params:oauth:grant-type:device_code":
		return s.pollDeviceGrant(c, client, body.DeviceCode)
	}
	return c.fail(http.StatusForbidden, "unauthorized_client", "The client may not use this grant type")
}

func (s *Server) issueOAuthTokens(c *call, client *OAuthClient, u *User, withRefreshToken bool) reply {
	method := byOAuthCode
	if client.Secret == "" {
		method = byOAuthDevice
	}
	var refreshToken string
	if withRefreshToken {
		if client.RefreshTokens == nil {
			client.RefreshTokens = map[string]string{}
		}
		refreshToken = "mock-refresh-" + rand.Text()
		client.RefreshTokens[refreshToken] = u.ID
	}
	c.entry.Caller = u.Email
	return c.json(http.StatusOK, struct {
		AccessToken  string `json:"access_token"`
		RefreshToken string `json:"refresh_token,omitempty"`
		ExpiresIn    int    `json:"expires_in"`
		TokenType    string `json:"token_type"`
	}{s.startSession(u, method).token, refreshToken, int(s.options.TokenLifetime.Seconds()), "Bearer"})
}
