package compat

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	tfjson "github.com/hashicorp/terraform-json"
	"github.com/zclconf/go-cty/cty"

	"terraform-provider-anaplan/internal/testing/acctest"
	"terraform-provider-anaplan/internal/testing/schemajson"
)

const snapshotFile = "testdata/schema.json"

var extend = flag.Bool("extend", false, "add what is new to the schema snapshot; a break is never written")

// surface maps each name that a configuration can use to what it is. A nested name follows its parent's after a dot.
type surface map[string]entry

type entry struct {
	Type string `json:"type"`
	// Use is required, optional, computed, or optional and computed.
	Use string `json:"use,omitempty"`
}

func (s surface) addBlock(name, kind string, block *tfjson.SchemaBlock) {
	s[name] = entry{Type: kind}
	for field, attribute := range block.Attributes {
		s.addAttribute(name+"."+field, attribute)
	}
	for field, nested := range block.NestedBlocks {
		s.addBlock(name+"."+field, string(nested.NestingMode)+" block", nested.Block)
	}
}

func (s surface) addAttribute(name string, attribute *tfjson.SchemaAttribute) {
	var uses []string
	for use, is := range map[string]bool{"required": attribute.Required, "optional": attribute.Optional, "computed": attribute.Computed} {
		if is {
			uses = append(uses, use)
		}
	}
	slices.Sort(uses)
	use := strings.Join(uses, " ")
	if nested := attribute.AttributeNestedType; nested != nil {
		s[name] = entry{string(nested.NestingMode) + " nested", use}
		for field, inner := range nested.Attributes {
			s.addAttribute(name+"."+field, inner)
		}
		return
	}
	s.addType(name, attribute.AttributeType, use)
}

func (s surface) addType(name string, of cty.Type, use string) {
	s[name] = entry{of.FriendlyName(), use}
	for of.IsCollectionType() {
		of = of.ElementType()
	}
	if of.IsObjectType() {
		for field, inner := range of.AttributeTypes() {
			s.addType(name+"."+field, inner, use)
		}
	}
}

func currentSurface(t *testing.T) surface {
	t.Helper()
	described, err := schemajson.Describe(t.Context(), acctest.NewProviderServer())
	if err != nil {
		t.Fatal(err)
	}
	s := surface{}
	s.addBlock("provider", "block", described.ConfigSchema.Block)
	for kind, schemas := range map[string]map[string]*tfjson.Schema{
		"resource": described.ResourceSchemas, "data": described.DataSourceSchemas,
		"ephemeral": described.EphemeralResourceSchemas, "list": described.ListResourceSchemas,
	} {
		for name, schema := range schemas {
			s.addBlock(kind+" "+name, "block", schema.Block)
		}
	}
	for name, identity := range described.ResourceIdentitySchemas {
		s["identity "+name] = entry{Type: "block"}
		for field, attribute := range identity.Attributes {
			s.addAttribute("identity "+name+"."+field, &tfjson.SchemaAttribute{
				AttributeType: attribute.IdentityType, Required: attribute.RequiredForImport, Optional: attribute.OptionalForImport,
			})
		}
	}
	for name, function := range described.Functions {
		s.addType("function "+name, function.ReturnType, "computed")
		for i, parameter := range function.Parameters {
			s.addType(fmt.Sprintf("function %s.%d", name, i), parameter.Type, "required")
		}
	}
	return s
}

func breaks(released, current surface) []string {
	var found []string
	for name, was := range released {
		now, exists := current[name]
		settable := func(e entry) bool { return e.Use != "computed" }
		switch {
		case !exists:
			found = append(found, name+" vanished")
		case now.Type != was.Type:
			found = append(found, name+" changed type")
		case now.Use == "required" && was.Use != "required":
			found = append(found, name+" became required")
		case settable(was) && !settable(now):
			found = append(found, name+" can no longer be set")
		case strings.Contains(was.Use, "computed") && !strings.Contains(now.Use, "computed"):
			found = append(found, name+" is no longer computed")
		}
	}
	for name, now := range current {
		_, old := released[name]
		_, oldParent := released[name[:max(0, strings.LastIndex(name, "."))]]
		if !old && oldParent && now.Use == "required" {
			found = append(found, name+" is new and required")
		}
	}
	slices.Sort(found)
	return found
}

func TestSchema_StillTakesEveryReleasedConfiguration(t *testing.T) {
	var released surface
	if err := json.Unmarshal([]byte(read(t, snapshotFile)), &released); err != nil {
		t.Fatal(err)
	}
	current := currentSurface(t)
	if found := breaks(released, current); len(found) > 0 {
		t.Fatalf("this breaks released configurations:\n%s", strings.Join(found, "\n"))
	}
	if maps.Equal(released, current) {
		return
	}
	if !*extend {
		t.Fatal("the schema has grown; record that with: go test ./internal/testing/compat -extend")
	}
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(current)) {
		lines = append(lines, fmt.Sprintf(`  %q: {"type": %q, "use": %q}`, name, current[name].Type, current[name].Use))
	}
	if err := os.WriteFile(snapshotFile, []byte("{\n"+strings.Join(lines, ",\n")+"\n}\n"), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestSchema_EachKindOfBreakIsNoticed(t *testing.T) {
	released := surface{"r": {}, "r.a": {"string", "optional"}, "r.b": {"string", "optional"}, "r.c": {"bool", "optional"}, "r.d": {"bool", "optional"}, "r.e": {"bool", "required"}}
	current := surface{
		"r": {}, "r.b": {"number", "optional"}, "r.c": {"bool", "required"}, "r.d": {"bool", "computed"}, "r.e": {"bool", "optional"},
		"r.f": {"bool", "required"}, "r.g": {"bool", "optional"}, "s": {}, "s.a": {"bool", "required"},
	}
	want := []string{"r.a vanished", "r.b changed type", "r.c became required", "r.d can no longer be set", "r.f is new and required"}
	if got := breaks(released, current); !slices.Equal(got, want) {
		t.Fatalf("got %q", got)
	}
}

// The snapshot grows with each change. A release's own copy never does.
func TestSchema_BreaksNoRelease(t *testing.T) {
	files, err := filepath.Glob("testdata/*/schema.json")
	if err != nil || len(files) == 0 {
		t.Fatalf("no release has a schema.json: %v", err)
	}
	for _, file := range files {
		var released surface
		if err := json.Unmarshal([]byte(read(t, file)), &released); err != nil {
			t.Fatal(err)
		}
		if found := breaks(released, currentSurface(t)); len(found) > 0 {
			t.Errorf("%s:\n%s", file, strings.Join(found, "\n"))
		}
	}
}
