package cli

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/credential"
	"terraform-provider-anaplan/internal/settings"
)

const doctorHelp = `Usage: ` + name + ` doctor [-models N] [-save-shapes FILE]

Signs in with the ANAPLAN_* variables, reads a little from each API, and tells which resources
and data sources will work. It lists the models that are ready for model roles, and runs the
saved Users export in one of them. It changes nothing in the tenant.

The exit status is 1 if the sign-in fails, or if an API fails or answers in an unexpected format.
An API that the caller lacks a role for is reported, but does not count as a failure.

-save-shapes writes the status, content type, field names and types of the roles API's answers
to a new file, without their values. Attach it to an issue if that API does not match.

`

const defaultModelLimit = 20

func (p Program) doctor(ctx context.Context, args []string) int {
	flags := flag.NewFlagSet("doctor", flag.ContinueOnError)
	modelLimit := flags.Int("models", defaultModelLimit, "the most models to look into; looking into a closed model loads it")
	shapesPath := flags.String("save-shapes", "", "save the shapes of the roles API's answers to this new `file`")
	if status, proceed := p.parse(flags, doctorHelp, args); !proceed {
		return status
	}
	resolved, failures := settings.Resolve(settings.Attributes{}, p.Getenv)
	if failures != nil {
		return p.refuseSettings(failures)
	}
	if *shapesPath = credential.ExpandHome(credential.Unquote(*shapesPath)); *shapesPath != "" {
		if err := checkShapesFile(*shapesPath); err != nil {
			return p.fail(shapesNotSaved, err)
		}
	}
	p.warnAbout(resolved.Warnings)
	config := resolved.Client
	config.UserAgent = p.userAgent()
	p.printf("%s\nChecking %s with %s sign-in. Nothing is changed.\n\n", p.title(), cmp.Or(config.Endpoint, "region "+config.Region), config.Credentials.Method())

	found, err := runProbes(ctx, config, anaplan.UsersActions(resolved.ModelDefaults), *modelLimit)
	defer func() { p.warnAbout(resolved.LateWarnings()) }()
	if err != nil {
		return p.fail("The check could not be made", err)
	}
	if found.Caller.Email != "" {
		p.printf("Signed in as %s (user %s, tenant %s).\n\n", found.Caller.Email, cmp.Or(found.Caller.ID, "unknown"), cmp.Or(found.Caller.TenantID, "unknown"))
	}
	p.printChecks(found.Results)
	if found.SignedIn {
		p.printModels(found.Models)
		p.printFeatures(found, config.ReadOnly)
	}
	var saveErr error
	if *shapesPath != "" {
		if saveErr = saveShapes(*shapesPath, p.title(), config, found); saveErr == nil {
			p.printf("\nThe shapes of the roles API's answers are in %s.\nRead the file, then attach it to an issue in the provider's repository.\n", *shapesPath)
		}
	} else if rolesAPIDiffers(found) {
		p.printf("\n%s", wrap("The roles API does not answer as the provider expects. Run `"+name+" doctor -save-shapes roles-api.json` "+
			"and attach that file to an issue in the provider's repository. "+api.RolesGuide, ""))
	}
	faults := slices.DeleteFunc(slices.Clone(found.Results), func(result checkResult) bool {
		return result.Outcome != outcomeMismatch && result.Outcome != outcomeFailed
	})
	// Without an answer there is nothing to report: the fault is in the network or the settings.
	if slices.ContainsFunc(faults, func(result checkResult) bool { return result.Evidence != "" }) {
		p.printBugReport(found.Results, config)
	}
	if saveErr != nil {
		return p.fail(shapesNotSaved, saveErr)
	}
	if len(faults) > 0 || !found.SignedIn {
		return exitFailure
	}
	return 0
}

const (
	statusColumn = "  %-11s%s\n"
	detailIndent = "               "
)

func (p Program) printChecks(results []checkResult) {
	p.printf("APIs\n")
	firstWith := map[string]checkName{}
	for _, result := range results {
		title, detail := string(result.Check), result.Advice
		if first, said := firstWith[detail]; said && detail != "" {
			title, detail = title+", as for "+string(first), ""
		} else {
			firstWith[detail] = result.Check
			if !strings.Contains(detail, "HTTP ") {
				detail = strings.TrimSpace(detail + "\n" + result.Evidence)
			}
		}
		p.printf(statusColumn, result.Outcome, title)
		p.printf("%s", wrap(detail, detailIndent))
	}
}

func (p Program) printModels(models []modelReadiness) {
	if len(models) == 0 {
		return
	}
	p.printf("\nModels: whether Terraform can set roles and remove a new member's default Full Access\n")
	untried, advised := 0, map[string]bool{"": true}
	for _, model := range models {
		name := fmt.Sprintf("%q in %q", model.Model.Name, model.Model.WorkspaceName)
		switch {
		case !model.Tried:
			untried++
		case model.Ready():
			p.printf(statusColumn, "ready", name)
		default:
			detail := model.Problem
			if !advised[model.Remedy] {
				detail, advised[model.Remedy] = detail+" "+model.Remedy, true
			}
			p.printf(statusColumn, "not ready", name)
			p.printf("%s", wrap(detail, detailIndent))
		}
	}
	if untried > 0 {
		p.printf(statusColumn, "not tried", fmt.Sprintf("%d more. To try all, run doctor -models %d", untried, len(models)))
	}
}

func (p Program) printFeatures(found diagnosis, readOnly bool) {
	p.printf("\nResources and data sources\n")
	for _, feature := range features {
		verdict, reason := feature.judge(found, readOnly)
		for _, name := range feature.names {
			p.printf(statusColumn, verdict, name)
		}
		p.printf("%s", wrap(reason, detailIndent))
	}
	p.printf("\nOnly reads were tried: \"works\" means that they succeeded, and that the caller holds the role needed for changes.\n")
}

func (p Program) printBugReport(results []checkResult, config transport.Config) {
	p.printf("\nFor a bug report, copy from here down. It has field names and types, and no values.\nRead it first: an API could use a name of yours as a field name.\n\n")
	p.printf("%s, region %s, own endpoint %t, %s sign-in\n", p.title(), config.Region, config.Endpoint != "", config.Credentials.Method())
	for _, result := range results {
		p.printf("%s: %s\n", result.Check, result.Outcome)
		if result.Evidence != "" {
			p.printf("  %s\n", result.Evidence)
		}
		for _, field := range result.Shape {
			p.printf("    %s: %s\n", field.Path, field.Types)
		}
	}
}
