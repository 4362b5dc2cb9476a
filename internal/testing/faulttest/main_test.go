package faulttest

import (
	"flag"
	"os"
	"runtime/debug"
	"strings"
	"testing"
)

func TestMain(m *testing.M) {
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "ANAPLAN_") && name != "ANAPLAN_OPENAPI_DIR" && name != "ANAPLAN_CACHE_DIR" {
			must(name, os.Unsetenv(name))
		}
	}
	// The command line is read later, so -rapid.seed and -rapid.checks still ask for other stories.
	// Tests here mostly wait, so more of them run at once than there are cores.
	for name, value := range map[string]string{"rapid.seed": "20", "rapid.checks": "1", "rapid.nofailfile": "true", "test.parallel": "12"} {
		must(name, flag.Set(name, value))
	}
	// Thousands of short-lived providers make much garbage and keep little.
	debug.SetGCPercent(300)
	debug.SetMemoryLimit(2 << 30)
	m.Run()
}
