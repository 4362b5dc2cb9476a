package provider

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/adopt"
	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/review"
)

const (
	defaultListLimit = 2_000
	// maxReportBytes leaves room for the lists within the 256 MiB that a provider can send to Terraform at once.
	maxReportBytes = 230 << 20
)

type reviewResultModel struct {
	Complete           types.Bool         `tfsdk:"complete"`
	NotCovered         []string           `tfsdk:"not_covered"`
	SkippedModels      []reviewPlaceModel `tfsdk:"skipped_models"`
	Coverage           []coverageModel    `tfsdk:"coverage"`
	Grants             []grantModel       `tfsdk:"grants"`
	Findings           []findingModel     `tfsdk:"findings"`
	ExemptedFindings   []findingModel     `tfsdk:"exempted_findings"`
	PartlyCheckedRules []review.RuleID    `tfsdk:"partly_checked_rules"`
	Counts             *countsModel       `tfsdk:"counts"`

	AllApproved            types.Bool          `tfsdk:"all_approved"`
	Revocations            []revocationModel   `tfsdk:"revocations"`
	NewGrants              []grantModel        `tfsdk:"new_grants"`
	UndecidedGrants        []grantModel        `tfsdk:"undecided_grants"`
	NotRevokedGrants       []grantModel        `tfsdk:"not_revoked_grants"`
	GoneGrants             []grantModel        `tfsdk:"gone_grants"`
	UnverifiedGrants       []grantModel        `tfsdk:"unverified_grants"`
	ApprovedExceptionUsers map[string][]string `tfsdk:"approved_exception_users"`
	ApprovedRoleHolders    map[string][]string `tfsdk:"approved_role_holders"`

	CSV          types.String `tfsdk:"csv"`
	JSON         types.String `tfsdk:"json"`
	Markdown     types.String `tfsdk:"markdown"`
	HTML         types.String `tfsdk:"html"`
	ImportBlocks types.String `tfsdk:"import_blocks"`
	Digest       types.String `tfsdk:"digest"`
}

type countsModel struct {
	Accounts         int  `tfsdk:"accounts"`
	Grants           int  `tfsdk:"grants"`
	Gaps             int  `tfsdk:"gaps"`
	Findings         int  `tfsdk:"findings"`
	HighFindings     int  `tfsdk:"high_findings"`
	ExemptedFindings int  `tfsdk:"exempted_findings"`
	New              *int `tfsdk:"new_grants"`
	Undecided        *int `tfsdk:"undecided_grants"`
	NotRevoked       *int `tfsdk:"not_revoked_grants"`
	Gone             *int `tfsdk:"gone_grants"`
	Unverified       *int `tfsdk:"unverified_grants"`
}

type reviewPlaceModel struct {
	WorkspaceID types.String `tfsdk:"workspace_id"`
	Workspace   types.String `tfsdk:"workspace"`
	ModelID     types.String `tfsdk:"model_id"`
	Model       types.String `tfsdk:"model"`
}

func showPlace(p review.Place) reviewPlaceModel {
	return reviewPlaceModel{optionalString(p.WorkspaceID), optionalString(p.Workspace), optionalString(p.ModelID), optionalString(p.Model)}
}

type coverageModel struct {
	Source   review.Source `tfsdk:"source"`
	Read     bool          `tfsdk:"read"`
	Reason   types.String  `tfsdk:"reason"`
	Accepted bool          `tfsdk:"accepted"`
	reviewPlaceModel
}

type grantModel struct {
	ID       string            `tfsdk:"grant_id"`
	Kind     anaplan.GrantKind `tfsdk:"kind"`
	Email    string            `tfsdk:"email"`
	UserID   types.String      `tfsdk:"user_id"`
	Role     types.String      `tfsdk:"role"`
	Decision types.String      `tfsdk:"decision"`
	List     types.String      `tfsdk:"list"`
	Level    types.String      `tfsdk:"level"`
	Items    []string          `tfsdk:"items"`
	reviewPlaceModel
}

func showGrant(g *review.Grant) grantModel {
	return grantModel{
		g.ID, g.Kind, g.Email, optionalString(g.UserID), optionalString(g.Role), optionalString(string(g.Decision)),
		optionalString(g.List), optionalString(g.Level), g.Items, showPlace(g.Place),
	}
}

type revocationModel struct {
	Kind        anaplan.GrantKind `tfsdk:"kind"`
	UserEmail   string            `tfsdk:"user_email"`
	UserID      types.String      `tfsdk:"user_id"`
	Role        types.String      `tfsdk:"role"`
	WorkspaceID types.String      `tfsdk:"workspace_id"`
	ModelID     types.String      `tfsdk:"model_id"`
}

func showRevocation(r review.Revocation) revocationModel {
	return revocationModel{r.Kind, r.Email, optionalString(r.UserID), optionalString(r.Role), optionalString(r.WorkspaceID), optionalString(r.ModelID)}
}

type findingModel struct {
	Rule             review.RuleID   `tfsdk:"rule"`
	Severity         review.Severity `tfsdk:"severity"`
	Title            string          `tfsdk:"title"`
	Subject          string          `tfsdk:"subject"`
	Detail           string          `tfsdk:"detail"`
	Remedy           string          `tfsdk:"remedy"`
	ExemptionReason  types.String    `tfsdk:"exemption_reason"`
	ExemptionExpires types.String    `tfsdk:"exemption_expires"`
	reviewPlaceModel
}

func showFinding(f review.Finding) findingModel {
	return findingModel{
		f.ID, f.Severity, f.Title, f.Subject, f.Detail, f.Remedy, optionalString(f.ExemptionReason), optionalString(f.ExemptionExpires), showPlace(f.Place),
	}
}

// listLimit makes a long list null: one that was cut short would look like less access.
type listLimit struct {
	limit    int
	exceeded []string
}

func limited[From, To any](l *listLimit, name string, items []From, convert func(From) To) []To {
	if len(items) > l.limit {
		l.exceeded = append(l.exceeded, fmt.Sprintf("%s (%d)", name, len(items)))
		return nil
	}
	return mapped(items, convert)
}

func (m *accessReviewModel) show(r *review.Review, diags *diag.Diagnostics) {
	lists := &listLimit{limit: defaultListLimit}
	if m.ListLimit != nil {
		lists.limit = *m.ListLimit
	}
	m.NotCovered, m.Revocations = r.NotCovered(), mapped(r.Revocations(), showRevocation)
	m.SkippedModels = mapped(r.SkippedModels, func(skipped review.SkippedModel) reviewPlaceModel { return showPlace(r.PlaceOf(skipped.Model)) })
	m.Complete, m.Digest, m.PartlyCheckedRules = types.BoolValue(r.Complete()), types.StringValue(r.Digest()), r.PartialRuleIDs()
	m.Coverage = mapped(r.Coverage, func(c review.Coverage) coverageModel {
		return coverageModel{c.Source, c.Read, optionalString(c.Reason), c.Accepted, showPlace(c.Place)}
	})
	if r.GrantCount() <= lists.limit {
		m.Grants = mapped(slices.Collect(r.Grants()), showGrant)
	}
	m.Findings = limited(lists, "findings", r.Findings, showFinding)
	m.ExemptedFindings = limited(lists, "exempted_findings", r.Exempted, showFinding)
	m.Counts = &countsModel{
		Accounts: len(r.People), Grants: r.GrantCount(), Gaps: len(r.Gaps()),
		Findings: len(r.Findings), HighFindings: r.FindingCount(review.High), ExemptedFindings: len(r.Exempted),
	}
	if c := r.Changes; c != nil {
		m.AllApproved = types.BoolValue(r.AllApproved())
		m.NewGrants, m.Counts.New = limited(lists, "new_grants", c.New, showGrant), new(len(c.New))
		m.UndecidedGrants, m.Counts.Undecided = limited(lists, "undecided_grants", c.Undecided, showGrant), new(len(c.Undecided))
		m.NotRevokedGrants, m.Counts.NotRevoked = limited(lists, "not_revoked_grants", c.NotRevoked, showGrant), new(len(c.NotRevoked))
		m.GoneGrants, m.Counts.Gone = limited(lists, "gone_grants", c.Gone, showGrant), new(len(c.Gone))
		m.UnverifiedGrants, m.Counts.Unverified = limited(lists, "unverified_grants", c.Unverified, showGrant), new(len(c.Unverified))
		m.ApprovedExceptionUsers, m.ApprovedRoleHolders = r.ApprovedExceptionUsers(), r.ApprovedRoleHolders()
	}
	// Whoever set the limit expects this, and most tenants have more grants than the default.
	if len(lists.exceeded) > 0 && m.ListLimit == nil {
		diags.AddWarning("Some lists of the access review are null", fmt.Sprintf(
			"These are longer than list_limit (%d): %s. Use counts or jsondecode() of json, which are complete, or raise list_limit.",
			lists.limit, strings.Join(lists.exceeded, ", ")))
	}
}

func (m *accessReviewModel) render(r *review.Review, diags *diag.Diagnostics) {
	size := 0
	write := func(format string, render func() (string, error)) types.String {
		if !m.Wants(format) || size > maxReportBytes {
			return types.StringNull()
		}
		text, err := render()
		if err != nil {
			diags.AddError("The review's "+format+" could not be written", err.Error())
		}
		size += len(text)
		return types.StringValue(text)
	}
	always := func(render func() string) func() (string, error) {
		return func() (string, error) { return render(), nil }
	}
	m.CSV = write("csv", always(r.CSV))
	m.JSON = write("json", r.JSON)
	m.Markdown = write("markdown", always(r.Markdown))
	m.HTML = write("html", r.HTML)
	m.ImportBlocks = write("import_blocks", func() (string, error) { return adopt.ImportBlocks(r), nil })
	if size > maxReportBytes {
		diags.AddAttributeError(path.Root("formats"), "The review is too large for Terraform", fmt.Sprintf(
			"Its %d grants make reports of more than %d MiB, which is what one data source can return. "+
				"Choose fewer formats, or divide the tenant between several reviews with workspace_ids.", r.GrantCount(), maxReportBytes>>20))
	}
}
