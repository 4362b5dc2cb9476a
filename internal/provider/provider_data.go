package provider

import (
	"context"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/client/cache"
	"terraform-provider-anaplan/internal/inventory"
	"terraform-provider-anaplan/internal/settings"
)

// providerData is what one configured provider shares between its resources and data sources.
// Each resource embeds a copy, which is empty during validation.
type providerData struct {
	version  string
	client   *client.Client
	settings *settings.Resolved
	claims   *claims.Registry
	activity *inventory.ActivityLog
	// grantLocks keep a list and a single resource from giving one grant at the same time.
	grantLocks *cache.Locks
	calls      *Calls
	// reported holds the warnings, and the causes of errors, that are given in full once a run.
	reported *sync.Map
}

func (d *providerData) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	d.configure(req.ProviderData)
}

func (d *providerData) configure(fromProvider any) {
	if data, ok := fromProvider.(*providerData); ok {
		*d = *data
	}
}

func (d *providerData) configured() bool { return d.client != nil }

func (d *providerData) defaultActions() anaplan.UsersActions {
	return anaplan.UsersActions(d.settings.ModelDefaults)
}

// warnOnce gives a warning for the first resource that meets its cause.
func (d *providerData) warnOnce(diags *diag.Diagnostics, summary, detail string) {
	if _, given := d.reported.LoadOrStore(summary, true); !given {
		diags.AddWarning(summary, detail)
	}
}
