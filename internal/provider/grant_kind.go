package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"

	"terraform-provider-anaplan/internal/anaplan"
)

// grantKind is what differs between memberships, SSO exceptions and administration roles. Each is
// declared in its resource's file, and grantResource and exclusiveResource do the rest.
type grantKind struct {
	// describeCreate completes "tried to", for the user with that label.
	describeCreate func(ctx context.Context, d *providerData, g anaplan.Grant, user string) string

	// The other fields may be empty. alsoLost follows "loses the grant", where more goes with it.
	alsoLost string
	// needsHolder keeps an exclusive list from revoking the old holders when every new one failed.
	needsHolder bool
	validate    func(ctx context.Context, config tfsdk.Config, diags *diag.Diagnostics)
	// onUse runs at each read and plan.
	onUse func(d *providerData, diags *diag.Diagnostics)
	// canCheck reports whether enough of a partly unknown grant is known to check it at plan.
	canCheck                             func(g anaplan.Grant) bool
	onPlanCreate, onPlanRevoke, onCreate grantHook
}

// grantHook adds a kind's own warnings to one step of a grant's life.
type grantHook func(ctx context.Context, d *providerData, diags *diag.Diagnostics, g anaplan.Grant)

func (hook grantHook) run(ctx context.Context, d *providerData, diags *diag.Diagnostics, g anaplan.Grant) {
	if hook != nil {
		hook(ctx, d, diags, g)
	}
}

func (k *grantKind) use(d *providerData, diags *diag.Diagnostics) {
	if k.onUse != nil {
		k.onUse(d, diags)
	}
}

func (k *grantKind) creating(ctx context.Context, d *providerData, g anaplan.Grant) func() string {
	return func() string { return k.describeCreate(ctx, d, g, d.client.UserLabel(ctx, g.UserID)) }
}

func (k *grantKind) revoking(ctx context.Context, d *providerData, g anaplan.Grant) func() string {
	return func() string {
		return fmt.Sprintf("take %s away from %s", d.describeGrant(ctx, g), d.client.UserLabel(ctx, g.UserID))
	}
}
