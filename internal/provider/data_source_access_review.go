package provider

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"

	"terraform-provider-anaplan/internal/inventory"
	"terraform-provider-anaplan/internal/review"
)

const gapsInWarning = 5

type accessReviewModel struct {
	review.Config
	reviewResultModel
}

func newAccessReviewDataSource() datasource.DataSource {
	return newLookup("access_review", accessReviewSchema(), readAccessReview)
}

func readAccessReview(ctx context.Context, d *providerData, model *accessReviewModel, diags *diag.Diagnostics) {
	options, problems := model.Options()
	if addReviewProblems(diags, problems); diags.HasError() {
		return
	}
	options.ProviderVersion = d.version
	d.warnProvisional(diags)
	read := inventory.ReviewOptions(options)
	read.Defaults, read.Explain, read.ActivityLog = d.defaultActions(), explain, d.activity
	tenant, err := inventory.ReadTenant(ctx, d.client, read)
	if d.failed(diags, doing("review who has access"), err) {
		return
	}
	result := review.New(tenant, options)
	warnOfGaps(diags, result)
	addReviewProblems(diags, result.Warnings())
	model.show(result, diags)
	model.render(result, diags)
}

func addReviewProblems(diags *diag.Diagnostics, problems []review.Problem) {
	for _, problem := range problems {
		add := diags.AddAttributeError
		if problem.Warning {
			add = diags.AddAttributeWarning
		}
		add(path.Root(problem.Argument), problem.Summary, problem.Detail)
	}
}

func warnOfGaps(diags *diag.Diagnostics, result *review.Review) {
	groups := slices.DeleteFunc(result.GapGroups(), func(group review.GapGroup) bool { return group.Accepted })
	if len(groups) == 0 {
		return
	}
	lines := []string{fmt.Sprintf("%d of %d sources were not read. People may hold access there that the review does not show.", len(result.Gaps()), len(result.Coverage))}
	for _, group := range groups[:min(len(groups), gapsInWarning)] {
		lines = append(lines, strings.TrimSpace("- "+group.Subject(strconv.Quote)+": "+group.Reason+" "+group.Acceptance))
	}
	if len(groups) > gapsInWarning {
		lines = append(lines, "The coverage attribute lists the rest.")
	}
	diags.AddWarning("The access review is incomplete", strings.Join(lines, "\n"))
}
