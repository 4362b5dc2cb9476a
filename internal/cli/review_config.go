package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"
	ctyjson "github.com/zclconf/go-cty/cty/json"

	"terraform-provider-anaplan/internal/review"
	"terraform-provider-anaplan/internal/sheet"
)

// readReviewConfig reads the data source's arguments from an HCL file. Paths in it start from the file's directory.
func readReviewConfig(path string) (config review.Config, err error) {
	text, err := readText(path)
	if err != nil {
		return config, err
	}
	file, diags := hclsyntax.ParseConfig([]byte(text), path, hcl.InitialPos)
	if diags.HasErrors() {
		return config, errors.Join(diags.Errs()...)
	}
	var schema hcl.BodySchema
	for _, field := range reflect.VisibleFields(reflect.TypeFor[review.Config]()) {
		schema.Attributes = append(schema.Attributes, hcl.AttributeSchema{Name: field.Tag.Get("json")})
	}
	content, diags := file.Body.Content(&schema)
	faults, dir := diags.Errs(), filepath.Dir(path)
	slices.SortFunc(faults, func(a, b error) int { return strings.Compare(a.Error(), b.Error()) })
	for _, argument := range schema.Attributes {
		if attribute := content.Attributes[argument.Name]; attribute != nil {
			faults = append(faults, decodeArgument(attribute, configContext(dir), &config))
		}
	}
	for _, named := range []*string{config.ApprovedFile, config.AdminRolesFile} {
		if named != nil {
			*named = within(dir, *named)
		}
	}
	return config, errors.Join(faults...)
}

// decodeArgument goes by way of JSON, since gohcl cannot decode an object with optional attributes.
func decodeArgument(attribute *hcl.Attribute, context *hcl.EvalContext, config *review.Config) error {
	value, diags := attribute.Expr.Value(context)
	if diags.HasErrors() {
		return errors.Join(diags.Errs()...)
	}
	encoded, err := ctyjson.SimpleJSONValue{Value: cty.ObjectVal(map[string]cty.Value{attribute.Name: value})}.MarshalJSON()
	if err == nil {
		decoder := json.NewDecoder(bytes.NewReader(encoded))
		decoder.DisallowUnknownFields()
		err = decoder.Decode(config)
	}
	if wrongType, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		wanted := map[reflect.Kind]string{
			reflect.Slice: "a list in [ ]", reflect.Struct: "an object in { }",
			reflect.String: "text in quotes", reflect.Bool: "true or false", reflect.Int: "a whole number",
		}
		return fmt.Errorf("%s: %s needs %s, but has a value of type %s", attribute.NameRange, wrongType.Field, wanted[wrongType.Type.Kind()], wrongType.Value)
	}
	if err != nil {
		return fmt.Errorf("%s: %s: %s", attribute.NameRange, attribute.Name, strings.TrimPrefix(err.Error(), "json: "))
	}
	return nil
}

// configContext has those of Terraform's functions that give today's date, or addresses from a directory's export.
func configContext(dir string) *hcl.EvalContext {
	now := function.New(&function.Spec{
		Type: function.StaticReturnType(cty.String),
		Impl: func([]cty.Value, cty.Type) (cty.Value, error) {
			return cty.StringVal(time.Now().UTC().Format(time.RFC3339)), nil
		},
	})
	file := function.New(&function.Spec{
		Params: []function.Parameter{{Name: "path", Type: cty.String}}, Type: function.StaticReturnType(cty.String),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			text, err := readText(within(dir, args[0].AsString()))
			return cty.StringVal(text), err
		},
	})
	return &hcl.EvalContext{
		Variables: map[string]cty.Value{"path": cty.ObjectVal(map[string]cty.Value{"module": cty.StringVal(".")})},
		Functions: map[string]function.Function{
			"timestamp": now, "plantimestamp": now, "file": file, "csvdecode": stdlib.CSVDecodeFunc, "jsondecode": stdlib.JSONDecodeFunc,
			"split": stdlib.SplitFunc, "trimspace": stdlib.TrimSpaceFunc, "compact": stdlib.CompactFunc, "concat": stdlib.ConcatFunc, "lower": stdlib.LowerFunc,
		},
	}
}

func within(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// readText takes any encoding that the file marks, as editors on Windows save them. It guesses no code page.
func readText(path string) (string, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	text, encoding, err := sheet.Text(path, data)
	if encoding == sheet.Windows1252 {
		return "", fmt.Errorf("%s is in a legacy code page; save it as UTF-8", path)
	}
	return text, err
}
