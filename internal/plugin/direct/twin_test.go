package direct_test

import (
	"context"
	"encoding/json"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-anaplan/internal/plugin/direct"
	"terraform-provider-anaplan/internal/provider"
)

// twins gives each call of a plan to the server and to a provider on the framework alone, and wants the same answer from both.
type twins struct {
	*direct.Server
	t          *testing.T
	framework  tfprotov6.ProviderServer
	schemas    map[string]*tfprotov6.Schema
	identities map[string]*tfprotov6.ResourceIdentitySchema
	passedOn   *recorder
}

func newTwins(t *testing.T) *twins {
	t.Helper()
	server, err := direct.NewServer(t.Context(), provider.New("test", new(provider.Calls)))
	if err != nil {
		t.Fatal(err)
	}
	s := &twins{Server: server, t: t, framework: providerserver.NewProtocol6(provider.New("test", new(provider.Calls)))(), passedOn: &recorder{Framework: server.Framework}}
	server.Framework = s.passedOn
	schemas, err := s.framework.GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{})
	if err != nil {
		t.Fatal(err)
	}
	identities, err := s.framework.GetResourceIdentitySchemas(t.Context(), &tfprotov6.GetResourceIdentitySchemasRequest{})
	if err != nil {
		t.Fatal(err)
	}
	s.schemas, s.identities = schemas.ResourceSchemas, identities.IdentitySchemas
	return s
}

func both[Request, Response any](
	ctx context.Context, s *twins, typeName string, req Request, server, framework func(context.Context, Request) (Response, error),
) (Response, error) {
	got, err := server(ctx, req)
	want, wantErr := framework(ctx, req)
	decoded := func(as tftypes.Type, encoded *tfprotov6.DynamicValue) (value tftypes.Value) {
		if encoded != nil {
			var err error
			if value, err = encoded.Unmarshal(as); err != nil {
				s.t.Errorf("%s: %v", typeName, err)
			}
		}
		return value
	}
	if diff := cmp.Diff(want, got,
		cmp.Transformer("state", func(state *tfprotov6.DynamicValue) tftypes.Value {
			return decoded(s.schemas[typeName].ValueType(), state)
		}),
		cmp.Transformer("identity", func(identity tfprotov6.ResourceIdentityData) tftypes.Value {
			return decoded(s.identities[typeName].ValueType(), identity.IdentityData)
		}),
		// The framework validates attributes in no order.
		cmpopts.SortSlices(func(a, b *tfprotov6.Diagnostic) bool {
			return a.Attribute.String()+a.Detail < b.Attribute.String()+b.Detail
		}),
		cmpopts.EquateEmpty(),
	); diff != "" || err != nil || wantErr != nil {
		sent, _ := json.Marshal(req)
		s.t.Errorf("%T of %s: %v, and from the framework %v\n%s\nRequest: %s", req, typeName, err, wantErr, diff, sent)
	}
	return got, err
}

func (s *twins) GetProviderSchema(ctx context.Context, req *tfprotov6.GetProviderSchemaRequest) (*tfprotov6.GetProviderSchemaResponse, error) {
	resp, err := s.Server.GetProviderSchema(ctx, req)
	if err == nil {
		provider.WithGrantsAsSet(resp.ResourceSchemas)
	}
	return resp, err
}

func (s *twins) ConfigureProvider(ctx context.Context, req *tfprotov6.ConfigureProviderRequest) (*tfprotov6.ConfigureProviderResponse, error) {
	return both(ctx, s, "", req, s.Server.ConfigureProvider, s.framework.ConfigureProvider)
}

func (s *twins) ValidateResourceConfig(ctx context.Context, req *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	return both(ctx, s, req.TypeName, req, s.Server.ValidateResourceConfig, s.framework.ValidateResourceConfig)
}

func (s *twins) UpgradeResourceState(ctx context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	return both(ctx, s, req.TypeName, req, s.Server.UpgradeResourceState, s.framework.UpgradeResourceState)
}

func (s *twins) ImportResourceState(ctx context.Context, req *tfprotov6.ImportResourceStateRequest) (*tfprotov6.ImportResourceStateResponse, error) {
	return both(ctx, s, req.TypeName, req, s.Server.ImportResourceState, s.framework.ImportResourceState)
}

func (s *twins) ReadResource(ctx context.Context, req *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	return both(ctx, s, req.TypeName, req, s.Server.ReadResource, s.framework.ReadResource)
}

func (s *twins) PlanResourceChange(ctx context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	return both(ctx, s, req.TypeName, req, s.Server.PlanResourceChange, s.framework.PlanResourceChange)
}

// recorder notes the calls that the server passes on to the framework.
type recorder struct {
	direct.Framework
	mu    sync.Mutex
	calls []string
}

func (r *recorder) note(call, typeName string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.calls = append(r.calls, call+" "+typeName)
}

// take gives the calls since the last take.
func (r *recorder) take() (calls []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	calls, r.calls = r.calls, nil
	return calls
}

func (r *recorder) ValidateResourceConfig(ctx context.Context, req *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	r.note("validate", req.TypeName)
	return r.Framework.ValidateResourceConfig(ctx, req)
}

func (r *recorder) UpgradeResourceState(ctx context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	r.note("upgrade", req.TypeName)
	return r.Framework.UpgradeResourceState(ctx, req)
}

func (r *recorder) ReadResource(ctx context.Context, req *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	r.note("read", req.TypeName)
	return r.Framework.ReadResource(ctx, req)
}

func (r *recorder) PlanResourceChange(ctx context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	r.note("plan", req.TypeName)
	return r.Framework.PlanResourceChange(ctx, req)
}
