package provider

import (
	"bytes"
	"context"
	"regexp"
	"strconv"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/claims"
)

// Terraform drops the warnings of the one call that tells -replace from no change. So an object in state carries
// a notice that a new object lacks, and the diff of every replacement shows it. Creates and imports print nothing.

const destroyWarningField = "destroy_warning"

var destroyWarnings = map[string]string{
	integrationUserType:             workspaceLossWarning,
	workspaceMemberKey.typeName:     workspaceMemberKey.destroyWarning,
	modelRoleAssignmentKey.typeName: modelRoleAssignmentKey.destroyWarning,
}

func destroyWarningAttribute() schema.StringAttribute {
	return schema.StringAttribute{
		MarkdownDescription: "A fixed text that says what a destroy deletes. It is an attribute so that it appears in the plan of every destroy or replacement: " +
			"Terraform prints no provider warning for `-replace` or `replace_triggered_by`. It is null in the run that creates the resource, or imports it " +
			"without changes.",
		Computed: true, PlanModifiers: []planmodifier.String{keepState{}},
	}
}

var destroyWarningInState = regexp.MustCompile(`"` + destroyWarningField + `":\s*(null|"[^"\\]*")`)

// WithDestroyWarning puts the notice into a resource's stored state, before Terraform reads it. A refresh would report that as drift.
func WithDestroyWarning(resourceType string, state []byte) []byte {
	notice, has := destroyWarnings[resourceType]
	if !has || bytes.Contains(state, []byte(notice)) {
		return state
	}
	return destroyWarningInState.ReplaceAllLiteral(state, []byte(strconv.Quote(destroyWarningField)+":"+strconv.Quote(notice)))
}

// planDestroyWarning follows the rest of a plan, and gives the notice to an update of what was just imported. The apply plans that
// update again without a refresh, from state that may or may not have the notice by then, and Terraform wants both plans to agree.
func (d *providerData) planDestroyWarning(ctx context.Context, resourceType string, prior *holding, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	notice, has := destroyWarnings[resourceType]
	if has && prior != nil && (!d.claims.Has(prior.grant, claims.Refreshed) || !resp.Plan.Raw.Equal(req.State.Raw)) {
		setString(ctx, &resp.Plan, destroyWarningField, types.StringValue(notice), &resp.Diagnostics)
	}
}

// keepState plans the value in state, which is null for a new object.
type keepState struct{}

func (keepState) Description(context.Context) string { return "The value in state is kept." }

func (m keepState) MarkdownDescription(ctx context.Context) string { return m.Description(ctx) }

func (keepState) PlanModifyString(_ context.Context, req planmodifier.StringRequest, resp *planmodifier.StringResponse) {
	resp.PlanValue = req.StateValue
}
