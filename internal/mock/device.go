package mock

import (
	"bytes"
	"crypto/rand"
	"html/template"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

const (
	approvalPath        = "/oauth/activate"
	deviceGrantLifetime = 15 * time.Minute
	slowDownStep        = 5 * time.Second
	// pollTolerance accepts a poll that was sent on time but arrives early because of network jitter.
	pollTolerance = 250 * time.Millisecond
)

type deviceGrant struct {
	clientID, deviceCode, userCode string
	offline                        bool
	expires, lastPoll              time.Time
	interval                       time.Duration
	approvedBy                     string
	denied, slowDown               bool
}

func (g *deviceGrant) pending() bool {
	return g.approvedBy == "" && !g.denied && time.Now().Before(g.expires)
}

// ApproveDevice approves every pending device grant as the user, and reports whether there was one.
func (s *Server) ApproveDevice(idOrEmail string) bool {
	return s.updatePendingDevices(func(g *deviceGrant) { g.approvedBy = s.mustLookUp(idOrEmail).ID })
}

// DenyDevice denies every pending device grant, and reports whether there was one.
func (s *Server) DenyDevice() bool {
	return s.updatePendingDevices(func(g *deviceGrant) { g.denied = true })
}

// ExpireDevice expires every pending device grant, and reports whether there was one.
func (s *Server) ExpireDevice() bool {
	return s.updatePendingDevices(func(g *deviceGrant) { g.expires = time.Time{} })
}

// SlowDownDevice answers the next poll of every pending device grant with slow_down, and reports whether there was one.
func (s *Server) SlowDownDevice() bool {
	return s.updatePendingDevices(func(g *deviceGrant) { g.slowDown = true })
}

func (s *Server) updatePendingDevices(update func(*deviceGrant)) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	pending := keep(s.deviceGrants, (*deviceGrant).pending)
	for _, g := range pending {
		update(g)
	}
	return len(pending) > 0
}

func (s *Server) startDeviceGrant(c *call, client *OAuthClient, body oauthRequest) reply {
	if client.Secret != "" {
		return c.fail(http.StatusForbidden, "unauthorized_client", "The client may not use the device grant")
	}
	code := rand.Text()
	g := &deviceGrant{
		clientID: client.ID, deviceCode: rand.Text(), userCode: code[:4] + "-" + code[4:8],
		offline: slices.Contains(strings.Fields(body.Scope), "offline_access"),
		expires: time.Now().Add(deviceGrantLifetime), interval: s.options.DeviceInterval.Truncate(time.Second),
	}
	s.deviceGrants = append(s.deviceGrants, g)
	page := c.origin() + approvalPath
	return c.json(http.StatusOK, struct {
		DeviceCode  string `json:"device_code"`
		UserCode    string `json:"user_code"`
		URI         string `json:"verification_uri"`
		CompleteURI string `json:"verification_uri_complete"`
		ExpiresIn   int    `json:"expires_in"`
		Interval    int    `json:"interval"`
	}{g.deviceCode, g.userCode, page, page + "?user_code=" + g.userCode, int(deviceGrantLifetime.Seconds()), int(g.interval.Seconds())})
}

func (s *Server) pollDeviceGrant(c *call, client *OAuthClient, deviceCode string) reply {
	g := find(s.deviceGrants, func(g *deviceGrant) bool { return g.deviceCode == deviceCode && g.clientID == client.ID })
	if g == nil {
		return c.fail(http.StatusForbidden, "invalid_grant", "Unknown or used device code")
	}
	tooSoon := time.Since(g.lastPoll) < g.interval-pollTolerance
	g.lastPoll = time.Now()
	u := s.users[g.approvedBy]
	switch {
	case time.Now().After(g.expires):
		return c.fail(http.StatusForbidden, "expired_token", "The device code has expired")
	case g.slowDown || tooSoon:
		g.slowDown, g.interval = false, g.interval+slowDownStep
		return c.fail(http.StatusBadRequest, "slow_down", "Polling too fast")
	case g.pending():
		return c.fail(http.StatusForbidden, "authorization_pending", "The user has yet to approve the device")
	case u == nil || u.Deactivated:
		return c.fail(http.StatusForbidden, "access_denied", "The user did not approve the device")
	}
	s.deviceGrants = toggle(s.deviceGrants, g, false)
	return s.issueOAuthTokens(c, client, u, g.offline)
}

var approvalTemplate = template.Must(template.New("approval").Parse(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Approve a device: anaplan-mock</title>
<style>body{font:1rem/1.5 system-ui;max-width:26rem;margin:3rem auto;padding:0 1rem}label,input{display:block}input{font:inherit;width:100%;margin-bottom:1rem}button{font:inherit}</style>
<h1>Approve a device</h1>
<p>This is anaplan-mock, not Anaplan. It asks for no password.</p>
{{with .Message}}<p role="status"><strong>{{.}}</strong></p>{{end}}
{{if not .Done}}<form method="post">
<label>Code <input name="user_code" value="{{.Code}}" required></label>
<label>Sign in as <input name="email" value="{{.Email}}" required></label>
<button name="decision" value="approve">Approve</button>
<button name="decision" value="deny">Deny</button>
</form>{{end}}
</html>
`))

type approvalForm struct {
	Code, Email, Message string
	Done                 bool
}

func (f approvalForm) render(status int) reply {
	var page bytes.Buffer
	if err := approvalTemplate.Execute(&page, f); err != nil {
		panic(err)
	}
	return reply{status: status, contentType: htmlType, body: page.Bytes()}
}

func (s *Server) approvalPage(c *call) reply {
	form := approvalForm{Code: c.query("user_code")}
	if u := find(s.tenant.Users, func(u *User) bool { return !u.Deactivated }); u != nil {
		form.Email = u.Email
	}
	return form.render(http.StatusOK)
}

func (s *Server) submitApproval(c *call) reply {
	values, _ := url.ParseQuery(string(c.body)) // What does not parse matches no code.
	form := approvalForm{Code: strings.TrimSpace(values.Get("user_code")), Email: strings.TrimSpace(values.Get("email"))}
	g := find(s.deviceGrants, func(g *deviceGrant) bool { return g.pending() && strings.EqualFold(g.userCode, form.Code) })
	u := s.userByEmail(form.Email)
	switch {
	case g == nil:
		form.Message = "No device is waiting with that code."
	case values.Get("decision") != "approve":
		g.denied, form.Done, form.Message = true, true, "Denied. You can close this page."
	case u == nil || u.Deactivated:
		form.Message = "The tenant has no active user with that address."
	default:
		g.approvedBy, form.Done, form.Message = u.ID, true, "Approved. You can close this page."
	}
	if !form.Done {
		return form.render(http.StatusBadRequest)
	}
	return form.render(http.StatusOK)
}
