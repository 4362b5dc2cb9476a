package provider_test

import (
	"archive/zip"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const callerAsOutput = `
data "anaplan_caller" "me" {}
output "caller" { value = "${data.anaplan_caller.me.email} by ${data.anaplan_caller.me.sign_in_method}" }
`

func oauthBlock(tenant *acctest.Tenant, refreshToken string) string {
	return tenant.Provider("username = null", "password = null", fmt.Sprintf("oauth_client_id = %q", mock.DeviceClientID), refreshToken)
}

func TestProviderConfig_ValidateCatchesMistakesInTheProviderBlock(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	acctest.NewCLI(t).Config(tenant.Provider(
		`region = "eu-3"`, `endpoint = "localhost"`, `request_timeout = "soon"`, `max_retries = -1`, `requests_per_minute = 0`,
		`certificate_message_format = "2"`, `api_key_owner = "me"`, `token = "hush-hush"`,
	), callerAsOutput).Run("validate").Fails(
		`Did you mean "eu3"?`, "the endpoint must be a URL", "Invalid request_timeout", "Invalid max_retries", "Invalid requests_per_minute",
		"Invalid certificate_message_format", "Invalid api_key_owner", "a password (username), a token (token)",
	)
}

func TestProviderConfig_UnknownSettingNeverFallsBackToTheEnvironment(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider("read_only = terraform_data.later.output"), `resource "terraform_data" "later" { input = true }`, callerAsOutput)
	cli.Run("validate").OK()
	cli.Plan().Fails("Unknown read_only", "does not use ANAPLAN_READ_ONLY")
	if requests := tenant.Requests(); len(requests) > 0 {
		t.Errorf("it sent %s", requests[0].Path)
	}
}

func TestProviderConfig_BlocksCertificateBeatsTheEnvironmentsPassword(t *testing.T) {
	t.Parallel()
	tenant, fixtures := acctest.NewTenant(t), filepath.Join(acctest.Root(), "internal", "credential", "testdata")
	leaf, err := os.ReadFile(filepath.Join(fixtures, "leaf.pem"))
	if err != nil {
		t.Fatal(err)
	}
	tenant.Update(func(t *mock.Tenant) { t.User(mock.OperatorID).Certificate = string(leaf) })
	cli := acctest.NewCLIWithBinary(t).Config(acctest.RequiredProviders,
		fmt.Sprintf(`provider "anaplan" { certificate = filebase64(%q) }`, filepath.Join(fixtures, "modern.p12")), callerAsOutput)
	cli.Env = append(cli.Env, "ANAPLAN_ENDPOINT="+tenant.URL, "ANAPLAN_USERNAME="+mock.AdminEmail, "ANAPLAN_PASSWORD="+mock.AdminPassword)
	cli.Plan().Fails("certificate cannot be used: it is encrypted")
	cli.Env = append(cli.Env, "ANAPLAN_PRIVATE_KEY_PASSWORD=open sesame")
	cli.Plan().Changes(mock.OperatorEmail + " by certificate")
}

func TestProviderConfig_RotatingTokenSurvivesPlanThenApplyWithTwoAliases(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLIWithBinary(t).Config(oauthBlock(tenant, `oauth_refresh_token_file = "token"`), fmt.Sprintf(`
provider "anaplan" {
  alias                    = "second"
  endpoint                 = %q
  oauth_client_id          = %q
  oauth_refresh_token_file = abspath("token")
}
resource "anaplan_workspace_member" "first" {
  workspace_id = %q
  user_id      = %q
}
resource "anaplan_workspace_member" "second" {
  provider     = anaplan.second
  workspace_id = %q
  user_id      = %q
}`, tenant.URL, mock.DeviceClientID, mock.SalesID, mock.PlainID, mock.SandboxID, mock.AnalystID))
	cli.Write("token", mock.DeviceRefreshToken)
	cli.Plan("-out=saved").Changes("2 to add").Lacks("rotated")
	cli.ApplySaved("saved").OK("2 added")
	cli.Plan().OK()

	if !tenant.User(mock.PlainID).MemberOf(mock.SalesID) || !tenant.User(mock.AnalystID).MemberOf(mock.SandboxID) {
		t.Error("a membership is missing from the tenant")
	}
	if exchanges := tenant.Count(http.MethodPost, "/oauth/token"); exchanges != 6 {
		t.Errorf("%d exchanges, want one for each alias in each of three runs", exchanges)
	}
}

func TestProviderConfig_InlineTokenWarnsThatTheNextRunWillFail(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t).Config(oauthBlock(tenant, fmt.Sprintf("oauth_refresh_token = %q", mock.DeviceRefreshToken)), callerAsOutput)
	cli.Plan().Changes("The refresh token was rotated, so the next run will fail", "oauth_refresh_token_file").Lacks("mock-refresh")
	cli.Plan().Fails("Anaplan rejected the refresh token")
}

func TestEphemeralToken_ServesAnotherProviderAndIsNotKept(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLIWithBinary(t).Config(tenant.Provider(), fmt.Sprintf(`
ephemeral "anaplan_token" "current" {
  lifecycle {
    postcondition {
      condition     = self.authorization_header == "AnaplanAuthToken ${self.value}" && timecmp(self.expires_at, plantimestamp()) > 0
      error_message = "The header or the expiry is wrong."
    }
  }
}
provider "anaplan" {
  alias    = "borrower"
  endpoint = %q
  token    = ephemeral.anaplan_token.current.value
}
resource "anaplan_workspace_member" "borrowed" {
  provider     = anaplan.borrower
  workspace_id = %q
  user_id      = %q
}`, tenant.URL, mock.SalesID, mock.PlainID))
	printed := cli.Plan("-out=saved").Changes("1 to add").Output + cli.ApplySaved("saved").OK("1 added").Output
	if !tenant.User(mock.PlainID).MemberOf(mock.SalesID) {
		t.Fatal("the borrowed token changed nothing")
	}

	archive, err := zip.OpenReader(filepath.Join(cli.Dir, "saved"))
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	kept := printed + cli.State()
	for _, file := range archive.File {
		content, err := fs.ReadFile(archive, file.Name)
		if err != nil {
			t.Fatal(err)
		}
		kept += string(content)
	}
	for _, request := range tenant.Requests() {
		if _, secret, _ := strings.Cut(request.Header.Get("Authorization"), " "); strings.Contains(kept, secret) {
			t.Fatalf("the credential of %s %s is in the output, the plan or the state", request.Method, request.Path)
		}
	}
}
