package mock

import (
	"fmt"
	"strings"
	"testing"
)

func withEveryKind() *Tenant {
	tenant := Sample()
	budget := tenant.Model(BudgetID)
	budget.Actions = append(budget.Actions,
		&Action{ID: "112000000010", Name: "Load versions", Kind: KindVersionsImport},
		&Action{ID: "112000000011", Name: "Pull plan", Kind: KindImport, SourceModel: "Legacy Plan"},
		&Action{ID: "117000000010", Name: strings.Repeat("o", 70), Kind: KindOrder},
		&Action{ID: "118000000010", Name: "Roll over", Kind: KindProcess, Steps: []string{"Pull plan", "Load versions", "117000000010"}},
	)
	budget.Role("Viewer").Actions = []string{"Load versions", "Pull plan"}
	tenant.User(AnalystID).SetException(FinanceID, true)
	return tenant
}

// runTask gives the type of the task's failure, or "".
func runTask(c caller, action string) string {
	type answer struct{ Task taskRow }
	path := budgetPath + action + "/tasks"
	id := parse[answer](c.t, c.expect(200, "POST "+path, `{"localeName":"en_US"}`)).Task.ID
	c.server.FinishTasks()
	if result := parse[answer](c.t, c.get(path+"/"+id)).Task.Result; !result.Successful {
		return result.Details[0].Type
	}
	return ""
}

func TestActivity_RunsAreLoggedWithTheModelAsObject(t *testing.T) {
	t.Parallel()
	s := newServer(t, withEveryKind())
	operator := as(t, s, OperatorID)
	for _, action := range []string{"/imports/112000000010", "/actions/117000000010", "/processes/118000000000"} {
		equal(t, action, runTask(operator, action), "")
	}
	runTask(as(t, s, AnalystID), "/actions/117000000000")
	got := convert(logged(operator, "user_activity"), func(row auditRow) string {
		equal(t, "place", []string{row.Object, row.Attributes.Workspace, row.Attributes.Model}, []string{strings.ToLower(BudgetID), FinanceID, ""})
		return fmt.Sprint(row.Type, " ", row.Attributes.Action, " ", row.Success)
	})
	equal(t, "events", got, []string{"USR-53 112000000010 true", "USR-20 117000000010 true", "USR-41 118000000000 true", "USR-38 117000000000 false"})
}

func TestActivity_ImportsNeedMoreThanTheRole(t *testing.T) {
	t.Parallel()
	s := newServer(t, withEveryKind())
	analyst := as(t, s, AnalystID)
	equal(t, "versions", runTask(analyst, "/imports/112000000010"), "notAuthorised")
	equal(t, "closed source", runTask(analyst, "/imports/112000000011"), "noAccessToModule")
	s.Update(func(m *Tenant) { m.User(AnalystID).SetModelRole(LegacyID, "Viewer") })
	equal(t, "open source", runTask(analyst, "/imports/112000000011"), "")
}

func TestProcess_ShowsItsStepsAndSourcesOnRequest(t *testing.T) {
	t.Parallel()
	operator := as(t, newServer(t, withEveryKind()), OperatorID)
	type answer struct{ ProcessMetadata struct{ Actions []actionRow } }
	const process = budgetPath + "/processes/118000000010"
	equal(t, "steps", parse[answer](t, operator.get(process+"?showImportDataSource=true")).ProcessMetadata.Actions, []actionRow{
		{ID: "112000000011", Name: "Pull plan", ActionType: "IMPORT", ImportType: "MODULE_DATA",
			DataSource: &dataSource{Type: "MODEL", ModelID: LegacyID, ModelName: "Legacy Plan", WorkspaceID: FinanceID}},
		{ID: "112000000010", Name: "Load versions", ActionType: "IMPORT", ImportType: "VERSIONS", DataSource: &dataSource{Type: "FILE"}},
		{ID: "117000000010", Name: strings.Repeat("o", 60), ActionType: "ORDER_HIERARCHY"},
	})
	equal(t, "source not asked for", parse[answer](t, operator.get(process)).ProcessMetadata.Actions[0].DataSource, nil)
}

func TestActivity_SeededEventNamesItsAction(t *testing.T) {
	t.Parallel()
	tenant := Sample()
	tenant.AuditEvents = []AuditEvent{{Time: sampleDay(1, 1), Type: "USR-52", Actor: PlainEmail, Model: "Budget", Action: "Load sales"}}
	event := newServer(t, tenant).Snapshot().AuditEvents[0]
	equal(t, "IDs", []string{event.Action, event.Workspace}, []string{"112000000000", FinanceID})

	tenant.AuditEvents[0].Action = "Lode sales"
	_, err := New(tenant, Options{})
	contains(t, fmt.Sprint(err), `action "Lode sales" is neither an ID nor an action`)
}
