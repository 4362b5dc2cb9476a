package acctest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"testing"

	"github.com/gofrs/flock"
)

var (
	providerBinary = sync.OnceValues(func() (string, error) { return build(".", "terraform-provider-anaplan") })
	mockBinary     = sync.OnceValues(func() (string, error) { return build("./cmd/anaplan-mock", "anaplan-mock") })
)

// ProviderBinary builds the provider, once for all tests.
func ProviderBinary(tb testing.TB) string {
	tb.Helper()
	return built(tb, providerBinary)
}

// MockBinary builds anaplan-mock, once for all tests.
func MockBinary(tb testing.TB) string {
	tb.Helper()
	return built(tb, mockBinary)
}

func built(tb testing.TB, binary func() (string, error)) string {
	tb.Helper()
	file, err := binary()
	if err != nil {
		tb.Fatal(err)
	}
	return file
}

// build writes below bin/, where the go command leaves an up-to-date program alone. The lock is
// for the tests of other packages, which run at the same time.
func build(pkg, name string) (string, error) {
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	dir := filepath.Join(Root(), "bin", "test")
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return "", err
	}
	lock := flock.New(filepath.Join(dir, ".lock"))
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer lock.Close()

	file := filepath.Join(dir, name)
	cmd := exec.Command("go", "build", "-o", file, pkg) //nolint:noctx // Shared by tests with different contexts.
	cmd.Dir = Root()
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building %s: %w\n%s", pkg, err, output)
	}
	return file, nil
}
