package acctest

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/provider"
)

// CLI is a working directory in which a test runs single commands and reads what a user would.
type CLI struct {
	tb  testing.TB
	Dir string
	// Env is added to the environment of each command.
	Env []string
}

// NewCLI serves the provider from the test's own process, so no init is needed without modules.
// Provider aliases, kills and Ctrl-C need NewCLIWithBinary.
func NewCLI(tb testing.TB) *CLI {
	tb.Helper()
	return NewCLIWithServer(tb, NewProviderServer)
}

// NewCLIWithServer is NewCLI with a server of the test's own.
func NewCLIWithServer(tb testing.TB, newServer func() tfprotov6.ProviderServer) *CLI {
	tb.Helper()
	c := newCLI(tb, "")
	ready, stopped, failed := make(chan *plugin.ReattachConfig, 1), make(chan struct{}), make(chan error, 1)
	go func() {
		failed <- tf6server.Serve(provider.Address, newServer, tf6server.WithDebug(tb.Context(), ready, stopped),
			tf6server.WithGoPluginLogger(hclog.NewNullLogger()), tf6server.WithLoggingSink(logSink{tb}), tf6server.WithoutLogStderrOverride())
	}()
	select {
	case err := <-failed:
		tb.Fatalf("the provider did not start: %v", err)
	case config := <-ready:
		tb.Cleanup(func() { <-stopped })
		c.Env = append(c.Env, fmt.Sprintf(
			`TF_REATTACH_PROVIDERS={%q:{"Protocol":"grpc","ProtocolVersion":6,"Pid":%d,"Test":true,"Addr":{"Network":%q,"String":%q}}}`,
			provider.Address, config.Pid, config.Addr.Network(), config.Addr.String()))
	}
	return c
}

// logSink lets a benchmark stand where the plugin server wants a test.
type logSink struct{ testing.TB }

func (logSink) Parallel() {}

// NewCLIWithBinary runs the provider as a program of its own, as users do.
func NewCLIWithBinary(tb testing.TB) *CLI {
	tb.Helper()
	return newCLI(tb, fmt.Sprintf("provider_installation {\n  dev_overrides { %q = %q }\n}\n", provider.Address, filepath.Dir(ProviderBinary(tb))))
}

func newCLI(tb testing.TB, cliConfig string) *CLI {
	tb.Helper()
	CLIPath(tb)
	c := &CLI{tb: tb, Dir: tb.TempDir()}
	c.Write("cli.tfrc", cliConfig)
	c.Env = []string{"TF_CLI_CONFIG_FILE=" + filepath.Join(c.Dir, "cli.tfrc"), "TF_INPUT=0", "TF_IN_AUTOMATION=1"}
	return c
}

// Write puts a file into the working directory.
func (c *CLI) Write(name, content string) {
	c.tb.Helper()
	file := filepath.Join(c.Dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o700), os.WriteFile(file, []byte(content), 0o600)); err != nil {
		c.tb.Fatal(err)
	}
}

// Read gives the text of a file in the working directory.
func (c *CLI) Read(name string) string {
	c.tb.Helper()
	text, err := os.ReadFile(filepath.Join(c.Dir, name))
	if err != nil {
		c.tb.Fatal(err)
	}
	return string(text)
}

// CopyExample copies a folder of examples/ to a folder of the working directory.
func (c *CLI) CopyExample(example, to string) {
	c.tb.Helper()
	if err := os.CopyFS(filepath.Join(c.Dir, to), os.DirFS(filepath.Join(Root(), "examples", example))); err != nil {
		c.tb.Fatal(err)
	}
}

// SignIn puts the tenant and the operator's credentials in the environment, which only a provider that runs as a program sees.
func (c *CLI) SignIn(tenant *Tenant) {
	c.Env = append(c.Env, "ANAPLAN_ENDPOINT="+tenant.URL, "ANAPLAN_USERNAME="+mock.OperatorEmail, "ANAPLAN_PASSWORD="+mock.OperatorPassword,
		fmt.Sprint("ANAPLAN_REQUESTS_PER_MINUTE=", unthrottled))
}

// Config replaces main.tf.
func (c *CLI) Config(parts ...string) *CLI {
	c.tb.Helper()
	c.Write("main.tf", strings.Join(parts, "\n"))
	return c
}

// Command is a command that has not started yet.
func (c *CLI) Command(args ...string) *exec.Cmd {
	c.tb.Helper()
	cmd := exec.CommandContext(c.tb.Context(), CLIPath(c.tb), args...)
	cmd.Dir, cmd.Env = c.Dir, append(os.Environ(), c.Env...)
	return cmd
}

// Run runs a command to its end.
func (c *CLI) Run(args ...string) Result {
	c.tb.Helper()
	flagsAt := 1
	if args[0] == "state" {
		flagsAt = 2 // After the subcommand.
	}
	return c.finish(c.Command(slices.Insert(slices.Clone(args), flagsAt, "-no-color")...))
}

func (c *CLI) finish(cmd *exec.Cmd) Result {
	c.tb.Helper()
	output, err := cmd.CombinedOutput()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		c.tb.Fatal(err)
	}
	return Result{tb: c.tb, Output: string(output), ExitCode: cmd.ProcessState.ExitCode()}
}

// Plan exits with 0 for no changes, 1 for an error and 2 for changes.
func (c *CLI) Plan(args ...string) Result {
	c.tb.Helper()
	return c.Run(append([]string{"plan", "-detailed-exitcode"}, args...)...)
}

// Apply plans and applies.
func (c *CLI) Apply(args ...string) Result {
	c.tb.Helper()
	return c.Run(append([]string{"apply", "-auto-approve"}, args...)...)
}

// ApplySaved applies a plan that was saved with -out.
func (c *CLI) ApplySaved(file string) Result {
	c.tb.Helper()
	return c.Run("apply", file)
}

// Destroy destroys everything in state.
func (c *CLI) Destroy(args ...string) Result {
	c.tb.Helper()
	return c.Run(append([]string{"destroy", "-auto-approve"}, args...)...)
}

// State is the text of the state file, or empty if there is none.
func (c *CLI) State() string {
	c.tb.Helper()
	state, err := os.ReadFile(filepath.Join(c.Dir, "terraform.tfstate"))
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		c.tb.Fatal(err)
	}
	return string(state)
}

// Managed lists the managed resources in state, as "type.name".
func (c *CLI) Managed() []string {
	c.tb.Helper()
	var addresses []string
	for _, r := range c.decodedState().Resources {
		if r.Mode == "managed" && len(r.Instances) > 0 {
			addresses = append(addresses, r.Type+"."+r.Name)
		}
	}
	return addresses
}

// Output is the value of an output as compact JSON.
func (c *CLI) Output(name string) string {
	c.tb.Helper()
	compact, err := json.Marshal(c.decodedState().Outputs[name].Value)
	if err != nil {
		c.tb.Fatal(err)
	}
	return string(compact)
}

type stateFile struct {
	Outputs map[string]struct {
		Value json.RawMessage `json:"value"`
	} `json:"outputs"`
	Resources []struct {
		Mode      string            `json:"mode"`
		Type      string            `json:"type"`
		Name      string            `json:"name"`
		Instances []json.RawMessage `json:"instances"`
	} `json:"resources"`
}

func (c *CLI) decodedState() (state stateFile) {
	c.tb.Helper()
	if text := c.State(); text != "" {
		if err := json.Unmarshal([]byte(text), &state); err != nil {
			c.tb.Fatal(err)
		}
	}
	return state
}
