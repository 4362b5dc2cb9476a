package plugin

import (
	"bytes"
	"log/slog"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/hashicorp/terraform-plugin-log/tflogtest"
)

func TestTuneGC_YieldsToTheEnvironment(t *testing.T) {
	const startPercent, startLimit = 77, 1 << 40
	for name, c := range map[string]struct {
		gogc, gomemlimit string
		percent          int
		limit            int64
	}{
		"neither set": {percent: gcPercent, limit: memoryLimit},
		"GOGC":        {gogc: "77", percent: startPercent, limit: memoryLimit},
		"GOMEMLIMIT":  {gomemlimit: "1TiB", percent: gcPercent, limit: startLimit},
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("GOGC", c.gogc)
			t.Setenv("GOMEMLIMIT", c.gomemlimit)
			oldPercent, oldLimit := debug.SetGCPercent(startPercent), debug.SetMemoryLimit(startLimit)
			t.Setenv("TF_LOG", "off") // So that Tune leaves the environment alone.
			if err := Tune(); err != nil {
				t.Fatal(err)
			}
			if percent, limit := debug.SetGCPercent(oldPercent), debug.SetMemoryLimit(oldLimit); percent != c.percent || limit != c.limit {
				t.Errorf("got %d%% and %d bytes, want %d%% and %d", percent, limit, c.percent, c.limit)
			}
		})
	}
}

func TestLog_KeepsLevelFieldsAndCaller(t *testing.T) {
	for name, level := range map[string]slog.Level{
		"trace": slog.LevelDebug - 4, "debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError,
	} {
		t.Run(name, func(t *testing.T) {
			var output bytes.Buffer
			logger := slog.New(tflogHandler{}).With("method", "GET").WithGroup("answer")
			logger.Log(tflogtest.RootLogger(t.Context(), &output), level, "Request", "status", 200, slog.Group("retry", "wait", "1s"))

			entries, err := tflogtest.MultilineJSONDecode(&output)
			if err != nil || len(entries) != 1 {
				t.Fatalf("got %v, %v", entries, err)
			}
			if caller, _ := entries[0]["@caller"].(string); !strings.Contains(caller, "plugin_test.go:") {
				t.Errorf("the caller is %q", caller)
			}
			delete(entries[0], "@caller")
			want := map[string]any{
				"@level": name, "@message": "Request", "@module": "provider", "method": "GET", "answer.status": 200.0, "answer.retry.wait": "1s",
			}
			if diff := cmp.Diff(want, entries[0]); diff != "" {
				t.Error(diff)
			}
		})
	}
}
