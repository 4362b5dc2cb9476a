package acctest

import (
	"os"
	"path/filepath"

	"terraform-provider-anaplan/internal/client/transport"
)

// Every test that imports this package, and each process that it starts, keeps its locks out of the developer's cache directory.
func init() {
	if err := os.Setenv(transport.CacheDirVariable, filepath.Join(Root(), "bin", "test", "cache")); err != nil {
		panic(err)
	}
}
