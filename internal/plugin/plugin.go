// Package plugin serves the provider to Terraform over gRPC, and sets up the process for that: logging and garbage collection.
package plugin

import (
	"context"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"

	"terraform-provider-anaplan/internal/provider"
)

const (
	// gcPercent is above Go's 100 because a plan has a small heap, and would collect garbage all the time.
	gcPercent = 300
	// memoryLimit makes a large access review collect sooner than gcPercent would. It is a soft limit: the heap may exceed it.
	memoryLimit = 384 << 20
)

// Serve runs the provider until Terraform ends it. With attach, it waits for a Terraform that has TF_REATTACH_PROVIDERS set.
func Serve(version string, attach bool) error {
	ForwardLogs()
	if attach {
		// This process serves one run after another, so it does without the wrapper, which stays stopped once it is stopped.
		return tf6server.Serve(provider.Address, providerserver.NewProtocol6(provider.New(version, new(provider.Calls))), tf6server.WithManagedDebug())
	}
	if err := Tune(); err != nil {
		return err
	}
	// While `terraform apply` is still planning, it tells no provider of Ctrl-C; but the signal comes here too.
	interrupted, release := signal.NotifyContext(context.Background(), os.Interrupt)
	defer release()
	server, err := NewServer(interrupted, version)
	if err != nil {
		return err
	}
	return tf6server.Serve(provider.Address, func() tfprotov6.ProviderServer { return server })
}

// Tune sets up garbage collection and the SDK's logging, except what the user has set in the environment.
func Tune() error {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(memoryLimit)
	}
	if !slices.ContainsFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "TF_LOG") }) {
		// The plugin SDK writes its trace whether or not Terraform keeps it, which costs more than a plan's own work.
		for _, logger := range []string{"TF_LOG_SDK", "TF_LOG_SDK_PROTO", "TF_LOG_SDK_FRAMEWORK"} {
			if err := os.Setenv(logger, "off"); err != nil {
				return err
			}
		}
	}
	return nil
}
