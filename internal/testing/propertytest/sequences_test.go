package propertytest

import (
	"testing"

	"terraform-provider-anaplan/internal/mock"
)

// These are sequences in which the random test has found a fault, cut down to what matters.

func TestImport_WithAChangeAppliesInOneRun(t *testing.T) {
	t.Parallel()
	r := newRun(t)
	r.config.resources = resources{
		{name: "joins", grant: grant{kind: account, email: accountEmails[0]}, workspaces: []string{mock.SalesID}},
		{name: "unknown", grant: grant{kind: member, email: colleagueEmail, workspace: mock.SalesID}, late: true},
		{name: "other_role", grant: grant{kind: modelRole, email: mock.PlainEmail, workspace: mock.FinanceID}, modelRole: "Loader"},
	}
	for _, imported := range r.config.resources {
		r.setByHand(imported.grant, true)
		r.importResource(imported)
	}
	r.mustApply()
}

func (r *run) mustApply(flags ...string) {
	r.t.Helper()
	if !r.apply(flags...) {
		r.t.Fatal("the apply failed")
	}
}

func TestReplace_GivesAgainWhatEndsWithTheMembership(t *testing.T) {
	t.Parallel()
	for name, owner := range map[string]resource{
		"membership": {name: "owner", grant: grant{kind: member, email: colleagueEmail, workspace: mock.FinanceID}},
		"account":    {name: "owner", grant: grant{kind: account, email: accountEmails[0]}, workspaces: []string{mock.FinanceID}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRun(t)
			r.config.resources = resources{
				owner,
				{name: "it", grant: grant{kind: exception, email: owner.email, workspace: mock.FinanceID}, byEmail: true},
				{name: "it", grant: grant{adminRole, owner.email, mock.FinanceID, "workspace_admin"}},
				{name: "it", grant: grant{kind: modelRole, email: owner.email, workspace: mock.FinanceID}, modelRole: "Loader", byEmail: true},
			}
			r.mustApply()
			r.mustApply("-replace=" + owner.address())
		})
	}
}
