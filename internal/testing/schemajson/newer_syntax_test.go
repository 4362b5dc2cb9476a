package schemajson_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"terraform-provider-anaplan/internal/testing/acctest"
)

// An older CLI cannot validate these two kinds of example, so they are held against the schema here.

func eachBlock(t *testing.T, pattern, blockType string, check func(name string, block *hclsyntax.Block)) {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(acctest.Root(), "examples", pattern))
	if len(paths) == 0 {
		t.Fatalf("no example matches %s", pattern)
	}
	for _, path := range paths {
		source, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		file, problems := hclsyntax.ParseConfig(source, path, hcl.InitialPos)
		body, ok := file.Body.(*hclsyntax.Body)
		if problems.HasErrors() || !ok {
			t.Fatal(problems)
		}
		for _, block := range body.Blocks {
			if block.Type == blockType {
				check(filepath.Base(filepath.Dir(path)), block)
			}
		}
	}
}

// expectArguments takes, for each valid argument, whether it is required.
func expectArguments(t *testing.T, block *hclsyntax.Block, given, valid map[string]bool) {
	t.Helper()
	for name := range given {
		if _, known := valid[name]; !known {
			t.Errorf("%s: there is no argument %s", block.DefRange(), name)
		}
	}
	for name, required := range valid {
		if required && !given[name] {
			t.Errorf("%s: %s is missing", block.DefRange(), name)
		}
	}
}

func TestExamples_IdentityExamplesFitTheSchema(t *testing.T) {
	t.Parallel()
	identities := describe(t).ResourceIdentitySchemas
	eachBlock(t, "resources/*/import-by-identity.tf", "import", func(name string, block *hclsyntax.Block) {
		identity := block.Body.Attributes["identity"]
		if identity == nil || identities[name] == nil {
			t.Fatalf("%s: the block or %s has no identity", block.DefRange(), name)
		}
		given, valid := map[string]bool{}, map[string]bool{}
		pairs, _ := hcl.ExprMap(identity.Expr)
		for _, pair := range pairs {
			given[hcl.ExprAsKeyword(pair.Key)] = true
		}
		for argument, attribute := range identities[name].Attributes {
			valid[argument] = attribute.RequiredForImport
		}
		expectArguments(t, block, given, valid)
	})
}

func TestExamples_ListExamplesFitTheSchema(t *testing.T) {
	t.Parallel()
	lists := describe(t).ListResourceSchemas
	eachBlock(t, "list-resources/*/*.tfquery.hcl", "list", func(_ string, block *hclsyntax.Block) {
		list := lists[block.Labels[0]]
		if list == nil {
			t.Fatalf("%s: there is no such list resource", block.DefRange())
		}
		given, valid := map[string]bool{}, map[string]bool{}
		for _, config := range block.Body.Blocks {
			for argument := range config.Body.Attributes {
				given[argument] = true
			}
		}
		for argument, attribute := range list.Block.Attributes {
			valid[argument] = attribute.Required
		}
		expectArguments(t, block, given, valid)
	})
}
