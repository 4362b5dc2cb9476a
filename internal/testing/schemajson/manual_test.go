package schemajson_test

import (
	"iter"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	tfjson "github.com/hashicorp/terraform-json"

	"terraform-provider-anaplan/internal/testing/acctest"
	"terraform-provider-anaplan/internal/testing/schemajson"
)

func describe(t *testing.T) *tfjson.ProviderSchema {
	t.Helper()
	schema, err := schemajson.Describe(t.Context(), acctest.NewProviderServer())
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func TestManual_EveryPageHasItsExamples(t *testing.T) {
	t.Parallel()
	schema := describe(t)
	expect := func(kind string, names iter.Seq[string], files ...string) {
		for name := range names {
			for _, file := range files {
				path := filepath.Join("examples", kind, name, file)
				if content, err := os.ReadFile(filepath.Join(acctest.Root(), path)); err != nil || !strings.Contains(string(content), name) {
					t.Errorf("%s is missing, or does not show %s", path, name)
				}
			}
		}
	}
	expect("resources", maps.Keys(schema.ResourceSchemas), "resource.tf")
	delete(schema.ResourceSchemas, "anaplan_revoked_grants") // It stands for no object in Anaplan, so there is nothing to import.
	expect("resources", maps.Keys(schema.ResourceSchemas), "import.sh", "import-by-identity.tf")
	expect("data-sources", maps.Keys(schema.DataSourceSchemas), "data-source.tf")
	expect("ephemeral-resources", maps.Keys(schema.EphemeralResourceSchemas), "ephemeral-resource.tf")
	expect("list-resources", maps.Keys(schema.ListResourceSchemas), "list-resource.tfquery.hcl")
	expect("functions", maps.Keys(schema.Functions), "function.tf")
}

func TestManual_EveryAttributeIsDescribed(t *testing.T) {
	t.Parallel()
	var expect func(at string, attributes map[string]*tfjson.SchemaAttribute)
	expect = func(at string, attributes map[string]*tfjson.SchemaAttribute) {
		for name, attribute := range attributes {
			if attribute.Description == "" && name != "timeouts" {
				t.Errorf("%s.%s has no description", at, name)
			}
			if attribute.AttributeNestedType != nil {
				expect(at+"."+name, attribute.AttributeNestedType.Attributes)
			}
		}
	}
	schema := describe(t)
	for _, group := range []map[string]*tfjson.Schema{
		{"provider": schema.ConfigSchema}, schema.ResourceSchemas, schema.DataSourceSchemas, schema.EphemeralResourceSchemas, schema.ListResourceSchemas,
	} {
		for name, page := range group {
			if page.Block.Description == "" {
				t.Errorf("%s has no description", name)
			}
			expect(name, page.Block.Attributes)
		}
	}
}
