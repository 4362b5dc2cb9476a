package client_test

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// The paths of the sample models' Users actions and their files.
const (
	usersImportTasks = "/imports/112000000001/tasks"
	usersExportTasks = "/exports/116000000001/tasks"
	usersImportFile  = "/files/113000000001"
	usersExportFile  = "/files/116000000001"
)

var (
	budgetRef    = anaplan.NewModelRef(mock.FinanceID, mock.BudgetID)
	savedActions = anaplan.UsersActions{UsersImport: mock.UsersImport, UsersExport: mock.UsersExport, EmailColumn: "Email Address", RoleColumn: "Model Role"}
)

// budgetRun is one run against the sample's Budget model.
type budgetRun struct {
	*acctest.Tenant
	t   *testing.T
	api *client.Client
}

func newBudgetRun(t *testing.T, adjust ...func(*transport.Config)) budgetRun {
	t.Helper()
	t.Parallel()
	tenant := acctest.NewTenant(t)
	return budgetRun{tenant, t, tenant.Client(t, adjust...)}
}

// lingeringLong makes sure that changes which start together share an import, however busy the machine.
func lingeringLong(config *transport.Config) {
	config.RetryWait, config.MaxRetries = 200*time.Millisecond, 1
}

func budgetChange(userID, from, to string) client.ModelRoleChange {
	return client.ModelRoleChange{Grant: anaplan.ModelRoleGrant(budgetRef, anaplan.UserID(userID)), Actions: savedActions, From: from, To: to}
}

func (b budgetRun) set(userID, from, to string) error {
	_, err := b.api.SetModelRole(b.t.Context(), budgetChange(userID, from, to))
	return err
}

func (b budgetRun) mustSet(userID, from, to string) {
	b.t.Helper()
	if err := b.set(userID, from, to); err != nil {
		b.t.Fatal(err)
	}
	b.wantRole(userID, to)
}

func (b budgetRun) setTogether(changes ...client.ModelRoleChange) []error {
	errs := make([]error, len(changes))
	var all sync.WaitGroup
	for i, change := range changes {
		all.Go(func() { _, errs[i] = b.api.SetModelRole(b.t.Context(), change) })
	}
	all.Wait()
	return errs
}

func (b budgetRun) read(userID string) (string, error) {
	return b.api.ModelRole(b.t.Context(), budgetRef, savedActions, anaplan.UserID(userID))
}

func (b budgetRun) wantRead(userID, want string) {
	b.t.Helper()
	if role, err := b.read(userID); role != want || err != nil {
		b.t.Fatalf("read %q, %v; want %q", role, err, want)
	}
}

func (b budgetRun) wantRole(userID, want string) {
	b.t.Helper()
	b.FinishTasks()
	if got := b.User(userID).ModelRole(mock.BudgetID); got != want {
		b.t.Fatalf("the tenant has %q, want %q", got, want)
	}
}

func (b budgetRun) wantImports(want int) {
	b.t.Helper()
	if got := b.Count(http.MethodPost, usersImportTasks); got != want {
		b.t.Fatalf("%d imports were started, want %d", got, want)
	}
}

func (b budgetRun) wantRefusal(err, kind error, phrases ...string) {
	b.t.Helper()
	refusal, ok := errors.AsType[*anaplan.Refusal](err)
	if !ok || !errors.Is(refusal.Kind, kind) {
		b.t.Fatalf("got %v, want a refusal of the kind %q", err, kind)
	}
	for _, phrase := range phrases {
		if text := refusal.Summary + " " + refusal.Error(); !strings.Contains(text, phrase) {
			b.t.Fatalf("%q lacks %q", text, phrase)
		}
	}
}

func (b budgetRun) editAction(name string, edit func(*mock.Action)) {
	b.Update(func(t *mock.Tenant) { edit(t.Model(mock.BudgetID).Action(name)) })
}

func (b budgetRun) editUser(id string, edit func(*mock.User)) {
	b.Update(func(t *mock.Tenant) { edit(t.User(id)) })
}

func (b budgetRun) giveRole(id, role string) {
	b.editUser(id, func(u *mock.User) { u.SetModelRole(mock.BudgetID, role) })
}

// rewrite changes the text of every answer to a GET whose path ends so.
func (b budgetRun) rewrite(pathEnd string, change func(string) string) {
	b.Inject(mock.Fault{
		Method: http.MethodGet, When: func(r mock.Request) bool { return strings.HasSuffix(r.Path, pathEnd) }, Times: mock.Always,
		Effect: mock.Rewrite(func(body []byte) []byte { return []byte(change(string(body))) }),
	})
}

func (b budgetRun) filterExport(email string) {
	b.rewrite(usersExportFile+"/chunks/0", func(file string) string {
		return strings.Join(slices.DeleteFunc(strings.SplitAfter(file, "\n"), func(line string) bool { return strings.HasPrefix(line, email) }), "")
	})
}

func (b budgetRun) uploads() (files []string) {
	for _, r := range b.Requests() {
		if r.Method == http.MethodPut {
			files = append(files, r.Body)
		}
	}
	return files
}

// fromAnotherMachine sends a request below Budget with the operator's account, past every lock.
func (b budgetRun) fromAnotherMachine(method, path, contentType, body string) {
	address := b.URL + "/2/0/workspaces/" + mock.FinanceID + "/models/" + mock.BudgetID + path
	req, _ := http.NewRequestWithContext(b.t.Context(), method, address, strings.NewReader(body))
	req.Header = http.Header{"Authorization": {"AnaplanAuthToken " + b.Token(mock.OperatorID)}, "Content-Type": {contentType}}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		b.t.Error(err)
		return
	}
	defer resp.Body.Close()
	if resp.StatusCode/100 != 2 {
		b.t.Errorf("%s %s: %s", method, path, resp.Status)
	}
}
