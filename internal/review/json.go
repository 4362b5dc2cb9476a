package review

import (
	"encoding/json"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// jsonFormatVersion rises only if a field goes or changes its meaning. Fields may be added within a version.
const jsonFormatVersion = 1

// jsonBytesPerGrant is an estimate for preallocating the buffer.
const jsonBytesPerGrant = 200

// JSON is the whole review, one record to a line so that a diff of two reviews can be read.
func (r *Review) JSON() (string, error) {
	var doc jsonObject
	doc.text.Grow(r.GrantCount() * jsonBytesPerGrant)
	doc.field("format", "anaplan-access-review")
	doc.field("format_version", jsonFormatVersion)
	jsonList(&doc, "not_covered", slices.Values(r.NotCovered()))
	doc.field("evidence", r.Evidence)
	doc.field("digest", r.Digest())
	if asOf := day(r.options.AsOf); asOf != "" {
		doc.field("as_of", asOf)
	}
	doc.field("complete", r.Complete())
	doc.field("narrowed", r.Narrowed())
	if len(r.UnlistedRoles) > 0 {
		doc.field("unlisted_roles", r.UnlistedRoles)
	}
	jsonList(&doc, "coverage", slices.Values(r.Coverage))
	jsonList(&doc, "findings", slices.Values(r.Findings))
	jsonList(&doc, "exempted_findings", slices.Values(r.Exempted))
	jsonList(&doc, "partly_checked_rules", slices.Values(r.PartialRuleIDs()))
	if r.Changes != nil {
		doc.field("all_approved", r.AllApproved())
		for _, list := range r.Changes.Lists() {
			jsonList(&doc, list.Name+"_grants", slices.Values(list.Grants))
		}
	}
	jsonList(&doc, "workspaces", slices.Values(r.Workspaces))
	jsonList(&doc, "models", slices.Values(r.Models))
	jsonList(&doc, "skipped_models", slices.Values(r.SkippedModels))
	jsonList(&doc, "accounts", slices.Values(r.People))
	jsonList(&doc, "grants", r.Grants())
	doc.text.WriteString("\n}\n")
	return doc.text.String(), doc.err
}

// PartialRuleIDs names the PartialRules.
func (r *Review) PartialRuleIDs() []RuleID {
	ids := make([]RuleID, len(r.PartialRules))
	for i, rule := range r.PartialRules {
		ids[i] = rule.ID
	}
	return ids
}

// jsonObject keeps the first error, as a bufio.Writer does.
type jsonObject struct {
	text strings.Builder
	err  error
}

func (o *jsonObject) name(name string) {
	separator := ","
	if o.text.Len() == 0 {
		separator = "{"
	}
	fmt.Fprintf(&o.text, "%s\n  %q: ", separator, name)
}

func (o *jsonObject) value(value any) {
	encoded, err := json.Marshal(value)
	if o.err == nil {
		o.err = err
	}
	o.text.Write(encoded)
}

func (o *jsonObject) field(name string, value any) {
	o.name(name)
	o.value(value)
}

func jsonList[T any](o *jsonObject, name string, items iter.Seq[T]) {
	o.name(name)
	before, end := "[\n    ", "[]"
	for item := range items {
		o.text.WriteString(before)
		o.value(item)
		before, end = ",\n    ", "\n  ]"
	}
	o.text.WriteString(end)
}
