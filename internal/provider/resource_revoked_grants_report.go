package provider

import (
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/revoke"
)

// reportLeft names every grant that the apply has not proven gone.
func (r *revokedGrantsResource) reportLeft(diags *diag.Diagnostics, findings []*revoke.Finding, describe func(*revoke.Finding) string) {
	failure := func(f *revoke.Finding) error { return f.Err }
	r.reportByCause(diags, diag.SeverityError, "Not revoked, since it could not be read", withStatus(findings, revoke.Unread), failure, describe)
	held := withStatus(findings, revoke.Held)
	r.reportByCause(diags, diag.SeverityError, "Not revoked", held, failure, describe)
	if unshown := findingsWhere(held, func(f *revoke.Finding) bool { return f.Err == nil }); len(unshown) > 0 {
		diags.AddError("Not revoked, since the plan did not show it",
			"These grants came back or became readable after the plan was made. Plan and apply again:\n"+indented(mapped(unshown, describe)))
	}
	if done := withStatus(findings, revoke.Revoked); diags.HasError() && len(done) > 0 {
		diags.AddWarning("The other grants were revoked", "The next plan shows only what is left. These are gone:\n"+indented(mapped(done, describe)))
	}
	warnManualSteps(diags, findings, describe)
}

// reportByCause gives one diagnostic for each cause, with the grants that it concerns.
func (r *revokedGrantsResource) reportByCause(
	diags *diag.Diagnostics, severity diag.Severity, outcome string, findings []*revoke.Finding, cause func(*revoke.Finding) error, describe func(*revoke.Finding) string,
) {
	type text struct{ summary, detail string }
	var order []text
	grants := map[text][]string{}
	for _, f := range findings {
		if cause(f) == nil {
			continue
		}
		refusal := explain(cause(f))
		key := text{outcome + ": " + refusal.Summary, strings.Join(explanation(attempt{}, refusal), "\n")}
		if grants[key] == nil {
			order = append(order, key)
		}
		grants[key] = append(grants[key], describe(f))
	}
	for _, key := range order {
		detail := fmt.Sprintf("%s is to revoke:\n%s\n%s", capitalize(r.client.CallerLabel()), indented(grants[key]), key.detail)
		if severity == diag.SeverityError {
			diags.AddError(key.summary, detail)
		} else {
			diags.AddWarning(naming(key.summary, grants[key]), detail)
		}
	}
}

func warnManualSteps(diags *diag.Diagnostics, findings []*revoke.Finding, describe func(*revoke.Finding) string) {
	if steps := manualSteps(findings, describe); len(steps) > 0 {
		diags.AddWarning(naming("Steps to take by hand", mapped(withStatus(findings, revoke.Manual), describe)), "No apply can revoke these:\n"+indented(steps))
	}
}

// naming adds the first grant to a summary, since Terraform shows one warning for each summary.
func naming(summary string, grants []string) string {
	if grants = anaplan.SortedSet(grants); len(grants) > 1 {
		return fmt.Sprintf("%s (%s, and %d more)", summary, grants[0], len(grants)-1)
	}
	return fmt.Sprintf("%s (%s)", summary, grants[0])
}

func indented(lines []string) string { return "  " + strings.Join(anaplan.SortedSet(lines), "\n  ") }
