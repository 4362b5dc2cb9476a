package plugin

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"terraform-provider-anaplan/internal/provider"
)

// NewServer is the provider as Terraform sees it. Cancelling interrupted stops it, as StopProvider does.
func NewServer(interrupted context.Context, version string) (tfprotov6.ProviderServer, error) {
	calls := new(provider.Calls)
	return wrap(interrupted, calls, providerserver.NewProtocol6(provider.New(version, calls))())
}

func wrap(interrupted context.Context, calls *provider.Calls, inner tfprotov6.ProviderServer) (tfprotov6.ProviderServer, error) {
	framework, ok := inner.(frameworkServer)
	if !ok {
		return nil, fmt.Errorf("the plugin framework's server, %T, does not serve list resources", inner)
	}
	s := &server{frameworkServer: framework, calls: calls}
	s.stopped, s.stop = context.WithCancel(interrupted)
	return s, nil
}

type frameworkServer interface {
	tfprotov6.ProviderServer
	tfprotov6.ListResourceServer
}

// server wraps the framework's server to correct two things. On Ctrl-C the framework cancels only the calls in flight,
// though a plan goes on to make new ones. It also keeps each call's context, with its loggers, until the process ends.
// And it tells the provider of each call, which the framework does not.
type server struct {
	frameworkServer
	calls   *provider.Calls
	stopped context.Context
	stop    context.CancelFunc
}

func (s *server) StopProvider(ctx context.Context, req *tfprotov6.StopProviderRequest) (*tfprotov6.StopProviderResponse, error) {
	s.stop()
	return s.frameworkServer.StopProvider(ctx, req)
}

// stoppable derives a context that is cancelled when the provider is stopped.
func (s *server) stoppable(ctx context.Context) (_ context.Context, end func()) {
	ctx, cancel := context.WithCancel(ctx)
	unwatch := context.AfterFunc(s.stopped, cancel)
	if s.stopped.Err() != nil {
		cancel() // At once, so that no request slips out.
	}
	ended := s.calls.Begin()
	return ctx, func() {
		ended()
		unwatch()
		cancel()
	}
}

func (s *server) GetProviderSchema(ctx context.Context, req *tfprotov6.GetProviderSchemaRequest) (*tfprotov6.GetProviderSchemaResponse, error) {
	resp, err := s.frameworkServer.GetProviderSchema(ctx, req)
	if err == nil {
		provider.WithGrantsAsSet(resp.ResourceSchemas)
	}
	return resp, err
}

func (s *server) ValidateResourceConfig(ctx context.Context, req *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	s.calls.SawConfiguration()
	return withReleasedContext(ctx, s, s.frameworkServer.ValidateResourceConfig, req)
}

func (s *server) UpgradeResourceState(ctx context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	s.calls.SawState()
	if req.RawState != nil {
		req.RawState.JSON = provider.WithDestroyWarning(req.TypeName, req.RawState.JSON)
	}
	return withReleasedContext(ctx, s, s.frameworkServer.UpgradeResourceState, req)
}

func (s *server) ImportResourceState(ctx context.Context, req *tfprotov6.ImportResourceStateRequest) (*tfprotov6.ImportResourceStateResponse, error) {
	return withReleasedContext(ctx, s, s.frameworkServer.ImportResourceState, req)
}

func (s *server) ReadResource(ctx context.Context, req *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	return withReleasedContext(ctx, s, s.frameworkServer.ReadResource, req)
}

func (s *server) PlanResourceChange(ctx context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	return withReleasedContext(ctx, s, s.frameworkServer.PlanResourceChange, req)
}

func (s *server) ReadDataSource(ctx context.Context, req *tfprotov6.ReadDataSourceRequest) (*tfprotov6.ReadDataSourceResponse, error) {
	return withReleasedContext(ctx, s, s.frameworkServer.ReadDataSource, req)
}

func (s *server) OpenEphemeralResource(ctx context.Context, req *tfprotov6.OpenEphemeralResourceRequest) (*tfprotov6.OpenEphemeralResourceResponse, error) {
	return withReleasedContext(ctx, s, s.frameworkServer.OpenEphemeralResource, req)
}

// ApplyResourceChange keeps its context's values: a model's imports log through those of the first change to arrive.
func (s *server) ApplyResourceChange(ctx context.Context, req *tfprotov6.ApplyResourceChangeRequest) (*tfprotov6.ApplyResourceChangeResponse, error) {
	ctx, end := s.stoppable(ctx)
	defer end()
	return s.frameworkServer.ApplyResourceChange(ctx, req)
}

// ListResource streams its results after it has returned, so its context has to stay as it is.
func (s *server) ListResource(ctx context.Context, req *tfprotov6.ListResourceRequest) (*tfprotov6.ListResourceServerStream, error) {
	if s.stopped.Err() != nil {
		ctx, _ = s.stoppable(ctx)
	}
	return s.frameworkServer.ListResource(ctx, req)
}
