package provider

import (
	"fmt"
	"maps"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/int64validator"
	"github.com/hashicorp/terraform-plugin-framework-validators/listvalidator"
	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/review"
)

func accessReviewSchema() schema.Schema {
	attributes := accessReviewArguments()
	maps.Copy(attributes, accessReviewResults())
	maps.Copy(attributes, accessReviewComparison())
	return schema.Schema{
		MarkdownDescription: "Lists who has what access in the tenant, reports risky access as findings, and compares the result with the last sign-off. It also " +
			"writes reports for an auditor. It changes no access and works with `read_only`.\n\n" +
			"For a complete review the caller needs **User Administrator** and **Tenant Administrator**, must be a member of every workspace, and must be a " +
			"**Workspace Administrator** with a role in each model reviewed. Whatever the caller cannot read is reported as a gap in `coverage`. The review " +
			"never takes it to mean that nobody has access there." + provisionalNote,
		Attributes: attributes,
	}
}

func dayValidators() []validator.String {
	return []validator.String{stringCheck{"Malformed date", "must be a date or an RFC 3339 timestamp", func(text string) error {
		_, err := review.ParseDay(text)
		return err
	}}}
}

func stringSetValidators(each []validator.String) []validator.Set {
	return []validator.Set{setvalidator.NoNullValues(), setvalidator.ValueStringsAre(each...)}
}

func accessReviewArguments() map[string]schema.Attribute {
	ruleIDs := review.RuleIDs()
	notBlank := []validator.String{stringCheck{"Blank text", "must not be blank", func(text string) error {
		if strings.TrimSpace(text) == "" {
			return fmt.Errorf("%q is blank", text)
		}
		return nil
	}}}
	return map[string]schema.Attribute{
		"workspace_ids": schema.SetAttribute{
			MarkdownDescription: "Review only these workspaces, the tenant-wide roles, and the accounts that are in those workspaces or hold those roles. " +
				"Defaults to the whole tenant.",
			ElementType: types.StringType, Optional: true, Validators: append(idSetValidators(), setvalidator.SizeAtLeast(1)),
		},
		"models": schema.ListNestedAttribute{
			MarkdownDescription: "The models whose roles to review. Each needs the saved export of its Users tab, which the review runs.",
			Optional:            true, Validators: []validator.List{listvalidator.NoNullValues()},
			NestedObject: schema.NestedAttributeObject{Attributes: map[string]schema.Attribute{
				workspaceIDField: requiredID("ID of the model's workspace."),
				"model_id":       requiredID("ID of the model."),
				"users_export":   schema.StringAttribute{MarkdownDescription: "Name or ID of the saved export. Defaults to the provider's.", Optional: true, Validators: notBlank},
			}},
		},
		"all_models": schema.BoolAttribute{
			MarkdownDescription: "Review every model of the workspaces. If a model has the saved Users export, the review lists each user's role. Otherwise it " +
				"lists who can open the model, with the role unknown. Archived models are skipped. Defaults to false.",
			Optional: true,
		},
		"activity": schema.BoolAttribute{
			MarkdownDescription: "Show when each model role was last used, in the JSON, CSV and HTML reports. A role with no use in the audit log's 30 days " +
				"shows `not seen`. The caller needs **Tenant Auditor**. If the log cannot be read, that gives a warning and does not count as a gap. Defaults to false.",
			Optional: true,
		},
		"selective_access": schema.BoolAttribute{
			MarkdownDescription: "List selective access in each model reviewed, as one grant for each person, list and level. " +
				"A model without the saved Users export is then a gap. Defaults to false.",
			Optional: true,
		},
		"accepted_gaps": schema.ListNestedAttribute{
			MarkdownDescription: "Gaps in `coverage` to accept until a date. The reports still show them, but `all_approved` can be true in spite of them. Needs `as_of`.",
			Optional:            true, Validators: []validator.List{listvalidator.NoNullValues()},
			NestedObject: schema.NestedAttributeObject{Attributes: map[string]schema.Attribute{
				"source": schema.StringAttribute{
					MarkdownDescription: "One of " + codeList(review.Sources()) + ".", Required: true, Validators: choiceValidators("source", review.Sources()),
				},
				workspaceIDField: optionalID("Accept only the gaps in this workspace."),
				"model_id":       optionalID("Accept only the gap in this model."),
				"reason":         schema.StringAttribute{MarkdownDescription: "Why it is accepted. The reports show it.", Required: true, Validators: notBlank},
				"expires":        schema.StringAttribute{MarkdownDescription: "The last day on which it applies, such as `2026-12-31`.", Required: true, Validators: dayValidators()},
			}},
		},
		"admin_roles_file": schema.StringAttribute{
			MarkdownDescription: "Path of the Administration console's export of users and their roles. It is used where the roles API does not answer.",
			Optional:            true, Validators: []validator.String{stringvalidator.LengthAtLeast(1)},
		},
		"active_emails": schema.SetAttribute{
			MarkdownDescription: "The e-mail addresses in your company's directory. Each active person who is not among them is a `not_in_directory` finding.",
			ElementType:         types.StringType, Optional: true, Validators: []validator.Set{setvalidator.NoNullValues()},
		},
		"csv_separator": schema.StringAttribute{
			MarkdownDescription: "The separator of `csv`: a comma, a semicolon or a tab. Choose the one that the reviewer's spreadsheet expects. Defaults to a comma.",
			Optional:            true, Validators: []validator.String{stringvalidator.OneOf(review.CSVSeparators()...)},
		},
		"as_of": schema.StringAttribute{
			MarkdownDescription: "The day of the review: a date, or a timestamp such as `plantimestamp()`. It decides which accounts are dormant, and which " +
				"exemptions and accepted gaps have expired. Without it the review reads no sign-in times, and an unchanged tenant gives identical output on any day.",
			Optional: true, Validators: dayValidators(),
		},
		"dormant_days": schema.Int64Attribute{
			MarkdownDescription: "Days without a sign-in after which a privileged account is dormant. Needs `as_of`, and then defaults to 90; 0 turns the rule off.",
			Optional:            true, Validators: []validator.Int64{int64validator.Between(0, review.MaxDormantDays)},
		},
		"integration_accounts": schema.SetAttribute{
			MarkdownDescription: "E-mail addresses of the integration accounts that this provider did not create. Those that it created are recognised by their external ID.",
			ElementType:         types.StringType, Optional: true, Validators: stringSetValidators(emailValidators()),
		},
		"forbidden_role_pairs": schema.ListAttribute{
			MarkdownDescription: "Pairs of administration roles that no one may hold together, in any workspaces, such as `[[\"user_admin\", \"tenant_auditor\"]]`.",
			ElementType:         types.SetType{ElemType: types.StringType}, Optional: true,
			Validators: []validator.List{
				listvalidator.NoNullValues(), listvalidator.ValueSetsAre(append(stringSetValidators(roleValidators()), setvalidator.SizeBetween(2, 2))...),
			},
		},
		"exemptions": schema.ListNestedAttribute{
			MarkdownDescription: "Findings to accept until a date. They move to `exempted_findings`, and return when the exemption expires. Needs `as_of`.",
			Optional:            true, Validators: []validator.List{listvalidator.NoNullValues()},
			NestedObject: schema.NestedAttributeObject{Attributes: map[string]schema.Attribute{
				"rule":           schema.StringAttribute{MarkdownDescription: "One of " + codeList(ruleIDs) + ".", Required: true, Validators: choiceValidators("rule", ruleIDs)},
				"subject":        schema.StringAttribute{MarkdownDescription: "The finding's subject, an e-mail address.", Required: true, Validators: notBlank},
				workspaceIDField: optionalID("Exempt only the findings in this workspace."),
				"reason":         schema.StringAttribute{MarkdownDescription: "Why it is accepted. The reports show it.", Required: true, Validators: notBlank},
				"expires":        schema.StringAttribute{MarkdownDescription: "The last day on which it applies, such as `2026-12-31`.", Required: true, Validators: dayValidators()},
			}},
		},
		"approved_file": schema.StringAttribute{
			MarkdownDescription: "Path of the last signed-off `csv`, with `keep` or `revoke` in its `decision` column, as a spreadsheet saves it.",
			Optional:            true, Validators: []validator.String{stringvalidator.LengthAtLeast(1)},
		},
		"formats": schema.SetAttribute{
			MarkdownDescription: "Which of " + codeList(review.Formats()) + " to write; the others are null. Defaults to all. Each report is kept in state, so " +
				"in a large tenant it is faster to name only those that you use.",
			ElementType: types.StringType, Optional: true, Validators: stringSetValidators(choiceValidators("format", review.Formats())),
		},
		"list_limit": schema.Int64Attribute{
			MarkdownDescription: "The most entries in a list of grants or findings. A longer list is null rather than truncated. The limit exists because " +
				"Terraform needs much memory for lists. `counts`, `json`, `csv` and `html` are always complete. Defaults to 2,000.",
			Optional: true, Validators: []validator.Int64{int64validator.AtLeast(0)},
		},
	}
}

func withPlace(attributes map[string]schema.Attribute) map[string]schema.Attribute {
	attributes[workspaceIDField] = computedString("The workspace's ID, or null for the tenant.")
	attributes["workspace"] = computedString("The workspace's name, or null for the tenant and if it could not be found out.")
	attributes["model_id"] = computedString("The model's ID, or null.")
	attributes["model"] = computedString("The model's name, or null.")
	return attributes
}

func grantList(description string) schema.Attribute {
	return computedList(description, withPlace(map[string]schema.Attribute{
		"grant_id":  computedString("An ID for the grant that is the same in every review."),
		"kind":      computedString("`account`, `admin_role`, `workspace_member`, `workspace_visitor`, `sso_exception`, `model_role` or `selective_access`."),
		"email":     computedString("The holder's e-mail address."),
		userIDField: computedString("The holder's ID, or null if it could not be found out."),
		roleField: computedString("An administration role such as `workspace_admin`, a model role, " +
			"or a list and level such as `Regions Write`. Null if there is none, or it is unknown."),
		"list":  computedString("The list, for selective access."),
		"level": computedString("`read` or `write`, for selective access."),
		"items": schema.ListAttribute{
			MarkdownDescription: "The export's cells, for selective access. A cell that joins several items is not split, since a name can hold a comma.",
			ElementType:         types.StringType, Computed: true,
		},
		"decision": computedString("`keep` or `revoke` from `approved_file`, or null."),
	}))
}

func findingList(description string) schema.Attribute {
	return computedList(description, withPlace(map[string]schema.Attribute{
		"rule":              computedString("The rule's ID, which never changes."),
		"severity":          computedString("`high`, `medium` or `low`."),
		"title":             computedString("The rule in words."),
		"subject":           computedString("The e-mail address of the account concerned."),
		"detail":            computedString("What was found."),
		"remedy":            computedString("What to do."),
		"exemption_reason":  computedString("The reason of the exemption that applies or has expired, or null."),
		"exemption_expires": computedString("That exemption's last day, or null."),
	}))
}

func accessReviewResults() map[string]schema.Attribute {
	return map[string]schema.Attribute{
		"complete": computedBool("Whether everything in scope was read."),
		"not_covered": schema.ListAttribute{
			MarkdownDescription: "Sentences that say what access the review does not show. Every report opens with them.", ElementType: types.StringType, Computed: true,
		},
		"skipped_models": computedList("The archived models that `all_models` left out.", withPlace(map[string]schema.Attribute{})),
		"coverage": computedList("For each source and place in scope, whether it was read.", withPlace(map[string]schema.Attribute{
			"source":   computedString("One of " + codeList(review.Sources()) + "."),
			"accepted": computedBool("Whether it is a gap that `accepted_gaps` covers."),
			"read":     computedBool("Whether it was read."),
			"reason":   computedString("Why it was not read, and what to do; null if it was read."),
		})),
		"grants": grantList("Every grant that was read. Null if there are more than `list_limit`. A deactivated account does not count as an " +
			"`account` grant, and No Access does not count as a `model_role`."),
		"findings":             findingList("The open findings, the most severe first. Null if there are more than `list_limit`."),
		"exempted_findings":    findingList("The findings that an exemption covers. Null if there are more than `list_limit`."),
		"partly_checked_rules": computedStringSet("The rules that needed a source that was not read, and so may have missed findings."),
		"counts": schema.SingleNestedAttribute{
			MarkdownDescription: "The lengths of the lists, whatever `list_limit` is. The counts that compare with the sign-off are null without `approved_file`.", Computed: true,
			Attributes: map[string]schema.Attribute{
				"accounts":           computedCount("Accounts and visitors."),
				"grants":             computedCount("Grants."),
				"gaps":               computedCount("Entries of `coverage` that were not read."),
				"findings":           computedCount("Open findings."),
				"high_findings":      computedCount("Open findings of high severity."),
				"exempted_findings":  computedCount("Exempted findings."),
				"new_grants":         computedCount("New grants."),
				"undecided_grants":   computedCount("Undecided grants."),
				"not_revoked_grants": computedCount("Grants that the sign-off revokes and that are still held."),
				"gone_grants":        computedCount("Grants that are gone."),
				"unverified_grants":  computedCount("Grants that could not be verified."),
			},
		},
		"csv": computedString("A CSV file for the reviewer to fill in, with a row for each gap and each grant. Decisions and comments are copied from " +
			"`approved_file`, including those of unverified grants."),
		"json":          computedString("The whole review as a JSON document with a `format_version`."),
		"markdown":      computedString("A summary that fits a pull-request comment."),
		"html":          computedString("One self-contained, printable page with search and filters."),
		"import_blocks": computedString("Configuration that imports and declares today's grants. Applying it changes nothing in the tenant."),
		"digest":        computedString("A SHA-256 hash that changes when a grant comes or goes, or the sources that were read change."),
	}
}

func accessReviewComparison() map[string]schema.Attribute {
	const orNull = " Null without `approved_file`, or if there are more than `list_limit`."
	userIDs := func(description string) schema.Attribute {
		return schema.MapAttribute{
			MarkdownDescription: description + " A workspace or role that could not be read has no key, so that a gap never causes a revocation. Null without `approved_file`.",
			ElementType:         types.SetType{ElemType: types.StringType}, Computed: true,
		}
	}
	return map[string]schema.Attribute{
		"all_approved": computedBool("Whether every gap is accepted, every grant has the decision `keep`, and every revocation was verified. Null without `approved_file`."),
		"revocations": computedList("Every row of `approved_file` with the decision `revoke`, whether or not the grant is still held. Pass it to `grants` of an "+
			"`anaplan_revoked_grants`. It is never null or truncated.", map[string]schema.Attribute{
			"kind":           computedString("The kind of grant."),
			"user_email":     computedString("The holder's e-mail address."),
			userIDField:      computedString("The holder's ID, or null if it could not be found out."),
			roleField:        computedString("The role, or null where there is none or it is unknown."),
			workspaceIDField: computedString("The workspace's ID, or null."),
			"model_id":       computedString("The model's ID, or null."),
		}),
		"new_grants":         grantList("Grants that are held and are not in `approved_file`." + orNull),
		"undecided_grants":   grantList("Grants that are held and have no decision in `approved_file`." + orNull),
		"not_revoked_grants": grantList("Grants that are still held although `approved_file` says `revoke`." + orNull),
		"gone_grants":        grantList("Grants in `approved_file` that the review confirmed are no longer held." + orNull),
		"unverified_grants": grantList("Grants in `approved_file` that may still be held. Their source was not read or is out of scope, or it is not certain " +
			"which user the row means." + orNull),
		"approved_exception_users": userIDs("The exception users with the decision `keep`, by workspace ID. Pass an entry to `user_ids` of an " +
			"`anaplan_exception_users_exclusive`."),
		"approved_role_holders": userIDs("The role holders with the decision `keep`, by `role` or `role/workspace_id`. Pass an entry to `user_ids` of an " +
			"`anaplan_admin_role_assignments_exclusive`."),
	}
}
