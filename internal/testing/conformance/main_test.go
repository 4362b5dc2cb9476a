package conformance

import (
	"os"
	"path/filepath"
	"testing"

	"terraform-provider-anaplan/internal/client/transport"
)

// TestMain keeps locks out of the developer's cache directory. Package acctest does so for other tests, but it imports this one.
func TestMain(m *testing.M) {
	if err := os.Setenv(transport.CacheDirVariable, filepath.Join("..", "..", "..", "bin", "test", "cache")); err != nil {
		panic(err)
	}
	m.Run()
}
