//go:build unix

package faulttest

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const serviceEmail = "svc-runs@example.com"

func serviceAccount(lastName string, workspaceIDs ...string) string {
	return fmt.Sprintf("resource \"anaplan_integration_user\" \"svc\" {\n email = %q\n first_name = \"Nightly\"\n last_name = %q\n workspace_ids = %s\n}\n",
		serviceEmail, lastName, must(json.Marshal(append([]string{}, workspaceIDs...))))
}

// grantHCL is one grant in a workspace. user is an expression.
func grantHCL(kind, user, workspaceID string, more ...string) string {
	return fmt.Sprintf("resource \"anaplan_%s\" \"it\" {\n user_id = %s\n workspace_id = %q\n%s\n}\n", kind, user, workspaceID, strings.Join(more, "\n"))
}

func loaderHCL(user string) string {
	return grantHCL("model_role_assignment", user, mock.FinanceID, `model_id = "`+mock.BudgetID+`"`, `role = "Loader"`)
}

// logShows turns on the provider's log, and gives a search of it.
func logShows(cli *acctest.CLI) func(text string) bool {
	log := filepath.Join(cli.Dir, "run.log")
	cli.Env = append(cli.Env, "TF_LOG_PROVIDER=INFO", "TF_LOG_PATH="+log)
	return func(text string) bool {
		content, _ := os.ReadFile(log) // It is not there at first.
		return strings.Contains(string(content), text)
	}
}

func TestCtrlC_FinishesAndRecordsAWriteThatWasSent(t *testing.T) {
	t.Parallel()
	const plain = `"` + mock.PlainID + `"`
	isLoaded := func(u *mock.User) bool { return u != nil && u.LastName == "Load" && !u.Deactivated }
	for name, test := range map[string]struct {
		earlier       []string
		config, email string
		holds         func(*mock.User) bool
	}{
		"create": {nil, serviceAccount("Load"), serviceEmail, isLoaded},
		"revive": {[]string{serviceAccount("Old"), ""}, serviceAccount("Load"), serviceEmail, isLoaded},
		"update": {[]string{serviceAccount("Old")}, serviceAccount("Load"), serviceEmail, isLoaded},
		"membership": {nil, grantHCL("workspace_member", plain, mock.PeopleID), mock.PlainEmail, func(u *mock.User) bool {
			return slices.Contains(u.Workspaces, mock.PeopleID)
		}},
		"exception": {nil, grantHCL("exception_user", plain, mock.FinanceID), mock.PlainEmail, func(u *mock.User) bool {
			return slices.Contains(u.SSOExceptions, mock.FinanceID)
		}},
		"revocation": {[]string{grantHCL("exception_user", plain, mock.FinanceID)}, "", mock.PlainEmail, func(u *mock.User) bool {
			return !slices.Contains(u.SSOExceptions, mock.FinanceID)
		}},
		"role": {nil, grantHCL("admin_role_assignment", plain, mock.FinanceID, `role = "workspace_admin"`), mock.PlainEmail, func(u *mock.User) bool {
			return slices.Contains(u.Roles, mock.RoleGrant{Role: "workspace_admin", Workspace: mock.FinanceID})
		}},
		"model role": {nil, loaderHCL(plain), mock.PlainEmail, func(u *mock.User) bool { return u.ModelRoles[mock.BudgetID] == "Loader" }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tenant, cli := acctest.NewTenant(t), acctest.NewCLIWithBinary(t)
			for _, config := range test.earlier {
				cli.Config(tenant.Provider(), config).Apply().OK()
			}
			logged, free := logShows(cli), make(chan struct{})
			hits := tenant.Inject(mock.Fault{Effect: mock.Hold(free), When: func(r mock.Request) bool { return r.IsWrite() && !strings.Contains(r.Path, "/files/") }})
			pressThenAnswer := func(pid int) error {
				defer close(free)
				err := pressCtrlC(pid)
				for limit := time.Now().Add(time.Minute); !logged("finishing a write that was sent") && time.Now().Before(limit); {
					time.Sleep(20 * time.Millisecond)
				}
				return err
			}
			// The exit code is Terraform's own verdict on an interrupted run.
			_ = interruptWhen(pressThenAnswer, func() bool { return hits() > 0 })(cli.Config(tenant.Provider(), test.config).Command("apply", "-auto-approve"))
			if user := tenant.User(test.email); !logged("finishing a write that was sent") || !test.holds(user) {
				t.Fatalf("the write was not finished after the interrupt: %+v", user)
			}
			cli.Plan("-refresh=false").OK()
			cli.Plan().OK()
		})
	}
}

func TestCtrlC_DoesNotRepeatAThrottledWrite(t *testing.T) {
	t.Parallel()
	tenant, cli := acctest.NewTenant(t), acctest.NewCLIWithBinary(t)
	logged := logShows(cli)
	tenant.Inject(mock.Fault{When: mock.Request.IsWrite, Effect: mock.TooManyRequests("119")})
	apply := cli.Config(tenant.Provider(), serviceAccount("Load")).Command("apply", "-auto-approve")
	err := interruptWhen(pressCtrlC, func() bool { return logged("Anaplan is throttling") })(apply)
	if err == nil || logged("finishing a write") || len(tenant.Writes()) != 1 || tenant.User(serviceEmail) != nil {
		t.Fatalf("the apply ended with %v after %d writes, want an error without any grace after the refused one", err, len(tenant.Writes()))
	}
	cli.Plan().Changes("1 to add")
}

func TestLock_NamesTheRunThatHoldsIt(t *testing.T) {
	t.Parallel()
	const plain = `"` + mock.PlainID + `"`
	for name, test := range map[string]struct {
		path, first, second, setting string
		holds                        func(*mock.Server) bool
	}{
		"user": {
			"/scim/", grantHCL("workspace_member", plain, mock.SalesID), grantHCL("workspace_member", plain, mock.PeopleID), `request_timeout = "2s"`,
			func(s *mock.Server) bool { return slices.Contains(s.User(mock.PlainID).Workspaces, mock.PeopleID) },
		},
		"model": {
			"/imports/", loaderHCL(plain), strings.Replace(loaderHCL(`"`+mock.VisitorID+`"`), "\n}", "\ntimeouts { create = \"20s\" }\n}", 1), `request_timeout = "1m"`,
			func(s *mock.Server) bool { return s.User(mock.VisitorID).ModelRoles[mock.BudgetID] == "Loader" },
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tenant, first, second := acctest.NewTenant(t), acctest.NewCLIWithBinary(t), acctest.NewCLIWithBinary(t)
			logged, held, free := logShows(second), make(chan struct{}), make(chan struct{})
			second.Env = append(second.Env, "TMPDIR="+t.TempDir())
			tenant.Inject(mock.Fault{Path: test.path, When: mock.Request.IsWrite, Effect: mock.Hook(func(mock.Request) {
				close(held)
				select {
				case <-free:
				case <-t.Context().Done():
				}
			})})
			holder, ended := first.Config(tenant.Provider(`request_timeout = "1h"`), test.first).Command("apply", "-auto-approve"), make(chan error, 1)
			go func() { ended <- holder.Run() }()
			select {
			case <-held:
			case err := <-ended:
				t.Fatalf("the first run ended before its write: %v", err)
			}
			second.Config(tenant.Provider(test.setting), test.second).Apply().Fails("Another run holds the lock", "is held by process", "since 20", "resume it")
			if !logged("Waiting for a lock that another run holds") || test.holds(tenant.Server) {
				t.Error("the second run wrote, or waited in silence")
			}
			close(free)
			must(0, <-ended)
			second.Config(tenant.Provider(), strings.Replace(test.second, `"20s"`, `"5m"`, 1)).Apply().OK()
			if !test.holds(tenant.Server) {
				t.Error("the second run's grant is missing")
			}
			first.Plan().OK()
			second.Plan().OK()
		})
	}
}

// aliasesHCL has one alias, which reads a user, for each set of provider settings.
func aliasesHCL(tenant *acctest.Tenant, settings ...[]string) string {
	config := acctest.RequiredProviders
	for i, own := range settings {
		config += strings.TrimPrefix(tenant.Provider(append([]string{fmt.Sprintf(`alias = "a%d"`, i)}, own...)...), acctest.RequiredProviders)
		config += fmt.Sprintf("data \"anaplan_user\" \"a%d\" {\n provider = anaplan.a%[1]d\n email = %q\n}\n", i, mock.PlainEmail)
	}
	return config
}

func TestAliases_SendARejectedCredentialOnce(t *testing.T) {
	t.Parallel()
	for name, settings := range map[string][]string{
		"password": {`password = "not-the-secret"`},
		"api key":  {"username = null", "password = null", `api_key = "not-the-secret"`},
		"token":    {"username = null", "password = null", `token = "not-the-secret"`},
		"oauth":    {"username = null", "password = null", `oauth_client_id = "` + mock.DeviceClientID + `"`, `oauth_refresh_token = "not-the-secret"`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tenant, cli, cache := acctest.NewTenant(t), acctest.NewCLIWithBinary(t), t.TempDir()
			cli.Env = append(cli.Env, transport.CacheDirVariable+"="+cache)
			cli.Config(aliasesHCL(tenant, settings, settings, settings))
			for run := 1; run <= 2; run++ {
				cli.Plan().Fails("Anaplan rejected the")
				if sent := len(tenant.Requests()); sent != run {
					t.Fatalf("%d requests after %d runs", sent, run)
				}
			}
			for _, file := range must(filepath.Glob(filepath.Join(cache, "*"))) {
				if content := string(must(os.ReadFile(file))); strings.Contains(content, "not-the-secret") {
					t.Errorf("%s holds the secret", file)
				}
			}
			cli.Config(aliasesHCL(tenant, nil, nil, nil)).Plan().OK()
		})
	}
}

func TestAliases_DifferentPasswordsOfOneUser(t *testing.T) {
	t.Parallel()
	wrong := func(n int) []string { return []string{fmt.Sprintf(`password = "wrong-%d"`, n)} }
	for name, test := range map[string]struct {
		aliases [][]string
		reads   int
	}{
		"the right one is tried": {[][]string{wrong(1), wrong(1), nil}, 1},
		"no third wrong one":     {[][]string{wrong(1), wrong(2), wrong(3)}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tenant, cli := acctest.NewTenant(t), acctest.NewCLIWithBinary(t)
			output := cli.Config(aliasesHCL(tenant, test.aliases...)).Plan().Fails("Anaplan rejected the password").Output
			if sent := tenant.Count("POST", "/authenticate"); sent != 2 || tenant.User(mock.OperatorID).Locked || strings.Count(output, "Read complete") != test.reads {
				t.Fatalf("%d sign-ins, want 2 and %d reads:\n%s", sent, test.reads, output)
			}
			cli.Config(aliasesHCL(tenant, nil)).Plan().OK()
		})
	}
}

func TestLag_AServiceThatLacksANewUserIsAskedAgain(t *testing.T) {
	t.Parallel()
	const user = "anaplan_integration_user.svc.id"
	exception, role := grantHCL("exception_user", user, mock.FinanceID), grantHCL("admin_role_assignment", user, mock.FinanceID, `role = "workspace_admin"`)
	isException, hasRole := func(u *mock.User) bool { return len(u.SSOExceptions) == 1 }, func(u *mock.User) bool { return len(u.Roles) == 1 }
	refuse := func(effect mock.Effect) mock.Fault {
		return mock.Fault{Method: "PATCH", Path: "/admin/", Times: 3, Effect: effect}
	}
	outside := mock.Status(400, `{"status":"FAILURE_BAD_REQUEST","statusMessage":"User is not in the workspace"}`)
	var exports atomic.Int32
	for name, test := range map[string]struct {
		grant string
		fault mock.Fault
		holds func(*mock.User) bool
	}{
		"exception 404": {exception, refuse(mock.Refuse(404)), isException},
		"exception 400": {exception, refuse(outside), isException},
		"role 404":      {role, refuse(mock.Refuse(404)), hasRole},
		"role 400":      {role, refuse(outside), hasRole},
		"export": {loaderHCL(user), mock.Fault{Method: "GET", Path: "/chunks/0", Times: mock.Always, Effect: mock.Rewrite(func(body []byte) []byte {
			lines := strings.SplitAfter(string(body), "\n")
			return []byte(strings.Join(slices.DeleteFunc(lines, func(line string) bool { return strings.Contains(line, serviceEmail) && exports.Add(1) <= 3 }), ""))
		})}, func(u *mock.User) bool { return u.ModelRoles[mock.BudgetID] == "Loader" && exports.Load() > 3 }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tenant, cli := acctest.NewTenant(t), acctest.NewCLI(t)
			hits := tenant.Inject(test.fault)
			cli.Config(tenant.Provider(), serviceAccount("Load", mock.FinanceID), test.grant).Apply().OK()
			if user := tenant.User(serviceEmail); hits() < 3 || !test.holds(user) {
				t.Fatalf("after %d late answers the tenant has %+v", hits(), user)
			}
			cli.Plan().OK()
		})
	}
}
