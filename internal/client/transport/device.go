package transport

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

const (
	// deviceScope has offline_access, without which no refresh token is issued.
	deviceScope = "openid profile email offline_access"
	// devicePollStep is both the default pause between polls and what slow_down adds (RFC 8628).
	devicePollStep        = 5 * time.Second
	defaultDeviceLifetime = 15 * time.Minute
)

// DevicePrompt is what a person needs to approve a device grant.
type DevicePrompt struct {
	URL, UserCode string
	ValidFor      time.Duration
}

type deviceRequest struct {
	ClientID   string `json:"client_id"`
	Scope      string `json:"scope,omitempty"`
	GrantType  string `json:"grant_type,omitempty"`
	DeviceCode string `json:"device_code,omitempty"`
}

type deviceGrant struct {
	DeviceCode  string `json:"device_code"`
	UserCode    string `json:"user_code"`
	URI         string `json:"verification_uri"`
	CompleteURI string `json:"verification_uri_complete"`
	ExpiresIn   int    `json:"expires_in"`
	Interval    int    `json:"interval"`
}

// DeviceLogin runs OAuth's device grant and returns the refresh token. It calls show once, then
// waits until a person has approved.
func (c *Client) DeviceLogin(ctx context.Context, clientID string, show func(DevicePrompt)) (string, error) {
	r := Request{API: OAuthAPI, Method: http.MethodPost, Path: []string{"device", "code"}, Body: JSONBody(deviceRequest{ClientID: clientID, Scope: deviceScope})}
	result, err := c.send(ctx, r, "")
	if err != nil {
		return "", explainSignIn(err, "Anaplan rejected the OAuth client", "The client ID is unknown in this region, or the client is disabled or not of the device grant type.",
			"Check the client in Anaplan Administration, and the region.")
	}
	grant, err := Decode[deviceGrant](r, result)
	if err != nil {
		return "", err
	}
	if grant.DeviceCode == "" || grant.UserCode == "" || grant.URI == "" {
		return "", r.ShapeError("device_code, user_code or verification_uri is missing")
	}
	prompt := DevicePrompt{c.Redact(cmp.Or(grant.CompleteURI, grant.URI)), c.Redact(grant.UserCode), secondsOr(grant.ExpiresIn, defaultDeviceLifetime)}
	c.secrets.add(grant.DeviceCode)
	show(prompt)

	poll := deviceRequest{ClientID: clientID, GrantType: "urn:ietf:params:oauth:grant-type:device_code", DeviceCode: grant.DeviceCode}
	return c.awaitApproval(ctx, poll, secondsOr(grant.Interval, devicePollStep), prompt.ValidFor)
}

func (c *Client) awaitApproval(ctx context.Context, poll deviceRequest, pause, validFor time.Duration) (refreshToken string, err error) {
	r := Request{API: OAuthAPI, Method: http.MethodPost, Path: []string{"token"}, Body: JSONBody(poll)}
	expiry := time.Now().Add(validFor)
	wait := Wait{For: "the sign-in to be approved", PauseFirst: true, Pause: func(int) time.Duration { return pause }, Timeout: validFor + defaultWaitTimeout}
	err = c.Retry(ctx, wait, func(int) (bool, error) {
		result, err := c.send(ctx, r, "")
		if err == nil {
			refreshToken, err = issuedRefreshToken(r, result)
			return true, err
		}
		refused, hasStatus := errors.AsType[*anaplan.APIError](err)
		switch {
		case hasStatus && refused.Code == "authorization_pending":
		case hasStatus && refused.Code == "slow_down":
			pause += devicePollStep
		case hasStatus && refused.Code == "expired_token":
			return true, codeExpired(err)
		default:
			return true, explainSignIn(err, "The sign-in was not approved", "It was declined in the browser, or the account may not use this client.", "Run login again.")
		}
		if !time.Now().Before(expiry) {
			return true, codeExpired(nil)
		}
		return false, nil
	})
	return refreshToken, err
}

func issuedRefreshToken(r Request, result Response) (string, error) {
	issued, err := Decode[oauthTokens](r, result)
	if err == nil && issued.RefreshToken == "" {
		err = r.ShapeError("refresh_token is missing")
	}
	return issued.RefreshToken, err
}

func codeExpired(cause error) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrSignIn, Layer: anaplan.LayerSignIn, Cause: cause, Summary: "The code has expired",
		Reason: "Nobody approved it in time.", Remedy: "Run login again.",
	}
}

func secondsOr(seconds int, fallback time.Duration) time.Duration {
	if seconds <= 0 {
		return fallback
	}
	return time.Duration(seconds) * time.Second
}
