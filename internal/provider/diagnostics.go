package provider

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"

	"terraform-provider-anaplan/internal/anaplan"
)

// attempt describes what was tried, for a diagnostic.
type attempt struct {
	// action completes "ci@example.com tried to". It runs only on failure, since names cost requests.
	action func() string
	// blame gives the attribute that holds each input.
	blame map[anaplan.Subject]string
	// kept is added where doubt about an object leaves its state as it is.
	kept bool
	// deactivated is set for an attempt to give something, and tells whether its user is deactivated.
	deactivated func() bool
	// importBlock words the import of what already exists.
	importBlock func(existing anaplan.Grant) string
}

// doing is an attempt whose words need no lookup.
func doing(action string) attempt { return attempt{action: func() string { return action }} }

// blaming attaches failures that concern subject to an attribute.
func (a attempt) blaming(subject anaplan.Subject, attribute string) attempt {
	blame := map[anaplan.Subject]string{subject: attribute}
	for other, name := range a.blame {
		if other != subject {
			blame[other] = name
		}
	}
	a.blame = blame
	return a
}

// keepingState marks an attempt on something in state.
func (a attempt) keepingState() attempt {
	a.kept = true
	return a
}

// failed turns err, if any, into a diagnostic. Every client call that matters goes through it.
func (d *providerData) failed(diags *diag.Diagnostics, tried attempt, err error) bool {
	d.addLateWarnings(diags)
	if err != nil {
		diags.Append(d.diagnose(diag.SeverityError, "tried to", tried, err))
	}
	return err != nil
}

// refusedAtPlan is failed for the check of a planned create or update. Terraform also runs that check before a
// destroy, and during the apply after create_before_destroy has set the old object aside. An error there would
// strand what is in state, so with anything in state a denial is a warning, and the apply gives the error.
func (d *providerData) refusedAtPlan(ctx context.Context, diags *diag.Diagnostics, tried attempt, err error) bool {
	switch {
	case errors.Is(err, anaplan.ErrLockOut):
		return d.destroyRefused(diags, tried, withDestroyAnyway(err))
	case errors.Is(err, anaplan.ErrExists), isKnownDenial(err) && d.calls.hasState(ctx):
		diags.Append(d.diagnose(diag.SeverityWarning, "will be refused if it tries to", tried, err))
		return true
	}
	return d.destroyRefused(diags, tried, err)
}

// destroyRefused is failed for the check of a planned destroy. A fact that could not be read fails no
// plan, and a denial only warns a read-only caller, who is not the one to apply.
func (d *providerData) destroyRefused(diags *diag.Diagnostics, tried attempt, err error) bool {
	d.addLateWarnings(diags)
	if !isKnownDenial(err) {
		return false
	}
	severity := diag.SeverityError
	if d.client.ReadOnly() && !errors.Is(err, anaplan.ErrSignIn) {
		severity = diag.SeverityWarning
	}
	diags.Append(d.diagnose(severity, "plans to", tried, err))
	return true
}

func isKnownDenial(err error) bool {
	refusal, isRefusal := errors.AsType[*anaplan.Refusal](err)
	return isRefusal && (errors.Is(refusal.Kind, anaplan.ErrSignIn) || errors.Is(refusal.Kind, anaplan.ErrDenied) ||
		errors.Is(refusal.Kind, anaplan.ErrUnavailable) && refusal.Subject == anaplan.SubjectRole)
}

// amended edits a copy of the refusal in err, which other resources may share.
func amended(err error, edit func(*anaplan.Refusal)) error {
	refusal, isRefusal := errors.AsType[*anaplan.Refusal](err)
	if !isRefusal {
		return err
	}
	copied := *refusal
	edit(&copied)
	return &copied
}

// warnAbout reports err as a warning, for a check that could not be made.
func (d *providerData) warnAbout(diags *diag.Diagnostics, tried attempt, err error) {
	diags.Append(d.diagnose(diag.SeverityWarning, "plans to", tried, err))
}

func (d *providerData) addLateWarnings(diags *diag.Diagnostics) {
	if d.settings.LateWarnings == nil {
		return
	}
	for _, warning := range d.settings.LateWarnings() {
		diags.AddWarning(warning.Summary, warning.Detail)
	}
}

func (d *providerData) diagnose(severity diag.Severity, verb string, tried attempt, err error) diag.Diagnostic {
	refusal := explain(err)
	lines := []string{fmt.Sprintf("%s %s %s.", capitalize(d.client.CallerLabel()), verb, tried.action())}
	if severity == diag.SeverityError && d.reportedBefore(refusal) {
		lines[0] += " Another error with this title gives the cause."
	} else {
		lines = append(lines, explanation(tried, refusal)...)
	}

	var result diag.Diagnostic = diag.NewErrorDiagnostic(refusal.Summary, strings.Join(lines, "\n"))
	if severity == diag.SeverityWarning {
		result = diag.NewWarningDiagnostic(result.Summary(), result.Detail())
	}
	if attribute, ok := tried.blame[refusal.Subject]; ok {
		return diag.WithPath(path.Root(attribute), result)
	}
	return result
}

// reportedBefore reports whether another resource has failed for the same cause, and records this one.
func (d *providerData) reportedBefore(refusal *anaplan.Refusal) bool {
	if refusal.Subject == anaplan.SubjectUser || refusal.Subject == anaplan.SubjectRole || errors.Is(refusal.Kind, anaplan.ErrUnconfirmed) {
		return false // These concern one grant, whatever their words.
	}
	_, before := d.reported.LoadOrStore([3]string{refusal.Summary, refusal.Reason, refusal.Remedy}, true)
	return before
}

func explanation(tried attempt, refusal *anaplan.Refusal) []string {
	reason, remedy := refusal.Reason, refusal.Remedy
	aboutUser := refusal.Subject == anaplan.SubjectUser || refusal.Subject == anaplan.SubjectRole
	if aboutUser && tried.deactivated != nil && (errors.Is(refusal.Kind, anaplan.ErrDenied) || errors.Is(refusal.Kind, anaplan.ErrNotVisible)) && tried.deactivated() {
		reason, remedy = reason+" The account is deactivated.", leaverAdvice
	}
	lines := slices.DeleteFunc([]string{reason, remedy}, func(line string) bool { return line == "" })
	switch {
	case tried.kept && errors.Is(refusal.Kind, anaplan.ErrNotVisible):
		lines = append(lines, "The resource stays in state, because the provider cannot confirm that it is gone. If it is gone for good, "+stateRemove+" on it.")
	case tried.kept && errors.Is(refusal.Kind, anaplan.ErrModelState):
		lines = append(lines, "To stop managing the role and leave it as it is, "+stateRemove+" on it.")
	}
	if refusal.Existing.Kind != "" && tried.importBlock != nil {
		lines = append(lines, "", tried.importBlock(refusal.Existing))
	}
	if refusal.Cause != nil {
		lines = append(lines, "("+strings.ReplaceAll(refusal.Cause.Error(), "\n", "; ")+")")
	}
	return lines
}

// capitalize starts a sentence with a description, and leaves an e-mail address as it is.
func capitalize(subject string) string {
	if rest, ok := strings.CutPrefix(subject, "the "); ok {
		return "The " + rest
	}
	return subject
}

// explain gives advice for the failures that the client could not explain itself.
func explain(err error) *anaplan.Refusal {
	if refusal, ok := errors.AsType[*anaplan.Refusal](err); ok {
		return withNextStep(refusal)
	}
	advise := func(layer anaplan.Layer, summary, reason, remedy string) *anaplan.Refusal {
		return &anaplan.Refusal{Kind: anaplan.ErrUnavailable, Layer: layer, Summary: summary, Reason: reason, Remedy: remedy, Cause: err}
	}
	const again = "Run Terraform again; the next plan shows what the tenant holds."
	_, misshapen := errors.AsType[*anaplan.ShapeError](err)
	_, unanswered := errors.AsType[*anaplan.TransportError](err)
	answer, answered := errors.AsType[*anaplan.APIError](err)
	switch {
	case errors.Is(err, context.Canceled):
		return advise("", "The run was interrupted", "It stopped before Anaplan had answered.", again)
	case misshapen:
		return advise("", "Anaplan's answer has an unexpected shape", "The answer could not be read, so it is not known what the tenant holds.",
			"Check endpoint and any proxy, then run `terraform-provider-anaplan doctor` and report its output.")
	case unanswered:
		return advise("", "Anaplan did not answer", "No complete answer arrived.", "Check the network, region, endpoint and ca_file. "+again)
	case errors.Is(err, context.DeadlineExceeded):
		return advise("", "The operation timed out", "Anaplan had not finished in the time allowed.", again)
	case !answered:
		return advise("", "The operation failed", "It could not be carried out.", "Correct the cause below, then run Terraform again.")
	case answer.Status == http.StatusTooManyRequests:
		return advise(anaplan.LayerTenant, "The tenant's rate limit is used up",
			fmt.Sprintf("Anaplan asks the provider to wait longer than it can (Retry-After: %s).", answer.RetryAfter),
			"Try again later, or lower requests_per_minute: all integrations of a tenant share 600 requests a minute.")
	case answer.Status == http.StatusUnauthorized || answer.Status == http.StatusForbidden:
		return advise(anaplan.LayerRole, "The caller is not allowed to do this", "The caller is signed in, but Anaplan refuses the request.",
			"Run `terraform-provider-anaplan doctor` to see which APIs the caller may use, and ask for the role that is missing.")
	case answer.Status == http.StatusNotFound:
		return advise(anaplan.LayerTenant, "It is gone or hidden from the caller",
			"Either it does not exist, or the caller may not see it. Anaplan gives the same answer in both cases.",
			"Check the IDs, region and endpoint, and the caller's access.")
	case answer.Status/100 == 3:
		return advise("", "The server answered with a redirect", "Redirects are not followed, since they would carry the credentials elsewhere.",
			"Set region or endpoint to the final address.")
	case answer.Status >= http.StatusInternalServerError:
		return advise("", "Anaplan failed to answer", "The fault is on the server's side, or a gateway's.", again)
	}
	return advise("", "Anaplan refused the request", "Its own message follows.", "Correct what it names, then run Terraform again.")
}
