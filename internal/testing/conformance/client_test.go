package conformance

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"math/big"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/cli"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
)

var (
	password = transport.Password{Username: mock.OperatorEmail, Password: mock.OperatorPassword}
	actions  = anaplan.UsersActions{UsersImport: mock.UsersImport, UsersExport: mock.UsersExport, EmailColumn: "Email Address", RoleColumn: "Model Role"}
)

// serve starts a tenant whose every request and answer is checked. Its small pages make the client page.
func serve(t *testing.T, credentials transport.Credentials) (transport.Config, *mock.Server) {
	t.Helper()
	SkipIfOff(t)
	server, err := mock.New(mock.Sample(), mock.Options{PageLimit: 2, TaskPolls: 1, ChunkSize: 301})
	if err != nil {
		t.Fatal(err)
	}
	listener := httptest.NewServer(Wrap(t, server))
	t.Cleanup(listener.Close)
	return transport.Config{Endpoint: listener.URL, Credentials: credentials, RequestsPerMinute: 600_000, RetryWait: time.Millisecond}, server
}

func connect(t *testing.T, credentials transport.Credentials) (*client.Client, *mock.Server) {
	t.Helper()
	config, server := serve(t, credentials)
	c, err := client.New(config)
	if err != nil {
		t.Fatal(err)
	}
	return c, server
}

func errorOf[T any](_ T, err error) error { return err }

func succeed(t *testing.T, errs ...error) {
	t.Helper()
	for i, err := range errs {
		if err != nil {
			t.Errorf("call %d: %v", i+1, err)
		}
	}
}

type fixedToken string

func (f fixedToken) Exchange(_ context.Context, redeem func(string) (string, error)) error {
	return errorOf(redeem(string(f)))
}

func selfSigned(t *testing.T) transport.Certificate {
	t.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	if err != nil {
		t.Fatal(err)
	}
	leaf, err := x509.ParseCertificate(der)
	if err != nil {
		t.Fatal(err)
	}
	return transport.Certificate{Leaf: leaf, Key: key}
}

func TestClient_EachSignInFollowsTheFiles(t *testing.T) {
	SkipIfOff(t)
	certificate := selfSigned(t)
	for name, credentials := range map[string]transport.Credentials{
		"password":           password,
		"certificate v2":     certificate,
		"certificate v1":     transport.Certificate{Leaf: certificate.Leaf, Key: certificate.Key, LegacyFormat: true},
		"OAuth code grant":   transport.OAuth{ClientID: mock.OAuthClientID, ClientSecret: mock.OAuthClientSecret, RefreshToken: fixedToken(mock.OAuthRefreshToken)},
		"OAuth device grant": transport.OAuth{ClientID: mock.DeviceClientID, RefreshToken: fixedToken(mock.DeviceRefreshToken)},
		"API key":            transport.APIKey{Key: mock.OperatorAPIKey, Owner: mock.OperatorEmail},
	} {
		t.Run(name, func(t *testing.T) {
			c, server := connect(t, credentials)
			server.Update(func(t *mock.Tenant) {
				t.User(mock.OperatorID).Certificate = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Leaf.Raw}))
			})
			ctx := t.Context()
			succeed(t, errorOf(c.Caller(ctx)), errorOf(c.Users(ctx)), errorOf(c.ExceptionUsers(ctx, mock.FinanceID)))
		})
	}
}

func TestClient_ReadsFollowTheFiles(t *testing.T) {
	c, _ := connect(t, password)
	ctx := t.Context()
	succeed(t,
		errorOf(c.User(ctx, mock.PlainID)),
		errorOf(c.UserByEmail(ctx, mock.AnalystEmail)),
		errorOf(c.Users(ctx)),
		errorOf(c.SignInRecords(ctx)),
		errorOf(c.Workspaces(ctx)),
		errorOf(c.WorkspaceAdmins(ctx, mock.FinanceID)),
		errorOf(c.WorkspaceVisitors(ctx, mock.FinanceID)),
		errorOf(c.WorkspaceVisitors(ctx, mock.SalesID)),
		errorOf(c.ExceptionUsers(ctx, mock.FinanceID)),
		errorOf(c.ExceptionUsers(ctx, mock.SandboxID)),
		errorOf(c.RoleAssignments(ctx)),
	)
}

func TestClient_WritesFollowTheFiles(t *testing.T) {
	c, server := connect(t, password)
	ctx := t.Context()
	account := client.Account{Email: "svc@example.com", FirstName: "Service", LastName: "Account", Active: true, WorkspaceIDs: []anaplan.WorkspaceID{mock.FinanceID}}
	user, _, err := c.CreateUser(ctx, account, noneRetired)
	if err != nil {
		t.Fatal(err)
	}
	succeed(t, errorOf(c.UpdateUser(ctx, user.ID, client.UserChange{FirstName: new("Nightly"), LastName: new("Load"), Join: []anaplan.WorkspaceID{mock.SandboxID}})))
	for _, grant := range []anaplan.Grant{
		anaplan.MembershipGrant(mock.SalesID, user.ID),
		anaplan.ExceptionGrant(mock.FinanceID, user.ID),
		anaplan.AdminRoleGrant(user.ID, anaplan.WorkspaceAdmin, mock.FinanceID),
	} {
		succeed(t, c.Create(ctx, grant), c.Revoke(ctx, grant))
	}
	succeed(t, errorOf(c.UpdateUser(ctx, user.ID, client.Retirement())))
	if _, revived, err := c.CreateUser(ctx, account, noneRetired); err != nil || !revived || server.User(string(user.ID)).Deactivated {
		t.Errorf("the retired account was not revived: %v", err)
	}
}

func TestClient_RefusalsFollowTheFiles(t *testing.T) {
	plain, _ := connect(t, transport.Password{Username: mock.PlainEmail, Password: mock.PlainPassword})
	stranger, _ := connect(t, transport.Password{Username: mock.PlainEmail, Password: "wrong"})
	revoked, _ := connect(t, transport.OAuth{ClientID: mock.DeviceClientID, RefreshToken: fixedToken("revoked")})
	operator, _ := connect(t, password)
	ctx := t.Context()
	for i, err := range []error{
		errorOf(stranger.Caller(ctx)),
		errorOf(revoked.Caller(ctx)),
		errorOf(plain.Users(ctx)),
		errorOf(plain.SignInRecords(ctx)),
		errorOf(plain.WorkspaceAdmins(ctx, mock.SandboxID)),
		plain.Create(ctx, anaplan.ExceptionGrant(mock.FinanceID, mock.AnalystID)),
		operator.Create(ctx, anaplan.ExceptionGrant(mock.SandboxID, mock.PlainID)),
		errorOf(operator.User(ctx, mock.VisitorID)),
	} {
		if err == nil {
			t.Errorf("call %d was not refused", i+1)
		}
	}
}

func TestClient_ModelCallsFollowTheFiles(t *testing.T) {
	c, server := connect(t, password)
	ctx, budget := t.Context(), anaplan.NewModelRef(mock.FinanceID, mock.BudgetID)
	makeLoader := func(userID string) error {
		return errorOf(c.SetModelRole(ctx, client.ModelRoleChange{Grant: anaplan.ModelRoleGrant(budget, anaplan.UserID(userID)), Actions: actions, From: mock.NoAccess, To: "Loader"}))
	}
	server.Update(func(t *mock.Tenant) {
		t.Model(mock.BudgetID).Action(mock.UsersImport).FailRows = []string{mock.VisitorEmail}
	})
	succeed(t,
		errorOf(c.Models(ctx, "")),
		errorOf(c.Models(ctx, mock.FinanceID)),
		errorOf(c.Model(ctx, budget)),
		errorOf(c.ModelUsers(ctx, budget, actions)),
		c.CheckPlannedUsersActions(ctx, new(claims.Registry), budget, actions),
		makeLoader(mock.PlainID),
		errorOf(c.AccessEvents(ctx, 30, anaplan.AccessActions())),
	)
	if err := makeLoader(mock.VisitorID); err == nil || server.Count("GET", "/dump") == 0 {
		t.Errorf("a failed row should be refused after reading its dump, got %v", err)
	}
}

func TestDoctor_FollowsTheFiles(t *testing.T) {
	config, _ := serve(t, password)
	env := map[string]string{
		"ANAPLAN_ENDPOINT": config.Endpoint, "ANAPLAN_USERNAME": password.Username, "ANAPLAN_PASSWORD": password.Password, "ANAPLAN_REQUESTS_PER_MINUTE": "600",
	}
	var report strings.Builder
	doctor := cli.Program{Stdout: &report, Stderr: &report, Getenv: func(name string) string { return env[name] }}
	if status := doctor.Run(t.Context(), []string{"doctor", "-models", "3"}); status != 0 {
		t.Errorf("doctor exited with %d:\n%s", status, &report)
	}
}

func TestClient_DeviceGrantFollowsTheFiles(t *testing.T) {
	config, server := serve(t, password)
	c, err := transport.New(config)
	if err != nil {
		t.Fatal(err)
	}
	succeed(t, errorOf(c.DeviceLogin(t.Context(), mock.DeviceClientID, func(transport.DevicePrompt) { server.ApproveDevice(mock.OperatorID) })))
}

func noneRetired(anaplan.UserID) bool { return false }
