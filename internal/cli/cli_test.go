package cli_test

import (
	"context"
	"maps"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/cli"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/settings"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// environment is keyed by attribute.
type environment map[string]string

func (e environment) with(more environment) environment {
	joined := maps.Clone(e)
	maps.Copy(joined, more)
	return joined
}

func (e environment) variables() []string {
	var list []string
	for _, attribute := range slices.Sorted(maps.Keys(e)) {
		list = append(list, settings.Variable(attribute)+"="+e[attribute])
	}
	return list
}

func at(tenant *acctest.Tenant) environment {
	return environment{"endpoint": tenant.URL, "max_retries": "0", "requests_per_minute": "60000"}
}

var operator = environment{"username": mock.OperatorEmail, "password": mock.OperatorPassword}

type outcome struct {
	t              *testing.T
	status         int
	stdout, stderr string
}

func run(t *testing.T, env environment, args ...string) outcome {
	t.Helper()
	return runUntil(t.Context(), t, env, args...)
}

func runUntil(ctx context.Context, t *testing.T, env environment, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	getenv := func(name string) string { return env[strings.ToLower(strings.TrimPrefix(name, "ANAPLAN_"))] }
	status := cli.Program{Version: "1.2.3", Stdout: &stdout, Stderr: &stderr, Getenv: getenv}.Run(ctx, args)
	return outcome{t, status, stdout.String(), stderr.String()}
}

func (o outcome) exits(status int, phrases ...string) outcome {
	o.t.Helper()
	output := o.stdout + o.stderr
	if o.status != status {
		o.t.Fatalf("exit status %d, want %d:\n%s", o.status, status, output)
	}
	for _, phrase := range phrases {
		if !acctest.Phrase(phrase).MatchString(output) {
			o.t.Fatalf("the output lacks %q:\n%s", phrase, output)
		}
	}
	return o
}

func (o outcome) lacks(phrases ...string) outcome {
	o.t.Helper()
	for _, phrase := range phrases {
		if acctest.Phrase(phrase).MatchString(o.stdout + o.stderr) {
			o.t.Fatalf("the output holds %q:\n%s%s", phrase, o.stdout, o.stderr)
		}
	}
	return o
}

func TestCLI_PrintsItsVersion(t *testing.T) {
	t.Parallel()
	env := at(acctest.NewTenant(t))
	run(t, env, "--version").exits(0, "terraform-provider-anaplan 1.2.3")
}

func TestCLI_PrintsHelp(t *testing.T) {
	t.Parallel()
	env := at(acctest.NewTenant(t))
	run(t, env, "-h").exits(0, "doctor", "login")
	run(t, env, "help", "login").exits(0, "-client-id", "-token-file")
	run(t, env, "doctor", "--help").exits(0, "It changes nothing")
}

func TestCLI_ExplainsMistypedCommands(t *testing.T) {
	t.Parallel()
	env := at(acctest.NewTenant(t))
	run(t, env, "docter").exits(2, `Did you mean "doctor"?`)
	run(t, env, "doctor", "now").exits(2, "it takes no arguments")
	run(t, env, "login", "-clientid", "x").exits(2, "not defined: -clientid", "login -help")
	run(t, env, "login").exits(2, "-client-id or ANAPLAN_OAUTH_CLIENT_ID")
}

func TestDoctor_NeedsCredentials(t *testing.T) {
	t.Parallel()
	env := at(acctest.NewTenant(t))
	run(t, env, "doctor").exits(1, "No Anaplan credentials")
}
