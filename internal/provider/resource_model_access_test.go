package provider_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const (
	teamAccess     = "anaplan_model_access.team"
	budgetAccessID = mock.FinanceID + "/" + mock.BudgetID
)

// rolesHCL takes addresses and roles in turn.
func rolesHCL(pairs ...string) string {
	var entries []string
	for pair := range slices.Chunk(pairs, 2) {
		entries = append(entries, fmt.Sprintf("%q = %q", pair[0], pair[1]))
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

func accessHCL(roles string, extra ...string) string {
	return fmt.Sprintf("resource \"anaplan_model_access\" \"team\" {\nworkspace_id = %q\nmodel_id = %q\nroles = %s\n%s\n}\n",
		mock.FinanceID, mock.BudgetID, roles, strings.Join(extra, "\n"))
}

var (
	analystOnly       = rolesHCL(mock.AnalystEmail, "Viewer")
	analystAndPlanner = rolesHCL(mock.AnalystEmail, "Viewer", mock.PlainEmail, "Loader")
)

// wantAnalystUntouched relies on No Access wiping selective access.
func (b budgetTenant) wantAnalystUntouched(role string) {
	b.t.Helper()
	b.wantRole(mock.AnalystID, role)
	if len(b.User(mock.AnalystID).SelectiveAccess[mock.BudgetID]) == 0 {
		b.t.Fatal("the analyst has passed through No Access")
	}
}

func (b budgetTenant) wantImportCount(want int) {
	b.t.Helper()
	if got := b.Count(http.MethodPost, "/imports/"); got != want {
		b.t.Fatalf("%d imports, want %d", got, want)
	}
}

func (b budgetTenant) dropUserIDColumn() {
	b.Inject(mock.Fault{Method: http.MethodGet, Path: "/files/116000000001/chunks/", Times: mock.Always, Effect: mock.Rewrite(func(body []byte) []byte {
		return []byte(strings.Replace(string(body), "User ID", "Other", 1))
	})})
}

func TestModelAccess_TeamOf40In6ModelsTakesOneImportEach(t *testing.T) {
	t.Parallel()
	sample := mock.Generate(mock.Size{Users: 40, Workspaces: 1, Models: 6})
	models, people := sample.Models[len(sample.Models)-6:], sample.Users[len(sample.Users)-40:]
	var ids, pairs []string
	for i, user := range people {
		pairs = append(pairs, user.Email, []string{"Viewer", "Loader"}[i%2])
		for _, model := range models {
			user.SetModelRole(model.ID, []string{"Viewer", mock.NoAccess}[i/18%2])
		}
	}
	for _, model := range models {
		ids = append(ids, model.ID)
	}
	tenant, cli := acctest.Serve(t, sample, mock.Options{TaskPolls: 1}), acctest.NewCLI(t)
	cli.Config(tenant.Provider(), fmt.Sprintf("resource \"anaplan_model_access\" \"team\" {\nfor_each = toset(%s)\nworkspace_id = %q\nmodel_id = each.key\nroles = %s\n}",
		hclList(ids...), models[0].Workspace, rolesHCL(pairs...))).Apply().OK("6 added")
	imports, requests := tenant.Count(http.MethodPost, "/imports/"), len(tenant.Requests())
	if t.Logf("%d imports, %d requests", imports, requests); imports != 6 || requests > 250 {
		t.Fail()
	}
	for i, user := range people {
		for _, id := range ids {
			if got := tenant.User(user.ID).ModelRole(id); got != pairs[2*i+1] {
				t.Fatalf("%s holds %q", user.Email, got)
			}
		}
	}
	cli.Plan().OK()
}

func TestModelAccess_JoinerMoverLeaver(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(analystOnly)).Apply().OK("1 added", `model_name = "Budget"`).Lacks("Warning")
	b.wantNoUpload()
	b.with(accessHCL(analystAndPlanner)).Apply().OK().Lacks("Warning")
	b.with(accessHCL(rolesHCL("Analyst@Example.com", "VIEWER", mock.PlainEmail, "loader"))).Plan().OK()

	b.with(accessHCL(rolesHCL(mock.AnalystEmail, "Loader", mock.PlainEmail, "Loader"))).Apply().OK(`"Viewer" -> "Loader"`).Lacks("Warning", "known after apply", "replaced_roles")
	b.wantAnalystUntouched("Loader")

	b.giveRole(mock.AnalystID, mock.FullAccess)
	b.with(accessHCL(analystOnly)).Apply().OK(wipeWarning, "modules with the Users dimension", `planner@example.com: from "Loader" to "No Access"`)
	b.wantRole(mock.PlainID, mock.NoAccess)
	b.wantAnalystUntouched("Viewer")
	b.wantImportCount(3)
	b.Destroy().OK(wipeWarning, `analyst@example.com: from "Viewer" to "No Access"`)
	b.wantRole(mock.AnalystID, mock.NoAccess)
	b.wantRole(mock.DeactivatedID, "Viewer")
}

func TestModelAccess_ReplacesOnlyARoleThatThePlanShowed(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(rolesHCL(mock.AnalystEmail, "Loadr", mock.DeactivatedEmail, mock.FullAccess))).Plan().
		Changes(`Nobody holds the role "Loadr"`, "modules with the Users dimension", "deactivated, and this plan would set leaver@example.com")
	b.with(accessHCL(rolesHCL(mock.AnalystEmail, mock.FullAccess, mock.PlainEmail, "Viewer", mock.DeactivatedEmail, "no access"))).Plan("-out=saved").
		Changes(`analyst@example.com: from "Viewer" to "Full Access"`, wipeWarning+` in model "Budget" for leaver@example.com`)
	b.giveRole(mock.PlainID, "Loader")
	b.ApplySaved("saved").Fails("replaced_roles")
	b.wantNoUpload()
	b.Apply().OK(`planner@example.com: from "Loader" to "Viewer"`)
	b.wantAnalystUntouched(mock.FullAccess)
	b.wantRole(mock.PlainID, "Viewer")
	b.wantRole(mock.DeactivatedID, mock.NoAccess)
	b.Plan().OK()
}

func TestModelAccess_FailedRowOnCreateWipesNobody(t *testing.T) {
	for name, lifecycle := range map[string]string{"destroy first": "", "create first": "lifecycle { create_before_destroy = true }"} {
		t.Run(name, func(t *testing.T) {
			b := newBudgetTenant(t)
			b.with(accessHCL(rolesHCL(mock.AnalystEmail, "Viewer", mock.PlainEmail, "Loadr", mock.VisitorEmail, "Loader"), lifecycle)).Apply().
				Fails("does not seem to have that role", mock.PlainEmail, "tainted")
			b.wantRole(mock.VisitorID, "Loader")
			if state := b.State(); !strings.Contains(state, mock.VisitorEmail) || !strings.Contains(state, "tainted") {
				t.Fatalf("state: %s", state)
			}
			b.with(accessHCL(analystAndPlanner, lifecycle)).Apply().OK("1 added, 0 changed, 1 destroyed", wipeWarning+` in model "Budget" for consultant@example.org`)
			b.wantAnalystUntouched("Viewer")
			b.wantRole(mock.PlainID, "Loader")
			b.wantRole(mock.VisitorID, mock.NoAccess)
			b.Apply("-replace=" + teamAccess).OK("1 added, 0 changed, 1 destroyed").Lacks(wipeWarning)
			b.wantAnalystUntouched("Viewer")
			b.Destroy().OK()
			b.wantRole(mock.AnalystID, mock.NoAccess)
		})
	}
}

func TestModelAccess_DestroyAfterAFailedCreateRevokes(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(rolesHCL(mock.PlainEmail, "Loader", "nobody@example.com", "Viewer"))).Apply().Fails("Nobody has the address")
	b.wantRole(mock.PlainID, "Loader")
	b.Destroy().OK(wipeWarning)
	b.wantRole(mock.PlainID, mock.NoAccess)
}

func TestModelAccess_ExclusiveWarnsOfAFilteredExport(t *testing.T) {
	b := newBudgetTenant(t)
	b.Inject(mock.Fault{Method: http.MethodGet, Path: "/files/116000000001/chunks/", Times: mock.Always, Effect: mock.Rewrite(func(body []byte) []byte {
		lines := strings.SplitAfter(string(body), "\n")
		return []byte(strings.Join(slices.DeleteFunc(lines, func(line string) bool { return strings.HasPrefix(line, mock.DeactivatedEmail) }), ""))
	})})
	b.with(accessHCL(analystOnly, "exclusive = true")).Plan().Changes("may miss someone", mock.DeactivatedEmail)
}

func TestModelAccess_FailedRowOnUpdateLeavesTheOthersDone(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(analystOnly)).Apply().OK()
	roles := rolesHCL(mock.PlainEmail, "Loader", "consultent@example.org", "Viewer", mock.AdminEmail, "Viewer")
	b.with(accessHCL(roles+" # May be hundreds of lines.")).Apply().
		Fails("The nearest address is consultant@example.org", "not in the model's workspace").Lacks("May be hundreds of lines.")
	b.wantRole(mock.PlainID, "Loader")
	b.wantRole(mock.AnalystID, mock.NoAccess)
	b.with(accessHCL(rolesHCL(mock.PlainEmail, "Loader"))).Plan().OK()
}

func TestModelAccess_MaxRemovals(t *testing.T) {
	b := newBudgetTenant(t)
	const limit = "max_removals = 1"
	b.with(accessHCL(analystAndPlanner, limit)).Apply().OK()
	b.with(accessHCL("{}", limit)).Plan().Fails("Too many people", mock.AnalystEmail, mock.PlainEmail)
	b.with(accessHCL("terraform_data.group.output", limit), `resource "terraform_data" "group" { input = tomap({}) }`).Apply().Fails("not known yet", "Too many people")
	b.with(accessHCL(analystAndPlanner, limit)).Destroy().Fails("raise max_removals and apply")
	b.wantAnalystUntouched("Viewer")
	b.with(accessHCL(analystAndPlanner, "max_removals = 2")).Apply().OK()
	b.Destroy().OK()
	b.wantRole(mock.PlainID, mock.NoAccess)
}

func TestModelAccess_Exclusive(t *testing.T) {
	b := newBudgetTenant(t)
	exclusive := accessHCL(analystOnly, "exclusive = true")
	b.with(exclusive).Apply().Fails("Import the model's roles", mock.DeactivatedEmail, budgetAccessID)
	b.wantNoUpload()
	b.with(exclusive, importBlock(teamAccess, budgetAccessID)).Apply().OK(`"leaver@example.com" = "Viewer" -> null`, wipeWarning).Lacks(mock.OperatorEmail)
	b.wantRole(mock.DeactivatedID, mock.NoAccess)
	b.giveRole(mock.PlainID, "Loader")
	b.Apply().OK(`"planner@example.com" = "Loader" -> null`)
	b.wantRole(mock.PlainID, mock.NoAccess)
	b.with(exclusive, budgetRoleHCL("a", mock.PlainID, "Viewer")).Plan().Fails("Resources disagree")
	b.wantRole(mock.OperatorID, mock.FullAccess)
}

func TestModelAccess_TurningExclusiveOnShowsWhoLoses(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(analystOnly)).Apply().OK()
	b.with(accessHCL(analystOnly, "exclusive = true")).Apply().OK(`+ "leaver@example.com" = "Viewer"`, wipeWarning)
	b.wantRole(mock.DeactivatedID, mock.NoAccess)
	b.Plan().OK()
}

func TestModelAccess_FailedRevocationOfAnUnlistedPersonIsPlannedAgain(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(analystOnly)).Apply().OK()
	b.Inject(mock.Fault{Method: http.MethodPost, Path: "/imports/", Times: mock.Always, Effect: mock.Refuse(http.StatusBadRequest)})
	b.with(accessHCL(analystOnly, "exclusive = true")).Apply().Fails(mock.DeactivatedEmail)
	b.ClearFaults()
	b.Apply("-refresh=false").OK(wipeWarning)
	b.wantRole(mock.DeactivatedID, mock.NoAccess)
	b.Plan().OK()
}

func TestModelAccess_VisitorWhoHasLeftIsTakenOut(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(rolesHCL(mock.AnalystEmail, "Viewer", mock.VisitorEmail, "Loader"))).Apply().OK()
	b.Update(func(m *mock.Tenant) { m.User(mock.VisitorID).SetMember(mock.FinanceID, false) })
	b.Plan().Changes("or has left", "take them out of the configuration").Lacks("That account is now")
	b.with(accessHCL(analystOnly)).Apply().OK().Lacks(wipeWarning)
	b.Plan().OK()
}

func TestModelAccess_NeverChangesTheCaller(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(rolesHCL(mock.OperatorEmail, mock.NoAccess))).Plan().Fails(mock.OperatorEmail)
	b.with(accessHCL(rolesHCL(mock.OperatorEmail, mock.FullAccess))).Apply().OK()
	b.Destroy().OK("is the caller, and keeps their role")
	b.wantNoUpload()
}

func TestModelAccess_ImportWritesNothing(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(rolesHCL("Analyst@example.com", "viewer", mock.DeactivatedEmail, "Viewer")), importBlock(teamAccess, strings.ToLower(budgetAccessID))).
		Apply().OK("1 imported, 0 added, 0 changed, 0 destroyed")
	b.wantNoUpload()
}

func TestModelAccess_Addresses(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(rolesHCL(mock.AnalystEmail, "Viewer", "Analyst@example.com", "Viewer"))).Plan().Fails("listed twice")
	b.with(accessHCL(analystOnly)).Apply().OK()
	b.Update(func(m *mock.Tenant) { m.User(mock.AnalystID).Email = "renamed@example.com" })
	b.Apply().OK("has a new address", "0 added, 0 changed")
	b.with(accessHCL(analystAndPlanner)).Apply().OK("1 changed").Lacks(wipeWarning)
	b.with(accessHCL(rolesHCL("renamed@example.com", "Viewer", mock.PlainEmail, "Loader"))).Plan().OK().Lacks("Warning")
	b.wantAnalystUntouched("Viewer")
}

func TestModelAccess_NewAccountAndMemberInTheSameApply(t *testing.T) {
	b := newBudgetTenant(t)
	b.Update(func(m *mock.Tenant) { m.DefaultModelRole = mock.FullAccess })
	member := grantCase{kind: "workspace_member", userID: mock.AdminID, workspaceID: mock.FinanceID}
	b.with(userBlock(etlEmail, "", mock.FinanceID), member.block(), accessHCL(rolesHCL(etlEmail, "Loader", mock.AdminEmail, "Viewer"))).Apply().
		OK("3 added").Lacks("Nobody has the address", "not in the model's workspace")
	b.wantRole(etlID, "Loader")
	b.wantRole(mock.AdminID, "Viewer")
	b.Plan().OK()
}

func TestModelAccess_WorksWithLess(t *testing.T) {
	onlyWorkspaceAdmin := func(b budgetTenant) {
		b.Update(func(m *mock.Tenant) {
			m.User(mock.OperatorID).Roles = []mock.RoleGrant{{Role: "workspace_admin", Workspace: mock.FinanceID}}
		})
	}
	for name, prepare := range map[string]func(budgetTenant){"no User Administrator": onlyWorkspaceAdmin, "no User ID column": budgetTenant.dropUserIDColumn} {
		t.Run(name, func(t *testing.T) {
			b := newBudgetTenant(t)
			prepare(b)
			b.with(accessHCL(analystAndPlanner)).Apply().OK().Lacks("Warning")
			b.wantRole(mock.PlainID, "Loader")
			b.with(accessHCL(analystOnly, "exclusive = true")).Apply().OK()
			b.wantRole(mock.PlainID, mock.NoAccess)
			b.wantRole(mock.DeactivatedID, mock.NoAccess)
			b.wantAnalystUntouched("Viewer")
			b.Plan().OK()
		})
	}
}

func TestModelAccess_ArchivedModelKeepsState(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(analystAndPlanner)).Apply().OK()
	b.Update(func(m *mock.Tenant) { m.Model(mock.BudgetID).State = mock.StateArchived })
	b.Plan().OK("were not refreshed").Lacks("similar warning")
	b.Destroy().Fails("archived", "terraform state rm")
	wantManaged(t, b.CLI, teamAccess)
}

func TestModelAccess_BesideAssignments(t *testing.T) {
	b := newBudgetTenant(t)
	planner := budgetRoleHCL("a", mock.PlainID, "Loader")
	b.with(accessHCL(analystOnly), planner).Apply().OK("2 added")
	b.with(accessHCL(analystAndPlanner), planner).Plan().Fails("Two resources manage the same thing")
	b.ClearRequests()
	b.with(accessHCL(analystAndPlanner)).Apply().OK("0 added, 1 changed, 1 destroyed").Lacks(wipeWarning)
	b.with(strings.Replace(accessHCL(analystAndPlanner), "team", "renamed", 1)).Apply().OK("1 added, 0 changed, 1 destroyed").Lacks(wipeWarning)
	b.wantNoUpload()
	b.wantRole(mock.PlainID, "Loader")
	b.Plan().OK()
}

func TestModelAccess_ModelUnknownAtPlan(t *testing.T) {
	b := newBudgetTenant(t)
	config := func(modelID, trigger string) *acctest.CLI {
		return b.with(strings.Replace(accessHCL(analystOnly), `"`+mock.BudgetID+`"`, "terraform_data.model.output", 1),
			fmt.Sprintf("resource \"terraform_data\" \"model\" {\ninput = %q\ntriggers_replace = %q\n}", modelID, trigger))
	}
	config(mock.BudgetID, "a").Apply().OK()
	config(mock.BudgetID, "b").Apply().OK("If an unknown value turns out different")
	b.wantNoUpload()
	config(mock.ForecastID, "b").Apply().OK(mock.AnalystEmail)
	b.wantRole(mock.AnalystID, mock.NoAccess)
	b.Plan().OK()

	b.with(accessHCL(analystOnly)).Apply().OK("must be replaced", wipeWarning+` in model "Forecast"`)
	b.wantRole(mock.AnalystID, "Viewer")
	if got := b.User(mock.AnalystID).ModelRole(mock.ForecastID); got != mock.NoAccess {
		t.Fatalf("the analyst keeps %q in the other model", got)
	}
}

func TestModelAccess_RefusesAnotherTenant(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(analystOnly)).Apply().OK()
	b.Update(func(m *mock.Tenant) { m.ID = mock.ID("another tenant") })
	b.Destroy("-refresh=false").Fails("belongs to another tenant")
	b.wantNoUpload()
}

func TestModelAccess_List(t *testing.T) {
	got := newListServer(t, acctest.NewTenant(t)).list("anaplan_model_access", map[string]any{"workspace_id": mock.FinanceID}, 0)
	want := []string{`WARNING: The roles in model "Legacy Plan" cannot be listed`, `Roles in model "Budget"`, `Roles in model "Forecast"`}
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
}

func TestModelAccess_Examples(t *testing.T) {
	for name, files := range map[string][]string{"CSV file": {"resource.tf", "roles.csv"}, "directory groups": {"from-groups/main.tf"}} {
		t.Run(name, func(t *testing.T) {
			b := newBudgetTenant(t)
			b.with()
			for _, file := range files {
				content, err := os.ReadFile(filepath.Join(acctest.Root(), "examples/resources/anaplan_model_access", file))
				if err != nil {
					t.Fatal(err)
				}
				b.Write("example-"+filepath.Base(file), strings.ReplaceAll(string(content), "/roles.csv", "/example-roles.csv"))
			}
			b.Write("terraform.tfvars", `group_members = { finance-readers = ["analyst@example.com", "Planner@example.com"], finance-loaders = ["planner@example.com"] }`)
			b.Apply().OK()
			b.wantRole(mock.PlainID, "Loader")
			b.wantAnalystUntouched("Viewer")
		})
	}
}
