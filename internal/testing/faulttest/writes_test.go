package faulttest

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// changesAccess leaves out the upload that comes before an import.
func (r target) changesAccess() bool { return r.IsWrite() && !strings.Contains(r.Path, "/files/") }

// vouched is a write whose answer is proof enough, so that it is not read back.
func (r target) vouched() bool {
	return strings.Contains(r.Path, "/exception-users/") && strings.Contains(r.Body, `"assign"`)
}

func TestWrites_WorkspacesThatFailWith207FailTheirResource(t *testing.T) {
	t.Parallel()
	eachRequest(t, func(at target, add func(string, func(trial))) {
		if !at.IsWrite() || !strings.HasPrefix(at.Path, "/scim/") {
			return
		}
		for name, workspaces := range map[string][]string{
			"Finance": {mock.FinanceID}, "Sales": {mock.SalesID}, "Sandbox": {mock.SandboxID}, "all": {mock.FinanceID, mock.SalesID, mock.SandboxID},
		} {
			add(name, func(tr trial) {
				failures := tr.disturb(tr.job, once.fault(at, mock.FailWorkspaces(workspaces...)), allowance{})
				partial := slices.ContainsFunc(tr.Writes(), func(r mock.Request) bool { return r.Status == http.StatusMultiStatus })
				named := slices.ContainsFunc(workspaces, func(id string) bool { return strings.Contains(failures.String(), id) })
				if partial != named || name == "all" && !partial {
					tr.t.Fatalf("answered 207: %t, but an error names the workspace: %t%v", partial, named, failures)
				}
			})
		}
	})
}

func TestWrites_WriteThatReadsShowLateIsWaitedFor(t *testing.T) {
	t.Parallel()
	eachRequest(t, func(at target, add func(string, func(trial))) {
		if !at.changesAccess() {
			return
		}
		if !at.vouched() {
			add("one read late", func(tr trial) { tr.absorbs(once.fault(at, mock.Lag(1))) })
		}
		// An account whose ID an answer gave stays in state until the user removes it, since nothing can prove it gone.
		if !at.vouched() && at.Path != "/scim/1/0/v2/Users" {
			add("never made", func(tr trial) { tr.failsWith(once.fault(at, mock.IgnoreWrite()), "Anaplan") })
		}
		add("not within the run", func(tr trial) { tr.disturb(tr.job, once.fault(at, mock.Lag(1000)), allowance{}) })
	})
}

func TestWrites_CallerWhoLosesAccessInMidRunLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	losses := map[string]func(*mock.Tenant, *mock.User){
		"user_admin":            func(_ *mock.Tenant, u *mock.User) { u.SetRole("user_admin", "", false) },
		"tenant_security_admin": func(_ *mock.Tenant, u *mock.User) { u.SetRole("tenant_security_admin", "", false) },
		"tenant_admin":          func(_ *mock.Tenant, u *mock.User) { u.SetRole("tenant_admin", "", false) },
		"workspace_admin":       func(_ *mock.Tenant, u *mock.User) { u.SetRole("workspace_admin", mock.FinanceID, false) },
		"the model":             func(_ *mock.Tenant, u *mock.User) { u.SetModelRole(mock.BudgetID, mock.NoAccess) },
		"every workspace":       func(tenant *mock.Tenant, u *mock.User) { setWorkspaces(tenant, u, nil) },
	}
	eachRequest(t, func(at target, add func(string, func(trial))) {
		if !at.applying {
			return
		}
		for name, lose := range losses {
			add(name, func(tr trial) {
				operator := tr.User(mock.OperatorID)
				loss := mock.Hook(func(mock.Request) {
					tr.Update(func(tenant *mock.Tenant) { lose(tenant, tenant.User(mock.OperatorID)) })
				})
				tr.disturb(tr.job, once.fault(at, loss), allowance{tampered: mock.OperatorID, restore: func() {
					tr.Update(func(tenant *mock.Tenant) { *tenant.User(mock.OperatorID) = *operator })
				}})
			})
		}
	})
}

func TestWrites_ServerThatHangsAtAnyRequestEndsTheRun(t *testing.T) {
	t.Parallel()
	eachRequest(t, func(at target, add func(string, func(trial))) {
		// A model may hold a request for as long as timeouts allows, which the client's tests cover.
		inModel := func(r mock.Request) bool { return strings.Contains(r.Path, "/models/") }
		if inModel(at.Request) {
			return
		}
		add("hang", func(tr trial) {
			tr.job.settings = map[string]string{"request_timeout": "1s", "max_retries": "0"}
			// On a busy machine an earlier request may time out too, so the run need not get as far as the fault.
			hang := outage.fault(at, mock.Hang())
			started := hang.When
			hang.When = func(r mock.Request) bool { return started(r) && !inModel(r) }
			tr.Inject(hang)
			failures := tr.run(tr.job, allowance{})
			if len(failures) > 0 && !strings.Contains(failures.String(), "request_timeout") {
				tr.t.Fatalf("no error names request_timeout:%v", failures)
			}
		})
	})
}

// Terraform ignores an import block for an address that is in state, so pasting it is not enough here.
func TestWrites_EditThatMeetsAnExistingGrantSaysHowToGoOn(t *testing.T) {
	t.Parallel()
	w := newWorld(t, startingTenant())
	w.withCLI(t, acctest.NewCLI(t))
	w.converge(job{config: config{role("planner", mock.PlainID, "view_admin", "")}})
	w.Update(func(tenant *mock.Tenant) { tenant.User(mock.PlainID).SetRole("tenant_auditor", "", true) })
	w.converge(job{config: config{role("planner", mock.PlainID, "tenant_auditor", "")}})
}
