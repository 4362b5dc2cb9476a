// Package cli is what the provider's binary does when it is given arguments.
package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"runtime"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/settings"
	"terraform-provider-anaplan/internal/suggest"
)

const (
	name = "terraform-provider-anaplan"

	exitFailure     = 1
	exitUsage       = 2
	exitInterrupted = 130

	lineWidth = 100
)

const usage = `Usage: ` + name + ` COMMAND [flags]

Terraform starts this program without arguments, as a plugin. The commands are:

  adopt     Write a Terraform configuration for today's grants
  doctor    Check, without changing anything, what will work on your tenant
  login     Get a first OAuth refresh token by the device grant
  review    List who has what, write the reports, and compare with the last sign-off
  version   Print the version
  help      Print this text; "COMMAND -help" tells more

They read the same ANAPLAN_* variables as the provider.
`

// Program is one run of the command line.
type Program struct {
	Version        string
	Stdout, Stderr io.Writer
	Getenv         func(string) string
}

// Run carries out the command in args, which is not empty, and returns the exit status.
func (p Program) Run(ctx context.Context, args []string) int {
	switch command := strings.TrimLeft(args[0], "-"); command {
	case "adopt":
		return p.adopt(ctx, args[1:])
	case "doctor":
		return p.doctor(ctx, args[1:])
	case "login":
		return p.login(ctx, args[1:])
	case "review":
		return p.review(ctx, args[1:])
	case "version", "v":
		p.printf("%s\n", p.title())
	case "help", "h":
		if len(args) > 1 && (args[1] == "adopt" || args[1] == "doctor" || args[1] == "login" || args[1] == "review") {
			return p.Run(ctx, []string{args[1], "-help"})
		}
		p.printf("%s", usage)
	default:
		p.warnf("There is no command %q. Did you mean %q?\n\n%s", args[0], suggest.Nearest(command, []string{"adopt", "doctor", "login", "review", "version", "help"}), usage)
		return exitUsage
	}
	return 0
}

func (p Program) title() string {
	return fmt.Sprintf("%s %s (%s_%s)", name, p.Version, runtime.GOOS, runtime.GOARCH)
}

func (p Program) userAgent() string { return name + "/" + p.Version }

func (p Program) printf(format string, args ...any) { _, _ = fmt.Fprintf(p.Stdout, format, args...) }

func (p Program) warnf(format string, args ...any) { _, _ = fmt.Fprintf(p.Stderr, format, args...) }

// parse returns false, with the exit status, if the command should not go on.
func (p Program) parse(flags *flag.FlagSet, help string, args []string) (status int, proceed bool) {
	flags.SetOutput(io.Discard)
	err := flags.Parse(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		p.printf("%s", help)
		flags.SetOutput(p.Stdout)
		flags.PrintDefaults()
		return 0, false
	case err == nil && flags.NArg() > 0:
		err = errors.New("it takes no arguments")
	case err == nil:
		return 0, true
	}
	p.warnf("%s: %v. See \"%s %[1]s -help\".\n", flags.Name(), err, name)
	return exitUsage, false
}

func (p Program) notify(severity, summary, detail string) {
	p.warnf("%s: %s\n%s\n", severity, summary, wrap(detail, "  "))
}

func (p Program) refuseSettings(failures []settings.Error) int {
	for _, failure := range failures {
		p.notify("Error", failure.Summary, failure.Detail)
	}
	return exitFailure
}

func (p Program) warnAbout(warnings []settings.Warning) {
	for _, warning := range warnings {
		p.notify("Warning", warning.Summary, warning.Detail)
	}
}

func (p Program) fail(summary string, err error) int {
	if errors.Is(err, context.Canceled) {
		p.warnf("Interrupted.\n")
		return exitInterrupted
	}
	if refusal, ok := errors.AsType[*anaplan.Refusal](err); ok {
		summary, err = refusal.Summary, withRemedy(refusal)
	}
	p.notify("Error", summary, err.Error())
	return exitFailure
}

// wrap indents text and breaks its long lines between words.
func wrap(text, indent string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		margin := indent + line[:len(line)-len(strings.TrimLeft(line, " "))]
		current := ""
		for word := range strings.FieldsSeq(line) {
			if current != "" && len(margin)+len(current)+len(word) >= lineWidth {
				out.WriteString(margin + current + "\n")
				current = ""
			}
			current = strings.TrimPrefix(current+" "+word, " ")
		}
		out.WriteString(margin + current + "\n")
	}
	return out.String()
}
