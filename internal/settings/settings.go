// Package settings turns the provider block and the ANAPLAN_* environment into a client's
// configuration. The provider and the command line share it, so they always agree.
package settings

import (
	"cmp"
	"fmt"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/credential"
)

// Defaults for the saved actions and columns through which model roles are read and set.
const (
	DefaultUsersImport = "Import Users"
	DefaultUsersExport = "Export Users"
	DefaultEmailColumn = "Email Address"
	DefaultRoleColumn  = "Model Role"
)

// Attributes is the provider block. Nil and the empty string both mean "not set".
type Attributes struct {
	Region   *string `tfsdk:"region"`
	Endpoint *string `tfsdk:"endpoint"`
	TenantID *string `tfsdk:"tenant_id"`

	Username *string `tfsdk:"username"`
	Password *string `tfsdk:"password"`

	Certificate              *string `tfsdk:"certificate"`
	CertificateFile          *string `tfsdk:"certificate_file"`
	PrivateKey               *string `tfsdk:"private_key"`
	PrivateKeyFile           *string `tfsdk:"private_key_file"`
	PrivateKeyPassword       *string `tfsdk:"private_key_password"`
	CertificateMessageFormat *string `tfsdk:"certificate_message_format"`

	OAuthClientID         *string `tfsdk:"oauth_client_id"`
	OAuthClientSecret     *string `tfsdk:"oauth_client_secret"`
	OAuthRefreshToken     *string `tfsdk:"oauth_refresh_token"`
	OAuthRefreshTokenFile *string `tfsdk:"oauth_refresh_token_file"`

	APIKey      *string `tfsdk:"api_key"`
	APIKeyOwner *string `tfsdk:"api_key_owner"`
	Token       *string `tfsdk:"token"`

	CAFile            *string `tfsdk:"ca_file"`
	RequestTimeout    *string `tfsdk:"request_timeout"`
	MaxRetries        *int64  `tfsdk:"max_retries"`
	RequestsPerMinute *int64  `tfsdk:"requests_per_minute"`
	ReadOnly          *bool   `tfsdk:"read_only"`
	CheckRecentUse    *bool   `tfsdk:"check_recent_use"`

	UsersImport *string `tfsdk:"users_import"`
	UsersExport *string `tfsdk:"users_export"`
	EmailColumn *string `tfsdk:"email_column"`
	RoleColumn  *string `tfsdk:"role_column"`
}

// Resolved is the outcome of the block, the environment and the defaults together.
type Resolved struct {
	Client transport.Config
	// TenantID is empty unless the settings allow only one tenant.
	TenantID      anaplan.TenantID
	ModelDefaults ModelDefaults
	// CheckRecentUse has a plan look in the audit log before it takes access away.
	CheckRecentUse bool
	// Warnings are known before any request is sent.
	Warnings []Warning
	// LateWarnings returns, once each, the warnings that have arisen since. It is never nil.
	LateWarnings func() []Warning
}

// ModelDefaults names the saved actions and columns for resources that name none.
type ModelDefaults struct{ UsersImport, UsersExport, EmailColumn, RoleColumn string }

// Warning is something that will stop the settings from working later.
type Warning struct{ Attribute, Summary, Detail string }

// Error is a setting that cannot be used. Attribute is empty when no single one is at fault.
type Error struct{ Attribute, Summary, Detail string }

// Variable returns the environment variable that an attribute falls back to.
func Variable(attribute string) string { return "ANAPLAN_" + strings.ToUpper(attribute) }

// Resolve reads the credentials and all other settings. It sends no request.
func Resolve(block Attributes, getenv func(string) string) (Resolved, []Error) {
	r := &resolver{block: block, getenv: getenv, lateWarnings: func() []Warning { return nil }}
	config := r.connection()
	config.Credentials = r.credentials()
	name := func(attribute string, inBlock *string, fallback string) string {
		return cmp.Or(strings.TrimSpace(r.lookup(attribute, inBlock).text), fallback)
	}
	resolved := Resolved{
		Client:   config,
		TenantID: r.tenantID(),
		ModelDefaults: ModelDefaults{
			UsersImport: name("users_import", block.UsersImport, DefaultUsersImport),
			UsersExport: name("users_export", block.UsersExport, DefaultUsersExport),
			EmailColumn: name("email_column", block.EmailColumn, DefaultEmailColumn),
			RoleColumn:  name("role_column", block.RoleColumn, DefaultRoleColumn),
		},
		CheckRecentUse: parse(r, r.lookup("check_recent_use", asText(block.CheckRecentUse)), false, parseSwitch),
		Warnings:       r.warnings,
		LateWarnings:   r.lateWarnings,
	}
	return resolved, r.errors
}

// ResolveConnection reads all but the credentials, for a caller that has none yet.
func ResolveConnection(block Attributes, getenv func(string) string) (transport.Config, []Error) {
	r := &resolver{block: block, getenv: getenv}
	config := r.connection()
	return config, r.errors
}

// Validate checks what the block alone can show. It reads neither files nor the environment.
func Validate(block Attributes) []Error {
	block.CAFile = nil
	r := &resolver{block: block, getenv: func(string) string { return "" }}
	r.connection()
	r.tenantID()
	r.legacyFormat()
	r.apiKeyOwner()
	r.chooseMethod()
	return r.errors
}

// resolver collects every problem, so that one run reports them all.
type resolver struct {
	block        Attributes
	getenv       func(string) string
	errors       []Error
	warnings     []Warning
	lateWarnings func() []Warning
}

// value is one setting as text, and where it came from.
type value struct {
	attribute, text string
	inBlock         bool
}

func (v value) isSet() bool { return v.text != "" }

// source is the name under which the user set the value, or could set it.
func (v value) source() string {
	if v.inBlock {
		return v.attribute
	}
	return Variable(v.attribute)
}

func (r *resolver) lookup(attribute string, inBlock *string) value {
	if inBlock != nil && *inBlock != "" {
		return value{attribute, *inBlock, true}
	}
	return value{attribute, r.getenv(Variable(attribute)), false}
}

func (r *resolver) fail(attribute, summary, format string, args ...any) {
	r.errors = append(r.errors, Error{attribute, summary, fmt.Sprintf(format, args...)})
}

func (r *resolver) reject(v value, cause error) {
	r.fail(v.attribute, "Invalid "+v.attribute, "%s cannot be used: %v.", v.source(), cause)
}

// parse returns the fallback for a value that is not set, and reports one that is wrong. Quotes and blanks around it are dropped.
func parse[T any](r *resolver, v value, fallback T, read func(string) (T, error)) T {
	if !v.isSet() {
		return fallback
	}
	result, err := read(credential.Unquote(v.text))
	if err != nil {
		r.reject(v, err)
		return fallback
	}
	return result
}
