package provider_test

import (
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// The endpoint has a name that is not loopback, and a proxy that leads every tunnel to the mock.
func TestRolesAPI_ProvisionalFormatIsOneWarningAwayFromLoopback(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	secure := httptest.NewTLSServer(tenant.Server)
	defer secure.Close()
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		upstream, err := new(net.Dialer).DialContext(r.Context(), "tcp", secure.Listener.Addr().String())
		if err != nil {
			return
		}
		defer upstream.Close()
		downstream, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			return
		}
		defer downstream.Close()
		_, _ = io.WriteString(downstream, "HTTP/1.1 200 OK\r\n\r\n")
		go func() { _, _ = io.Copy(downstream, upstream) }()
		_, _ = io.Copy(upstream, downstream)
	}))
	defer proxy.Close()

	cli := acctest.NewCLIWithBinary(t)
	cli.Env = append(cli.Env, "HTTPS_PROXY="+proxy.URL, "NO_PROXY=", "no_proxy=")
	cli.Write("ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw})))
	remote := tenant.Provider(`endpoint = "https://example.com"`, `ca_file = "`+filepath.ToSlash(filepath.Join(cli.Dir, "ca.pem"))+`"`)
	const warning = "format is unconfirmed"

	plan := cli.Config(remote, tenantRoleCase.block(), `data "anaplan_admin_roles" "all" {}`).Plan("-json").Changes()
	if got := strings.Count(plan.Output, `"summary":"The roles API's `+warning); got != 1 {
		t.Fatalf("%d warnings:\n%s", got, plan.Output)
	}
	cli.Config(remote, exceptionCase.block()).Plan().Changes().Lacks(warning)
}

func TestRolesAPI_AFailureWarnsAndDoesNotKeepAnAccountActive(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	const warning = "The check for the last Tenant Administrator could not be made"
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID))
	cli.Apply().OK()
	cli.Plan("-destroy").Changes().Lacks(warning)
	tenant.Inject(mock.Fault{Path: "/admin/1/0/roles", Times: mock.Always, Effect: mock.GatewayHTML(http.StatusBadGateway)})
	cli.Destroy().OK(warning, "HTTP 502")
	if !tenant.User(etlEmail).Deactivated {
		t.Fatal("the account is still active")
	}
	cli.Plan().Changes().Lacks(warning)
}
