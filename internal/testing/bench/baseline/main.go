// Command baseline is the providers that the benchmark compares with. All have the real provider's
// schema, so that Terraform has the same work to do. By default it does nothing, and answers
// without the plugin framework. With BASELINE_ENDPOINT, each refresh makes one request, and with BASELINE_WAIT it waits
// that long. With BASELINE_FRAMEWORK, it does nothing on the framework, tuned as the real provider is. That shows the framework's share.
package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/plugin"
	"terraform-provider-anaplan/internal/provider"
)

func main() {
	if err := serve(); err != nil {
		fmt.Fprintln(os.Stderr, "baseline:", err)
		os.Exit(1)
	}
}

func serve() error {
	if os.Getenv("BASELINE_FRAMEWORK") != "" {
		if err := plugin.Tune(); err != nil {
			return err
		}
		return tf6server.Serve(provider.Address, providerserver.NewProtocol6(idleProvider{provider.New("baseline", new(provider.Calls))}))
	}
	original := providerserver.NewProtocol6(provider.New("baseline", new(provider.Calls)))()
	schema, err := original.GetProviderSchema(context.Background(), &tfprotov6.GetProviderSchemaRequest{})
	if err != nil {
		return err
	}
	s := &server{ProviderServer: original, schema: schema}
	// The floor is Terraform's own, without the trace log that the plugin SDK writes by default.
	if err := os.Setenv("TF_LOG_SDK", "off"); err != nil {
		return err
	}
	if endpoint := os.Getenv("BASELINE_ENDPOINT"); endpoint != "" {
		s.tenant = newTenant(endpoint)
	}
	if s.wait, err = time.ParseDuration(cmp.Or(os.Getenv("BASELINE_WAIT"), "0")); err != nil {
		return err
	}
	return tf6server.Serve(provider.Address, func() tfprotov6.ProviderServer { return s })
}

// server replaces every call that Terraform makes for the benchmark's resources.
type server struct {
	tfprotov6.ProviderServer
	schema *tfprotov6.GetProviderSchemaResponse
	tenant *tenant
	wait   time.Duration
}

func (s *server) GetProviderSchema(context.Context, *tfprotov6.GetProviderSchemaRequest) (*tfprotov6.GetProviderSchemaResponse, error) {
	return s.schema, nil
}

func (*server) GetResourceIdentitySchemas(context.Context, *tfprotov6.GetResourceIdentitySchemasRequest) (*tfprotov6.GetResourceIdentitySchemasResponse, error) {
	return &tfprotov6.GetResourceIdentitySchemasResponse{}, nil
}

func (*server) ValidateProviderConfig(context.Context, *tfprotov6.ValidateProviderConfigRequest) (*tfprotov6.ValidateProviderConfigResponse, error) {
	return &tfprotov6.ValidateProviderConfigResponse{}, nil
}

func (*server) ConfigureProvider(context.Context, *tfprotov6.ConfigureProviderRequest) (*tfprotov6.ConfigureProviderResponse, error) {
	return &tfprotov6.ConfigureProviderResponse{}, nil
}

func (*server) ValidateResourceConfig(context.Context, *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	return &tfprotov6.ValidateResourceConfigResponse{}, nil
}

func (*server) UpgradeResourceState(_ context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	return &tfprotov6.UpgradeResourceStateResponse{UpgradedState: &tfprotov6.DynamicValue{JSON: req.RawState.JSON}}, nil
}

func (s *server) ReadResource(ctx context.Context, req *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	unchanged := &tfprotov6.ReadResourceResponse{NewState: req.CurrentState}
	if time.Sleep(s.wait); s.tenant == nil {
		return unchanged, nil
	}
	state, err := s.attributes(req.TypeName, req.CurrentState)
	if err != nil {
		return nil, err
	}
	return unchanged, s.tenant.read(ctx, req.TypeName, state)
}

func (s *server) PlanResourceChange(_ context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	creating, err := req.PriorState.IsNull()
	if err != nil || !creating {
		return &tfprotov6.PlanResourceChangeResponse{PlannedState: req.ProposedNewState}, err
	}
	planned, err := s.withID(req.TypeName, req.ProposedNewState, func(attributes) tftypes.Value {
		return tftypes.NewValue(tftypes.String, tftypes.UnknownValue)
	})
	return &tfprotov6.PlanResourceChangeResponse{PlannedState: planned}, err
}

// ApplyResourceChange gives a user the ID that the mock would, so that the state fits the real provider's tenant.
func (s *server) ApplyResourceChange(_ context.Context, req *tfprotov6.ApplyResourceChangeRequest) (*tfprotov6.ApplyResourceChangeResponse, error) {
	state, err := s.withID(req.TypeName, req.PlannedState, func(planned attributes) tftypes.Value {
		return tftypes.NewValue(tftypes.String, mock.ID(planned.text("email")))
	})
	return &tfprotov6.ApplyResourceChangeResponse{NewState: state}, err
}

type attributes map[string]tftypes.Value

// text is empty for an attribute that the resource lacks.
func (a attributes) text(name string) (text string) {
	if value, has := a[name]; !has || value.As(&text) != nil {
		return ""
	}
	return text
}

func (s *server) attributes(typeName string, encoded *tfprotov6.DynamicValue) (attributes, error) {
	object, err := encoded.Unmarshal(s.schema.ResourceSchemas[typeName].ValueType())
	if err != nil {
		return nil, err
	}
	var values map[string]tftypes.Value
	err = object.As(&values)
	return maps.Clone(values), err
}

func (s *server) withID(typeName string, encoded *tfprotov6.DynamicValue, id func(attributes) tftypes.Value) (*tfprotov6.DynamicValue, error) {
	values, err := s.attributes(typeName, encoded)
	if err != nil {
		return nil, err
	}
	values["id"] = id(values)
	if _, has := values["active"]; has {
		values["active"] = tftypes.NewValue(tftypes.Bool, true) // The schema's default.
	}
	objectType := s.schema.ResourceSchemas[typeName].ValueType()
	changed, err := tfprotov6.NewDynamicValue(objectType, tftypes.NewValue(objectType, map[string]tftypes.Value(values)))
	return &changed, err
}
