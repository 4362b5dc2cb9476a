//go:build linux

package transport_test

import (
	"os"
	"path/filepath"
	"testing"

	"terraform-provider-anaplan/internal/client/transport"
)

func TestLockFile_Directory(t *testing.T) {
	for name, test := range map[string]struct{ home, want string }{
		"cache directory": {"home", "home/.cache/terraform-provider-anaplan/*.lock"},
		"unusable home":   {"file", "terraform-provider-anaplan-*/*.lock"},
	} {
		t.Run(name, func(t *testing.T) {
			root := t.TempDir()
			must(0, os.WriteFile(filepath.Join(root, "file"), nil, 0o600))
			for name, value := range map[string]string{transport.CacheDirVariable: "", "XDG_CACHE_HOME": "", "HOME": filepath.Join(root, test.home), "TMPDIR": root} {
				t.Setenv(name, value)
			}
			defer must(must(transport.New(transport.Config{Endpoint: "http://127.0.0.1"})).LockFile(t.Context(), "user", transport.Wait{}))()
			if locks := must(filepath.Glob(filepath.Join(root, test.want))); len(locks) != 1 {
				t.Fatalf("found %v, want one %s", locks, test.want)
			}
		})
	}
}
