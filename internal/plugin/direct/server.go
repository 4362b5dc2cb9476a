// Package direct answers the calls that a plan makes for every resource, changed or not, by calling the resource's own methods.
//
// The plugin framework walks each value several times a call, for features that this provider does not use, and that takes
// most of a large plan's time. Whatever is out of the ordinary still goes to the framework, and always before the resource
// has been called. The tests compare its answers with the framework's.
package direct

import (
	"bytes"
	"context"
	"fmt"
	"sync/atomic"

	fwprovider "github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-anaplan/internal/provider"
)

// Framework is the plugin framework's server.
type Framework interface {
	tfprotov6.ProviderServer
	tfprotov6.ListResourceServer
}

// Server is the framework's server, with shorter ways through four of its calls.
type Server struct {
	Framework
	provider  *watchedProvider
	resources map[string]*resourceType
}

// watchedProvider keeps what Configure hands to the resources.
type watchedProvider struct {
	*provider.Provider
	forResources atomic.Pointer[resource.ConfigureRequest]
}

func (p *watchedProvider) Configure(ctx context.Context, req fwprovider.ConfigureRequest, resp *fwprovider.ConfigureResponse) {
	p.Provider.Configure(ctx, req, resp)
	p.forResources.Store(&resource.ConfigureRequest{ProviderData: resp.ResourceData})
}

// NewServer serves the provider.
func NewServer(ctx context.Context, served *provider.Provider) (*Server, error) {
	s := &Server{provider: &watchedProvider{Provider: served}, resources: map[string]*resourceType{}}
	s.provider.forResources.Store(new(resource.ConfigureRequest))
	var err error
	if s.Framework, err = asFramework(providerserver.NewProtocol6(s.provider)()); err != nil {
		return nil, err
	}
	for _, create := range served.Resources(ctx) {
		described := describe(ctx, create)
		s.resources[described.name] = described
	}
	return s, nil
}

func asFramework(server tfprotov6.ProviderServer) (Framework, error) {
	framework, ok := server.(Framework)
	if !ok {
		return nil, fmt.Errorf("the plugin framework's server, %T, does not serve list resources", server)
	}
	return framework, nil
}

// instance is a configured resource for one call.
func (s *Server) instance(ctx context.Context, of *resourceType) resource.Resource {
	r := of.create()
	if configurable, ok := r.(resource.ResourceWithConfigure); ok {
		configurable.Configure(ctx, *s.provider.forResources.Load(), new(resource.ConfigureResponse))
	}
	return r
}

// ReadResource refreshes a resource.
func (s *Server) ReadResource(ctx context.Context, req *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	of := s.resources[req.TypeName]
	prior, ok := s.decodeObject(ctx, of, req.CurrentState, req.CurrentIdentity, req.Private)
	if !ok {
		return s.Framework.ReadResource(ctx, req)
	}
	state := tfsdk.State{Schema: of.schema, Raw: prior.state}
	read, refreshed := resource.ReadRequest{State: state, Identity: prior.newIdentity()}, resource.ReadResponse{State: state, Identity: prior.newIdentity()}
	usePrivate(prior.private, &read.Private, &refreshed.Private)
	s.instance(ctx, of).Read(ctx, read, &refreshed)

	resp := &tfprotov6.ReadResourceResponse{Diagnostics: protocolDiagnostics(refreshed.Diagnostics)}
	var err error
	resp.NewState, resp.NewIdentity, resp.Private, err = prior.encodeAs(ctx, refreshed.State.Raw, refreshed.Identity)
	return resp, err
}

// PlanResourceChange plans a resource whose configuration agrees with its state. The resource may still plan a change.
func (s *Server) PlanResourceChange(ctx context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	of := s.resources[req.TypeName]
	if !sameEncoding(req.PriorState, req.ProposedNewState) {
		return s.Framework.PlanResourceChange(ctx, req)
	}
	prior, ok := s.decodeObject(ctx, of, req.PriorState, req.PriorIdentity, req.PriorPrivate)
	var config tftypes.Value
	if ok {
		config, ok = decode(req.Config, of.valueType)
	}
	if !ok || of.defaultChanges(config, prior.state) {
		return s.Framework.PlanResourceChange(ctx, req)
	}
	plan := resource.ModifyPlanRequest{
		Config: tfsdk.Config{Schema: of.schema, Raw: config}, State: tfsdk.State{Schema: of.schema, Raw: prior.state},
		Plan: tfsdk.Plan{Schema: of.schema, Raw: prior.state}, Identity: prior.newIdentity(),
	}
	planned := resource.ModifyPlanResponse{Plan: plan.Plan, Identity: prior.newIdentity()}
	usePrivate(prior.private, &plan.Private, &planned.Private)
	if r, ok := s.instance(ctx, of).(resource.ResourceWithModifyPlan); ok {
		r.ModifyPlan(ctx, plan, &planned)
	}

	resp := &tfprotov6.PlanResourceChangeResponse{Diagnostics: protocolDiagnostics(planned.Diagnostics)}
	for _, at := range planned.RequiresReplace {
		resp.RequiresReplace = append(resp.RequiresReplace, protocolPath(at))
	}
	var err error
	resp.PlannedState, resp.PlannedIdentity, resp.PlannedPrivate, err = prior.encodeAs(ctx, planned.Plan.Raw, planned.Identity)
	return resp, err
}

func sameEncoding(a, b *tfprotov6.DynamicValue) bool {
	return a != nil && b != nil && bytes.Equal(a.MsgPack, b.MsgPack) && bytes.Equal(a.JSON, b.JSON)
}
