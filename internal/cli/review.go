package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/inventory"
	"terraform-provider-anaplan/internal/review"
	"terraform-provider-anaplan/internal/settings"
)

const reviewHelp = `Usage: ` + name + ` review [-config FILE] [-approved FILE] -out DIR
       ` + name + ` review -check FILE

Lists who has what, and writes access-review.html, .csv, .json and .md. It covers every model and
selective access unless the config says otherwise. It changes no access.

The gate fails if anyone holds access that the sign-off does not keep, or if something could not be
read and accepted_gaps does not list it.
The exit status is 0 if the gate passes, 2 if it does not, and 1 on an error.
`

const exitGateFailed = 2

type reviewFlags struct {
	config, approved, out, check string
	failOn, signedOn             string
	maxAge                       int
}

func (p Program) review(ctx context.Context, args []string) int {
	var f reviewFlags
	flags := flag.NewFlagSet("review", flag.ContinueOnError)
	flags.StringVar(&f.config, "config", "", "an HCL `file` with the arguments of the anaplan_access_review data source")
	flags.StringVar(&f.approved, "approved", "", "the signed-off CSV `file`, in place of the config's approved_file")
	flags.StringVar(&f.out, "out", "", "the `directory` for the reports")
	flags.StringVar(&f.check, "check", "", "only list the faults and revocations of this signed-off `file`; needs no credentials and no network")
	flags.StringVar(&f.failOn, "fail-on", "", "fail the gate on an open finding of this `severity` or above: high, medium or low")
	flags.IntVar(&f.maxAge, "max-age", 0, "fail the gate if the sign-off is older than this many `days`; needs -signed-on")
	flags.StringVar(&f.signedOn, "signed-on", "", "the `date` of the sign-off, such as that of its commit")
	if status, proceed := p.parse(flags, reviewHelp, args); !proceed {
		return min(status, exitFailure) // 2 would pass for a failed gate.
	}
	gate, err := f.gate(flags)
	if err != nil {
		p.warnf("review: %v. See \"%s review -help\".\n", err, name)
		return exitFailure
	}
	if f.check != "" {
		return p.checkSignOff(f)
	}
	config, options, ok := p.reviewOptions(f)
	if !ok {
		return exitFailure
	}
	if err := prepareReportDir(f.out, config); err != nil {
		return p.fail("The reports cannot be written", err)
	}
	result, status := p.readReview(ctx, options, "The review could not be made")
	if result == nil {
		return status
	}
	p.reportProblems(result.Warnings())
	if saved, err := saveDecisions(f.out, config); err != nil {
		return p.fail("The reports cannot be written", err)
	} else if saved != "" {
		p.notify("Warning", "The earlier CSV may hold decisions", "It is kept as "+saved+". To use them, give that file to -approved.")
	}
	written, err := writeReports(f.out, config, result)
	if err != nil {
		return p.fail("The reports cannot be written", err)
	}
	p.printReview(result, written)
	if failures := gate.Failures(result); len(failures) > 0 {
		p.printList("The gate failed:", failures)
		return exitGateFailed
	}
	p.printf("The gate passed.\n")
	return 0
}

// gate also checks that the flags fit together.
func (f reviewFlags) gate(flags *flag.FlagSet) (gate review.Gate, err error) {
	gate = review.Gate{FailOn: review.Severity(f.failOn), MaxAgeDays: f.maxAge, Today: time.Now()}
	flags.Visit(func(set *flag.Flag) {
		// An unset shell variable must not switch a check off.
		switch {
		case set.Value.String() == "":
			err = fmt.Errorf("-%s is empty", set.Name)
		case set.Name == "max-age" && f.maxAge < 1:
			err = errors.New("-max-age must be 1 or more")
		case f.check != "" && set.Name != "check" && set.Name != "config":
			err = fmt.Errorf("-check does not go with -%s", set.Name)
		}
	})
	switch {
	case err != nil:
	case f.check == "" && f.out == "":
		err = errors.New("it needs -out or -check")
	case f.failOn != "" && !slices.Contains(review.Severities(), gate.FailOn):
		err = fmt.Errorf("-fail-on is %q; it must be high, medium or low", f.failOn)
	case (f.maxAge > 0) != (f.signedOn != ""):
		err = errors.New("-max-age and -signed-on go together, since a file's own date changes with every copy or checkout")
	case f.signedOn != "":
		// A day ahead is another time zone.
		if gate.SignedOn, err = review.ParseDay(f.signedOn); gate.SignedOn.After(gate.Today.AddDate(0, 0, 1)) {
			err = fmt.Errorf("-signed-on is %s, which is in the future", f.signedOn)
		}
	}
	return gate, err
}

// reviewOptions reports every problem of the config, and whether the review can go on.
func (p Program) reviewOptions(f reviewFlags) (config review.Config, options review.Options, ok bool) {
	if f.config != "" {
		var err error
		if config, err = readReviewConfig(f.config); err != nil {
			p.notify("Error", "The config cannot be used", err.Error())
			return config, options, false
		}
	}
	if path := f.approved + f.check; path != "" {
		config.ApprovedFile = &path
	}
	if config.AllModels == nil {
		config.AllModels = new(true)
	}
	if config.SelectiveAccess == nil {
		config.SelectiveAccess = new(*config.AllModels || len(config.Models) > 0)
	}
	if config.AsOf == nil && config.NeedsDate() {
		if config.AsOf = new(time.Now().UTC().Format(time.DateOnly)); config.DormantDays == nil {
			config.DormantDays = new(0) // Only an as_of that the user wrote turns the dormancy rule on.
		}
	}
	options, problems := config.Options()
	if slices.Contains(config.Formats, "import_blocks") {
		problems = append(problems, review.Problem{
			Argument: "formats", Summary: "The review command writes no import blocks", Detail: "Remove import_blocks, and use the adopt command.",
		})
	}
	options.ShowSignIns, options.ProviderVersion = true, p.Version
	return config, options, p.reportProblems(problems)
}

// reportProblems returns false if any is an error.
func (p Program) reportProblems(problems []review.Problem) (ok bool) {
	ok = true
	for _, problem := range problems {
		severity := "Warning"
		if !problem.Warning {
			severity, ok = "Error", false
		}
		p.notify(severity, problem.Summary+" ("+problem.Argument+")", problem.Detail)
	}
	return ok
}

// readReview gives nil and the exit status if it fails.
func (p Program) readReview(ctx context.Context, options review.Options, failure string) (*review.Review, int) {
	resolved, failures := settings.Resolve(settings.Attributes{}, p.Getenv)
	if failures != nil {
		return nil, p.refuseSettings(failures)
	}
	p.warnAbout(resolved.Warnings)
	defer func() { p.warnAbout(resolved.LateWarnings()) }()
	resolved.Client.UserAgent, resolved.Client.ReadOnly = p.userAgent(), true
	api, err := client.New(resolved.Client)
	if err == nil {
		err = api.CheckTenant(ctx, resolved.TenantID)
	}
	if err != nil {
		return nil, p.fail(failure, err)
	}
	read := inventory.ReviewOptions(options)
	read.Defaults, read.Explain, read.Progress = anaplan.UsersActions(resolved.ModelDefaults), explainGap, p.showProgress
	tenant, err := inventory.ReadTenant(ctx, api, read)
	if err != nil {
		return nil, p.fail(failure, err)
	}
	return review.New(tenant, options), 0
}

// showProgress prints a line as a step starts, and at each tenth of a long one.
func (p Program) showProgress(step string, done, total int) {
	const lines = 10
	if done == 0 {
		p.warnf("Reading %s...\n", step)
	} else if total > lines && done*lines/total != (done-1)*lines/total {
		p.warnf("  %d of %d\n", done, total)
	}
}

// explainGap words a failed read for the reports.
func explainGap(err error) *anaplan.Refusal {
	if refusal, ok := errors.AsType[*anaplan.Refusal](err); ok {
		return withRemedy(refusal)
	}
	gap := &anaplan.Refusal{
		Kind: anaplan.ErrUnavailable, Cause: err, Summary: "The request failed", Reason: "Anaplan refused it, or gave no complete answer.",
		Remedy: `Run the command again. If it persists, "` + name + ` doctor" shows which APIs the caller can use.`,
	}
	if _, wrongShape := errors.AsType[*anaplan.ShapeError](err); wrongShape {
		gap.Summary, gap.Reason = "Anaplan's answer has an unexpected shape", "The answer could not be read, so it is not known what the tenant holds."
	}
	return gap
}

func (p Program) printList(title string, lines []string) {
	if len(lines) == 0 {
		return
	}
	p.printf("%s\n", title)
	for _, line := range lines {
		p.printf("  - %s\n", line)
	}
	p.printf("\n")
}

func (p Program) printReview(r *review.Review, written []string) {
	p.printList("Not covered:", r.NotCovered())
	var reasons []string
	for _, group := range r.GapGroups() {
		if group.Accepted {
			continue
		}
		reason := group.Subject(strconv.Quote) + ": " + group.Reason
		if group.Source == review.SourceAdminRoles && r.Evidence.AdminRolesSHA256 == "" {
			reason += " To review the roles without the API, export them from the Administration console, and name the file in admin_roles_file."
		}
		reasons = append(reasons, reason)
	}
	p.printList("Why:", reasons)
	p.printf("Grants: %d. Accounts: %d. Open findings: %d.\n%s\n\n", r.GrantCount(), len(r.People), len(r.Findings), r.Scope())
	p.printList("Wrote:", written)
}

// checkSignOff also checks the config, if there is one.
func (p Program) checkSignOff(f reviewFlags) int {
	_, options, ok := p.reviewOptions(f)
	if !ok {
		return exitFailure
	}
	approved := options.Approved
	revoked := approved.Decided(review.Revoke)
	p.printf("The sign-off can be used: %d to keep, %d to revoke, %d undecided.\n", len(approved.Decided(review.Keep)), len(revoked), len(approved.Decided("")))
	printGrants := func(title string, grants []*review.Grant) {
		lines := make([]string, len(grants))
		for i, grant := range grants {
			lines[i] = grant.Describe()
		}
		p.printList(title, lines)
	}
	preview := approved.Preview()
	printGrants("An apply would revoke:", preview.Applied)
	printGrants("An apply would revoke these only if the model has the saved Users import. Otherwise, revoke them by hand:", preview.NeedImport)
	printGrants("To revoke by hand in Anaplan:", preview.ByHand)
	printGrants("Not marked revoke, but lost as well, since the person leaves the workspace or loses the model role:", preview.AlsoLost)
	return 0
}
