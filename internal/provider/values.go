package provider

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
)

// ignoreCase plans the prior value where the configuration differs from it in case alone.
// Semantic equality would not do: it does not run at plan.
type ignoreCase struct{}

func (ignoreCase) Description(context.Context) string {
	return "A change of case alone is no change."
}

func (m ignoreCase) MarkdownDescription(ctx context.Context) string { return m.Description(ctx) }

func (ignoreCase) PlanModifyString(_ context.Context, req planmodifier.StringRequest, resp *planmodifier.StringResponse) {
	if known(req.PlanValue) && known(req.StateValue) && equalFolded(req.PlanValue.ValueString(), req.StateValue.ValueString()) {
		resp.PlanValue = req.StateValue
	}
}

func (ignoreCase) PlanModifySet(_ context.Context, req planmodifier.SetRequest, resp *planmodifier.SetResponse) {
	if sameNames(req.PlanValue, req.StateValue) {
		resp.PlanValue = req.StateValue
	}
}

func known(value attr.Value) bool { return !value.IsNull() && !value.IsUnknown() }

// keyIDAttribute is a required ID that identifies the resource. modifyPlan decides whether a change replaces it.
func keyIDAttribute(description string) schema.StringAttribute {
	return schema.StringAttribute{MarkdownDescription: description, Required: true, Validators: idValidators(), PlanModifiers: []planmodifier.String{ignoreCase{}}}
}

func computedIDAttribute(description string) schema.StringAttribute {
	return schema.StringAttribute{
		MarkdownDescription: description, Computed: true, PlanModifiers: []planmodifier.String{stringplanmodifier.UseStateForUnknown()},
	}
}

// sameNames reports whether two sets are known and differ in spelling at most.
func sameNames(a, b types.Set) bool {
	folded := func(set types.Set) ([]string, bool) {
		texts, allKnown := stringsOf(set)
		return anaplan.SortedSet(mapped(texts, anaplan.Fold)), allKnown && known(set)
	}
	first, firstKnown := folded(a)
	second, secondKnown := folded(b)
	return firstKnown && secondKnown && slices.Equal(first, second)
}

// nameSetLike makes a set of names, and spells each as prior does.
func nameSetLike(prior types.Set, names []string) types.Set {
	texts, _ := stringsOf(prior)
	spellings := map[string]string{}
	for _, text := range texts {
		spellings[anaplan.Fold(text)] = text
	}
	names = mapped(names, func(name string) string { return cmp.Or(spellings[anaplan.Fold(name)], name) })
	return types.SetValueMust(types.StringType, mapped(anaplan.SortedSet(names), stringElement))
}

// equalFolded also matches the letters that have two lower cases, such as the Greek sigma.
func equalFolded(a, b string) bool { return strings.EqualFold(anaplan.Fold(a), anaplan.Fold(b)) }

// spelledLike keeps the prior spelling of a value that differs in case or Unicode form alone.
func spelledLike[T ~string](prior types.String, actual T) types.String {
	if known(prior) && equalFolded(prior.ValueString(), string(actual)) {
		return prior
	}
	return types.StringValue(string(actual))
}

// optionalString is null for the empty string.
func optionalString[T ~string](value T) types.String {
	if value == "" {
		return types.StringNull()
	}
	return types.StringValue(string(value))
}

// mapped never gives nil, which Terraform would take for null rather than for an empty list.
func mapped[From, To any](from []From, convert func(From) To) []To {
	to := make([]To, len(from))
	for i, value := range from {
		to[i] = convert(value)
	}
	return to
}

func compareFolded(a, b string) int { return strings.Compare(anaplan.Fold(a), anaplan.Fold(b)) }

// stringsOf gives the known elements of a set, and whether those are all.
func stringsOf(set types.Set) (texts []string, allKnown bool) {
	allKnown = !set.IsUnknown()
	for _, element := range set.Elements() {
		if text, ok := element.(types.String); ok && known(text) {
			texts = append(texts, text.ValueString())
		} else {
			allKnown = false
		}
	}
	return texts, allKnown
}

// idOf is empty for a null or unknown value.
func idOf[T anaplan.ID](value types.String) T { return anaplan.CanonicalID[T](value.ValueString()) }

// idsOf gives the known IDs of a set, sorted, and whether those are all.
func idsOf[T anaplan.ID](set types.Set) (ids []T, allKnown bool) {
	texts, allKnown := stringsOf(set)
	return anaplan.SortedSet(mapped(texts, anaplan.CanonicalID[T])), allKnown
}

// idSetLike makes a set of ids, and spells each as prior does.
func idSetLike[T anaplan.ID](prior types.Set, ids []T) types.Set {
	var elements []attr.Value
	for _, element := range prior.Elements() {
		if id, ok := element.(types.String); ok && slices.Contains(ids, idOf[T](id)) {
			elements = append(elements, id)
		}
	}
	spelled, _ := idsOf[T](prior)
	return types.SetValueMust(types.StringType, append(elements, mapped(anaplan.Without(ids, spelled), stringElement)...))
}
