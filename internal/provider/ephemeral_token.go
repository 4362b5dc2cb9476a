package provider

import (
	"context"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

type tokenModel struct {
	Value               types.String `tfsdk:"value"`
	AuthorizationHeader types.String `tfsdk:"authorization_header"`
	ExpiresAt           types.String `tfsdk:"expires_at"`
}

// tokenEphemeral has no Close: the token is the run's own, and signing out would end that too.
type tokenEphemeral struct{ providerData }

var _ ephemeral.EphemeralResourceWithConfigure = (*tokenEphemeral)(nil)

func newTokenEphemeral() ephemeral.EphemeralResource { return &tokenEphemeral{} }

func (e *tokenEphemeral) Metadata(_ context.Context, _ ephemeral.MetadataRequest, resp *ephemeral.MetadataResponse) {
	resp.TypeName = typeName + "_token"
}

func (e *tokenEphemeral) Configure(_ context.Context, req ephemeral.ConfigureRequest, _ *ephemeral.ConfigureResponse) {
	e.configure(req.ProviderData)
}

func (*tokenEphemeral) Schema(_ context.Context, _ ephemeral.SchemaRequest, resp *ephemeral.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Gives the token that the provider signed in with to other providers and provisioners that call Anaplan. The token is stored in " +
			"neither the plan nor the state. The caller needs no role, but cannot use an API key. This resource needs Terraform 1.10 or OpenTofu 1.11.\n\n" +
			"~> The token carries all of the caller's authority: `read_only` does not limit what others do with it.",
		Attributes: map[string]schema.Attribute{
			"value":                schema.StringAttribute{Computed: true, Sensitive: true, MarkdownDescription: "The token."},
			"authorization_header": schema.StringAttribute{Computed: true, Sensitive: true, MarkdownDescription: "The value of an `Authorization` header with the token."},
			"expires_at": schema.StringAttribute{
				Computed: true, MarkdownDescription: "When the token expires (RFC 3339), at most 35 minutes from now. Null if that is not known, as when the " +
					"provider is configured with `token`.",
			},
		},
	}
}

func (e *tokenEphemeral) Open(ctx context.Context, _ ephemeral.OpenRequest, resp *ephemeral.OpenResponse) {
	value, expiresAt, err := e.client.Token(ctx)
	if e.failed(&resp.Diagnostics, doing("get a token"), err) {
		return
	}
	model := tokenModel{Value: types.StringValue(value), AuthorizationHeader: types.StringValue("AnaplanAuthToken " + value)}
	if !expiresAt.IsZero() {
		model.ExpiresAt = types.StringValue(expiresAt.UTC().Format(time.RFC3339))
	}
	resp.Diagnostics.Append(resp.Result.Set(ctx, model)...)
}
