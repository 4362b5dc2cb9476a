package review

import (
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// Tenant is what could be read from Anaplan, in any order.
type Tenant struct {
	// Caller is the account that did the reading. What Anaplan did not say of it is empty.
	Caller   anaplan.Caller
	Accounts []Account
	// Holdings are the grants that an Account does not state: all but accounts and memberships.
	Holdings   []Holding
	Workspaces []Workspace
	Models     []Model
	// SkippedModels are those that AllModels found and left out.
	SkippedModels []SkippedModel
	Listed        Listed
	// Coverage has an entry for each source in scope. A source without one counts as not read.
	Coverage []Coverage
	// UnlistedRoles are the known roles that the roles API does not list, so their holders are unknown.
	UnlistedRoles []anaplan.Role
	// SignIns has each listed user's last sign-in by user ID: the zero time if there was none.
	SignIns map[anaplan.UserID]time.Time
	// Activity is read only for Options.Activity.
	Activity Activity
}

// Account is one of the tenant's own users. Visitors have none.
type Account struct {
	ID                         anaplan.UserID
	Email, FirstName, LastName string
	Active                     bool
	// Marked says that the account has the external ID that this provider gives to those it creates.
	Marked bool
	// WorkspaceIDs is the whole set, even where the review is narrowed.
	WorkspaceIDs []anaplan.WorkspaceID
}

// Holding is one row of a source. The sources differ in what they say about the holder.
type Holding struct {
	Kind        anaplan.GrantKind
	Role        string
	WorkspaceID anaplan.WorkspaceID
	ModelID     anaplan.ModelID
	UserID      anaplan.UserID
	Email, Name string
	Active      permission.Fact
	Selection
	// Unmanageable says that no resource could import the grant.
	Unmanageable bool
}

// Workspace is a workspace in scope. Its name is empty where no source gave one.
type Workspace struct {
	ID   anaplan.WorkspaceID `json:"id"`
	Name string              `json:"name"`
}

// Model is a model whose roles are in scope.
type Model struct {
	ID          anaplan.ModelID     `json:"id"`
	Name        string              `json:"name"`
	WorkspaceID anaplan.WorkspaceID `json:"workspace_id"`
	// RolesUnknown says that the model has no saved export, so that only who can open it was read.
	RolesUnknown bool `json:"roles_unknown,omitempty"`
	// Manageable says that its roles were read through the provider's default export, as a resource would read them.
	Manageable bool `json:"-"`
	// SelectiveColumns are the headings of the export's columns of selective access.
	SelectiveColumns []string `json:"-"`
}

// NamedModel is a model that the user asks to have read.
type NamedModel struct {
	anaplan.ModelRef
	// UsersExport, if set, replaces the default export.
	UsersExport string
}

// SkippedModel is a model that cannot be opened, and so is out of scope.
type SkippedModel struct {
	Model
	// Reason is "archived".
	Reason string `json:"reason"`
}

// Options are the user's choices. The zero value reviews the whole tenant and consults no date.
type Options struct {
	// WorkspaceIDs narrows the review. Tenant roles stay in, since they reach every workspace.
	WorkspaceIDs []anaplan.WorkspaceID
	// AsOf is the day against which dormancy and exemptions are judged.
	AsOf time.Time
	// DormantDays turns the dormancy rule on. It needs AsOf.
	DormantDays int
	// IntegrationAccounts are the e-mail addresses of integration accounts that lack this provider's external ID.
	IntegrationAccounts []string
	ForbiddenPairs      [][2]anaplan.Role
	// Exemptions need AsOf.
	Exemptions []Exemption
	Approved   *Approved
	// Models are those that the user names.
	Models []NamedModel
	// AdminRoles stands in for the roles API where that does not answer.
	AdminRoles *AdminRolesFile
	// AllModels puts every model of the workspaces in scope, and SelectiveAccess the selective access in each model in scope.
	AllModels, SelectiveAccess bool
	// Activity shows when each model role was last used.
	Activity bool
	// AcceptedGaps need AsOf.
	AcceptedGaps []AcceptedGap
	// ActiveEmails are the addresses in the company's directory. Nil turns the rule off.
	ActiveEmails []string
	// ShowSignIns puts the last sign-ins in the reports, as DormantDays does, but judges nothing by them.
	ShowSignIns bool
	// CSVSeparator is a comma if it is zero.
	CSVSeparator byte
	// ProviderVersion is named in the reports.
	ProviderVersion string
}
