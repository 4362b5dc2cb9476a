package review

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/sheet"
	"terraform-provider-anaplan/internal/suggest"
)

// The days without a sign-in after which a privileged account is dormant.
const (
	DefaultDormantDays = 90
	MaxDormantDays     = 36_500
)

// Formats lists the reports.
func Formats() []string { return []string{"csv", "json", "markdown", "html", "import_blocks"} }

// CSVSeparators lists the values of csv_separator.
func CSVSeparators() []string { return []string{",", ";", "\t"} }

// Config is a review's arguments as the user wrote them, in the data source or in the review command's file. Nil is unset.
type Config struct {
	WorkspaceIDs        []string            `tfsdk:"workspace_ids" json:"workspace_ids"`
	Models              []ModelConfig       `tfsdk:"models" json:"models"`
	AllModels           *bool               `tfsdk:"all_models" json:"all_models"`
	SelectiveAccess     *bool               `tfsdk:"selective_access" json:"selective_access"`
	Activity            *bool               `tfsdk:"activity" json:"activity"`
	AsOf                *string             `tfsdk:"as_of" json:"as_of"`
	DormantDays         *int                `tfsdk:"dormant_days" json:"dormant_days"`
	IntegrationAccounts []string            `tfsdk:"integration_accounts" json:"integration_accounts"`
	ActiveEmails        []string            `tfsdk:"active_emails" json:"active_emails"`
	ForbiddenRolePairs  [][]anaplan.Role    `tfsdk:"forbidden_role_pairs" json:"forbidden_role_pairs"`
	Exemptions          []ExemptionConfig   `tfsdk:"exemptions" json:"exemptions"`
	AcceptedGaps        []AcceptedGapConfig `tfsdk:"accepted_gaps" json:"accepted_gaps"`
	AdminRolesFile      *string             `tfsdk:"admin_roles_file" json:"admin_roles_file"`
	ApprovedFile        *string             `tfsdk:"approved_file" json:"approved_file"`
	CSVSeparator        *string             `tfsdk:"csv_separator" json:"csv_separator"`
	Formats             []string            `tfsdk:"formats" json:"formats"`
	// ListLimit concerns the data source's lists only.
	ListLimit *int `tfsdk:"list_limit" json:"list_limit"`
}

// ModelConfig is an element of models.
type ModelConfig struct {
	WorkspaceID string  `tfsdk:"workspace_id" json:"workspace_id"`
	ModelID     string  `tfsdk:"model_id" json:"model_id"`
	UsersExport *string `tfsdk:"users_export" json:"users_export"`
}

// ExemptionConfig is an element of exemptions.
type ExemptionConfig struct {
	Rule        RuleID  `tfsdk:"rule" json:"rule"`
	Subject     string  `tfsdk:"subject" json:"subject"`
	WorkspaceID *string `tfsdk:"workspace_id" json:"workspace_id"`
	Reason      string  `tfsdk:"reason" json:"reason"`
	Expires     string  `tfsdk:"expires" json:"expires"`
}

// AcceptedGapConfig is an element of accepted_gaps.
type AcceptedGapConfig struct {
	Source      Source  `tfsdk:"source" json:"source"`
	WorkspaceID *string `tfsdk:"workspace_id" json:"workspace_id"`
	ModelID     *string `tfsdk:"model_id" json:"model_id"`
	Reason      string  `tfsdk:"reason" json:"reason"`
	Expires     string  `tfsdk:"expires" json:"expires"`
}

// Problem is a fault in one argument of a Config, or a warning about it.
type Problem struct {
	Argument, Summary, Detail string
	Warning                   bool
}

// Wants reports whether a format is to be written.
func (c Config) Wants(format string) bool {
	return c.Formats == nil || slices.Contains(c.Formats, format)
}

// NeedsDate reports whether any argument is judged against as_of.
func (c Config) NeedsDate() bool {
	return valueOf(c.DormantDays) > 0 || len(c.Exemptions)+len(c.AcceptedGaps) > 0
}

// ParseDay takes a date, or the UTC date of a timestamp such as plantimestamp() gives.
func ParseDay(text string) (time.Time, error) {
	for _, layout := range []string{time.DateOnly, time.RFC3339} {
		if t, err := time.Parse(layout, text); err == nil && !t.IsZero() {
			return t.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is not a date such as 2026-12-31, or an RFC 3339 timestamp", text)
}

// Options checks every argument and reads the files, so that no fault waits for the end of a long review.
// The options are of use only if each problem is a warning.
func (c Config) Options() (Options, []Problem) {
	k := &configChecker{}
	options := Options{
		AllModels: valueOf(c.AllModels), SelectiveAccess: valueOf(c.SelectiveAccess), Activity: valueOf(c.Activity),
		IntegrationAccounts: c.IntegrationAccounts, ActiveEmails: c.ActiveEmails,
	}
	c.checkScope(k, &options)
	c.checkDates(k, &options)
	c.checkRules(k, &options)
	c.checkFiles(k, &options)
	return options, k.problems
}

func (c Config) checkScope(k *configChecker, options *Options) {
	if c.WorkspaceIDs != nil && len(c.WorkspaceIDs) == 0 {
		k.fail("workspace_ids", "No workspace is named", "Name at least one, or leave the argument out to review the whole tenant.")
	}
	for _, id := range c.WorkspaceIDs {
		options.WorkspaceIDs = append(options.WorkspaceIDs, checkID[anaplan.WorkspaceID](k, "workspace_ids", &id))
	}
	options.WorkspaceIDs = anaplan.SortedSet(options.WorkspaceIDs)
	for _, m := range c.Models {
		ref := anaplan.ModelRef{WorkspaceID: checkID[anaplan.WorkspaceID](k, "models", &m.WorkspaceID), ModelID: checkID[anaplan.ModelID](k, "models", &m.ModelID)}
		if len(options.WorkspaceIDs) > 0 && !slices.Contains(options.WorkspaceIDs, ref.WorkspaceID) {
			k.fail("models", "The model is outside the review",
				"The workspace %s of model %s is not in workspace_ids. Add the workspace there, or remove the model.", m.WorkspaceID, m.ModelID)
		}
		if slices.ContainsFunc(options.Models, func(earlier NamedModel) bool { return earlier.ModelID == ref.ModelID }) {
			k.fail("models", "The model is named twice", "Remove one of the entries for model %s.", m.ModelID)
		}
		if m.UsersExport != nil {
			k.notBlank("models", "users_export", *m.UsersExport)
		}
		options.Models = append(options.Models, NamedModel{ref, valueOf(m.UsersExport)})
	}
	if options.Activity && !options.AllModels && len(c.Models) == 0 {
		k.fail("activity", "No model is reviewed", "Last use is shown beside each model role. Set all_models, or name models.")
	}
	if options.SelectiveAccess && !options.AllModels && len(c.Models) == 0 {
		k.fail("selective_access", "No model is reviewed", "Selective access is read in each model of the review. Set all_models, or name models.")
	}
}

func (c Config) checkDates(k *configChecker, options *Options) {
	if c.AsOf != nil {
		options.AsOf, options.DormantDays = k.day("as_of", *c.AsOf), DefaultDormantDays
	} else if c.NeedsDate() {
		k.fail("as_of", "The review needs as_of", "dormant_days, exemptions and accepted_gaps are judged against a day, "+
			"and the review never looks at the clock by itself. Set as_of to a date, or to plantimestamp().")
	}
	if c.DormantDays != nil {
		if options.DormantDays = *c.DormantDays; options.DormantDays < 0 || options.DormantDays > MaxDormantDays {
			k.fail("dormant_days", "The number is out of range", "It must be between 0 and %d.", MaxDormantDays)
		}
	}
	for _, e := range c.Exemptions {
		checkChoice(k, "exemptions", "rule", e.Rule, RuleIDs())
		options.Exemptions = append(options.Exemptions, Exemption{
			Rule: e.Rule, Subject: k.notBlank("exemptions", "subject", e.Subject), WorkspaceID: checkID[anaplan.WorkspaceID](k, "exemptions", e.WorkspaceID),
			Reason: k.notBlank("exemptions", "reason", e.Reason), Expires: k.day("exemptions", e.Expires),
		})
	}
	for _, a := range c.AcceptedGaps {
		const argument = "accepted_gaps"
		checkChoice(k, argument, "source", a.Source, sources)
		if a.ModelID != nil && a.Source != SourceModelRoles && a.Source != SourceSelectiveAccess ||
			a.WorkspaceID != nil && slices.Contains([]Source{SourceAccounts, SourceAdminRoles, SourceSignIns}, a.Source) {
			k.fail(argument, "The source has no such place", "A gap in %s is not in one workspace or model as named. Copy the place from the review's coverage.", a.Source)
		}
		options.AcceptedGaps = append(options.AcceptedGaps, AcceptedGap{
			Source: a.Source, WorkspaceID: checkID[anaplan.WorkspaceID](k, argument, a.WorkspaceID), ModelID: checkID[anaplan.ModelID](k, argument, a.ModelID),
			Reason: k.notBlank(argument, "reason", a.Reason), Expires: k.day(argument, a.Expires),
		})
	}
}

func (c Config) checkRules(k *configChecker, options *Options) {
	for _, pair := range c.ForbiddenRolePairs {
		for _, role := range pair {
			checkChoice(k, "forbidden_role_pairs", "role", role, anaplan.Roles())
		}
		if len(pair) != 2 || pair[0] == pair[1] {
			k.fail("forbidden_role_pairs", "Malformed pair", "%v is not two different roles.", pair)
			continue
		}
		options.ForbiddenPairs = append(options.ForbiddenPairs, [2]anaplan.Role(pair))
	}
	k.addresses("integration_accounts", c.IntegrationAccounts)
	// A directory's export has blank lines, and people without an address.
	k.addresses("active_emails", slices.DeleteFunc(slices.Clone(c.ActiveEmails), isBlank))
	if c.ActiveEmails != nil && !slices.ContainsFunc(c.ActiveEmails, func(email string) bool { return !isBlank(email) }) {
		k.fail("active_emails", "The directory is empty", "Everyone would be reported as missing from it. Check where the addresses come from.")
	}
}

func (c Config) checkFiles(k *configChecker, options *Options) {
	for _, format := range c.Formats {
		checkChoice(k, "formats", "format", format, Formats())
	}
	if c.CSVSeparator != nil && checkChoice(k, "csv_separator", "separator", *c.CSVSeparator, CSVSeparators()) {
		options.CSVSeparator = (*c.CSVSeparator)[0]
	}
	var err error
	if c.AdminRolesFile != nil {
		if options.AdminRoles, err = ReadAdminRoles(*c.AdminRolesFile); err != nil {
			k.fail("admin_roles_file", "The file of administration roles cannot be used", "%v.", err)
		}
	}
	if c.ApprovedFile == nil {
		return
	}
	if options.Approved, err = ReadApproved(*c.ApprovedFile); err != nil {
		k.fail("approved_file", "The approved file cannot be used", "%v.", err)
	} else if warnings := options.Approved.Warnings; len(warnings) > 0 {
		k.problems = append(k.problems, Problem{"approved_file", "Check the approved file", strings.Join(warnings, ".\n") + ".", true})
	}
}

// Warnings tells of arguments that the tenant has shown to have no effect.
func (r *Review) Warnings() []Problem {
	var warnings []Problem
	if strangers := r.UnknownIntegrationAccounts(); len(strangers) > 0 {
		warnings = append(warnings, Problem{"integration_accounts", "An integration account was not found", fmt.Sprintf(
			"No account has the address %s, so the rules for integrations do not apply to it. Correct or remove it.", strings.Join(strangers, " or ")), true})
	}
	if r.options.AdminRoles != nil && r.Evidence.AdminRolesSHA256 == "" {
		warnings = append(warnings, Problem{"admin_roles_file", "The file of administration roles was not used",
			"The roles API answered, and its answer is newer than any file. You can remove the argument.", true})
	}
	if r.activityUnread != "" {
		warnings = append(warnings, Problem{"activity", "Last use could not be read",
			strings.TrimSpace(r.activityUnread) + " The review lists the same access, without last use.", true})
	}
	return warnings
}

type configChecker struct{ problems []Problem }

func (k *configChecker) fail(argument, summary, format string, args ...any) {
	k.problems = append(k.problems, Problem{Argument: argument, Summary: summary, Detail: fmt.Sprintf(format, args...)})
}

func (k *configChecker) day(argument, text string) time.Time {
	parsed, err := ParseDay(text)
	if err != nil {
		k.fail(argument, "Malformed date", "%v.", err)
	}
	return parsed
}

func (k *configChecker) notBlank(argument, field, text string) string {
	if isBlank(text) {
		k.fail(argument, "Blank text", "The %s is missing or blank.", field)
	}
	return text
}

func (k *configChecker) addresses(argument string, emails []string) {
	if i := slices.IndexFunc(emails, func(email string) bool { return !strings.Contains(email, "@") }); i >= 0 {
		k.fail(argument, "Malformed e-mail address", "%q is not an e-mail address.", emails[i])
	}
}

// checkID gives the empty ID for nil.
func checkID[T anaplan.ID](k *configChecker, argument string, text *string) (id T) {
	if text == nil {
		return id
	}
	id, err := anaplan.ParseID[T](*text)
	if err != nil {
		k.fail(argument, "Malformed ID", "%v.", err)
	}
	return id
}

func checkChoice[T ~string](k *configChecker, argument, what string, choice T, valid []T) bool {
	if slices.Contains(valid, choice) {
		return true
	}
	names := make([]string, len(valid))
	for i, name := range valid {
		names[i] = string(name)
	}
	advice := fmt.Sprintf("It must be one of %q.", names)
	if nearest := suggest.Nearest(string(choice), names); nearest != "" {
		advice = fmt.Sprintf("Did you mean %q? %s", nearest, advice)
	}
	k.fail(argument, "Unknown "+what, "%q is not a known %s. %s", choice, what, advice)
	return false
}

func isBlank(text string) bool { return sheet.Fold(text) == "" }

func valueOf[T any](pointer *T) (value T) {
	if pointer != nil {
		value = *pointer
	}
	return value
}
