package mock

import (
	"strconv"
	"strings"
	"testing"
)

const (
	importUsersPath = budgetPath + "/imports/112000000001"
	exportUsersPath = budgetPath + "/exports/116000000001"
)

func (c caller) start(action string) (task string) {
	c.t.Helper()
	return action + "/tasks/" + parse[struct{ Task taskRow }](c.t, c.expect(200, "POST "+action+"/tasks", `{"localeName":"en_US"}`)).Task.ID
}

func (c caller) finish(task string) *taskResult {
	c.t.Helper()
	for {
		if row := parse[struct{ Task taskRow }](c.t, c.get(task)).Task; row.State == "COMPLETE" {
			return row.Result
		}
	}
}

func (c caller) uploadUsers(file string) {
	c.t.Helper()
	c.expect(200, "POST "+budgetPath+"/files/113000000001", `{"chunkCount":1}`)
	c.expect(204, "PUT "+budgetPath+"/files/113000000001/chunks/0", file)
}

func (c caller) importUsers(file string) *taskResult {
	c.t.Helper()
	c.uploadUsers(file)
	return c.finish(c.start(importUsersPath))
}

// outcome is the status of a request or, for one that starts a task, how the task ends.
func (c caller) outcome(request string) string {
	c.t.Helper()
	method, path, _ := strings.Cut(request, " ")
	if method != "RUN" {
		return strconv.Itoa(c.send(method+" "+budgetPath+path, "[]").Code)
	}
	if result := c.finish(c.start(budgetPath + path)); !result.Successful {
		return result.Details[0].Type
	}
	return "ran"
}

func TestModels_OperationsNeedWhatThePermissionsPageSays(t *testing.T) {
	s, _ := sample(t)
	roles := []string{"Loader", "Viewer", "Runner", FullAccess, "admin"}
	s.Update(func(t *Tenant) {
		budget := t.Model(BudgetID)
		budget.Roles = append(budget.Roles, &ModelRole{Name: "Runner", Actions: []string{"Load sales", "Export sales"}}, &ModelRole{Name: "admin"})
		for i, role := range roles {
			u := &User{Email: strconv.Itoa(i) + "@example.com", Workspaces: []string{FinanceID}, SSOExceptions: []string{FinanceID}}
			u.SetModelRole(BudgetID, role)
			u.SetRole(workspaceAdmin, FinanceID, role == "admin")
			t.Users = append(t.Users, u)
		}
	})
	const no, adminsOnly = "notAuthorised ", "403 403 403 403 "
	for request, want := range map[string]string{
		"RUN /imports/112000000000":             "ran " + no + "moduleImportNoWriteAccess ran ran",
		"RUN /exports/116000000000":             no + "ran noAccessToModule ran ran",
		"RUN /actions/117000000000":             "ran " + no + no + "ran ran",
		"RUN /processes/118000000000":           "ran " + no + no + "ran ran",
		"RUN /imports/112000000001":             no + no + no + no + "ran",
		"RUN /exports/116000000001":             no + no + no + no + "ran",
		"GET /views/102000000001/data":          "404 200 404 200 404",
		"POST /modules/102000000000/data":       "200 403 404 200 404",
		"GET /lists/101000000000/items":         "200 404 404 200 404",
		"PUT /files/113000000000":               "204 204 204 204 204",
		"GET /files/116000000001":               "404 404 404 404 200",
		"POST /close":                           adminsOnly + "204",
		"POST /open":                            adminsOnly + "202",
		"GET /lineItems":                        adminsOnly + "200",
		"POST /views/102000000000/readRequests": adminsOnly + "404",
		"GET /currentPeriod":                    adminsOnly + "200",
		"PUT /currentPeriod":                    adminsOnly + "200",
		"POST /lists/101000000000/resetIndex":   adminsOnly + "200",

		"GET /optimizeActions/117000000001/tasks/1/solutionLogs": adminsOnly + "200",
	} {
		var got []string
		for i := range roles {
			got = append(got, as(t, s, strconv.Itoa(i)+"@example.com").outcome(request))
		}
		equal(t, request+" as "+strings.Join(roles, ", "), strings.Join(got, " "), want)
	}
}

func TestModels_NoAccessLooksLikeAMissingModelExceptOnOneRoute(t *testing.T) {
	s, operator := sample(t)
	operator.expect(404, "GET /2/0/models/"+strings.ToLower(BudgetID), "")
	operator.expect(404, "GET /2/0/workspaces/"+SalesID+"/models/"+BudgetID+"/imports", "")
	s.Update(func(t *Tenant) { t.User(OperatorID).SetModelRole(BudgetID, NoAccess) })
	operator.expect(404, "GET "+budgetPath+"/imports", "")
	operator.get("/2/0/models/" + BudgetID)
	equal(t, "listed", strings.Contains(operator.get("/2/0/models"), BudgetID), false)
	contains(t, operator.get("/2/0/workspaces/"+FinanceID+"/models"), BudgetID)
}

func TestWorkspaces_AVisitorsAreUnlistedButAnswer(t *testing.T) {
	s, operator := sample(t)
	s.Update(func(t *Tenant) { t.User(OperatorID).Visitor = true })
	equal(t, "listed", strings.Contains(operator.get("/2/0/workspaces")+operator.get("/2/0/models"), FinanceID), false)
	contains(t, operator.get("/2/0/workspaces/"+FinanceID+"/models"), BudgetID)
	operator.get("/2/0/workspaces/" + FinanceID + "?tenantDetails=true")
	operator.expect(404, "GET /2/0/workspaces/"+FinanceID, "")
}

func TestUpload_OverADefaultNeedsTheChunkCount(t *testing.T) {
	_, operator := sample(t)
	const file = budgetPath + "/files/113000000001"
	operator.expect(204, "PUT "+file, "mine")
	operator.expect(400, "PUT "+file+"/chunks/0", "mine")
	equal(t, "without a count", operator.get(file), "Email Address,Model Role\n")
	operator.uploadUsers("mine")
	equal(t, "with a count", operator.get(file), "mine")
}

func TestUsersImport_EndsWithADocumentedType(t *testing.T) {
	const changed, invalid, failed = PlainEmail + ",Loader\n", "nobody,Loader\n", AdminEmail + ",Loader\n"
	for rows, want := range map[string]string{
		AnalystEmail + ",Viewer\n": "usersNoChanges",
		changed:                    "usersRowsProcessed",
		failed:                     "usersRowsProcessedWithFailures usersImportFirstNameMissing",
		invalid:                    "usersRowsProcessedWithInvalidNames usersImportInvalidEmail",
		invalid + failed:           "usersRowsProcessedWithInvalidNamesAndFailures usersImportInvalidEmail usersImportFirstNameMissing",
		PlainEmail + ",Loadr\n":    "usersRowsProcessed usersImportInvalidRole",
	} {
		t.Run(want, func(t *testing.T) {
			_, operator := sample(t)
			details := operator.importUsers("Email Address,Model Role\n" + rows).Details
			equal(t, rows, strings.Join(convert(details, func(d taskDetail) string { return d.Type }), " "), want)
		})
	}
}

func TestModels_StateRefusesAdministratorsToo(t *testing.T) {
	s, operator := sample(t)
	for state, want := range map[ModelState]string{
		StateBusy: "409 409 409", StateMoved: "410 410 410", StateArchived: "422 422 422",
		StateLocked: "200 423 423", StateOffline: "424 424 424", StateDeployed: "200 204 425",
	} {
		s.Update(func(t *Tenant) { t.Model(BudgetID).State = state })
		got := convert([]string{"GET /imports", "PUT /files/113000000000", "PUT /currentPeriod"}, operator.outcome)
		equal(t, string(state), strings.Join(got, " "), want)
	}
}

func TestUsersImport_SucceedsWhateverBecomesOfItsRows(t *testing.T) {
	s, operator := sample(t)
	s.Update(func(t *Tenant) { t.Model(BudgetID).Action(UsersImport).IgnoreRows = []string{DeactivatedEmail} })
	operator.uploadUsers("Email Address,Model Role\nPLANNER@example.com,Loader\n" + AnalystEmail + ",viewer\n" + DeactivatedEmail + ",Loader\n" + AdminEmail + ",Loader\n")
	task := operator.start(importUsersPath)
	equal(t, "the role before the task has run", s.User(PlainID).ModelRole(BudgetID), NoAccess)

	result := operator.finish(task)
	equal(t, "successful, with a dump", result.Successful && result.DumpAvailable, true)
	contains(t, operator.get(task+"/dump"), "_Status_,Email Address,Model Role,_Line_,_Error_1_\r\nW,"+AnalystEmail+",viewer,3,Invalid model role\r\n"+
		"E,"+AdminEmail+",Loader,5,First name and last name are required")
	contains(t, operator.get(task), `["createdCount","0","updatedCount","2","failedCount","1","invalidCount","1"]`)
	roles := convert([]string{PlainID, AnalystID, DeactivatedID, AdminID}, func(id string) string { return s.User(id).ModelRole(BudgetID) })
	equal(t, "roles", roles, []string{"Loader", NoAccess, "Viewer", NoAccess})
	equal(t, "selective access after a mistyped role", s.User(AnalystID).SelectiveAccess, map[string][]string{ForecastID: {"North", "South"}})
}

func TestUsersImport_ExtraColumnsCreateUsersAndRewriteSSO(t *testing.T) {
	s, operator := sample(t)
	operator.importUsers("Email Address,First Name,Last Name,Single Sign-on\nnew@example.com,A,B,true\n" + PlainEmail + ",,,false\n")
	equal(t, "invitations", s.Invitations(), []string{"new@example.com"})
	equal(t, "an exception user", s.User(PlainID).IsException(FinanceID), true)
}

func TestUsersImport_OverlappingImportsReadTheLastUpload(t *testing.T) {
	s, operator := sample(t)
	operator.uploadUsers("Email Address,Model Role\n" + PlainEmail + ",Loader\n")
	first := operator.start(importUsersPath)
	operator.importUsers("Email Address,Model Role\n" + VisitorEmail + ",Loader\n")
	equal(t, "the first import succeeded", operator.finish(first).Successful, true)
	equal(t, "the first file's role", s.User(PlainID).ModelRole(BudgetID), NoAccess)
	equal(t, "overlaps", s.OverlappingImports(), 1)
}

func TestDownload_IsTheDefaultFileUntilTheCallersOwnExportIsComplete(t *testing.T) {
	s, operator := sample(t)
	const file = budgetPath + "/files/116000000001"
	shared := Sample().Model(BudgetID).Action(UsersExport).Default
	task := operator.start(exportUsersPath)
	equal(t, "while it runs", operator.get(file), shared)
	operator.finish(task)
	contains(t, operator.get(file), "\r\n"+DeactivatedEmail+",Former,Employee,Viewer,"+DeactivatedID+",,\r\n")

	s.Update(func(t *Tenant) {
		u := t.User(PlainID)
		u.SSOExceptions, u.Roles, u.ModelRoles = []string{FinanceID}, []RoleGrant{{workspaceAdmin, FinanceID}}, map[string]string{BudgetID: FullAccess}
	})
	equal(t, "for another user", as(t, s, PlainID).get(file), shared)
}

func TestUsersExport_ComesInEachEncodingAndLayout(t *testing.T) {
	s, operator := sample(t)
	s.Configure(func(o *Options) { o.ChunkSize = 101 })
	export := func(change func(*Action)) (content string) {
		s.Update(func(t *Tenant) { change(t.Model(BudgetID).Action(UsersExport)) })
		operator.finish(operator.start(exportUsersPath))
		const chunks = budgetPath + "/files/116000000001/chunks"
		listed := parse[struct{ Chunks []Object }](t, operator.get(chunks)).Chunks
		equal(t, "several chunks", len(listed) > 1, true)
		return strings.Join(convert(listed, func(chunk Object) string { return operator.get(chunks + "/" + chunk.ID) }), "")
	}
	joined := export(func(*Action) {})
	contains(t, joined, "User ID,Regions Write,Regions Read\r\n")
	contains(t, joined, AnalystID+`,,"North, South"`)
	latin := export(func(a *Action) { a.Encoding, a.RowPerItem = Latin1, true })
	contains(t, latin, "R\xe9gional,Analyst,Viewer,"+AnalystID+",,North\r\n"+AnalystEmail)
	wide := export(func(a *Action) { a.Encoding, a.Tabs, a.BlankFirstHeader = UTF16LE, true, true })
	equal(t, "the first bytes", wide[:6], "\xff\xfe\t\x00F\x00")
}
