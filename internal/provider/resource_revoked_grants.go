package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-timeouts/resource/timeouts"
	"github.com/hashicorp/terraform-plugin-framework-validators/int64validator"
	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/int64default"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/revoke"
)

const (
	revokedGrantsType       = "anaplan_revoked_grants"
	grantsField             = "grants"
	defaultMaxRevokedGrants = 100
)

// revokedGrantsResource keeps grants revoked. Package revoke reads and revokes them.
type revokedGrantsResource struct{ providerData }

var (
	_ resource.ResourceWithConfigure      = (*revokedGrantsResource)(nil)
	_ resource.ResourceWithModifyPlan     = (*revokedGrantsResource)(nil)
	_ resource.ResourceWithValidateConfig = (*revokedGrantsResource)(nil)
)

func newRevokedGrantsResource() resource.Resource { return &revokedGrantsResource{} }

type revokedGrantsModel struct {
	usersExportModel
	UsersImport types.String   `tfsdk:"users_import"`
	Grants      types.List     `tfsdk:"grants"`
	MaxRemovals types.Int64    `tfsdk:"max_removals"`
	Revoked     types.Map      `tfsdk:"revoked"`
	Outstanding types.Map      `tfsdk:"outstanding"`
	ManualSteps types.List     `tfsdk:"manual_steps"`
	TenantID    types.String   `tfsdk:"tenant_id"`
	Timeouts    timeouts.Value `tfsdk:"timeouts"`
}

func (*revokedGrantsResource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = revokedGrantsType
}

func (*revokedGrantsResource) Schema(ctx context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	optional := func(description string) schema.StringAttribute {
		return schema.StringAttribute{MarkdownDescription: description, Optional: true}
	}
	name := func(description string) schema.StringAttribute {
		return schema.StringAttribute{MarkdownDescription: description, Optional: true, Validators: modelNameValidators()}
	}
	wait := func(timeout time.Duration) string {
		return fmt.Sprintf("How long to wait for a busy model and its tasks, such as `90s` or `1h`. Defaults to `%.0fm`.", timeout.Minutes())
	}
	resp.Schema = schema.Schema{
		MarkdownDescription: "Revokes a list of grants, whoever gave them, and keeps them revoked.\n\n" +
			"An apply revokes each listed grant that its plan showed as held. Nothing needs to be imported. If a grant comes back, the next plan shows it as " +
			"drift. Removing an entry, or destroying the resource, does not give any grant back.\n\n" +
			"Model roles are revoked first, with one import for each model. SSO exceptions, administration roles, memberships and accounts follow. If a grant " +
			"cannot be read or revoked, the others are still revoked, the apply fails, and the next plan shows that grant again. `manual_steps` lists what no " +
			"API can remove. The plan fails if it would take anything from the caller. [Access reviews](../guides/access-reviews.md#5-revoke) has the " +
			"details.\n\n" +
			"~> **Conflicts:** The plan fails if another resource manages a listed grant.\n\n" +
			"~> **Data loss:** Revoking a model role sets No Access, which " + modelDataLoss + ". Revoking a membership does so in every model of the workspace.",
		Attributes: map[string]schema.Attribute{
			// Terraform is told that this is a set. See WithGrantsAsSet.
			grantsField: schema.ListNestedAttribute{
				MarkdownDescription: "The grants, such as the `revocations` of `anaplan_access_review`. They must be known at plan.", Required: true,
				NestedObject: schema.NestedAttributeObject{Attributes: map[string]schema.Attribute{
					"kind": schema.StringAttribute{Required: true, MarkdownDescription: "One of " + codeList(revoke.Kinds()) +
						". Revoking an `account` deactivates it, and leaves its workspaces and roles unless they are listed too."},
					userEmailField: schema.StringAttribute{Required: true, MarkdownDescription: "The user's e-mail address, in any case."},
					userIDField:    optional("The user's ID, which finds them after a change of address. If another account has `user_email`, the entry revokes nothing and fails the apply."),
					roleField: optional("For `admin_role`, the role. For `model_role`, the only role to revoke: a user who holds another keeps it, with a warning. " +
						"Leave it out to revoke any role. For `selective_access`, the export's heading, such as `Regions Read`."),
					workspaceIDField: optional("The workspace. Every kind needs it, except an account and a role in the whole tenant."),
					modelIDField:     optional("The model, for `model_role` and `selective_access`."),
				}},
			},
			"max_removals": schema.Int64Attribute{
				MarkdownDescription: fmt.Sprintf("A plan that would revoke more grants than this fails, and names them. Defaults to %d.", defaultMaxRevokedGrants),
				Optional:            true, Computed: true, Default: int64default.StaticInt64(defaultMaxRevokedGrants),
				Validators: []validator.Int64{int64validator.AtLeast(0)},
			},
			usersImportField: name("The name of each model's saved import into Users. Defaults to the provider's `users_import`."),
			usersExportField: name("The name of each model's saved export of the Users tab. Defaults to the provider's `users_export`. " +
				"A model without it is read through its Users dimension, which shows no role names."),
			"email_column": name(emailColumnDescription),
			"role_column":  name(roleColumnDescription),
			"revoked": schema.MapAttribute{ElementType: types.BoolType, Computed: true, MarkdownDescription: "For each entry, whether this resource has revoked it. " +
				"A plan shows `(known after apply)` for exactly those that the apply will revoke."},
			"outstanding": schema.MapAttribute{ElementType: types.StringType, Computed: true, MarkdownDescription: "The entries that the last refresh or " +
				"apply found to be `held`, or could not read (`unread`). It is empty after a successful apply."},
			"manual_steps": schema.ListAttribute{ElementType: types.StringType, Computed: true, MarkdownDescription: "What is left to do in Anaplan: " +
				"a visitor's place, selective access, a role in a model without the saved import, or an administration role that the roles API cannot remove. " +
				"A step leaves the list once a refresh proves it done."},
			tenantIDField: tenantIDAttribute(),
		},
		Blocks: map[string]schema.Block{"timeouts": timeouts.Block(ctx, timeouts.Opts{
			Create: true, CreateDescription: wait(modelWriteTimeout), Read: true, ReadDescription: wait(client.DefaultModelTimeout),
			Update: true, UpdateDescription: wait(modelWriteTimeout),
		})},
	}
}

// WithGrantsAsSet declares grants a set to Terraform, which encodes sets and lists alike. The framework compares each
// pair of a set's elements many times in every call, which is too slow for a thousand entries, so it is given a list.
func WithGrantsAsSet(resources map[string]*tfprotov6.Schema) {
	if declared := resources[revokedGrantsType]; declared != nil {
		for _, attribute := range declared.Block.Attributes {
			if attribute.Name == grantsField {
				attribute.NestedType.Nesting = tfprotov6.SchemaObjectNestingModeSet
			}
		}
	}
}

// entries gives the entries that are known, in the order of their keys. One whose user_id alone is unknown is found by its address.
func (m *revokedGrantsModel) entries() (entries []revoke.Entry, allKnown bool) {
	allKnown = !m.Grants.IsUnknown()
	for _, element := range m.Grants.Elements() {
		object, _ := element.(types.Object)
		attributes, isKnown := object.Attributes(), !object.IsUnknown()
		text := func(name string) types.String {
			value, _ := attributes[name].(types.String)
			isKnown = isKnown && (!value.IsUnknown() || name == userIDField)
			return value
		}
		entry := revoke.Entry{
			Kind: anaplan.GrantKind(text("kind").ValueString()), Email: text(userEmailField).ValueString(), Role: text(roleField).ValueString(),
			UserID: idOf[anaplan.UserID](text(userIDField)), WorkspaceID: idOf[anaplan.WorkspaceID](text(workspaceIDField)),
			ModelID: idOf[anaplan.ModelID](text(modelIDField)),
		}
		if allKnown = allKnown && isKnown; isKnown {
			entries = append(entries, entry)
		}
	}
	slices.SortStableFunc(entries, func(a, b revoke.Entry) int { return strings.Compare(a.Key(), b.Key()) })
	return entries, allKnown
}

func (*revokedGrantsResource) ValidateConfig(ctx context.Context, req resource.ValidateConfigRequest, resp *resource.ValidateConfigResponse) {
	var config revokedGrantsModel
	resp.Diagnostics.Append(req.Config.Get(ctx, &config)...)
	entries, _ := config.entries()
	for _, entry := range entries {
		err := checkChoice("kind", string(entry.Kind), revoke.Kinds())
		if err == nil && entry.Kind == anaplan.KindAdminRole && entry.Role != "" && !anaplan.Role(entry.Role).Known() {
			// A tenant may offer more roles than ours, and a review lists them. Such an entry is a step by hand, or fails alone if mistyped.
			resp.Diagnostics.AddWarning("The role "+entry.Role+" cannot be revoked",
				checkChoice("role", entry.Role, anaplan.Roles()).Error()+".")
		}
		if err = cmp.Or(err, entry.Check()); err != nil {
			resp.Diagnostics.AddError("Invalid entry in grants", fmt.Sprintf("In the entry %q: %v.", entry.Key(), err))
		}
	}
}

func (r *revokedGrantsResource) revoker(ctx context.Context, m *revokedGrantsModel, timeout timeoutOf, fallback time.Duration, diags *diag.Diagnostics) revoke.Revoker {
	wait, problems := timeout(ctx, fallback)
	diags.Append(problems...)
	return revoke.Revoker{Client: r.client, Actions: r.usersActions(m.UsersImport, m.usersExportModel), ModelTimeout: wait}
}

// inspect fails only where nothing could be read at all.
func (r *revokedGrantsResource) inspect(ctx context.Context, revoker revoke.Revoker, entries []revoke.Entry, diags *diag.Diagnostics) []*revoke.Finding {
	var err error
	findings := revoker.Inspect(ctx, entries)
	if at := slices.IndexFunc(findings, func(f *revoke.Finding) bool { return errors.Is(f.Err, anaplan.ErrSignIn) }); at >= 0 {
		err = findings[at].Err
	}
	r.failed(diags, doing("read the grants that must not be held"), cmp.Or(err, ctx.Err()))
	return findings
}

// record stores what is left to do.
func (m *revokedGrantsModel) record(findings []*revoke.Finding, describe func(*revoke.Finding) string) {
	outstanding := map[string]attr.Value{}
	for _, status := range []revoke.Status{revoke.Unread, revoke.Held} {
		for _, f := range withStatus(findings, status) {
			outstanding[f.Entry.Key()] = types.StringValue(string(status))
		}
	}
	m.Outstanding = types.MapValueMust(types.StringType, outstanding)
	m.ManualSteps = types.ListValueMust(types.StringType, mapped(manualSteps(findings, describe), stringElement))
}

func withStatus(findings []*revoke.Finding, status revoke.Status) []*revoke.Finding {
	return findingsWhere(findings, func(f *revoke.Finding) bool { return f.Status == status })
}

func findingsWhere(findings []*revoke.Finding, keep func(*revoke.Finding) bool) []*revoke.Finding {
	return slices.DeleteFunc(slices.Clone(findings), func(f *revoke.Finding) bool { return !keep(f) })
}

func manualSteps(findings []*revoke.Finding, describe func(*revoke.Finding) string) []string {
	return anaplan.SortedSet(mapped(withStatus(findings, revoke.Manual), func(f *revoke.Finding) string { return describe(f) + ". " + f.Step }))
}

func (r *revokedGrantsResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	var state revokedGrantsModel
	diags := &resp.Diagnostics
	if diags.Append(req.State.Get(ctx, &state)...); diags.HasError() || !r.checkTenantForRead(ctx, diags, req.State) {
		return
	}
	entries, _ := state.entries()
	revoker := r.revoker(ctx, &state, state.Timeouts.Read, client.DefaultModelTimeout, diags)
	findings := r.inspect(ctx, revoker, entries, diags)
	if diags.HasError() {
		return
	}
	state.record(findings, revoker.Describer(ctx, findings))
	if diags.Append(resp.State.Set(ctx, &state)...); len(withStatus(findings, revoke.Unread)) == 0 {
		r.learnTenant(ctx, diags, &resp.State)
	}
}

// Create leaves no state if it fails. The resource owns nothing, and the next plan reads every entry again.
func (r *revokedGrantsResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	var plan revokedGrantsModel
	resp.Diagnostics.Append(req.Plan.Get(ctx, &plan)...)
	if r.apply(ctx, &plan, plan.Timeouts.Create, &resp.State, &resp.Diagnostics); resp.Diagnostics.HasError() {
		resp.State.RemoveResource(ctx)
	}
}

func (r *revokedGrantsResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	var plan revokedGrantsModel
	if resp.Diagnostics.Append(req.Plan.Get(ctx, &plan)...); r.checkTenant(ctx, &resp.Diagnostics, req.State) {
		r.apply(ctx, &plan, plan.Timeouts.Update, &resp.State, &resp.Diagnostics)
	}
}

func (r *revokedGrantsResource) apply(ctx context.Context, plan *revokedGrantsModel, timeout timeoutOf, state *tfsdk.State, diags *diag.Diagnostics) {
	if diags.HasError() || r.failed(diags, doing("revoke grants"), r.client.CheckWritable()) {
		return
	}
	entries, _ := plan.entries()
	reader := r.revoker(ctx, plan, plan.Timeouts.Read, client.DefaultModelTimeout, diags)
	findings := r.inspect(ctx, reader, entries, diags)
	writer, describe := r.revoker(ctx, plan, timeout, modelWriteTimeout, diags), reader.Describer(ctx, findings)
	if diags.HasError() {
		return
	}
	planned, revoked := plan.Revoked.Elements(), plan.Revoked.Elements()
	shown := func(entry revoke.Entry) bool { return planned[entry.Key()].IsUnknown() }
	writer.Revoke(ctx, findings, shown)
	for _, f := range findings {
		if key := f.Entry.Key(); shown(f.Entry) && !revoked[key].Equal(types.BoolValue(true)) {
			revoked[key] = types.BoolValue(f.Status == revoke.Revoked)
		}
	}
	r.reportLeft(diags, findings, describe)
	plan.Revoked = types.MapValueMust(types.BoolType, revoked)
	plan.record(findings, describe)
	diags.Append(state.Set(ctx, plan)...)
	r.storeTenant(ctx, diags, state)
}

// Delete gives nothing back: it only stops the watch.
func (r *revokedGrantsResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	if r.checkTenant(ctx, &resp.Diagnostics, req.State) {
		r.failed(&resp.Diagnostics, doing("stop keeping grants revoked"), r.client.CheckWritable())
	}
}
