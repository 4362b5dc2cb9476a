// Command terraform-provider-anaplan is the Terraform provider for Anaplan. With arguments it
// is a small command line: see "terraform-provider-anaplan help".
package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"terraform-provider-anaplan/internal/cli"
	"terraform-provider-anaplan/internal/plugin"
)

// version is that of a build from source. A release sets its tag with -ldflags.
var version = "0.2.0"

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	debug := len(args) == 1 && args[0] == "-debug"
	if len(args) > 0 && !debug {
		ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		slog.SetDefault(slog.New(slog.DiscardHandler)) // The log is for Terraform; a command prints its own output.
		return cli.Program{Version: version, Stdout: os.Stdout, Stderr: os.Stderr, Getenv: os.Getenv}.Run(ctx, args)
	}
	if err := plugin.Serve(version, debug); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return 0
}
