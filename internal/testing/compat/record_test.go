package compat

import (
	"encoding/json"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"terraform-provider-anaplan/internal/testing/acctest"
)

var record = flag.String("record", "", "apply testdata/VERSION/main.tf to the sample tenant, and store the state and tenant beside it")

func recordRelease(t *testing.T, release string) {
	t.Helper()
	state := filepath.Join(release, "state.json")
	if _, err := os.Stat(state); err == nil {
		t.Fatalf("%s exists, and released state is never rewritten", state)
	}
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), read(t, filepath.Join(release, "main.tf")))
	cli.Apply().OK()
	snapshot := tenant.Snapshot()
	snapshot.AuditEvents = nil
	stored, err := json.MarshalIndent(snapshot, "", "  ")
	err = errors.Join(err, os.WriteFile(state, []byte(cli.State()), 0o600), os.WriteFile(filepath.Join(release, "tenant.json"), append(stored, '\n'), 0o600))
	if err != nil {
		t.Fatal(err)
	}
}
