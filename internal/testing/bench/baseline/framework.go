package main

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/resource"
)

// idleProvider has the real provider's schema on the plugin framework, and no work of its own. It can only plan.
type idleProvider struct{ provider.Provider }

func (idleProvider) Configure(context.Context, provider.ConfigureRequest, *provider.ConfigureResponse) {
}

func (p idleProvider) Resources(ctx context.Context) (idle []func() resource.Resource) {
	for _, original := range p.Provider.Resources(ctx) {
		idle = append(idle, func() resource.Resource { return idleResource{original()} })
	}
	return idle
}

// idleResource hides every optional interface of the resource, such as its plan checks.
type idleResource struct{ resource.Resource }

func (idleResource) Read(context.Context, resource.ReadRequest, *resource.ReadResponse) {}
