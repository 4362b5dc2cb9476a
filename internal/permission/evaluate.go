package permission

import (
	"cmp"
	"fmt"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
)

// noObjection is one layer's answer when it has nothing against a request.
var noObjection = Decision{Verdict: Allowed}

func refused(layer anaplan.Layer, anaplanError, reason, remedy string) Decision {
	return Decision{Verdict: Denied, Layer: layer, AnaplanError: anaplanError, Reason: reason, Remedy: remedy}
}

func undecided(layer anaplan.Layer, reason, remedy string) Decision {
	return Decision{Verdict: Unknown, Layer: layer, Reason: reason, Remedy: remedy}
}

// decide returns noObjection if the fact holds, the denial if it does not, and otherwise unknown at the denial's layer.
func decide(holds Fact, denial Decision, question, remedy string) Decision {
	switch holds {
	case Yes:
		return noObjection
	case No:
		return denial
	default:
		return undecided(denial.Layer, "It is not known "+question+".", remedy)
	}
}

// strictest is the first denial, since nothing unknown could lift it, or else the first unknown.
func strictest(decisions []Decision) Decision {
	for _, verdict := range []Verdict{Denied, Unknown} {
		if i := slices.IndexFunc(decisions, func(d Decision) bool { return d.Verdict == verdict }); i >= 0 {
			return decisions[i]
		}
	}
	return noObjection
}

func anyFact(facts ...Fact) Fact {
	switch {
	case slices.Contains(facts, Yes):
		return Yes
	case slices.Contains(facts, Maybe):
		return Maybe
	}
	return No
}

const (
	remedyReadUsers = "Check with a caller who is a User Administrator."
	remedyReadRoles = "Check with a caller who is a Tenant Administrator."
)

// Evaluate answers whether the account may make the request, going through the layers in Anaplan's order.
// An allowed request has no layer.
func Evaluate(account Account, request Request) Decision {
	rule, known := request.Operation.rule()
	if !known {
		return undecided("", fmt.Sprintf("%q is not an operation.", request.Operation), "Correct the name.")
	}
	layers := []Decision{account.checkActive(), account.checkException(rule), account.checkTenant()}
	if rule.anyRole != nil {
		layers = append(layers, account.checkTenantRole(rule))
	} else {
		layers = append(layers,
			account.checkMember(),
			account.checkModelAccess(),
			checkModelState(account.ModelState, rule),
			strictest(request.checkEach(account.checkSection)),
			strictest(request.checkEach(account.checkAuthority)),
			strictest(request.checkEach(account.checkNamesakes)),
			account.checkModelRole(rule, request),
			strictest(request.checkEach(account.checkSource)),
			strictest(request.checkEach(account.checkFile)),
		)
	}
	decision := strictest(layers)
	if decision.Verdict == Allowed {
		decision.Reason = account.explainAllowed(rule, request)
	}
	return decision
}

func (a Account) checkActive() Decision {
	denial := refused(anaplan.LayerSignIn, errUnauthorized, "The account is deactivated, so it cannot sign in.", "Activate the account.")
	return decide(a.Active, denial, "whether the account is active", remedyReadUsers)
}

func (a Account) checkException(rule operationRule) Decision {
	switch needed := a.Authentication.needsException(a.SSO); {
	case needed == No, a.Exception == Yes:
		return noObjection
	case needed == Maybe:
		return undecided(anaplan.LayerSignIn, "Whether the sign-in needs an SSO exception depends on its method and on whether the workspace uses SSO, which no API tells.",
			"Set authentication and sso.")
	case rule.anyRole != nil && a.Exception == No:
		return undecided(anaplan.LayerSignIn, "The workspace uses SSO, and the user is not an exception user there. "+caveatTenantSSO,
			"Make the user an exception user in the workspace (anaplan_exception_user), or sign in with oauth.")
	case rule.anyRole == nil && a.Member == No:
		return noObjection // Only a member can be given the exception, so the workspace layer has the remedy.
	}
	denial := refused(anaplan.LayerSignIn, errUnauthorized,
		fmt.Sprintf("The workspace uses SSO, which refuses %s sign-in to anyone who is not an exception user.", a.Authentication),
		"Make the user an exception user in the workspace (anaplan_exception_user).")
	return decide(a.Exception, denial, "whether the user is an exception user", "Name the workspace, and check with a caller who can see it.")
}

func (a Account) checkTenant() Decision {
	denial := refused(anaplan.LayerTenant, errNotFound, "The user has no access to the tenant.", "Create the account in this tenant (anaplan_integration_user).")
	return decide(a.InTenant, denial, "whether the user belongs to the tenant", remedyReadUsers)
}

func (a Account) checkTenantRole(rule operationRule) Decision {
	var held []Fact
	for _, role := range rule.anyRole {
		held = append(held, a.Roles[role])
	}
	if rule.admin == adminSuffices {
		held = append(held, a.Roles[anaplan.WorkspaceAdmin], a.AdminElsewhere)
	}
	denial := refused(anaplan.LayerRole, cmp.Or(rule.roleFailure, errForbidden),
		rule.withCaveat(fmt.Sprintf("Only %s may %s, and the user is not one.", rule.whoMay(), rule.doing)),
		fmt.Sprintf("Assign the role %s (anaplan_admin_role_assignment).", rule.anyRole[0]))
	return decide(anyFact(held...), denial, "whether the user is "+rule.whoMay(), remedyReadRoles)
}

// whoMay names the holders of the authority that the rule asks for.
func (r operationRule) whoMay() string {
	switch {
	case r.anyRole == nil:
		return "a Workspace Administrator"
	case r.admin == adminSuffices:
		return "a Workspace Administrator or the holder of a tenant role"
	}
	who := "a " + r.anyRole[0].Title()
	for _, role := range r.anyRole[1:] {
		who += " or " + role.Title()
	}
	return who
}

func (a Account) checkMember() Decision {
	denial := refused(anaplan.LayerWorkspace, errNotFound, "The user is not in the workspace, so Anaplan answers as if it did not exist.",
		"Add the user to the workspace (workspace_ids, or anaplan_workspace_member).")
	return decide(a.Member, denial, "whether the user is in the workspace", remedyReadUsers)
}

func (a Account) checkModelAccess() Decision {
	hasAccess := Maybe
	if a.ModelRole != "" {
		hasAccess = Known(!SameName(a.ModelRole, anaplan.NoAccess))
	}
	denial := refused(anaplan.LayerModel, errNotFound, "The user's model role is No Access, so Anaplan answers as if the model did not exist, even to a workspace administrator.",
		"Give the user a model role (anaplan_model_role_assignment).")
	return decide(hasAccess, denial, "which model role the user has", "Set model_role, or name a model whose Users export the caller can run.")
}

func checkModelState(s anaplan.ModelState, rule operationRule) Decision {
	const unlock = "Unlock the model in Model Management."
	switch {
	case s == anaplan.StateArchived:
		return refused(anaplan.LayerModelState, "422", "The model is archived, which no role overrides.", "Restore the model in Model Management.")
	case s == anaplan.StateOffline:
		return refused(anaplan.LayerModelState, "424", "The model is offline, which no role overrides.", "Bring the model online in Model Management.")
	case s == anaplan.StateLocked && rule.effect != readsModel:
		return refused(anaplan.LayerModelState, "423", "The model is locked against changes, which no role overrides.", unlock)
	case s == anaplan.StateLocked:
		return undecided(anaplan.LayerModelState, "The model is locked, and Anaplan does not say which reads it then answers with 423.", unlock)
	case s == anaplan.StateDeployed && rule.effect == mayChangeStructure:
		return undecided(anaplan.LayerModelState, "The model is deployed, so it accepts this only for production data.",
			"Confirm that the target is production data, or make the change in the development model.")
	case s == anaplan.StateStandard, s == anaplan.StateDeployed:
		return noObjection
	}
	return undecided(anaplan.LayerModelState, "It is not known which state the model is in.", "Set model_id or model_state.")
}

func (a Account) checkAuthority(request Request) Decision {
	rule, _ := request.Operation.rule()
	if rule.admin != adminRequired {
		return noObjection
	}
	failure, doing := errForbidden, rule.doing
	if rule.runsAction() {
		failure = errNotAuthorised
	}
	if request.Action != "" {
		doing += fmt.Sprintf(" (%q)", request.Action)
	}
	denial := refused(anaplan.LayerRole, failure,
		rule.withCaveat(fmt.Sprintf("Only a Workspace Administrator may %s, and the user is not one.", doing)),
		"Assign the role workspace_admin in this workspace (anaplan_admin_role_assignment).")
	return decide(a.Roles[anaplan.WorkspaceAdmin], denial, "whether the user is a Workspace Administrator", remedyReadRoles)
}

func (a Account) checkModelRole(rule operationRule, request Request) Decision {
	exempt := No
	if rule.admin == adminSuffices {
		exempt = a.Roles[anaplan.WorkspaceAdmin]
	}
	// checkModelAccess has already reported an unknown role.
	if exempt == Yes || a.ModelRole == "" {
		return noObjection
	}
	var decisions []Decision
	for _, n := range request.needs() {
		decisions = append(decisions, a.ModelRoles.meets(a.ModelRole, n))
	}
	decision := strictest(decisions)
	switch {
	case decision.Verdict == Denied && exempt == Maybe:
		return undecided(anaplan.LayerRole, decision.Reason+" It is not known whether the user is a Workspace Administrator, who would not need it.", remedyReadRoles)
	case decision.Verdict == Denied && rule.admin != adminRequired:
		decision.Reason = rule.withCaveat(decision.Reason)
	}
	return decision
}

func (a Account) checkFile(request Request) Decision {
	const ownCopy = "Have the integration upload or export its own copy, or share the default file with everyone."
	switch {
	case request.File == FileOtherUser:
		return refused(anaplan.LayerFile, errNotFound, "The file is private to another user, which no role overrides.", ownCopy)
	case request.File == FileAdmins:
		denial := refused(anaplan.LayerFile, errNotFound, "The default file is shared with workspace administrators only.", ownCopy)
		return decide(a.Roles[anaplan.WorkspaceAdmin], denial, "whether the user is a Workspace Administrator", remedyReadRoles)
	case request.File == "" && request.Operation == DownloadFile:
		return undecided(anaplan.LayerFile, "The answer depends on whose file it is.", `Set file_access; a file that the integration exported itself is "own".`)
	}
	return noObjection
}

func (a Account) explainAllowed(rule operationRule, request Request) string {
	var reason string
	switch {
	case rule.anyRole != nil, rule.admin == adminRequired:
		reason = fmt.Sprintf("The user is %s, who may %s.", rule.whoMay(), rule.doing)
	case rule.admin == adminSuffices && a.Roles[anaplan.WorkspaceAdmin] == Yes:
		reason = "The user is a Workspace Administrator, who may run any action."
	case len(request.needs()) > 0:
		reason = fmt.Sprintf("The model role %q has the permissions to %s.", a.ModelRole, rule.doing)
	default:
		reason = fmt.Sprintf("Access to the model is enough to %s.", rule.doing)
	}
	if a.Authentication == AuthCertificate && a.SSO != No && a.Exception != Yes {
		reason += " " + caveatCertificate
	}
	return reason
}
