package provider

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"
)

const ballastBytes = 32 << 20

// Serve is the provider's process. With debug it waits for a Terraform that is told to attach.
func Serve(version string, debug bool) error {
	if debug {
		// It serves one run after another, so no run's stop may last.
		return tf6server.Serve(Address, providerserver.NewProtocol6(New(version)()), tf6server.WithManagedDebug())
	}
	if !slices.ContainsFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "TF_LOG") }) {
		// The plugin SDK writes its trace whether or not Terraform keeps it, which costs more than a plan's own work.
		if err := os.Setenv("TF_LOG_SDK", "off"); err != nil {
			return err
		}
	}
	// With its small heap, a plan would collect garbage all the time. Untouched pages take no memory themselves.
	ballast := make([]byte, ballastBytes)
	defer runtime.KeepAlive(ballast)
	// While `terraform apply` is still planning, it tells no provider of Ctrl-C; but the signal comes here too.
	interrupted, release := signal.NotifyContext(context.Background(), os.Interrupt)
	defer release()
	return tf6server.Serve(Address, func() tfprotov6.ProviderServer { return newServer(interrupted, version) })
}

// NewServer is the provider as Terraform sees it.
func NewServer(version string) tfprotov6.ProviderServer {
	return newServer(context.Background(), version)
}

func newServer(interrupted context.Context, version string) *server {
	inner, _ := providerserver.NewProtocol6(New(version)())().(frameworkServer)
	s := &server{frameworkServer: inner}
	s.stopped, s.stop = context.WithCancel(interrupted)
	return s
}

type frameworkServer interface {
	tfprotov6.ProviderServer
	tfprotov6.ListResourceServer
}

// server mends two things in the framework's. That cancels only the calls in flight at Ctrl-C,
// though a plan goes on to make new ones, which would wait as if nothing had happened. And it
// keeps each call's context, with its loggers, until the process ends.
type server struct {
	frameworkServer
	stopped context.Context
	stop    context.CancelFunc
}

func (s *server) StopProvider(ctx context.Context, req *tfprotov6.StopProviderRequest) (*tfprotov6.StopProviderResponse, error) {
	s.stop()
	return s.frameworkServer.StopProvider(ctx, req)
}

func (s *server) stoppable(ctx context.Context) (_ context.Context, end func()) {
	ctx, cancel := context.WithCancel(ctx)
	unwatch := context.AfterFunc(s.stopped, cancel)
	if s.stopped.Err() != nil {
		cancel() // At once, so that no request slips out.
	}
	return ctx, func() {
		unwatch()
		cancel()
	}
}

// briefly serves a call that leaves nothing running, so that its context's values can go when it ends.
func briefly[Request, Response any](ctx context.Context, s *server, call func(context.Context, Request) (Response, error), req Request) (Response, error) {
	ctx, end := s.stoppable(ctx)
	lent := &loan{done: ctx.Done()}
	lent.parent.Store(&ctx)
	defer lent.parent.Store(nil)
	defer end()
	return call(lent, req)
}

// loan is a context that lets go of its parent, once that is cancelled.
type loan struct {
	done   <-chan struct{}
	parent atomic.Pointer[context.Context]
}

func (l *loan) Done() <-chan struct{} { return l.done }

func (l *loan) Deadline() (time.Time, bool) {
	if parent := l.parent.Load(); parent != nil {
		return (*parent).Deadline()
	}
	return time.Time{}, false
}

func (l *loan) Err() error {
	if parent := l.parent.Load(); parent != nil {
		return (*parent).Err()
	}
	return context.Canceled
}

func (l *loan) Value(key any) any {
	if parent := l.parent.Load(); parent != nil {
		return (*parent).Value(key)
	}
	return nil
}

func (s *server) ValidateResourceConfig(ctx context.Context, req *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	return briefly(ctx, s, s.frameworkServer.ValidateResourceConfig, req)
}

func (s *server) UpgradeResourceState(ctx context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	return briefly(ctx, s, s.frameworkServer.UpgradeResourceState, req)
}

func (s *server) ImportResourceState(ctx context.Context, req *tfprotov6.ImportResourceStateRequest) (*tfprotov6.ImportResourceStateResponse, error) {
	return briefly(ctx, s, s.frameworkServer.ImportResourceState, req)
}

func (s *server) ReadResource(ctx context.Context, req *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	return briefly(ctx, s, s.frameworkServer.ReadResource, req)
}

func (s *server) PlanResourceChange(ctx context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	return briefly(ctx, s, s.frameworkServer.PlanResourceChange, req)
}

func (s *server) ReadDataSource(ctx context.Context, req *tfprotov6.ReadDataSourceRequest) (*tfprotov6.ReadDataSourceResponse, error) {
	return briefly(ctx, s, s.frameworkServer.ReadDataSource, req)
}

func (s *server) OpenEphemeralResource(ctx context.Context, req *tfprotov6.OpenEphemeralResourceRequest) (*tfprotov6.OpenEphemeralResourceResponse, error) {
	return briefly(ctx, s, s.frameworkServer.OpenEphemeralResource, req)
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
