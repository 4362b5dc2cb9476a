package permission

import (
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
)

// Operation is something that an integration does through Anaplan's APIs.
type Operation string

// The operations that the rules cover.
const (
	RunImport            Operation = "run_import"
	RunExport            Operation = "run_export"
	RunDelete            Operation = "run_delete"
	RunProcess           Operation = "run_process"
	RunAction            Operation = "run_action"
	RunUsersImport       Operation = "run_users_import"
	RunVersionsImport    Operation = "run_versions_import"
	RunUsersExport       Operation = "run_users_export"
	ReadView             Operation = "read_view"
	ReadModule           Operation = "read_module"
	ReadList             Operation = "read_list"
	WriteCells           Operation = "write_cells"
	UploadFile           Operation = "upload_file"
	DownloadFile         Operation = "download_file"
	CloseModel           Operation = "close_model"
	WakeModel            Operation = "wake_model"
	ReadAdminMetadata    Operation = "read_admin_metadata"
	LargeRead            Operation = "large_read"
	ReadCalendar         Operation = "read_calendar"
	UpdateCalendar       Operation = "update_calendar"
	ResetListIndex       Operation = "reset_list_index"
	ReadOptimizerLog     Operation = "read_optimizer_log"
	ReadUsers            Operation = "read_users"
	ManageUsers          Operation = "manage_users"
	ManageExceptionUsers Operation = "manage_exception_users"
	ManageAdminRoles     Operation = "manage_admin_roles"
	ReadAudit            Operation = "read_audit"
)

// authority is what being a workspace administrator does for an operation. The zero value is nothing.
type authority int8

const (
	// adminSuffices stands in for the model role's grants, or for the tenant role.
	adminSuffices authority = iota + 1
	adminRequired
)

// effect is what an operation does to a model, which decides the states that refuse it.
type effect int8

const (
	readsModel effect = iota
	changesData
	// mayChangeStructure is refused by a deployed model unless the target is production data.
	mayChangeStructure
)

// operationRule is what one operation needs.
type operationRule struct {
	operation Operation
	// doing completes "Permission is needed to …".
	doing string
	// anyRole marks a tenant operation. One of the roles is needed, and the first is the smallest.
	anyRole []anaplan.Role
	admin   authority
	effect  effect
	// section marks an operation that runs an action, and says where the model lists it.
	section Section
	// module and list are the access that the model role must give to the object, whichever it is.
	module, list Access
	// objectOptional says that the operation need not involve a module or list at all.
	objectOptional bool
	// roleFailure replaces 403 as the answer to a user without the tenant role.
	roleFailure string
	// moduleFailure is the task failure for a module that the role does not open.
	moduleFailure string
	// caveat says where other sources differ from Anaplan's permissions page, which the rules follow.
	caveat string
}

// The answers that Anaplan gives to a caller who lacks a permission.
const (
	errUnauthorized  = "401"
	errForbidden     = "403"
	errNotFound      = "404"
	errNotAuthorised = "notAuthorised"
	errNoSource      = "noAccessToModule"
	errNoTarget      = "moduleImportNoWriteAccess"
)

const (
	caveatLive  = "Others report that this works for a standard user, but this answer follows Anaplan's permissions page."
	caveatList  = "Others report that any model role can read lists, but this answer follows Anaplan's permissions page."
	caveatCells = "Anaplan's API reference lets a workspace administrator write any cell, but this answer follows its permissions page, which asks for the role's access."
)

// operationRules restates Anaplan's help page "Authentication, access, and permissions".
var operationRules = []operationRule{
	// The page's "Model role access".
	{operation: RunImport, doing: "run an import", admin: adminSuffices, effect: changesData, section: Imports, module: Write, list: Write, moduleFailure: errNoTarget},
	{operation: RunExport, doing: "run an export", admin: adminSuffices, section: Exports, module: Read, list: Read, moduleFailure: errNoSource},
	{operation: RunDelete, doing: "run a delete action", admin: adminSuffices, effect: changesData, section: OtherActions},
	{operation: RunProcess, doing: "run a process", admin: adminSuffices, effect: changesData, section: Processes},
	{operation: RunAction, doing: "run an action", admin: adminSuffices, effect: changesData, section: OtherActions},
	{operation: ReadView, doing: "read a view", module: Read},
	{operation: ReadModule, doing: "read a module", module: Read},
	{operation: ReadList, doing: "read a list", list: Read, caveat: caveatList},
	{operation: WriteCells, doing: "write cells", effect: changesData, module: Write, caveat: caveatCells},

	// Its "File access".
	{operation: UploadFile, doing: "upload a file"},
	{operation: DownloadFile, doing: "download a file"},

	// Its "Workspace Administrator access".
	{operation: CloseModel, doing: "close a model", admin: adminRequired},
	{operation: WakeModel, doing: "wake a model", admin: adminRequired},
	{operation: ReadAdminMetadata, doing: "read administrative metadata", admin: adminRequired, module: Read, objectOptional: true, caveat: caveatLive},
	{operation: LargeRead, doing: "start a large read", admin: adminRequired, module: Read, list: Read, caveat: caveatLive},
	{operation: ReadCalendar, doing: "read the model calendar", admin: adminRequired},
	{operation: UpdateCalendar, doing: "change the model calendar", admin: adminRequired, effect: mayChangeStructure},
	{operation: ResetListIndex, doing: "reset a list index", admin: adminRequired, effect: mayChangeStructure},
	{operation: ReadOptimizerLog, doing: "read an Optimizer log", admin: adminRequired},
	{operation: ReadUsers, doing: "list the tenant's users", anyRole: viewAdminOrAnyTenantRole(), admin: adminSuffices, caveat: caveatLive},

	// The help pages on importing and exporting users, and on importing versions.
	{operation: RunUsersImport, doing: "run an import into Users", admin: adminRequired, effect: changesData, section: Imports},
	{operation: RunVersionsImport, doing: "run an import into Versions", admin: adminRequired, effect: changesData, section: Imports},
	{operation: RunUsersExport, doing: "run an export of Users", admin: adminRequired, section: Exports},

	// The permissions page's "Permission levels", and the references of the SCIM and Audit APIs.
	{operation: ManageUsers, doing: "create and change users", anyRole: []anaplan.Role{anaplan.UserAdmin}},
	{operation: ManageExceptionUsers, doing: "manage exception users", anyRole: []anaplan.Role{anaplan.TenantSecurityAdmin}},
	{operation: ManageAdminRoles, doing: "manage administration roles", anyRole: []anaplan.Role{anaplan.TenantAdmin, anaplan.EncryptionAdmin}},
	{operation: ReadAudit, doing: "read the audit log", anyRole: []anaplan.Role{anaplan.TenantAuditor}, roleFailure: errUnauthorized},
}

func viewAdminOrAnyTenantRole() []anaplan.Role {
	others := slices.DeleteFunc(anaplan.Roles(), func(role anaplan.Role) bool { return role == anaplan.ViewAdmin || role.PerWorkspace() })
	return append([]anaplan.Role{anaplan.ViewAdmin}, others...)
}

// Operations lists every operation.
func Operations() []Operation {
	operations := make([]Operation, len(operationRules))
	for i, rule := range operationRules {
		operations[i] = rule.operation
	}
	return operations
}

func (o Operation) rule() (operationRule, bool) {
	for _, rule := range operationRules {
		if rule.operation == o {
			return rule, true
		}
	}
	return operationRule{}, false
}

func (r operationRule) runsAction() bool { return r.section != "" }

// roleAllowsAction says that the model role must allow the action. An administrator may run any.
func (r operationRule) roleAllowsAction() bool { return r.runsAction() && r.admin != adminRequired }

func (r operationRule) withCaveat(reason string) string {
	if r.caveat == "" {
		return reason
	}
	return reason + " " + r.caveat
}
