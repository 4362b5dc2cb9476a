package schemajson_test

import (
	"encoding/json"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	tfjson "github.com/hashicorp/terraform-json"
	"github.com/zclconf/go-cty/cty"

	"terraform-provider-anaplan/internal/provider"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestDescribe_MatchesWhatTheCLIPrints(t *testing.T) {
	t.Parallel()
	output, err := acctest.NewCLI(t).Config(acctest.RequiredProviders).Command("providers", "schema", "-json").Output()
	if err != nil {
		t.Fatal(err)
	}
	var printed tfjson.ProviderSchemas
	if err := json.Unmarshal(output, &printed); err != nil {
		t.Fatal(err)
	}
	want, got := printed.Schemas[provider.Address], describe(t)
	// Older versions do not know these.
	if len(want.ResourceIdentitySchemas) == 0 {
		got.ResourceIdentitySchemas = nil
	}
	if len(want.ListResourceSchemas) == 0 {
		got.ListResourceSchemas = nil
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty(), cmp.Comparer(cty.Type.Equals)); diff != "" {
		t.Error(diff)
	}
}
