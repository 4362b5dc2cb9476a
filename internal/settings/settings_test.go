package settings

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"terraform-provider-anaplan/internal/client/transport"
)

const fixtures = "../credential/testdata/"

// environment is keyed by attribute.
type environment map[string]string

func (e environment) getenv(variable string) string {
	return e[strings.ToLower(strings.TrimPrefix(variable, "ANAPLAN_"))]
}

func mustResolve(t *testing.T, block Attributes, env environment) Resolved {
	t.Helper()
	resolved, failures := Resolve(block, env.getenv)
	if failures != nil {
		t.Fatal(failures)
	}
	return resolved
}

func TestResolve_BlockBeatsTheEnvironmentWhichBeatsTheDefaults(t *testing.T) {
	t.Parallel()
	env := environment{
		"token": "t\n", "region": "EU3", "endpoint": "https://env.example.com", "request_timeout": "90", "max_retries": "2",
		"requests_per_minute": "100", "read_only": "yes", "users_import": "Load", "role_column": "Rolle",
	}
	block := Attributes{
		Region: new("ca1"), Endpoint: new("https://block.example.com"), RequestTimeout: new("2m"), MaxRetries: new(int64(0)),
		RequestsPerMinute: new(int64(50)), ReadOnly: new(false), UsersImport: new(""), UsersExport: new("Dump"), EmailColumn: new("Mail"),
	}
	token := transport.Token{Value: "t"}
	for name, c := range map[string]struct {
		block  Attributes
		env    environment
		want   transport.Config
		models ModelDefaults
	}{
		"defaults": {Attributes{}, environment{"token": "t"},
			transport.Config{Region: "us1", Credentials: token, RequestTimeout: time.Minute, MaxRetries: 5, RequestsPerMinute: 400},
			ModelDefaults{"Import Users", "Export Users", "Email Address", "Model Role"}},
		"environment": {Attributes{}, env,
			transport.Config{Region: "eu3", Endpoint: "https://env.example.com", Credentials: token, RequestTimeout: 90 * time.Second, MaxRetries: 2, RequestsPerMinute: 100, ReadOnly: true},
			ModelDefaults{"Load", "Export Users", "Email Address", "Rolle"}},
		"block": {block, env,
			transport.Config{Region: "ca1", Endpoint: "https://block.example.com", Credentials: token, RequestTimeout: 2 * time.Minute, RequestsPerMinute: 50},
			ModelDefaults{"Load", "Dump", "Mail", "Rolle"}},
	} {
		got := mustResolve(t, c.block, c.env)
		if diff := cmp.Diff(c.want, got.Client) + cmp.Diff(c.models, got.ModelDefaults); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestResolve_BlockChoosesTheAuthenticationMethod(t *testing.T) {
	t.Parallel()
	env := environment{"username": "env@example.com", "password": " spaced \r\n", "token": "t", "certificate": "stale", "private_key_password": "open sesame\n", "api_key_owner": "o@example.com"}
	if got, want := mustResolve(t, Attributes{Username: new("ci@example.com")}, env).Client.Credentials, (transport.Password{Username: "ci@example.com", Password: " spaced "}); got != want {
		t.Errorf("got %#v", got)
	}
	if got, want := mustResolve(t, Attributes{APIKey: new("k\n")}, env).Client.Credentials, (transport.APIKey{Key: "k", Owner: "o@example.com"}); got != want {
		t.Errorf("got %#v", got)
	}
	got := mustResolve(t, Attributes{CertificateFile: new(fixtures + "modern.p12"), CertificateMessageFormat: new("v1")}, env).Client.Credentials
	if pair, ok := got.(transport.Certificate); !ok || pair.Leaf.Subject.CommonName != "ci@example.com" || !pair.LegacyFormat {
		t.Errorf("got a %T that is not the block's certificate in format v1", got)
	}
}

func TestResolve_EachMistakeNamesItsAttributeAndSource(t *testing.T) {
	t.Parallel()
	const secret = "hush-hush"
	empty := filepath.Join(t.TempDir(), "empty.pem")
	if err := os.WriteFile(empty, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		block           Attributes
		env             environment
		attribute, want string
	}{
		{Attributes{}, nil, "", "ANAPLAN_USERNAME and ANAPLAN_PASSWORD"},
		{Attributes{}, environment{"password": secret, "token": secret}, "token", "a password (ANAPLAN_PASSWORD), a token (ANAPLAN_TOKEN)"},
		{Attributes{APIKey: new(secret), Token: new(secret)}, nil, "token", "an API key (api_key), a token (token)"},
		{Attributes{Username: new("ci@example.com")}, environment{"token": secret}, "password", "needs password (ANAPLAN_PASSWORD)"},
		{Attributes{}, environment{"username": "ci:" + secret, "password": secret}, "username", "ANAPLAN_USERNAME cannot be used"},
		{Attributes{}, environment{"private_key": secret}, "certificate_file", "also needs certificate_file"},
		{Attributes{}, environment{"certificate": secret, "certificate_file": "c.pem"}, "certificate_file", "Both ANAPLAN_CERTIFICATE and ANAPLAN_CERTIFICATE_FILE"},
		{Attributes{CertificateFile: new(fixtures + "leaf.pem")}, environment{"private_key_file": fixtures + "other-key.pem"}, "private_key_file", "ANAPLAN_PRIVATE_KEY_FILE cannot be used: the private key does not match"},
		{Attributes{CertificateFile: new(fixtures + "leaf.pem"), PrivateKeyFile: new(empty)}, nil, "private_key_file", "it is empty"},
		{Attributes{CertificateFile: new(fixtures + "legacy.p12"), PrivateKeyPassword: new(secret)}, nil, "private_key_password", "certificate_file cannot be decrypted"},
		{Attributes{}, environment{"oauth_client_id": "c"}, "oauth_refresh_token_file", "or oauth_refresh_token"},
		{Attributes{}, environment{"oauth_refresh_token": secret}, "oauth_client_id", "also needs oauth_client_id"},
		{Attributes{}, environment{"oauth_client_id": "c", "oauth_refresh_token_file": secret}, "oauth_refresh_token_file", "give a path"},
		{Attributes{}, environment{"token": secret + "\n" + secret}, "token", "on one line"},
		{Attributes{}, environment{"token": " "}, "token", "blank"},
		{Attributes{}, environment{"api_key": secret, "api_key_owner": secret}, "api_key_owner", "e-mail address"},
		{Attributes{}, environment{"token": secret, "region": "eu-3"}, "region", `Did you mean "eu3"?`},
		{Attributes{}, environment{"token": secret, "endpoint": "https://me:" + secret + "@gateway.example.com"}, "endpoint", "without user"},
		{Attributes{}, environment{"token": secret, "endpoint": " "}, "endpoint", "must be a URL"},
		{Attributes{}, environment{"token": secret, "read_only": "ture"}, "read_only", "neither true nor false"},
		{Attributes{}, environment{"token": secret, "request_timeout": "-1s"}, "request_timeout", "above zero"},
		{Attributes{RequestsPerMinute: new(int64(0))}, environment{"token": secret}, "requests_per_minute", "whole number from 1"},
		{Attributes{CAFile: new(fixtures + "pkcs8.pem")}, environment{"token": secret}, "ca_file", "holds no certificate"},
	} {
		_, got := Resolve(c.block, c.env.getenv)
		if len(got) != 1 || got[0].Attribute != c.attribute || !strings.Contains(got[0].Detail, c.want) || strings.Contains(got[0].Detail, secret) {
			t.Errorf("got %q, want one error on %q with %q and no secret", got, c.attribute, c.want)
		}
	}
}

func TestValidate_NeedsNeitherFilesNorCompleteCredentials(t *testing.T) {
	t.Parallel()
	if got := Validate(Attributes{PrivateKeyFile: new("only/in/ci.pem"), CAFile: new("only/in/ci-ca.pem")}); got != nil {
		t.Errorf("got %q", got)
	}
}

func TestResolve_InlineTokenWarnsOnceAfterItRotated(t *testing.T) {
	t.Parallel()
	resolved := mustResolve(t, Attributes{}, environment{"oauth_client_id": "c", "oauth_refresh_token": "first\n"})
	oauth, _ := resolved.Client.Credentials.(transport.OAuth)
	for i, step := range []struct {
		current, next string
		warnings      int
	}{{"first", "first", 0}, {"first", "", 0}, {"first", "second", 1}, {"second", "third", 0}} {
		err := oauth.RefreshToken.Exchange(t.Context(), func(current string) (string, error) {
			if current != step.current {
				t.Errorf("step %d redeemed %q, want %q", i, current, step.current)
			}
			return step.next, nil
		})
		if got := resolved.LateWarnings(); err != nil || len(got) != step.warnings {
			t.Errorf("step %d: got %q, %v", i, got, err)
		}
	}
}
