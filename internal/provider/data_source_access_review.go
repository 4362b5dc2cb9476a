package provider

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/inventory"
	"terraform-provider-anaplan/internal/review"
)

const (
	defaultDormantDays = 90
	maxDormantDays     = 36_500
	gapsInWarning      = 5
)

type accessReviewModel struct {
	WorkspaceIDs        types.Set        `tfsdk:"workspace_ids"`
	Models              []reviewedModel  `tfsdk:"models"`
	AsOf                types.String     `tfsdk:"as_of"`
	DormantDays         types.Int64      `tfsdk:"dormant_days"`
	IntegrationAccounts []string         `tfsdk:"integration_accounts"`
	ForbiddenRolePairs  [][]anaplan.Role `tfsdk:"forbidden_role_pairs"`
	Exemptions          []exemptionModel `tfsdk:"exemptions"`
	ApprovedFile        types.String     `tfsdk:"approved_file"`
	Formats             []string         `tfsdk:"formats"`
	ListLimit           types.Int64      `tfsdk:"list_limit"`
	reviewResultModel
}

type reviewedModel struct {
	WorkspaceID string       `tfsdk:"workspace_id"`
	ModelID     string       `tfsdk:"model_id"`
	UsersExport types.String `tfsdk:"users_export"`
}

func (m reviewedModel) workspaceID() anaplan.WorkspaceID {
	return anaplan.CanonicalID[anaplan.WorkspaceID](m.WorkspaceID)
}

func (m reviewedModel) ref() anaplan.ModelRef { return anaplan.NewModelRef(m.WorkspaceID, m.ModelID) }

func (m reviewedModel) toRead() inventory.Model {
	return inventory.Model{ModelRef: m.ref(), UsersExport: m.UsersExport.ValueString()}
}

type exemptionModel struct {
	Rule        review.RuleID `tfsdk:"rule"`
	Subject     string        `tfsdk:"subject"`
	WorkspaceID types.String  `tfsdk:"workspace_id"`
	Reason      string        `tfsdk:"reason"`
	Expires     string        `tfsdk:"expires"`
}

func newAccessReviewDataSource() datasource.DataSource {
	return newLookup("access_review", accessReviewSchema(), readAccessReview)
}

func readAccessReview(ctx context.Context, d *providerData, model *accessReviewModel, diags *diag.Diagnostics) {
	options := model.options(diags)
	if diags.HasError() {
		return
	}
	d.warnProvisional(diags)
	tenant, err := inventory.ReadTenant(ctx, d.client, inventory.TenantOptions{
		WorkspaceIDs: options.WorkspaceIDs, Models: mapped(model.Models, reviewedModel.toRead), SignIns: options.DormantDays != 0,
		Defaults: d.defaultActions(), Explain: explain,
	})
	if d.failed(diags, doing("review who has access"), err) {
		return
	}
	result := review.New(tenant, options)
	warnOfGaps(diags, result)
	if strangers := result.UnknownIntegrationAccounts(); len(strangers) > 0 {
		diags.AddAttributeWarning(path.Root("integration_accounts"), "An integration account was not found", fmt.Sprintf(
			"No account has the address %s, so the rules for integrations pass it over. Correct or remove it.", strings.Join(strangers, " or ")))
	}
	model.show(result, diags)
	model.render(result, diags)
}

// options checks all that it can before the first request, since a large review takes a minute.
func (m *accessReviewModel) options(diags *diag.Diagnostics) review.Options {
	options := review.Options{IntegrationAccounts: m.IntegrationAccounts, DormantDays: int(m.DormantDays.ValueInt64())}
	options.WorkspaceIDs, _ = idsOf[anaplan.WorkspaceID](m.WorkspaceIDs)
	day := func(at path.Path, text string) time.Time {
		parsed, err := parseDay(text)
		if err != nil {
			diags.AddAttributeError(at, "Malformed date", err.Error()+".")
		}
		return parsed
	}
	if known(m.AsOf) {
		options.AsOf = day(path.Root("as_of"), m.AsOf.ValueString())
		if m.DormantDays.IsNull() {
			options.DormantDays = defaultDormantDays
		}
	} else if options.DormantDays > 0 || len(m.Exemptions) > 0 {
		diags.AddAttributeError(path.Root("as_of"), "The review needs as_of",
			"dormant_days and exemptions are judged against a day, and the review never looks at the clock by itself. Set as_of to a date, or to plantimestamp().")
	}
	for _, e := range m.Exemptions {
		options.Exemptions = append(options.Exemptions, review.Exemption{
			Rule: e.Rule, Subject: e.Subject, WorkspaceID: idOf[anaplan.WorkspaceID](e.WorkspaceID), Reason: e.Reason, Expires: day(path.Root("exemptions"), e.Expires),
		})
	}
	for _, pair := range m.ForbiddenRolePairs {
		if len(pair) != 2 {
			diags.AddAttributeError(path.Root("forbidden_role_pairs"), "Malformed pair", fmt.Sprintf("%v is not two different roles.", pair))
			continue
		}
		options.ForbiddenPairs = append(options.ForbiddenPairs, [2]anaplan.Role(pair))
	}
	m.checkModels(options.WorkspaceIDs, diags)
	if known(m.ApprovedFile) {
		var err error
		if options.Approved, err = review.ReadApproved(m.ApprovedFile.ValueString()); err != nil {
			diags.AddAttributeError(path.Root("approved_file"), "The approved file cannot be used", err.Error()+".")
		}
	}
	return options
}

func (m *accessReviewModel) checkModels(workspaceIDs []anaplan.WorkspaceID, diags *diag.Diagnostics) {
	for i, model := range m.Models {
		at := path.Root("models").AtListIndex(i)
		if len(workspaceIDs) > 0 && !slices.Contains(workspaceIDs, model.workspaceID()) {
			diags.AddAttributeError(at, "The model is outside the review",
				fmt.Sprintf("Its workspace %s is not in workspace_ids. Add the workspace there, or remove the model.", model.WorkspaceID))
		}
		if slices.ContainsFunc(m.Models[:i], func(earlier reviewedModel) bool { return earlier.ref().ModelID == model.ref().ModelID }) {
			diags.AddAttributeError(at, "The model is named twice", fmt.Sprintf("Remove one of the entries for model %s.", model.ModelID))
		}
	}
}

func warnOfGaps(diags *diag.Diagnostics, result *review.Review) {
	groups := result.GapGroups()
	if len(groups) == 0 {
		return
	}
	lines := []string{fmt.Sprintf("%d of %d sources were not read. People may hold access there that the review does not show.", len(result.Gaps()), len(result.Coverage))}
	for _, group := range groups[:min(len(groups), gapsInWarning)] {
		lines = append(lines, "- "+group.Subject(strconv.Quote)+": "+group.Reason)
	}
	if len(groups) > gapsInWarning {
		lines = append(lines, "The coverage attribute lists the rest.")
	}
	diags.AddWarning("The access review is incomplete", strings.Join(lines, "\n"))
}
