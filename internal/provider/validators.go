package provider

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/suggest"
)

// stringCheck validates a known string with a function.
type stringCheck struct {
	summary, description string
	check                func(string) error
}

func (v stringCheck) Description(context.Context) string         { return v.description }
func (v stringCheck) MarkdownDescription(context.Context) string { return v.description }

func (v stringCheck) ValidateString(_ context.Context, req validator.StringRequest, resp *validator.StringResponse) {
	if req.ConfigValue.IsNull() || req.ConfigValue.IsUnknown() {
		return
	}
	if err := v.check(req.ConfigValue.ValueString()); err != nil {
		resp.Diagnostics.AddAttributeError(req.Path, v.summary, err.Error()+".")
	}
}

func idValidators() []validator.String {
	return []validator.String{stringCheck{"Malformed ID", "must be 32 hexadecimal digits", func(id string) error {
		if !anaplan.ValidID(id) {
			return fmt.Errorf("%q is not an Anaplan ID, which has 32 hexadecimal digits. A data source can look one up by name or e-mail address", id)
		}
		return nil
	}}}
}

func idSetValidators() []validator.Set {
	return []validator.Set{setvalidator.NoNullValues(), setvalidator.ValueStringsAre(idValidators()...)}
}

func emailValidators() []validator.String {
	return []validator.String{stringCheck{"Malformed e-mail address", "must be an e-mail address", anaplan.CheckEmail}}
}

func nameValidators() []validator.String {
	return []validator.String{stringCheck{"Malformed name", "must be one line without spaces at its ends", anaplan.CheckName}}
}

// choiceValidators accepts one of the names, and offers the nearest for a mistyped one.
func choiceValidators[T ~string](what string, valid []T) []validator.String {
	return []validator.String{stringCheck{"Unknown " + what, "must be one of " + codeList(valid), func(name string) error {
		return checkChoice(what, name, valid)
	}}}
}

func checkChoice[T ~string](what, name string, valid []T) error {
	names := make([]string, len(valid))
	for i, choice := range valid {
		if names[i] = string(choice); names[i] == name {
			return nil
		}
	}
	text := fmt.Sprintf("%q is not a known %s. ", name, what)
	if nearest := suggest.Nearest(name, names); nearest != "" {
		text += fmt.Sprintf("Did you mean %q? ", nearest)
	}
	return errors.New(text + "The choices are " + strings.Join(names, ", "))
}

func roleValidators() []validator.String { return choiceValidators("role", anaplan.Roles()) }

// codeList writes names for a schema description.
func codeList[T ~string](names []T) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = "`" + string(name) + "`"
	}
	return strings.Join(quoted, ", ")
}
