package compat

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func read(t *testing.T, file string) string {
	t.Helper()
	content, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// A release's folder holds a configuration, the state after applying it, and the tenant file as that left it.
func TestState_OfEachReleasePlansClean(t *testing.T) {
	if *record != "" {
		recordRelease(t, filepath.Join("testdata", *record))
	}
	states, err := filepath.Glob("testdata/*/state.json")
	if err != nil {
		t.Fatal(err)
	}
	var covered []string
	for _, state := range states {
		release := filepath.Dir(state)
		t.Run(filepath.Base(release), func(t *testing.T) {
			stored, err := mock.ReadTenant(strings.NewReader(read(t, filepath.Join(release, "tenant.json"))))
			if err != nil {
				t.Fatal(err)
			}
			tenant := acctest.Serve(t, stored, mock.Options{})
			cli := acctest.NewCLI(t).Config(tenant.Provider(), read(t, filepath.Join(release, "main.tf")))
			cli.Write("terraform.tfstate", read(t, state))
			cli.Plan("-refresh=false").OK()
			cli.Plan().OK().Lacks("changed outside")
			covered = append(covered, cli.Managed()...)
		})
	}
	for name := range currentSurface(t) {
		kind, isResource := strings.CutPrefix(name, "resource ")
		if isResource && !strings.Contains(kind, ".") && !slices.ContainsFunc(covered, func(address string) bool { return strings.HasPrefix(address, kind+".") }) {
			t.Errorf("no state in testdata holds an %s", kind)
		}
	}
}
