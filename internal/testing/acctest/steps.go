package acctest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-testing/helper/resource"

	"terraform-provider-anaplan/internal/plugin"
	"terraform-provider-anaplan/internal/provider"
)

// Root is the top folder of the checkout.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// prepare finds the CLI, and keeps the developer's own Anaplan and CLI settings out of every test.
var prepare = sync.OnceValues(func() (string, error) {
	cli, err := findCLI()
	if err != nil {
		return "", err
	}
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "ANAPLAN_") && name != "ANAPLAN_OPENAPI_DIR" && name != "ANAPLAN_CACHE_DIR" {
			err = errors.Join(err, os.Unsetenv(name))
		}
	}
	address := strings.Split(provider.Address, "/")
	return cli, errors.Join(err,
		os.Setenv("CHECKPOINT_DISABLE", "1"), os.Setenv("TF_CLI_CONFIG_FILE", os.DevNull), os.Setenv("TF_ACC_TERRAFORM_PATH", cli),
		os.Setenv("TF_ACC_PROVIDER_HOST", address[0]), os.Setenv("TF_ACC_PROVIDER_NAMESPACE", address[1]))
})

func findCLI() (string, error) {
	if cli := os.Getenv("TF_ACC_TERRAFORM_PATH"); cli != "" {
		return exec.LookPath(cli)
	}
	for _, name := range []string{"terraform", "tofu", filepath.Join(Root(), "bin", "terraform")} {
		if cli, err := exec.LookPath(name); err == nil {
			return cli, nil
		}
	}
	return "", errors.New("neither terraform nor tofu is on PATH; `make test` installs one under bin/")
}

// CLIPath is the Terraform or OpenTofu program that tests run.
func CLIPath(tb testing.TB) string {
	tb.Helper()
	cli, err := prepare()
	if err != nil {
		tb.Fatal(err)
	}
	return cli
}

// HasQuery says whether the CLI has `terraform query`, which came with Terraform 1.14.
func HasQuery(tb testing.TB) bool {
	tb.Helper()
	version, err := exec.CommandContext(tb.Context(), CLIPath(tb), "version").Output()
	var product string
	var major, minor int
	if err == nil {
		_, err = fmt.Sscanf(string(version), "%s v%d.%d", &product, &major, &minor)
	}
	if err != nil {
		tb.Fatalf("the CLI's version is %q: %v", version, err)
	}
	return product == "Terraform" && (major > 1 || minor >= 14)
}

// Test runs a terraform-plugin-testing case against the provider.
func Test(t *testing.T, test resource.TestCase) {
	t.Helper()
	CLIPath(t)
	test.ProtoV6ProviderFactories = map[string]func() (tfprotov6.ProviderServer, error){
		"anaplan": func() (tfprotov6.ProviderServer, error) { return NewProviderServer(), nil },
	}
	resource.UnitTest(t, test)
}

// NewProviderServer is the provider as Terraform sees it, for tests at the protocol level.
func NewProviderServer() tfprotov6.ProviderServer {
	forwardLogs()
	server, err := plugin.NewServer(context.Background(), "test")
	if err != nil {
		panic(err) // No test of the provider can run.
	}
	return server
}

var forwardLogs = sync.OnceFunc(plugin.ForwardLogs)

// Phrase matches text wherever Terraform wraps its lines.
func Phrase(text string) *regexp.Regexp {
	return regexp.MustCompile(strings.Join(strings.Fields(regexp.QuoteMeta(text)), `\s+`))
}
