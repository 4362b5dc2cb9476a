package mock

import (
	"testing"
	"time"
)

type oauthTokens struct {
	Access  string `json:"access_token"`
	Refresh string `json:"refresh_token"`
}

func refresh(client, secret, token string) string {
	return `{"grant_type":"refresh_token","client_id":"` + client + `","client_secret":"` + secret + `","refresh_token":"` + token + `"}`
}

func TestOAuth_RotatingRefreshTokenWorksOnce(t *testing.T) {
	s, _ := sample(t)
	anyone := caller{t, s, ""}
	first := parse[oauthTokens](t, anyone.expect(200, "POST /oauth/token", refresh(DeviceClientID, "", DeviceRefreshToken)))
	contains(t, anyone.expect(403, "POST /oauth/token", refresh(DeviceClientID, "", DeviceRefreshToken)), "invalid_grant")
	anyone.expect(200, "POST /oauth/token", refresh(DeviceClientID, "", first.Refresh))

	signedIn := caller{t, s, "AnaplanAuthToken " + first.Access}
	contains(t, signedIn.get("/2/0/users/me"), OperatorID)
	signedIn.expect(401, "GET /token/validate", "")
}

func TestOAuth_OnlyTheCodeGrantPassesSSOWithoutAnException(t *testing.T) {
	s, password := sample(t)
	s.Update(func(t *Tenant) { t.User(OperatorID).SetException(FinanceID, false) })
	anyone := caller{t, s, ""}
	anyone.expect(401, "POST /oauth/token", refresh(OAuthClientID, "wrong", OAuthRefreshToken))
	signIn := func(body string) caller {
		return caller{t, s, "AnaplanAuthToken " + parse[oauthTokens](t, anyone.expect(200, "POST /oauth/token", body)).Access}
	}
	signIn(refresh(OAuthClientID, OAuthClientSecret, OAuthRefreshToken)).get(budgetPath + "/modules")
	signIn(refresh(DeviceClientID, "", DeviceRefreshToken)).expect(401, "GET "+budgetPath+"/modules", "")
	password.expect(401, "GET "+budgetPath+"/modules", "")
}

type device struct {
	caller
	DeviceCode string `json:"device_code"`
	UserCode   string `json:"user_code"`
}

func startDevice(t *testing.T, s *Server) device {
	t.Helper()
	anyone := caller{t, s, ""}
	d := parse[device](t, anyone.expect(200, "POST /oauth/device/code", `{"client_id":"`+DeviceClientID+`","scope":"openid offline_access"}`))
	d.caller = anyone
	return d
}

func (d device) poll(status int) string {
	d.t.Helper()
	return d.expect(status, "POST /oauth/token",
		`{"grant_type":"urn:ietf:params:oauth:grant-type:device_code","client_id":"`+DeviceClientID+`","device_code":"`+d.DeviceCode+`"}`)
}

func TestDeviceGrant_IsApprovedOnThePage(t *testing.T) {
	s, _ := sample(t)
	s.Configure(func(o *Options) { o.DeviceInterval = time.Nanosecond })
	d := startDevice(t, s)
	contains(t, d.poll(403), "authorization_pending")
	contains(t, d.get(approvalPath+"?user_code=%22%3E"), `value="&#34;&gt;"`)
	d.expect(400, "POST "+approvalPath, "decision=approve&email="+PlainEmail+"&user_code=WRONG")
	d.expect(400, "POST "+approvalPath, "decision=approve&email="+DeactivatedEmail+"&user_code="+d.UserCode)
	d.expect(200, "POST "+approvalPath, "decision=approve&email="+PlainEmail+"&user_code="+d.UserCode)

	tokens := parse[oauthTokens](t, d.poll(200))
	equal(t, "the refresh token's user", s.Snapshot().OAuthClient(DeviceClientID).RefreshTokens[tokens.Refresh], PlainID)
	contains(t, d.poll(403), "invalid_grant")
}

func TestDeviceGrant_PollReportsTheOutcome(t *testing.T) {
	s, _ := sample(t)
	s.Configure(func(o *Options) { o.DeviceInterval = time.Hour })
	for _, test := range []struct {
		decide func() bool
		status int
		want   string
	}{
		{func() bool { return s.ApproveDevice(PlainEmail) }, 200, "access_token"},
		{s.DenyDevice, 403, "access_denied"},
		{s.ExpireDevice, 403, "expired_token"},
		{s.SlowDownDevice, 400, "slow_down"},
	} {
		d := startDevice(t, s)
		equal(t, "a grant was pending", test.decide(), true)
		contains(t, d.poll(test.status), test.want)
	}
}

func TestDeviceGrant_SlowsDownAHastyPoller(t *testing.T) {
	s, _ := sample(t)
	s.Configure(func(o *Options) { o.DeviceInterval = time.Hour })
	hasty := startDevice(t, s)
	hasty.poll(403)
	contains(t, hasty.poll(400), "slow_down")
}
