package provider

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/provider/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/settings"
)

func providerSchema() schema.Schema {
	attributes := map[string]schema.Attribute{}
	describe := func(name, description string) string {
		return fmt.Sprintf("%s Environment: `%s`.", description, settings.Variable(name))
	}
	text := func(name, description string) {
		attributes[name] = schema.StringAttribute{Optional: true, MarkdownDescription: describe(name, description), Validators: []validator.String{settingValidator{}}}
	}
	secret := func(name, description string) {
		attributes[name] = schema.StringAttribute{Optional: true, Sensitive: true, MarkdownDescription: describe(name, description), Validators: []validator.String{settingValidator{}}}
	}
	number := func(name, description string) {
		attributes[name] = schema.Int64Attribute{Optional: true, MarkdownDescription: describe(name, description), Validators: []validator.Int64{settingValidator{}}}
	}

	text("region", fmt.Sprintf("The tenant's region: `%s`. Defaults to `%s`.", strings.Join(transport.Regions(), "`, `"), transport.DefaultRegion))
	text("endpoint", "A base URL to use for every API instead of the region's hosts, such as a gateway or `anaplan-mock`. It must use `https`, unless it is a "+
		"loopback address.")

	text("tenant_id", "The ID of the tenant to work in. The provider refuses credentials for any other tenant. `terraform-provider-anaplan doctor` prints the ID.")

	text("username", "The e-mail address for signing in with a password.")
	secret("password", "The password of `username`.")

	secret("certificate", "The certificate to sign in with: PEM text, or base64 of a DER or PKCS#12 file. It may hold the chain and the private key too.")
	text("certificate_file", "The path of the certificate, as PEM, DER or PKCS#12, in place of `certificate`.")
	secret("private_key", "The certificate's RSA private key, if the certificate does not include it: PEM text, or base64 of a DER file.")
	text("private_key_file", "The path of the private key, as PKCS#1, PKCS#8 or encrypted PKCS#8, in place of `private_key`.")
	secret("private_key_password", "The passphrase of an encrypted key or a PKCS#12 file.")
	text("certificate_message_format", "The format of the signed sign-in message: `v2`, which carries the time, or `v1`. Defaults to `v2`.")

	text("oauth_client_id", "The ID of the OAuth client.")
	secret("oauth_client_secret", "The secret of an OAuth client that uses the authorization code grant. A device grant client has none.")
	secret("oauth_refresh_token", "An OAuth refresh token that does not rotate. For one that rotates, use `oauth_refresh_token_file`.")
	text("oauth_refresh_token_file", "The path of a file with the OAuth refresh token. Its directory must be writable, because the provider saves each rotated "+
		"token to the file. `terraform-provider-anaplan login` creates the file.")

	secret("api_key", "An API key. It works on the SCIM and administration APIs only, so workspaces and models cannot be read with it.")
	text("api_key_owner", "The e-mail address of the account that owns `api_key`. No API gives it, and the provider needs it to keep that account from revoking "+
		"its own access.")
	secret("token", "An Anaplan token or OAuth access token that was obtained elsewhere. Anaplan's tokens last 35 minutes.")

	text("ca_file", "The path of a file of CA certificates to trust in addition to the system's, such as those of a proxy that inspects TLS.")
	text("request_timeout", fmt.Sprintf("How long one request may take, such as `90s` or `2m`. A request to a busy model may take longer, up to the resource's `timeouts`. Defaults to `%.0fs`.", transport.DefaultRequestTimeout.Seconds()))
	number("max_retries", fmt.Sprintf("How many times to retry a request after a temporary failure, from 0 to %d. Defaults to `%d`.", settings.MaxRetriesLimit, transport.DefaultMaxRetries))
	number("requests_per_minute", fmt.Sprintf("The most requests that this provider sends in a minute. Anaplan allows the whole tenant 600 a minute, and its "+
		"data loads count towards that. Defaults to `%d`.", transport.DefaultRequestsPerMinute))
	attributes["read_only"] = schema.BoolAttribute{Optional: true, MarkdownDescription: describe("read_only", "If `true`, the provider refuses every change. Use "+
		"it for pull-request plans and reviews. Defaults to `false`.")}
	attributes["check_recent_use"] = schema.BoolAttribute{Optional: true, MarkdownDescription: describe("check_recent_use",
		"If `true`, a plan that revokes access warns when the audit log shows that the access was used in the last 30 days. The caller needs **Tenant Auditor**. "+
			"Defaults to `false`.")}

	text("users_import", fmt.Sprintf("The name or ID of each model's saved import into Users. Defaults to `%s`.", settings.DefaultUsersImport))
	text("users_export", fmt.Sprintf("The name or ID of each model's saved export of the Users tab. Defaults to `%s`.", settings.DefaultUsersExport))
	text("email_column", fmt.Sprintf("The heading of the e-mail column in the files of `users_import` and `users_export`. Defaults to `%s`.", settings.DefaultEmailColumn))
	text("role_column", fmt.Sprintf("The heading of the model role column in the files of `users_import` and `users_export`. Defaults to `%s`.", settings.DefaultRoleColumn))

	return schema.Schema{
		MarkdownDescription: "Manages who may do what in an Anaplan tenant: integration users, workspace membership, SSO exceptions, administration roles and model roles.",
		Attributes:          attributes,
	}
}

// resolveSettings joins the provider block with the environment.
func resolveSettings(ctx context.Context, config tfsdk.Config) (settings.Resolved, diag.Diagnostics) {
	block, unknown, diags := readProviderBlock(ctx, config)
	for _, name := range unknown {
		diags.AddAttributeError(path.Root(name), "Unknown "+name, fmt.Sprintf(
			"%s depends on a value that is not known until apply. The provider does not use %s or a default in its place, since that could act on another tenant or as someone else. "+
				"Set it to a value that is known at plan, or first apply the resource that it depends on with -target.", name, settings.Variable(name)))
	}
	if diags.HasError() {
		return settings.Resolved{}, diags
	}
	resolved, failures := settings.Resolve(block, os.Getenv)
	for _, failure := range failures {
		if failure.Attribute == "" {
			diags.AddError(failure.Summary, failure.Detail)
		} else {
			diags.AddAttributeError(path.Root(failure.Attribute), failure.Summary, failure.Detail)
		}
	}
	for _, warning := range resolved.Warnings {
		diags.AddAttributeWarning(path.Root(warning.Attribute), warning.Summary, warning.Detail)
	}
	return resolved, diags
}

// readProviderBlock returns the known attributes, and the names of the others.
func readProviderBlock(ctx context.Context, config tfsdk.Config) (block settings.Attributes, unknown []string, diags diag.Diagnostics) {
	var values map[string]tftypes.Value
	if err := config.Raw.As(&values); err != nil {
		diags.AddError("The provider block cannot be read", err.Error())
		return block, nil, diags
	}
	if config.Raw.IsNull() {
		return block, nil, nil
	}
	values = maps.Clone(values)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if value := values[name]; !value.IsKnown() {
			unknown, values[name] = append(unknown, name), tftypes.NewValue(value.Type(), nil)
		}
	}
	config.Raw = tftypes.NewValue(config.Raw.Type(), values)
	diags = config.Get(ctx, &block)
	return block, unknown, diags
}

// settingValidator gives `terraform validate` the very checks that the environment passes.
type settingValidator struct{}

func (settingValidator) Description(context.Context) string {
	return "must be a usable value, and part of at most one authentication method"
}

func (v settingValidator) MarkdownDescription(ctx context.Context) string { return v.Description(ctx) }

func (v settingValidator) ValidateString(ctx context.Context, req validator.StringRequest, resp *validator.StringResponse) {
	if !req.ConfigValue.IsNull() {
		resp.Diagnostics.Append(v.validate(ctx, req.Config, req.Path)...)
	}
}

func (v settingValidator) ValidateInt64(ctx context.Context, req validator.Int64Request, resp *validator.Int64Response) {
	if !req.ConfigValue.IsNull() {
		resp.Diagnostics.Append(v.validate(ctx, req.Config, req.Path)...)
	}
}

func (settingValidator) validate(ctx context.Context, config tfsdk.Config, attribute path.Path) diag.Diagnostics {
	block, _, diags := readProviderBlock(ctx, config)
	for _, failure := range settings.Validate(block) {
		if attribute.Equal(path.Root(failure.Attribute)) {
			diags.AddAttributeError(attribute, failure.Summary, failure.Detail)
		}
	}
	return diags
}
