package transport

import (
	"context"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha512"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

// exchangeGrace lets an OAuth exchange finish after Ctrl-C: its answer may hold the only valid refresh token.
const exchangeGrace = 3 * time.Second

const ipAllowlistHint = "Anaplan gives the same answer when the tenant's IP allowlist lacks this machine's address."

// renew extends the token held, where there is one and that works, and otherwise signs in.
func (c *Client) renew(ctx context.Context, held token) (token, error) {
	_, isOAuth := c.config.Credentials.(OAuth)
	if held.value != "" && !isOAuth {
		if fresh, err := c.requestToken(ctx, "refresh", "AnaplanAuthToken "+held.value, nil); err == nil {
			return fresh, nil
		}
	}
	switch credentials := c.config.Credentials.(type) {
	case Password:
		basic := base64.StdEncoding.EncodeToString([]byte(credentials.Username + ":" + credentials.Password))
		c.secrets.add(basic)
		fresh, err := c.authenticate(ctx, anaplan.Fold(credentials.Username), credentials.Password, "Basic "+basic, nil)
		return fresh, explainSignIn(err, "Anaplan rejected the password",
			"The password is wrong or has expired, or the account is locked, deactivated or must use SSO. "+ipAllowlistHint+
				" It was not tried again, since wrong passwords lock the account.",
			"Sign in to Anaplan as that user to see which, then correct username, password or region.")
	case Certificate:
		leaf := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: credentials.Leaf.Raw})
		message := func() ([]byte, error) { return credentials.signedMessage(&c.secrets) }
		header := "CACertificate " + base64.StdEncoding.EncodeToString(leaf)
		fresh, err := c.authenticate(ctx, credentials.Leaf.SerialNumber.String(), fmt.Sprint(header, credentials.LegacyFormat), header, message)
		return fresh, explainSignIn(err, "Anaplan rejected the certificate",
			"The certificate is not registered for an active user, this machine's clock is off, or the tenant expects the other message format. "+
				ipAllowlistHint,
			"Check its registration in Anaplan Administration, then the clock, then certificate_message_format.")
	case OAuth:
		fresh, err := c.redeem(ctx, credentials)
		return fresh, explainSignIn(err, "Anaplan rejected the refresh token",
			"The refresh token has expired or was already used, or the client ID or secret is wrong.",
			"Get a new one with `terraform-provider-anaplan login`, and keep it in oauth_refresh_token_file.")
	case Token:
		// Not every token can be extended; this one serves until it is rejected.
		return token{value: held.value, renewAt: time.Now().Add(tokenLifetime)}, nil
	}
	return token{}, errors.New("no credentials are configured")
}

func explainSignIn(err error, summary, reason, remedy string) error {
	if rejectsSignIn(err) {
		return &anaplan.Refusal{Kind: anaplan.ErrSignIn, Layer: anaplan.LayerSignIn, Summary: summary, Reason: reason, Remedy: remedy, Cause: err}
	}
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	// A Refusal, so that a write which never left is not taken for one whose answer was lost.
	return &anaplan.Refusal{
		Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerSignIn, Summary: "The sign-in did not go through", Cause: err,
		Reason: "The sign-in returned no token.", Remedy: "Check region, endpoint, ca_file and the proxy settings, then try again.",
	}
}

// authenticate signs in to an account, unless this run has had the secret rejected.
func (c *Client) authenticate(ctx context.Context, account, secret, authorization string, body func() ([]byte, error)) (fresh token, err error) {
	r := Request{API: AuthAPI, Method: http.MethodPost, Path: []string{"authenticate"}}
	err = c.unlessRejected(ctx, r, account, secret, func() (err error) {
		fresh, err = c.requestToken(ctx, "authenticate", authorization, body)
		return err
	})
	return fresh, err
}

func (c *Client) requestToken(ctx context.Context, route, authorization string, body func() ([]byte, error)) (token, error) {
	r := Request{API: AuthAPI, Method: http.MethodPost, Path: []string{route}, Body: body}
	result, err := c.send(ctx, r, authorization)
	if err != nil {
		return token{}, err
	}
	issued, err := Decode[struct {
		TokenInfo struct {
			TokenValue string `json:"tokenValue"`
			ExpiresAt  int64  `json:"expiresAt"`
		} `json:"tokenInfo"`
	}](r, result)
	if err != nil {
		return token{}, err
	}
	if issued.TokenInfo.TokenValue == "" {
		return token{}, r.ShapeError("tokenInfo.tokenValue is missing")
	}
	return newToken(issued.TokenInfo.TokenValue, time.Until(time.UnixMilli(issued.TokenInfo.ExpiresAt))), nil
}

// signedMessage makes the body of one certificate sign-in. Anaplan wants a fresh one for each.
func (credentials Certificate) signedMessage(hidden *secrets) ([]byte, error) {
	message := struct {
		Data      []byte `json:"encodedData"`
		Signature []byte `json:"encodedSignedData"`
		Format    string `json:"encodedDataFormat,omitempty"`
	}{Data: make([]byte, 100)}
	if _, err := rand.Read(message.Data); err != nil {
		return nil, err
	}
	if !credentials.LegacyFormat {
		message.Format = "v2"
		if _, err := binary.Encode(message.Data, binary.BigEndian, time.Now().Unix()); err != nil {
			return nil, err
		}
	}
	digest := sha512.Sum512(message.Data)
	signature, err := rsa.SignPKCS1v15(nil, credentials.Key, crypto.SHA512, digest[:])
	if err != nil {
		return nil, err
	}
	message.Signature = signature
	// Whoever has the signature can sign in with it for a while.
	hidden.add(base64.StdEncoding.EncodeToString(signature))
	return json.Marshal(message)
}

type refreshGrant struct {
	GrantType    string `json:"grant_type"`
	ClientID     string `json:"client_id"`
	ClientSecret string `json:"client_secret,omitempty"`
	RefreshToken string `json:"refresh_token"`
}

type oauthTokens struct {
	AccessToken  string `json:"access_token"`
	RefreshToken string `json:"refresh_token"`
	ExpiresIn    int    `json:"expires_in"`
}

func (c *Client) redeem(ctx context.Context, credentials OAuth) (token, error) {
	var issued oauthTokens
	r := Request{API: OAuthAPI, Method: http.MethodPost, Path: []string{"token"}}
	err := credentials.RefreshToken.Exchange(ctx, func(current string) (string, error) {
		c.secrets.add(current)
		r.Body = JSONBody(refreshGrant{"refresh_token", credentials.ClientID, credentials.ClientSecret, current})

		graceful, cancel := context.WithCancel(context.WithoutCancel(ctx))
		defer cancel()
		defer context.AfterFunc(ctx, func() { time.AfterFunc(exchangeGrace, cancel) })()
		var result Response
		err := c.unlessRejected(ctx, r, credentials.ClientID, credentials.ClientSecret+" "+current, func() (err error) {
			result, err = c.send(graceful, r, "")
			return err
		})
		if err != nil {
			return "", err
		}
		if issued, err = Decode[oauthTokens](r, result); err != nil {
			return "", err
		}
		if issued.RefreshToken == "" {
			return current, nil
		}
		c.secrets.add(issued.RefreshToken)
		return issued.RefreshToken, nil
	})
	if err != nil {
		return token{}, err
	}
	if issued.AccessToken == "" {
		return token{}, r.ShapeError("access_token is missing")
	}
	return newToken(issued.AccessToken, time.Duration(issued.ExpiresIn)*time.Second), nil
}

// SignInFailed reports whether the request never left, for want of a token.
func SignInFailed(err error) bool {
	refusal, is := errors.AsType[*anaplan.Refusal](err)
	return is && refusal.Layer == anaplan.LayerSignIn && errors.Is(refusal.Kind, anaplan.ErrUnavailable)
}
