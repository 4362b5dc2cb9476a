package direct

import (
	"context"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-anaplan/internal/provider"
)

// replaced asks for its replacement though its configuration is unchanged, which no resource of the provider does yet.
type replaced struct{ resource.Resource }

func (replaced) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = "replaced"
}

func (replaced) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema.Attributes = map[string]schema.Attribute{"key": schema.StringAttribute{Required: true}}
}

func (replaced) ModifyPlan(_ context.Context, _ resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	resp.RequiresReplace.Append(path.Root("key"))
}

func TestPlan_PassesOnAReplacement(t *testing.T) {
	t.Parallel()
	server, err := NewServer(t.Context(), provider.New("test", new(provider.Calls)))
	if err != nil {
		t.Fatal(err)
	}
	of := describe(t.Context(), func() resource.Resource { return replaced{} })
	server.resources[of.name] = of
	state := &tfprotov6.DynamicValue{JSON: []byte(`{"key":"a"}`)}
	resp, err := server.PlanResourceChange(t.Context(), &tfprotov6.PlanResourceChangeRequest{TypeName: of.name, Config: state, PriorState: state, ProposedNewState: state})
	if err != nil || len(resp.RequiresReplace) != 1 || !resp.RequiresReplace[0].Equal(tftypes.NewAttributePath().WithAttributeName("key")) {
		t.Errorf("%+v, %v", resp, err)
	}
}
