package mock

import "time"

// The sample tenant and its workspaces. Finance, Sales and People are on SSO; the operator is not in People.
const (
	TenantID  = "8a81b09d5e8c6f27015ece3402487d33"
	FinanceID = "8a81b09d00000000000000000000f1a1"
	SalesID   = "8a81b09d0000000000000000000005a2"
	SandboxID = "8a81b09d000000000000000000000b03"
	PeopleID  = "8a81b09d000000000000000000000e04"
)

// The users of the sample tenant.
const (
	OperatorID       = "8a80da8f000000000000000000000c01"
	OperatorEmail    = "ci@example.com"
	OperatorPassword = "mock-operator-password"
	OperatorAPIKey   = "auk_us1_mock-operator" //nolint:gosec // Opens the mock only.

	AdminID       = "8a80da8f000000000000000000000a02"
	AdminEmail    = "admin@example.com"
	AdminPassword = "mock-admin-password"

	PlainID       = "8a80da8f000000000000000000000b03"
	PlainEmail    = "planner@example.com"
	PlainPassword = "mock-planner-password"

	DeactivatedID    = "8a80da8f000000000000000000000d04"
	DeactivatedEmail = "leaver@example.com"

	VisitorID    = "8a80da8f000000000000000000000e05"
	VisitorEmail = "consultant@example.org"

	AnalystID    = "8a80da8f000000000000000000000f06"
	AnalystEmail = "analyst@example.com"
)

// The OAuth clients of the sample tenant, each with a refresh token of the operator's.
const (
	OAuthClientID     = "0a07c11e000000000000000000000001"
	OAuthClientSecret = "mock-client-secret" //nolint:gosec // Opens the mock only.
	OAuthRefreshToken = "mock-refresh-token" //nolint:gosec // Opens the mock only.

	DeviceClientID     = "0a07c11e000000000000000000000002"
	DeviceRefreshToken = "mock-rotating-refresh-token" //nolint:gosec // Opens the mock only.
)

// The models of the sample tenant, all in Finance. Legacy Plan lacks the two saved Users actions.
const (
	BudgetID   = "B0D6E7000000000000000000000000A1"
	ForecastID = "F04ECA570000000000000000000000A2"
	LegacyID   = "1E6AC7000000000000000000000000A3"

	UsersImport = "Import Users"
	UsersExport = "Export Users"
)

// Sample returns a small tenant with one of each kind of user, workspace and model.
func Sample() *Tenant {
	budget, forecast := NewModel(BudgetID, "Budget", FinanceID), NewModel(ForecastID, "Forecast", FinanceID)
	budget.SelectiveLists, forecast.SelectiveLists = []string{"Regions"}, []string{"Regions"}
	export := forecast.Action(UsersExport)
	export.Encoding, export.Tabs, export.BlankFirstHeader, export.RowPerItem = UTF16LE, true, true, true

	legacy := NewModel(LegacyID, "Legacy Plan", FinanceID)
	legacy.Actions = keep(legacy.Actions, func(a *Action) bool { return a.Kind != KindUsersImport && a.Kind != KindUsersExport })
	legacy.Files = legacy.Files[:1]

	return &Tenant{
		ID: TenantID,
		Workspaces: []*Workspace{
			{ID: FinanceID, Name: "Finance", SSO: true},
			{ID: SalesID, Name: "Sales", SSO: true},
			{ID: SandboxID, Name: "Sandbox"},
			{ID: PeopleID, Name: "People", SSO: true},
		},
		Users:  sampleUsers(),
		Models: []*Model{budget, forecast, legacy},
		OAuthClients: []*OAuthClient{
			{ID: OAuthClientID, Secret: OAuthClientSecret, RefreshTokens: map[string]string{OAuthRefreshToken: OperatorID}},
			{ID: DeviceClientID, Rotating: true, RefreshTokens: map[string]string{DeviceRefreshToken: OperatorID}},
		},
	}
}

func sampleDay(month time.Month, day int) time.Time {
	return time.Date(2026, month, day, 9, 0, 0, 0, time.UTC)
}

func sampleUsers() []*User {
	return []*User{{
		ID: OperatorID, Email: OperatorEmail, FirstName: "Terraform", LastName: "Operator",
		Password: OperatorPassword, APIKey: OperatorAPIKey, LastLogin: sampleDay(time.December, 1),
		Workspaces: []string{FinanceID, SalesID, SandboxID}, SSOExceptions: []string{FinanceID, SalesID},
		Roles: []RoleGrant{
			{Role: userAdmin}, {Role: tenantSecurityAdmin}, {Role: tenantAdmin}, {Role: tenantAuditor},
			{workspaceAdmin, FinanceID}, {workspaceAdmin, SalesID}, {workspaceAdmin, SandboxID},
		},
		ModelRoles: map[string]string{BudgetID: FullAccess, ForecastID: FullAccess, LegacyID: FullAccess},
	}, {
		ID: AdminID, Email: AdminEmail, FirstName: "Second", LastName: "Administrator",
		Password: AdminPassword, LastLogin: sampleDay(time.November, 30),
		Workspaces: []string{SandboxID, PeopleID}, SSOExceptions: []string{PeopleID},
		Roles: []RoleGrant{{Role: tenantAdmin}, {workspaceAdmin, PeopleID}},
	}, {
		ID: PlainID, Email: PlainEmail, FirstName: "Plain", LastName: "Planner",
		Password: PlainPassword, LastLogin: sampleDay(time.November, 27),
		Workspaces: []string{FinanceID, SandboxID},
	}, {
		ID: DeactivatedID, Email: DeactivatedEmail, FirstName: "Former", LastName: "Employee",
		Deactivated: true, LastLogin: sampleDay(time.February, 2),
		Workspaces: []string{FinanceID}, ModelRoles: map[string]string{BudgetID: "Viewer"},
	}, {
		ID: VisitorID, Email: VisitorEmail, FirstName: "Visiting", LastName: "Consultant",
		Visitor: true, Workspaces: []string{FinanceID},
	}, {
		ID: AnalystID, Email: AnalystEmail, FirstName: "Régional", LastName: "Analyst", LastLogin: sampleDay(time.November, 25),
		Workspaces:      []string{FinanceID, SalesID},
		ModelRoles:      map[string]string{BudgetID: "Viewer", ForecastID: "Viewer"},
		SelectiveAccess: map[string][]string{BudgetID: {"North", "South"}, ForecastID: {"North", "South"}},
	}}
}

// NewModel returns a model like the sample's: the roles Loader and Viewer, an action of each kind and the two Users actions.
func NewModel(id, name, workspace string) *Model {
	return &Model{
		ID: id, Name: name, Workspace: workspace,
		Modules: []*Object{{"102000000000", "Sales"}, {"102000000001", "Costs, net"}, {"102000000002", "Salaries"}},
		Lists:   []*Object{{"101000000000", "Products"}, {"101000000001", "Regions"}},
		Files: []*File{
			{ID: "113000000000", Name: "sales.csv", Default: "Product,Amount\nBolts,10\n"},
			{ID: "113000000001", Name: "users.csv", Default: "Email Address,Model Role\n"},
		},
		Actions: []*Action{
			{ID: "112000000000", Name: "Load sales", Kind: KindImport, Module: "Sales", File: "sales.csv"},
			{ID: "112000000001", Name: UsersImport, Kind: KindUsersImport, File: "users.csv"},
			{ID: "116000000000", Name: "Export sales", Kind: KindExport, Module: "Sales"},
			{ID: "116000000001", Name: UsersExport, Kind: KindUsersExport, Default: "Email address,First Name,Last Name,Model Role,User ID\n"},
			{ID: "117000000000", Name: "Clear products", Kind: KindDelete},
			{ID: "117000000001", Name: "Optimize stock", Kind: KindOptimizer},
			{ID: "118000000000", Name: "Nightly load", Kind: KindProcess, Steps: []string{"Clear products", "Load sales"}},
		},
		Roles: []*ModelRole{
			{Name: "Loader", Modules: map[string]Access{"Sales": Write}, Lists: []string{"Products"}, Actions: []string{"Load sales", "Clear products"}},
			{Name: "Viewer", Modules: map[string]Access{"Sales": Read, "Costs, net": Read}, Actions: []string{"Export sales"}},
		},
	}
}
