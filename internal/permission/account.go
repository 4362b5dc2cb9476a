package permission

import "terraform-provider-anaplan/internal/anaplan"

// Authentication is how an integration signs in. The zero value is unknown.
type Authentication string

// The authentication methods.
const (
	AuthBasic       Authentication = "basic"
	AuthCertificate Authentication = "certificate"
	AuthOAuth       Authentication = "oauth"
	AuthOAuthDevice Authentication = "oauth_device"
)

// Authentications lists every authentication method.
func Authentications() []Authentication {
	return []Authentication{AuthBasic, AuthCertificate, AuthOAuth, AuthOAuthDevice}
}

// needsException says whether the sign-in is refused without an exception, given whether the workspace uses SSO.
func (a Authentication) needsException(sso Fact) Fact {
	switch {
	case sso == No, a == AuthOAuth, a == AuthCertificate:
		return No
	case a == AuthBasic, a == AuthOAuthDevice:
		return sso
	}
	return Maybe
}

const (
	caveatCertificate = "Anaplan's pages differ on whether a certificate needs an SSO exception. This answer follows its permissions page, which asks for none."
	caveatTenantSSO   = "Anaplan's permissions page asks for the exception, but no source says that operations outside the workspace are refused without it."
)

// Account is what is known about a user, and about one workspace and model. Every zero value is unknown.
type Account struct {
	Authentication Authentication
	Active         Fact
	InTenant       Fact
	// Roles holds the administration roles, with WorkspaceAdmin meaning this workspace.
	Roles map[anaplan.Role]Fact
	// AdminElsewhere says whether the user administers any other workspace.
	AdminElsewhere Fact

	Member    Fact
	SSO       Fact
	Exception Fact

	ModelState anaplan.ModelState
	ModelRole  string
	ModelRoles ModelRoles
	// Sections are those of the Roles Actions grid.
	Sections Sections
	// Actions are the model's own, and nil if they were not read.
	Actions []anaplan.Action
	// Sources are the other models that imports read.
	Sources map[anaplan.ModelID]Source
}

// Source is a model that an import reads.
type Source struct {
	// Label names the model in a reason.
	Label string
	// Open says whether the user has a role there.
	Open Fact
}
