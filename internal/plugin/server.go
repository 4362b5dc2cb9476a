package plugin

import (
	"context"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"terraform-provider-anaplan/internal/plugin/direct"
	"terraform-provider-anaplan/internal/provider"
)

// NewServer is the provider as Terraform sees it. Cancelling interrupted stops it, as StopProvider does.
func NewServer(interrupted context.Context, version string) (tfprotov6.ProviderServer, error) {
	calls := new(provider.Calls)
	inner, err := direct.NewServer(interrupted, provider.New(version, calls))
	if err != nil {
		return nil, err
	}
	s := &server{Server: inner, calls: calls}
	s.stopped, s.stop = context.WithCancel(interrupted)
	return s, nil
}

// server corrects two things in the framework's server. On Ctrl-C the framework cancels only the calls in flight,
// though a plan goes on to make new ones. It also keeps each call's context, with its loggers, until the process ends.
// And it tells the provider of each call, which the framework does not.
type server struct {
	*direct.Server
	calls   *provider.Calls
	stopped context.Context
	stop    context.CancelFunc
}

func (s *server) StopProvider(ctx context.Context, req *tfprotov6.StopProviderRequest) (*tfprotov6.StopProviderResponse, error) {
	s.stop()
	return s.Server.StopProvider(ctx, req)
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
	resp, err := s.Server.GetProviderSchema(ctx, req)
	if err == nil {
		provider.WithGrantsAsSet(resp.ResourceSchemas)
	}
	return resp, err
}

func (s *server) ValidateResourceConfig(ctx context.Context, req *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	s.calls.SawConfiguration()
	return withReleasedContext(ctx, s, s.Server.ValidateResourceConfig, req)
}

func (s *server) UpgradeResourceState(ctx context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	s.calls.SawState()
	if req.RawState != nil {
		req.RawState.JSON = provider.WithDestroyWarning(req.TypeName, req.RawState.JSON)
	}
	return withReleasedContext(ctx, s, s.Server.UpgradeResourceState, req)
}

func (s *server) ImportResourceState(ctx context.Context, req *tfprotov6.ImportResourceStateRequest) (*tfprotov6.ImportResourceStateResponse, error) {
	return withReleasedContext(ctx, s, s.Server.ImportResourceState, req)
}

func (s *server) ReadResource(ctx context.Context, req *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	return withReleasedContext(ctx, s, s.Server.ReadResource, req)
}

func (s *server) PlanResourceChange(ctx context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	return withReleasedContext(ctx, s, s.Server.PlanResourceChange, req)
}

func (s *server) ReadDataSource(ctx context.Context, req *tfprotov6.ReadDataSourceRequest) (*tfprotov6.ReadDataSourceResponse, error) {
	return withReleasedContext(ctx, s, s.Server.ReadDataSource, req)
}

func (s *server) OpenEphemeralResource(ctx context.Context, req *tfprotov6.OpenEphemeralResourceRequest) (*tfprotov6.OpenEphemeralResourceResponse, error) {
	return withReleasedContext(ctx, s, s.Server.OpenEphemeralResource, req)
}

// ApplyResourceChange keeps its context's values: a model's imports log through those of the first change to arrive.
func (s *server) ApplyResourceChange(ctx context.Context, req *tfprotov6.ApplyResourceChangeRequest) (*tfprotov6.ApplyResourceChangeResponse, error) {
	ctx, end := s.stoppable(ctx)
	defer end()
	return s.Server.ApplyResourceChange(ctx, req)
}

// ListResource streams its results after it has returned, so its context has to stay as it is.
func (s *server) ListResource(ctx context.Context, req *tfprotov6.ListResourceRequest) (*tfprotov6.ListResourceServerStream, error) {
	if s.stopped.Err() != nil {
		ctx, _ = s.stoppable(ctx)
	}
	return s.Server.ListResource(ctx, req)
}
